//! What `revolver check-resume` says of programs that it cannot check. The manual's example has it
//! check a right program and a wrong one.

use std::process::Command;

fn complaint(script: &str) -> String {
    let dir = tempfile::tempdir().unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_revolver"));
    command.current_dir(dir.path()).args(["check-resume", "result", "--", "sh", "-c", script]);
    let output = command.output().unwrap();
    assert!(!output.status.success());
    String::from_utf8(output.stderr).unwrap()
}

#[test]
fn a_check_that_would_show_nothing_fails() {
    assert!(complaint("echo broken >&2; exit 3").contains("broken"));
    assert!(complaint("true").contains("has not written \"result\""));
    assert!(complaint("echo 1 > result").contains("was not suspended in its forward sweep"));

    // This stands in for a program whose result differs from run to run.
    let unsteady = "[ -z \"$REVOLVER_SUSPEND_IN\" ] || { echo the run is suspended >&2; exit 1; }; \
                    sleep 0.05; echo 1 >> result";
    assert!(complaint(unsteady).contains("two whole runs cannot be compared"));
}
