//! What C holds of a loop. Each of its errors goes to the application's handler.

use super::arrays::{REVOLVER_ROLE_DATA, REVOLVER_ROLE_RECORD, REVOLVER_ROLE_STATE};
use super::registry::Registry;
use super::status::{REVOLVER_OK, guard, present, revolver_last_error, revolver_status};
use crate::error::{Error, Result, fail};
use crate::resume::suspender::Suspender;
use crate::time_loop::run::Loop;
use crate::time_loop::step::Needs;
use std::cell::{Cell, RefCell};
use std::ffi::{c_char, c_void};

/// Is told of an error that ends a loop, with its status and the config's context. It may end the
/// program, as revolver_exit_on_error in revolver/loop.h does, or return.
pub type revolver_error_fn =
    Option<unsafe extern "C" fn(context: *mut c_void, status: i32, message: *const c_char)>;

/// Runs a step again, for revolver_loop_recall. If it fails, it calls revolver_loop_cancel, which fails that recall.
pub type revolver_step_fn = Option<unsafe extern "C" fn(context: *mut c_void, step: i64)>;

/// A time loop of the application's own, which lists its arrays; see revolver/loop.h. These fields
/// describe its current step, and are only to be read. Only the library makes one, and it grows only at its end.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct revolver_loop_t {
    /// The step to run or to reverse. Steps count from 0, unless revolver_loop_count_from says otherwise.
    pub step: i64,
    /// 1: the step is to be reversed, and not run.
    pub reversing: i32,
    /// 1: the step runs for the first time. Only then may it record receivers, sum or print.
    pub first_pass: i32,
    /// 1: this is the first step to be reversed, so the code between the sweeps comes before it. With keep
    /// and recall: a sweep is over, and the next has not begun.
    pub turning: i32,
    /// 1, under the tape contract: the step is to be run and taped, as it is reversed next.
    pub taping: i32,
    /// While reversing: the record's first array as it was after this step, dense and without what was
    /// cropped. It is NULL if record_every or record_offset leave the step without a record. With a device, it is there.
    pub recorded: *const c_void,
    /// REVOLVER_OK, or the error that has ended the loop. revolver_loop_reset clears it.
    pub status: i32,
    /// The arrays that the coming next, or the keep or recall of the adjacent step, may use: the bit
    /// 1 << role is set for each REVOLVER_ROLE_ of them. A binding saves time by leaving out the others.
    pub needed_roles: i32,
    /// 1, after revolver_loop_set_step without a routine: run `step`, and then repeat the call.
    pub step_wanted: i32,
    /// Always 0.
    pub reserved: i32,
}

/// cbindgen:ignore
pub(super) const ALL_ROLES: i32 =
    1 << REVOLVER_ROLE_STATE | 1 << REVOLVER_ROLE_RECORD | 1 << REVOLVER_ROLE_DATA;

impl revolver_loop_t {
    pub(super) fn without_step(status: revolver_status) -> Self {
        Self {
            step: -1,
            reversing: 0,
            first_pass: 0,
            turning: 0,
            taping: 0,
            recorded: std::ptr::null(),
            status,
            needed_roles: ALL_ROLES,
            step_wanted: 0,
            reserved: 0,
        }
    }

    /// The loop's current step, with the record's array number `shown_record`.
    #[inline]
    pub(super) fn at_step(run: &mut Loop, shown_record: usize) -> Result<Self> {
        let between = Self::between_steps(run);
        let first_step = run.first_step();
        let step = run.step()?;
        let recorded = step.has_record().then(|| step.recorded_bytes(shown_record)).transpose()?;
        Ok(Self {
            step: (step.index + first_step) as i64,
            reversing: step.reversing.into(),
            first_pass: step.first_pass.into(),
            turning: step.turning.into(),
            taping: step.taping.into(),
            recorded: recorded.map_or(std::ptr::null(), |bytes| bytes.as_ptr().cast()),
            ..between
        })
    }

    #[inline]
    pub(super) fn between_steps(run: &Loop) -> Self {
        let needed_roles = match run.needs() {
            Needs::Nothing => 0,
            Needs::Record => 1 << REVOLVER_ROLE_RECORD,
            Needs::Everything => ALL_ROLES,
        };
        Self { needed_roles, ..Self::without_step(REVOLVER_OK) }
    }
}

/// Who runs the steps that keep and recall want.
#[derive(Clone, Copy)]
pub(super) enum Stepper {
    Nobody,
    /// The caller does, between two calls.
    Caller,
    Routine(unsafe extern "C" fn(*mut c_void, i64), *mut c_void),
}

/// What a pointer to a `revolver_loop_t` really points to.
#[repr(C)]
pub(super) struct Handle {
    pub shown: Cell<revolver_loop_t>,
    pub on_error: revolver_error_fn,
    pub context: *mut c_void,
    pub suspender: Option<Suspender>,
    /// The loop, or why it could not be made. It is borrowed while a callback of the config runs.
    pub run: RefCell<Result<Loop>>,
    /// It is borrowed only while `run` is.
    pub registry: RefCell<Registry>,
    pub stepper: Cell<Stepper>,
    /// The step routine is running.
    pub is_stepping: Cell<bool>,
}

/// Runs `work` on the loop. An error ends the loop and goes to the handler, which may free it.
///
/// # Safety
/// `run` is NULL or a live loop.
#[inline]
pub(super) unsafe fn with(
    run: *const revolver_loop_t,
    work: impl FnOnce(&mut Loop, &Handle) -> Result<()>,
) -> revolver_status {
    // SAFETY: the caller's promise.
    let Some(handle) = (unsafe { run.cast::<Handle>().as_ref() }) else {
        return guard(|| present(run, "the loop"));
    };
    let Ok(mut made) = handle.run.try_borrow_mut() else {
        return guard(|| fail!(Order, "the loop is in use: it cannot be called from a callback"));
    };
    let status = guard(|| match &mut *made {
        Ok(run) => work(run, handle).inspect_err(|_| run.cancel()),
        Err(error) => Err(Error::new(error.kind(), error.to_string())),
    });
    drop(made);
    if status != REVOLVER_OK {
        handle.shown.set(revolver_loop_t::without_step(status));
        report(handle.on_error, handle.context, status);
    }
    status
}

/// As `with`, but does nothing once an error has ended the loop, as that has been reported.
///
/// # Safety
/// As `with`.
#[inline]
pub(super) unsafe fn unless_failed(
    run: *const revolver_loop_t,
    work: impl FnOnce(&mut Loop, &Handle) -> Result<()>,
) -> revolver_status {
    // SAFETY: the caller's promise.
    unsafe {
        match run.as_ref().map_or(REVOLVER_OK, |shown| shown.status) {
            REVOLVER_OK => with(run, work),
            status => status,
        }
    }
}

pub(super) fn report(on_error: revolver_error_fn, context: *mut c_void, status: revolver_status) {
    if let Some(on_error) = on_error {
        // SAFETY: the application's handler, with the arguments that the header promises it.
        unsafe { on_error(context, status, revolver_last_error()) };
    }
}
