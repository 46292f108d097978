//! The `revolver` command.

mod budget;
mod check_resume;
mod gradient;
mod models;
mod picture;
mod plan;
mod progress;
mod svg;
mod velocity;

use clap::Parser;
use std::io::Write;
use std::process::ExitCode;

type Result<T> = std::result::Result<T, revolver::CallbackError>;

/// Adjoint checkpointing through RAM and disk.
#[derive(Parser)]
#[command(name = "revolver", version)]
enum Command {
    /// Say what a run will count and take, without running it.
    Plan(plan::Args),
    /// Compute a seismic gradient with the reference kernel.
    Gradient(gradient::Args),
    /// Check that a program of yours gives the same results when it is suspended and resumed.
    CheckResume(check_resume::Args),
}

fn write_file(path: &std::path::Path, bytes: impl AsRef<[u8]>) -> Result<()> {
    Ok(std::fs::write(path, bytes).map_err(|cause| format!("cannot write {path:?}: {cause}"))?)
}

fn main() -> ExitCode {
    let report = match Command::parse() {
        Command::Plan(args) => plan::run(&args),
        Command::Gradient(args) => gradient::run(&args),
        Command::CheckResume(args) => check_resume::run(&args),
    };
    match report.and_then(|report| Ok(writeln!(std::io::stdout(), "{report}")?)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            let _ = writeln!(std::io::stderr(), "revolver: {error}");
            ExitCode::FAILURE
        }
    }
}
