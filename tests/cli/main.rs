//! The `revolver` command, as users run it.

mod budget;
mod check_resume;
mod files;
mod models;
mod runs;
mod segy;

use serde_json::Value;
use std::path::Path;

fn revolver(dir: &Path, line: &str) -> Result<Value, String> {
    let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_revolver"));
    let output = command.current_dir(dir).args(line.split(' ')).arg("--json").output().unwrap();
    match output.status.success() {
        true => Ok(serde_json::from_slice(&output.stdout).unwrap()),
        false => Err(String::from_utf8(output.stderr).unwrap()),
    }
}

#[test]
fn plan_counts_draws_and_refuses() {
    let dir = tempfile::tempdir().unwrap();
    let run = |line| revolver(dir.path(), line);
    assert_eq!(
        run("plan --steps 1615 --state 1M --checkpoints 57").unwrap()["forward_steps"],
        4786
    );
    let plan =
        run("plan --steps 1615 --state 2MiB --record 1m --ram 114mib --svg s.svg --curve c.svg");
    assert_eq!(plan.unwrap()["forward_steps"], 3148);
    for (file, word) in [("s.svg", "record windows"), ("c.svg", "<polyline")] {
        assert!(std::fs::read_to_string(dir.path().join(file)).unwrap().contains(word));
    }
    assert!(run("plan --steps 9 --state 1,5G").unwrap_err().contains("ambiguous"));
    let message = run("plan --steps 9 --state 93MiB --ram 64MiB").unwrap_err();
    assert!(message.contains("ram_bytes is 64 MiB but one checkpoint takes 93 MiB"));
}

#[test]
fn plan_reads_the_costs_of_steps() {
    let dir = tempfile::tempdir().unwrap();
    let plan = |costs: &str| {
        std::fs::write(dir.path().join("costs.txt"), costs).unwrap();
        revolver(dir.path(), "plan --steps 6 --state 1M --checkpoints 2 --step-costs costs.txt")
    };
    let fingerprint = |costs| plan(costs).unwrap()["fingerprint"].clone();
    assert_ne!(fingerprint("50, 1 1\n1 1 1\n"), fingerprint("1 1 1 1 1 1"));
    assert!(plan("1 1 one").unwrap_err().contains("\"one\" for step 2"));
    assert!(plan("1 1").unwrap_err().contains("has 2 costs, but there are 6 steps"));
}

#[test]
fn gradient_passes_the_taylor_test_and_traces_its_threads() {
    let dir = tempfile::tempdir().unwrap();
    let line = "gradient --shape 60,60 --absorbing 6 --steps 260 --ram 200K --disk 9M --pipeline --taylor --trace t.json";
    let slopes = revolver(dir.path(), line).unwrap()["taylor_slopes"].clone();
    assert!(
        (slopes[0].as_f64().unwrap() - 1.0).abs() < 0.1
            && (slopes[1].as_f64().unwrap() - 2.0).abs() < 0.1
    );
    let trace: Vec<Value> =
        serde_json::from_slice(&std::fs::read(dir.path().join("t.json")).unwrap()).unwrap();
    let thread =
        |name: &str| trace.iter().rfind(|event| event["name"] == name).unwrap()["tid"].clone();
    assert!(thread("reverse") != thread("forward") && thread("spill") != thread("forward"));
    assert_eq!(thread("reverse"), thread("wait for records"));
}

#[test]
fn calibration_predicts_a_time_and_leaves_the_gradient() {
    let dir = tempfile::tempdir().unwrap();
    let run = |flags| {
        revolver(dir.path(), &format!("gradient --shape 50,50 --steps 90 --ram 200K {flags}"))
            .unwrap()
    };
    let calibrated = run("--calibrate --disk 9M");
    assert!(calibrated["predicted_seconds"].as_f64().unwrap() > 0.0);
    assert_eq!(calibrated["gradient_hash"], run("--contract state")["gradient_hash"]);
}

#[test]
fn the_sizing_in_the_docs_is_the_planners() {
    let page = include_str!("../../docs/guides/clusters.md");
    let command = page.lines().find_map(|line| line.strip_prefix("revolver ")).unwrap();
    let rows: Vec<_> = page.lines().filter(|line| line.starts_with("| `--")).collect();
    assert!(!rows.is_empty());
    for row in rows {
        let flags = row.split('`').nth(1).unwrap();
        let plan = revolver(Path::new("."), &format!("{command} {flags}")).unwrap();
        let number = |name: &str| plan[name].as_f64().unwrap();
        let (steps, ratio) =
            (number("forward_steps"), number("cost") / number("store_everything_cost"));
        assert_eq!(row, format!("| `{flags}` | {steps} | {ratio:.2} |"));
    }
}

#[test]
fn a_record_tolerance_spares_steps_in_both_commands() {
    let run = |line: &str| revolver(Path::new("."), line);
    let plan = "plan --steps 1000 --state 2MiB --record 1MiB --ram 150MiB";
    assert!(run(plan).unwrap()["forward_steps"].as_u64().unwrap() > 1000);
    assert_eq!(run(&format!("{plan} --record-tolerance 1e-3")).unwrap()["forward_steps"], 1000);
    let modest = run(&format!("{plan} --record-tolerance 1e-3 --compression-ratio 2")).unwrap();
    assert!(modest["forward_steps"].as_u64().unwrap() > 1000);
    assert!(run(&format!("{plan} --record-tolerance 2")).unwrap_err().contains("below 1"));
    let message = run("plan --steps 9 --state 1M --record-tolerance 1e-3").unwrap_err();
    assert!(message.contains("records contract"));

    let gradient = "gradient --shape 60,60 --absorbing 6 --steps 200 --record-tolerance 1e-3";
    let roomy = run(&format!("{gradient} --ram 1M")).unwrap();
    let tight = run(&format!("{gradient} --ram 100K")).unwrap();
    assert_eq!(roomy["forward_steps"], 200);
    assert!(roomy["compression_ratio"].as_f64().unwrap() > 3.0);
    assert!(tight["forward_steps"].as_u64().unwrap() > 200);
    assert_eq!(tight["gradient_hash"], roomy["gradient_hash"]);
}

#[test]
fn a_device_plan_fills_three_tiers_and_draws_them() {
    let dir = tempfile::tempdir().unwrap();
    let plan = |tiers: &str| {
        let line = format!(
            "plan --steps 3000 --state 1MiB --bus-cost 2 --disk-write-cost 3 --disk-read-cost 3 {tiers}"
        );
        revolver(dir.path(), &line)
    };
    let alone = plan("--device 5MiB").unwrap();
    let all = plan("--device 5MiB --ram 6MiB --disk 1GiB --svg plan.svg").unwrap();
    assert_eq!(alone["device_bytes"], 5 << 20);
    assert_eq!(alone["ram_bytes"], 0);
    assert_eq!(alone["bytes_to_host"], 0);
    assert!(all["cost"].as_f64() < alone["cost"].as_f64());
    assert!(all["bytes_to_host"].as_u64() > all["disk_bytes_written"].as_u64());
    assert!(all["disk_writes"].as_u64() > Some(0));
    let picture = std::fs::read_to_string(dir.path().join("plan.svg")).unwrap();
    assert!(picture.contains(">on the device<"));
    assert!(plan("--device 1000").unwrap_err().contains("at least 1048576"));
}
