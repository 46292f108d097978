//! The span, and the types of the callbacks that are given one.

use crate::application::{ForwardSpan, ReverseSpan};
use std::ffi::{c_int, c_void};
use std::ops::Range;

/// These steps ran before, so they must not record receivers, sum the objective, print or write
/// snapshots again. Each step runs exactly once without this flag, in order, inside revolver_forward.
pub const REVOLVER_SPAN_RECOMPUTE: u32 = 1;
/// Tape this one step: it is the next to be reversed.
pub const REVOLVER_SPAN_TAPE: u32 = 2;

/// The steps that a callback is to run, or to undo from t_end - 1 down to t_start.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct revolver_span {
    /// The first step.
    pub t_start: i64,
    /// One past the last step.
    pub t_end: i64,
    /// NULL, or step t's record at records + (t - t_start) / record_every * record_bytes. forward
    /// writes them and reverse only reads them. They are aligned as far as record_bytes is.
    pub records: *mut c_void,
    /// REVOLVER_SPAN_ bits.
    pub flags: u32,
    /// forward sets it to end a run of unknown length, and lowers t_end to where it stopped. reverse
    /// sets it to end its sweep early, as a success, and may raise t_start to the last step undone.
    pub finished: i32,
}

/// Copies the live state, which is state `step`, to dst. That is aligned to 16 bytes, and to 64 from
/// 4 KiB up. Like every callback it returns 0, or else stops the sweep; it must not throw or longjmp.
pub type revolver_save_fn = Option<
    unsafe extern "C" fn(context: *mut c_void, step: i64, dst: *mut c_void, bytes: usize) -> c_int,
>;
/// Makes state `step` the live one. It may keep src instead of copying, to read only. The pointer is
/// valid until the next forward returns or the next load starts; if that forward is given records,
/// only until it starts, as they may take the checkpoint's place.
pub type revolver_load_fn = Option<
    unsafe extern "C" fn(
        context: *mut c_void,
        step: i64,
        src: *const c_void,
        bytes: usize,
    ) -> c_int,
>;
/// Sets *bytes to what save would write of the live state, which is state `step`: from 1 to
/// state_bytes, and the same each time that state is live. It runs on the thread that runs save.
pub type revolver_size_fn =
    Option<unsafe extern "C" fn(context: *mut c_void, step: i64, bytes: *mut usize) -> c_int>;
/// Runs or undoes a span.
pub type revolver_apply_fn =
    Option<unsafe extern "C" fn(context: *mut c_void, span: *mut revolver_span) -> c_int>;

impl revolver_span {
    #[inline]
    pub(super) fn new(
        steps: &Range<u64>,
        records: Option<*const u8>,
        recompute: bool,
        tape: bool,
    ) -> Self {
        Self {
            t_start: steps.start as i64,
            t_end: steps.end as i64,
            records: records.map_or(std::ptr::null_mut(), |records| records.cast_mut().cast()),
            flags: u32::from(recompute) * REVOLVER_SPAN_RECOMPUTE
                + u32::from(tape) * REVOLVER_SPAN_TAPE,
            finished: 0,
        }
    }

    #[inline]
    pub(super) fn forward(span: &mut ForwardSpan<'_>) -> Self {
        let records = span.records.as_mut().map(|records| records.as_mut_ptr().cast_const());
        Self::new(&span.steps, records, span.recompute, span.tape)
    }

    #[inline]
    pub(super) fn reverse(span: &ReverseSpan<'_>) -> Self {
        Self::new(&span.steps, span.records.map(<[u8]>::as_ptr), false, false)
    }
}
