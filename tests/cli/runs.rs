//! Runs `revolver gradient` on velocity files.

use crate::files::{layers, raw};
use serde_json::Value;
use std::process::Command;
use tempfile::TempDir;

pub const RAW_FLAGS: &str = "--shape 12,9 --spacing 10";

/// Makes a file of a model's values.
pub type Writer<'a> = &'a dyn Fn(&[f64]) -> Vec<u8>;

pub struct Outcome {
    /// The gradient's hash, unless the command failed.
    pub gradient: Option<String>,
    pub errors: String,
}

/// Runs the command on the files `models/true` and `models/smooth`.
pub fn run_in(dir: &TempDir, flags: &str) -> Outcome {
    let line = "gradient --true models/true --smooth models/smooth --absorbing 4 --steps 60 \
                --threads 1 --json";
    let mut command = Command::new(env!("CARGO_BIN_EXE_revolver"));
    command.current_dir(dir).args(line.split_whitespace()).args(flags.split_whitespace());
    let output = command.output().unwrap();
    let summary = serde_json::from_slice::<Value>(&output.stdout).ok();
    assert!(matches!(output.status.code(), Some(0..=2)), "{output:?}");
    Outcome {
        gradient: summary.map(|summary| summary["gradient_hash"].to_string()),
        errors: String::from_utf8(output.stderr).unwrap(),
    }
}

pub fn folder_with(files: &[(&str, Vec<u8>)]) -> TempDir {
    let dir = tempfile::tempdir().unwrap();
    std::fs::create_dir(dir.path().join("models")).unwrap();
    for (name, bytes) in files {
        std::fs::write(dir.path().join(name), bytes).unwrap();
    }
    dir
}

pub fn folder_of(write: Writer<'_>) -> TempDir {
    folder_with(&[("models/true", write(&layers(500.0))), ("models/smooth", write(&layers(0.0)))])
}

pub fn run(flags: &str, write: Writer<'_>) -> Outcome {
    run_in(&folder_of(write), flags)
}

pub fn clean_gradient() -> Option<String> {
    static GRADIENT: std::sync::OnceLock<String> = std::sync::OnceLock::new();
    let compute = || run(RAW_FLAGS, &|values| raw(values, "<f4")).gradient.unwrap();
    Some(GRADIENT.get_or_init(compute).clone())
}

#[track_caller]
pub fn assert_clean(outcome: Outcome) {
    assert_eq!(outcome.errors, "");
    assert_eq!(outcome.gradient, clean_gradient());
}

#[track_caller]
pub fn assert_refused(outcome: Outcome, cause: &str) {
    assert!(outcome.gradient.is_none() && outcome.errors.contains(cause), "{}", outcome.errors);
}

/// The gradient is that of the clean file, and comes with a warning.
#[track_caller]
pub fn assert_warned(outcome: Outcome, warning: &str) {
    assert!(outcome.errors.contains(warning), "{}", outcome.errors);
    assert_eq!(outcome.gradient, clean_gradient());
}
