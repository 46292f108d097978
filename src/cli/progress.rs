//! One progress bar for all the shots of a gradient.

use crate::Result;
use indicatif::{ProgressBar, ProgressStyle};
use revolver::{CallbackResult, Progress, ProgressHook};
use std::sync::atomic::{AtomicU64, Ordering};

/// A shot is modelled, and then has its two sweeps.
const PASSES_PER_SHOT: u64 = 3;

pub struct Bar {
    bar: ProgressBar,
    steps: u64,
    /// The position at which the current shot started.
    shot_start: AtomicU64,
}

impl Bar {
    pub fn new(shots: u32, steps: u64) -> Result<Self> {
        let style = ProgressStyle::with_template("{msg:10} {wide_bar} {percent}% {eta}")?;
        let length = steps.saturating_mul(PASSES_PER_SHOT * u64::from(shots));
        Ok(Self { bar: ProgressBar::new(length).with_style(style), steps, shot_start: 0.into() })
    }

    pub fn is_visible(&self) -> bool {
        !self.bar.is_hidden()
    }

    pub fn start_shot(&self) {
        self.shot_start.store(self.bar.position(), Ordering::Relaxed);
        self.bar.set_message("modelling");
    }

    pub fn clear(&self) {
        self.bar.finish_and_clear();
    }
}

impl ProgressHook for Bar {
    fn report(&self, progress: &Progress) -> CallbackResult {
        let shot_start = self.shot_start.load(Ordering::Relaxed);
        self.bar.set_position(shot_start + (1 + progress.sweep) * self.steps + progress.steps_done);
        self.bar.set_message(if progress.sweep == 0 { "forward" } else { "reverse" });
        Ok(())
    }
}
