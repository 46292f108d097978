//! What an application gives the library: its time step, its adjoint step and its copies.

use crate::error::{CallbackError, fail};
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

/// What a callback returns.
pub type CallbackResult = Result<(), CallbackError>;

/// The steps that [`Forward::forward`] is to run.
#[derive(Debug)]
#[non_exhaustive]
pub struct ForwardSpan<'a> {
    /// The steps. The live state is `steps.start`.
    pub steps: Range<u64>,
    /// Where their records go, one after another; `None` when they are not wanted.
    pub records: Option<&'a mut [u8]>,
    /// These steps ran before, so they must not record receivers or sum the objective again.
    pub recompute: bool,
    /// Tape this step: it is reversed next.
    pub tape: bool,
    pub(crate) finished: &'a mut Option<u64>,
}

impl ForwardSpan<'_> {
    /// Ends a run of unknown length: the live state is `steps`, and it is the final one.
    pub fn finish(&mut self, steps: u64) {
        *self.finished = Some(steps);
    }
}

/// The steps that [`Reverse::reverse`] is to undo.
#[derive(Debug)]
#[non_exhaustive]
pub struct ReverseSpan<'a> {
    /// The steps, to be undone from the last to the first.
    pub steps: Range<u64>,
    /// Their records, in rising order, under the records contract. The steps before
    /// [`Config::record_offset`](crate::Config::record_offset) have `None`.
    pub records: Option<&'a [u8]>,
    /// `None` in a call that cannot end a sweep, such as a calibration's.
    pub(crate) finished: Option<&'a EarlyEnd>,
}

impl ReverseSpan<'_> {
    /// Ends this reverse sweep early, as a success. `step` is the last one that was undone, which
    /// is `steps.start` if the whole span was, and `steps.end` if none of it.
    pub fn finish(&self, step: u64) {
        if let Some(finished) = self.finished {
            finished.report(step);
        }
    }
}

/// Where `reverse` says that its sweep has ended. The span is lent to it only to read.
#[derive(Debug)]
pub(crate) struct EarlyEnd(AtomicU64);

impl EarlyEnd {
    /// No run has this step.
    const NOT_YET: u64 = u64::MAX;

    pub(crate) const fn new() -> Self {
        Self(AtomicU64::new(Self::NOT_YET))
    }

    pub(crate) fn report(&self, step: u64) {
        self.0.store(step.min(Self::NOT_YET - 1), Ordering::Relaxed);
    }

    /// The step that was reported for the span `steps`, if any, which it then forgets.
    #[inline]
    pub(crate) fn take(&mut self, steps: &Range<u64>) -> crate::error::Result<Option<u64>> {
        match std::mem::replace(self.0.get_mut(), Self::NOT_YET) {
            Self::NOT_YET => Ok(None),
            step if (steps.start..=steps.end).contains(&step) => Ok(Some(step)),
            step => fail!(
                Invalid,
                "reverse finished at step {}, outside its span [{}, {})",
                step as i64,
                steps.start,
                steps.end
            ),
        }
    }
}

/// The forward half of an application: the live state, and how it advances.
pub trait Forward {
    /// Copies the live state, which is state `step`, into `dst`. It is aligned to 16 bytes, and
    /// to 64 from 4 KiB up.
    fn save(&mut self, step: u64, dst: &mut [u8]) -> CallbackResult;
    /// Makes state `step`, which `save` wrote, the live state.
    fn load(&mut self, step: u64, src: &[u8]) -> CallbackResult;
    /// Advances the live state over the span.
    fn forward(&mut self, span: &mut ForwardSpan<'_>) -> CallbackResult;

    /// If [`Config::state_size_varies`](crate::Config::state_size_varies): the bytes that `save`
    /// would write of the live state, which is state `step`. They are from 1 to `state_bytes`, and
    /// the same each time that state is live.
    fn state_size(&mut self, _step: u64) -> Result<usize, CallbackError> {
        Err("state_size_varies is set, but the application does not implement state_size".into())
    }
}

/// The reverse half of an application: the adjoint state, and how it retreats.
pub trait Reverse {
    /// Undoes the steps of the span.
    fn reverse(&mut self, span: &ReverseSpan<'_>) -> CallbackResult;
}

/// A whole application. Its methods serve optional features, so `impl Application for T {}` will
/// do for a start.
pub trait Application: Forward + Reverse {
    /// For `pipeline`: the two halves, which then run at the same time on two threads.
    fn halves(&mut self) -> Option<(&mut (dyn Forward + Send), &mut dyn Reverse)> {
        None
    }

    /// For a run folder or `verify`: copies all that the sweeps have accumulated (receivers,
    /// adjoint state, gradient) into `dst`. No other callback runs meanwhile.
    fn save_data(&mut self, _dst: &mut [u8]) -> CallbackResult {
        Err("data_bytes is set, but the application does not implement save_data".into())
    }

    /// Restores what `save_data` wrote.
    fn load_data(&mut self, _src: &[u8]) -> CallbackResult {
        Err("data_bytes is set, but the application does not implement load_data".into())
    }
}

/// The ranks that run in lockstep with this one.
pub trait Ranks: Send + Sync {
    /// The largest `value` that any rank has given in this call, as `MPI_Allreduce` with `MPI_MAX`
    /// finds it. All ranks call it at the same points, on the thread that runs `forward`.
    fn max(&self, value: u64) -> Result<u64, CallbackError>;
}

impl std::fmt::Debug for dyn Ranks {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Ranks")
    }
}
