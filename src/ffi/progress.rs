//! Reports of progress as a C struct, and the callback that receives them.

use super::status::{Code, guard, present};
use super::versioned;
use crate::application::CallbackResult;
use crate::progress::{Progress, ProgressHook};
use std::ffi::{c_int, c_void};

/// How far a sweep has come. It grows only at its end.
#[repr(C)]
pub struct revolver_progress {
    /// The size of this struct in the library.
    pub struct_size: usize,
    /// 0 for the forward sweep. Reverse sweeps count from 1.
    pub sweep: i64,
    /// The steps that have had their first pass, or that this sweep has reversed. It includes those
    /// of the job that a run resumes, and stands still while steps are recomputed.
    pub steps_done: i64,
    /// The steps of the run; REVOLVER_STEPS_UNKNOWN until a run of unknown length has ended.
    pub steps: i64,
    /// The forward steps of the shot so far, as revolver_stats counts them.
    pub forward_steps: u64,
    /// The time since this sweep's first report.
    pub seconds: f64,
    /// 1 in the sweep's last report. A sweep that fails or is suspended has none.
    pub finished: i32,
    /// Always 0.
    pub reserved: i32,
}

/// Receives a report, which is valid until it returns. It runs inside revolver_forward,
/// revolver_reverse or revolver_next, on the caller's thread even with the pipeline. It returns 0, or
/// else stops the sweep.
pub type revolver_progress_fn =
    Option<unsafe extern "C" fn(context: *mut c_void, progress: *const revolver_progress) -> c_int>;

pub(super) struct ForeignHook {
    pub context: *mut c_void,
    pub report: unsafe extern "C" fn(*mut c_void, *const revolver_progress) -> c_int,
}

// SAFETY: it moves only with its handle, which the header allows.
unsafe impl Send for ForeignHook {}
// SAFETY: only the thread that is using the handle calls it.
unsafe impl Sync for ForeignHook {}

impl ProgressHook for ForeignHook {
    fn report(&self, progress: &Progress) -> CallbackResult {
        let raw = revolver_progress {
            struct_size: size_of::<revolver_progress>(),
            sweep: progress.sweep as i64,
            steps_done: progress.steps_done as i64,
            steps: progress.steps.map_or(-1, |steps| steps as i64),
            forward_steps: progress.forward_steps,
            seconds: progress.seconds,
            finished: progress.finished.into(),
            reserved: 0,
        };
        // SAFETY: the config's callback, with the arguments that the header promises it.
        let code = unsafe { (self.report)(self.context, &raw) };
        if code == 0 { Ok(()) } else { Err(Box::new(Code(code))) }
    }
}

/// A ready-made progress callback, for a loop over revolver_next in a language that cannot safely be
/// called back. It copies the report to the revolver_progress that the config's context points to,
/// whose struct_size must be set. One revolver_next makes at most one report.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn revolver_keep_progress(
    context: *mut c_void,
    progress: *const revolver_progress,
) -> c_int {
    let least = std::mem::offset_of!(revolver_progress, reserved);
    guard(|| {
        present(progress, "progress")?;
        // SAFETY: the header's terms.
        unsafe { versioned::write(context.cast(), "context", least, &*progress) }
    })
}
