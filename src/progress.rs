//! What the application is told of a sweep's progress.

use crate::application::CallbackResult;

/// How far a sweep has come.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// 0 for the forward sweep. Reverse sweeps count from 1.
    pub sweep: u64,
    /// The steps that have had their first pass, or that this sweep has reversed. It includes
    /// those of the job that a run resumes, and stands still while steps are recomputed.
    pub steps_done: u64,
    /// The steps of the run; `None` until a run of unknown length has ended.
    pub steps: Option<u64>,
    /// The forward steps of the shot so far, as [`Stats`](crate::Stats) counts them.
    pub forward_steps: u64,
    /// The time since this sweep's first report.
    pub seconds: f64,
    /// This is the sweep's last report. A sweep that fails or is suspended has none.
    pub finished: bool,
}

/// Receives reports of progress. A closure that takes a `&Progress` is one.
pub trait ProgressHook: Send + Sync {
    /// It runs between two calls of the application, on the thread that called the sweep, even
    /// with the pipeline. An error stops the sweep.
    fn report(&self, progress: &Progress) -> CallbackResult;
}

impl<F: Fn(&Progress) -> CallbackResult + Send + Sync> ProgressHook for F {
    fn report(&self, progress: &Progress) -> CallbackResult {
        self(progress)
    }
}

impl std::fmt::Debug for dyn ProgressHook {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("ProgressHook")
    }
}
