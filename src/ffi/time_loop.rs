//! The loop that lists its arrays. Each of its errors goes to the application's handler.

use super::arrays::{
    Listed, REVOLVER_ROLE_DATA, REVOLVER_ROLE_RECORD, REVOLVER_ROLE_STATE, revolver_array,
};
use super::config::{self, revolver_config};
use super::reports::revolver_stats;
use super::status::{
    REVOLVER_ERROR_INVALID, REVOLVER_OK, guard, present, revolver_last_error, revolver_status,
};
use super::versioned;
use crate::error::{Error, Result, fail};
use crate::resume::suspender::Suspender;
use crate::time_loop::run::Loop;
use crate::time_loop::step::{Needs, Step};
use std::cell::{Cell, RefCell};
use std::ffi::{c_char, c_int, c_void};

/// Is told of an error that ends a loop, with its status and the config's context. It may end the
/// program, as revolver_exit_on_error in revolver/loop.h does, or return.
pub type revolver_error_fn =
    Option<unsafe extern "C" fn(context: *mut c_void, status: i32, message: *const c_char)>;

/// A time loop of the application's own, which lists its arrays; see revolver/loop.h. These fields
/// describe its current step, and are only to be read. Only the library makes one, and it grows only at its end.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct revolver_loop_t {
    /// The step to run or to reverse, from 0.
    pub step: i64,
    /// 1: the step is to be reversed, and not run.
    pub reversing: i32,
    /// 1: the step runs for the first time. Only then may it record receivers, sum or print.
    pub first_pass: i32,
    /// 1: this is the first step to be reversed, so the code between the sweeps comes before it.
    pub turning: i32,
    /// 1, under the tape contract: the step is to be run and taped, as it is reversed next.
    pub taping: i32,
    /// While reversing: the record's first array as it was after this step, dense and without what was
    /// cropped. It is NULL if record_every or record_offset leave the step without a record. With a
    /// device, it is there.
    pub recorded: *const c_void,
    /// REVOLVER_OK, or the error that has ended the loop. revolver_loop_reset clears it.
    pub status: i32,
    /// The arrays that the coming call of revolver_loop_next may use: the bit 1 << role is set for each
    /// REVOLVER_ROLE_ of them. A binding to another language saves time by leaving out the others.
    pub needed_roles: i32,
}

const ALL_ROLES: i32 =
    1 << REVOLVER_ROLE_STATE | 1 << REVOLVER_ROLE_RECORD | 1 << REVOLVER_ROLE_DATA;

impl revolver_loop_t {
    fn without_step(status: revolver_status) -> Self {
        Self {
            step: -1,
            reversing: 0,
            first_pass: 0,
            turning: 0,
            taping: 0,
            recorded: std::ptr::null(),
            status,
            needed_roles: ALL_ROLES,
        }
    }

    fn at(step: &Step<'_>) -> Result<Self> {
        let recorded = step.has_record().then(|| step.recorded_bytes(0)).transpose()?;
        Ok(Self {
            step: step.index as i64,
            reversing: step.reversing.into(),
            first_pass: step.first_pass.into(),
            turning: step.turning.into(),
            taping: step.taping.into(),
            recorded: recorded.map_or(std::ptr::null(), |bytes| bytes.as_ptr().cast()),
            status: REVOLVER_OK,
            needed_roles: match step.needs {
                Needs::Nothing => 0,
                Needs::Record => 1 << REVOLVER_ROLE_RECORD,
                Needs::Everything => ALL_ROLES,
            },
        })
    }
}

/// What a pointer to a `revolver_loop_t` really points to.
#[repr(C)]
struct Handle {
    shown: Cell<revolver_loop_t>,
    on_error: revolver_error_fn,
    context: *mut c_void,
    suspender: Option<Suspender>,
    /// The loop, or why it could not be made. It is borrowed while a callback of the config runs.
    run: RefCell<Result<Loop>>,
}

/// Runs `work` on the loop. An error ends the loop and goes to the handler, which may free it.
///
/// # Safety
/// `run` is NULL or a live loop.
unsafe fn with(
    run: *const revolver_loop_t,
    work: impl FnOnce(&mut Loop, &Cell<revolver_loop_t>) -> Result<()>,
) -> revolver_status {
    // SAFETY: the caller's promise.
    let Some(handle) = (unsafe { run.cast::<Handle>().as_ref() }) else {
        return guard(|| present(run, "the loop"));
    };
    let Ok(mut made) = handle.run.try_borrow_mut() else {
        return guard(|| fail!(Order, "the loop is in use: it cannot be called from a callback"));
    };
    let status = guard(|| match &mut *made {
        Ok(run) => work(run, &handle.shown).inspect_err(|_| run.cancel()),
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
unsafe fn unless_failed(
    run: *const revolver_loop_t,
    work: impl FnOnce(&mut Loop, &Cell<revolver_loop_t>) -> Result<()>,
) -> revolver_status {
    // SAFETY: the caller's promise.
    unsafe {
        match run.as_ref().map_or(REVOLVER_OK, |shown| shown.status) {
            REVOLVER_OK => with(run, work),
            status => status,
        }
    }
}

fn report(on_error: revolver_error_fn, context: *mut c_void, status: revolver_status) {
    if let Some(on_error) = on_error {
        // SAFETY: the application's handler, with the arguments that the header promises it.
        unsafe { on_error(context, status, revolver_last_error()) };
    }
}

/// # Safety
/// As `revolver_loop_new`.
unsafe fn make(config: *const revolver_config, context: &mut *mut c_void) -> Result<Loop> {
    // SAFETY: the caller's promise.
    let (raw, config) = unsafe { config::read(config)? };
    *context = raw.context;
    let copies = raw.save.or(raw.save_data).is_some() || raw.load.or(raw.load_data).is_some();
    if copies || raw.forward.or(raw.reverse).is_some() {
        fail!(
            Invalid,
            "the config has callbacks to copy or to step, but a loop calls none of them"
        );
    }
    Loop::new(config)
}

/// Makes a loop, and never returns NULL. Leave the config's sizes, fields and the callbacks that copy
/// or step at 0. If the loop lists a record, the contract is that of records.
///
/// Any error of this or a later call ends the loop, sets its status and calls on_error. Give NULL
/// for that only if you check the status that revolver_loop_free returns, and the loop's before a reset.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn revolver_loop_new(
    config: *const revolver_config,
    on_error: revolver_error_fn,
) -> *mut revolver_loop_t {
    crate::panic::install_hook();
    let mut context = std::ptr::null_mut();
    // SAFETY: the header's terms.
    let made = crate::panic::catch(|| unsafe { make(config, &mut context) });
    let handle = Handle {
        shown: Cell::new(revolver_loop_t::without_step(REVOLVER_OK)),
        on_error,
        context,
        suspender: made.as_ref().ok().and_then(Loop::suspender),
        run: RefCell::new(made),
    };
    let run = Box::into_raw(Box::new(handle)).cast();
    // SAFETY: it is live. This reports why the loop could not be made, if so.
    unsafe { with(run, |_, _| Ok(())) };
    run
}

/// Takes the previous step as done, and returns 1 with the next one in the loop's fields; or 0 when
/// every step is reversed, or after an error. The first call plans the run, and state 0 must be live.
/// With reverse_sweeps, enter the loop again for each further reverse sweep.
///
/// It saves, loads and records the arrays, and keeps no pointer to them. Their order, types and
/// shapes must be the same in each call, but they may lie anywhere.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn revolver_loop_next(
    run: *mut revolver_loop_t,
    arrays: *const revolver_array,
    count: usize,
) -> c_int {
    let mut has_step = false;
    // SAFETY: the header's terms.
    unsafe {
        unless_failed(run, |run, shown| {
            let listed = Listed::new(arrays, count)?;
            let step = run.next(|arrays| listed.list(arrays))?;
            shown.set(match &step {
                Some(step) => revolver_loop_t::at(step)?,
                None => revolver_loop_t::without_step(REVOLVER_OK),
            });
            has_step = step.is_some();
            Ok(())
        })
    };
    has_step.into()
}

/// As the loop's field `recorded`, for the record's array number index, from 0. It is an error if the
/// step has no record, and the result is then NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn revolver_loop_recorded(
    run: *mut revolver_loop_t,
    index: usize,
) -> *const c_void {
    let mut values = std::ptr::null();
    // SAFETY: the header's terms.
    unsafe {
        unless_failed(run, |run, _| {
            values = run.step()?.recorded_bytes(index)?.as_ptr().cast();
            Ok(())
        })
    };
    values
}

/// Makes the current step the last of its sweep: of a reverse one, or of the first pass of a run of
/// unknown length. Stay in the loop afterwards.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn revolver_loop_finish(run: *mut revolver_loop_t) -> revolver_status {
    // SAFETY: the header's terms.
    unsafe {
        unless_failed(run, |run, shown| {
            run.step()?.finish();
            shown.set(revolver_loop_t { needed_roles: ALL_ROLES, ..shown.get() });
            Ok(())
        })
    }
}

/// Gives up the shot on purpose, so that leaving the loop is no error. Its run folder is kept.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn revolver_loop_cancel(run: *mut revolver_loop_t) -> revolver_status {
    // SAFETY: the header's terms.
    unsafe {
        unless_failed(run, |run, shown| {
            run.cancel();
            shown.set(revolver_loop_t::without_step(REVOLVER_OK));
            Ok(())
        })
    }
}

/// Readies the next shot, with the same plan and memory, also after an error. It empties the run
/// folder of a finished shot. It is an error if the loop was left before its end.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn revolver_loop_reset(run: *mut revolver_loop_t) -> revolver_status {
    // SAFETY: the header's terms.
    unsafe {
        with(run, |run, shown| {
            run.reset()?;
            shown.set(revolver_loop_t::without_step(REVOLVER_OK));
            Ok(())
        })
    }
}

/// Before the first shot: has the loop begin by timing some forward steps, the copies, the codec and
/// the disk, and plan by those costs. Those steps are not a first pass.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn revolver_loop_calibrate(run: *mut revolver_loop_t) -> revolver_status {
    // SAFETY: the header's terms.
    unsafe { unless_failed(run, |run, _| run.calibrate()) }
}

/// As revolver_set_run_key.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn revolver_loop_set_run_key(
    run: *mut revolver_loop_t,
    key: *const c_char,
) -> revolver_status {
    // SAFETY: the header's terms.
    unsafe { unless_failed(run, |run, _| run.set_run_key(&config::key(key)?)) }
}

/// As revolver_resume_from. Without it, ranks in lockstep resume from the newest commit that all have.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn revolver_loop_resume_from(
    run: *mut revolver_loop_t,
    point: u64,
) -> revolver_status {
    // SAFETY: the header's terms.
    unsafe { unless_failed(run, |run, _| run.resume_from(point)) }
}

/// As revolver_suspend. The loop then ends with the error REVOLVER_SUSPENDED.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn revolver_loop_suspend(run: *mut revolver_loop_t) -> revolver_status {
    if run.is_null() {
        return REVOLVER_ERROR_INVALID;
    }
    // SAFETY: the header's terms; the field never changes, and no other is touched.
    let suspender = unsafe { &(*run.cast::<Handle>()).suspender };
    suspender.as_ref().map(Suspender::suspend).map_or(REVOLVER_ERROR_INVALID, |()| REVOLVER_OK)
}

/// As revolver_get_stats.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn revolver_loop_get_stats(
    run: *const revolver_loop_t,
    out: *mut revolver_stats,
) -> revolver_status {
    let least = std::mem::offset_of!(revolver_stats, forward_calls);
    // SAFETY: the header's terms.
    unsafe { with(run, |run, _| versioned::write(out, "out", least, &run.stats().into())) }
}

/// Frees the loop, and returns its status; NULL is fine. It is an error if the loop was left before
/// its end. It empties the run folder of a finished shot, so write your results first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn revolver_loop_free(run: *mut revolver_loop_t) -> revolver_status {
    // SAFETY: the header's terms.
    let Some(handle) = (unsafe { run.cast::<Handle>().as_ref() }) else { return REVOLVER_OK };
    if handle.run.try_borrow_mut().is_err() {
        return guard(|| fail!(Order, "the loop is in use: it cannot be freed from a callback"));
    }
    // SAFETY: it came from `Box::into_raw`, and its owner has given it up.
    let Handle { shown, on_error, context, run, .. } = *unsafe { Box::from_raw(run.cast()) };
    let status = guard(|| run.into_inner().map_or(Ok(()), |mut run| run.refuse_unfinished()));
    if status == REVOLVER_OK {
        return shown.get().status;
    }
    report(on_error, context, status);
    status
}
