//! `revolver check-resume`: finds an array that is missing from a program's data.
//!
//! No check within one process can see such an array, since it is lost only with the process. So the
//! program is run whole, and then once suspended and resumed in each sweep, and its results compared.

use crate::Result;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::SystemTime;

const VARIABLE: &str = "REVOLVER_SUSPEND_IN";

/// Each sweep, and what a program accumulates in it.
const SWEEPS: [(&str, &str); 2] = [
    ("forward", "receivers, a misfit or an illumination"),
    ("reverse", "an adjoint field, its memory variables or a gradient"),
];

#[derive(clap::Args)]
pub struct Args {
    /// The files in which the program leaves its results. Each run must write them anew.
    #[arg(required = true)]
    results: Vec<PathBuf>,
    /// The program with its arguments. It must set run_dir, and is run five times.
    #[arg(last = true, required = true)]
    command: Vec<OsString>,
}

fn modified(path: &Path) -> Option<SystemTime> {
    path.metadata().and_then(|metadata| metadata.modified()).ok()
}

impl Args {
    fn command(&self) -> Command {
        let mut command = Command::new(&self.command[0]);
        command.args(&self.command[1..]).env_remove(VARIABLE).stdin(Stdio::null());
        command
    }

    fn output(&self, command: &mut Command) -> Result<std::process::Output> {
        Ok(command
            .output()
            .map_err(|cause| format!("cannot run {:?}: {cause}", self.command[0]))?)
    }

    /// Runs the program to its end, and returns what each of its results holds.
    fn finish(&self) -> Result<Vec<Vec<u8>>> {
        let before: Vec<_> = self.results.iter().map(|path| modified(path)).collect();
        let output = self.output(&mut self.command())?;
        if !output.status.success() {
            let message = String::from_utf8_lossy(&output.stderr);
            return Err(format!("the program failed, with {}:\n{message}", output.status).into());
        }
        let read = |(path, before): (&PathBuf, Option<SystemTime>)| {
            if modified(path) == before {
                return Err(format!("the program has not written {path:?}").into());
            }
            Ok(std::fs::read(path).map_err(|cause| format!("cannot read {path:?}: {cause}"))?)
        };
        self.results.iter().zip(before).map(read).collect()
    }

    /// Runs the program until it is suspended half-way through `sweep`.
    fn suspend(&self, sweep: &str) -> Result<()> {
        // The log shows the suspension, whatever the program makes of that error.
        let output = self.output(self.command().env(VARIABLE, sweep).env("REVOLVER_LOG", "1"))?;
        let log = String::from_utf8_lossy(&output.stderr);
        if log.contains("the run is suspended") {
            return Ok(());
        }
        let cause =
            if output.status.success() { "it must run both sweeps" } else { log.trim_end() };
        Err(format!("the program was not suspended in its {sweep} sweep: {cause}").into())
    }

    /// The first result that differs, and where.
    fn difference(&self, expected: &[Vec<u8>], found: &[Vec<u8>]) -> Option<String> {
        let mut results = self.results.iter().zip(expected.iter().zip(found));
        let (path, (expected, found)) = results.find(|(_, (expected, found))| expected != found)?;
        let byte = expected.iter().zip(found).take_while(|(one, other)| one == other).count();
        Some(format!("{path:?} differs from byte {byte} on"))
    }
}

pub fn run(args: &Args) -> Result<String> {
    let expected = args.finish()?;
    for (sweep, examples) in SWEEPS {
        args.suspend(sweep)?;
        let Some(difference) = args.difference(&expected, &args.finish()?) else { continue };
        let message = match args.difference(&expected, &args.finish()?) {
            Some(difference) => format!("two whole runs cannot be compared, as {difference}"),
            None => format!(
                "after a suspension in the {sweep} sweep, {difference}; the data lacks something \
                 that this sweep accumulates, such as {examples}"
            ),
        };
        return Err(message.into());
    }
    Ok("the results are the same after a suspension in either sweep".to_owned())
}
