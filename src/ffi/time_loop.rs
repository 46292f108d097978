//! The calls that every loop has, and the one loop's `next`.

use super::arrays::{Listed, revolver_array};
use super::config::{self, revolver_config};
use super::loop_handle::{
    ALL_ROLES, Handle, Stepper, report, revolver_error_fn, revolver_loop_t, unless_failed, with,
};
use super::reports::revolver_stats;
use super::status::{REVOLVER_ERROR_INVALID, REVOLVER_OK, guard, revolver_status};
use super::{two_loops, versioned};
use crate::error::{Result, fail};
use crate::resume::suspender::Suspender;
use crate::time_loop::run::Loop;
use std::cell::{Cell, RefCell};
use std::ffi::{c_char, c_int, c_void};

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
        registry: RefCell::default(),
        stepper: Cell::new(Stepper::Nobody),
        is_stepping: Cell::new(false),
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
/// shapes must be the same throughout a shot, but they may lie anywhere.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn revolver_loop_next(
    run: *mut revolver_loop_t,
    arrays: *const revolver_array,
    count: usize,
) -> c_int {
    let mut has_step = false;
    // SAFETY: the header's terms.
    unsafe {
        unless_failed(run, |run, handle| {
            let listed = Listed::new(arrays, count)?;
            if !handle.registry.borrow().is_empty() {
                fail!(Order, "next takes its own list of arrays, but some are registered");
            }
            has_step = run.next(|arrays| listed.list(arrays))?.is_some();
            handle.shown.set(match has_step {
                true => revolver_loop_t::at_step(run, 0)?,
                false => revolver_loop_t::without_step(REVOLVER_OK),
            });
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
        unless_failed(run, |run, handle| {
            let index = handle.registry.borrow().place_of_record(index);
            values = run.step()?.recorded_bytes(index)?.as_ptr().cast();
            Ok(())
        })
    };
    values
}

/// Makes the current step the last of its sweep: of a reverse one, or of the first pass of a run of
/// unknown length. Stay in the loop afterwards.
///
/// With keep and recall, call it after a loop instead, to end that. The next recall or hand_over does
/// so too, and only a reverse loop whose data is to be committed needs it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn revolver_loop_finish(run: *mut revolver_loop_t) -> revolver_status {
    // SAFETY: the header's terms.
    unsafe {
        if two_loops::drives(run) {
            return two_loops::finish(run);
        }
        unless_failed(run, |run, handle| {
            run.step()?.finish();
            handle.shown.set(revolver_loop_t { needed_roles: ALL_ROLES, ..handle.shown.get() });
            Ok(())
        })
    }
}

/// Gives up the shot on purpose, so that leaving the loop is no error. Its run folder is kept.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn revolver_loop_cancel(run: *mut revolver_loop_t) -> revolver_status {
    // SAFETY: the header's terms.
    unsafe {
        unless_failed(run, |run, handle| {
            run.cancel();
            handle.shown.set(revolver_loop_t::without_step(REVOLVER_OK));
            Ok(())
        })
    }
}

/// Readies the next shot, also after an error. Its arrays may have other shapes; if they have the same,
/// it gets the same plan and memory. Arrays that were registered without a `variable` are forgotten,
/// as they may move. It empties the run folder, unless the shot has failed or was handed over. It is
/// an error if the loop of next was left before its end.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn revolver_loop_reset(run: *mut revolver_loop_t) -> revolver_status {
    // SAFETY: the header's terms.
    unsafe {
        with(run, |run, handle| {
            if !run.is_ready() {
                handle.registry.borrow_mut().forget_addresses();
            }
            run.reset()?;
            handle.shown.set(revolver_loop_t::without_step(REVOLVER_OK));
            Ok(())
        })
    }
}

/// Before a shot: replaces the config's steps.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn revolver_loop_set_steps(
    run: *mut revolver_loop_t,
    steps: i64,
) -> revolver_status {
    // SAFETY: the header's terms.
    unsafe { unless_failed(run, |run, _| run.set_steps(config::steps(steps)?)) }
}

/// Before a shot: steps count from `first`, which is 0 or 1, in all calls, fields and messages.
/// record_offset stays the number of steps before the first record.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn revolver_loop_count_from(
    run: *mut revolver_loop_t,
    first: i64,
) -> revolver_status {
    // SAFETY: the header's terms.
    unsafe {
        unless_failed(run, |run, _| match first {
            0 | 1 => run.count_from(first as u64),
            _ => fail!(Invalid, "count_from was given {first}, but steps count from 0 or 1"),
        })
    }
}

/// Ends the shot after its forward sweep, and leaves its records and checkpoints in the run folder for an
/// adjoint job. That job may be run as often as wanted, and has its own data. Call it after the last
/// revolver_loop_keep, or before the loop of revolver_loop_next, which then ends at its turn.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn revolver_loop_hand_over(run: *mut revolver_loop_t) -> revolver_status {
    // SAFETY: the header's terms.
    unsafe {
        match two_loops::drives(run).then(|| two_loops::finish(run)) {
            None | Some(REVOLVER_OK) => unless_failed(run, |run, _| run.hand_over()),
            Some(status) => status,
        }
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

/// Frees the loop, and returns its status; NULL is fine. It is an error if the loop of next was left
/// before its end. It empties the run folder of a finished shot, so write your results first; only what a
/// forward job has handed over stays.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn revolver_loop_free(run: *mut revolver_loop_t) -> revolver_status {
    // SAFETY: the header's terms.
    let Some(handle) = (unsafe { run.cast::<Handle>().as_ref() }) else { return REVOLVER_OK };
    if handle.run.try_borrow_mut().is_err() || handle.is_stepping.get() {
        return guard(|| fail!(Order, "the loop is in use: it cannot be freed from a callback"));
    }
    // SAFETY: it came from `Box::into_raw`, and its owner has given it up.
    let Handle { shown, on_error, context, run, .. } = *unsafe { Box::from_raw(run.cast()) };
    let status = guard(|| run.into_inner().map_or(Ok(()), |mut run| run.leave_shot()));
    if status == REVOLVER_OK {
        return shown.get().status;
    }
    report(on_error, context, status);
    status
}
