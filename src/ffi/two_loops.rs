//! Keep and recall: the calls of an application that has two loops.

use super::arrays::{self, revolver_array};
use super::loop_handle::{Handle, Stepper, revolver_loop_t, revolver_step_fn, unless_failed};
use super::status::{REVOLVER_OK, present, revolver_status};
use crate::error::{Result, fail};
use crate::time_loop::arrays::List;
use crate::time_loop::run::Loop;
use crate::time_loop::two_loops::{Doing, Outcome};
use std::ffi::{CStr, c_char, c_void};

/// Whether keep and recall drive the loop's shot.
///
/// # Safety
/// `run` is NULL or a live loop.
pub(super) unsafe fn drives(run: *const revolver_loop_t) -> bool {
    // SAFETY: the caller's promise.
    let made =
        unsafe { run.cast::<Handle>().as_ref() }.and_then(|handle| handle.run.try_borrow().ok());
    made.is_some_and(|made| made.as_ref().is_ok_and(Loop::has_two_loops))
}

/// # Safety
/// `name` is NULL or a C string.
unsafe fn name<'a>(name: *const c_char) -> Result<&'a str> {
    present(name, "name")?;
    // SAFETY: the caller's promise.
    let name = unsafe { CStr::from_ptr(name) };
    name.to_str().or_else(|_| fail!(Invalid, "name is {name:?}, but must be UTF-8"))
}

/// A step as the application numbers it, counted from 0.
#[inline]
fn from_zero(run: &Loop, call: &str, step: i64) -> Result<u64> {
    let first = run.first_step();
    match u64::try_from(step).ok().and_then(|step| step.checked_sub(first)) {
        Some(step) => Ok(step),
        None => fail!(Invalid, "{call} was called for step {step}, but steps count from {first}"),
    }
}

/// Makes `call` once, with the registered arrays, and shows what it has led to.
#[inline]
fn attempt<T>(
    run: &mut Loop,
    handle: &Handle,
    call: impl FnOnce(&mut Loop, &mut List<'_>) -> Result<Outcome<T>>,
) -> Result<Outcome<T>> {
    let mut registry = handle.registry.borrow_mut();
    if run.is_ready() {
        registry.refuse_forgotten()?;
    }
    let shown = handle.shown.get();
    if shown.step_wanted != 0 {
        registry.refuse_stale_counts(shown.needed_roles)?;
    }
    // SAFETY: the terms of revolver_loop_register.
    let outcome = call(run, &mut |arrays| unsafe { registry.list(arrays) })?;
    registry.age();
    let between = || revolver_loop_t::between_steps(run);
    handle.shown.set(match (&outcome, run.doing()) {
        (Outcome::StepWanted(step), _) => {
            revolver_loop_t { step: (step + run.first_step()) as i64, step_wanted: 1, ..between() }
        }
        (_, Doing::FirstPass) => revolver_loop_t { first_pass: 1, ..between() },
        (_, Doing::Turning) => revolver_loop_t { turning: 1, ..between() },
        (_, Doing::Reversing) => revolver_loop_t::at_step(run, registry.place_of_record(0))?,
        (_, Doing::Nothing) => between(),
    });
    Ok(outcome)
}

/// How a call that may want steps has ended.
struct Ended<T> {
    status: revolver_status,
    /// It is `None` after an error, and if the caller is to run a step.
    result: Option<T>,
}

/// Repeats `call` until it wants no more steps of the step routine.
///
/// # Safety
/// `run` is NULL or a live loop.
#[inline]
unsafe fn with_steps<T>(
    run: *mut revolver_loop_t,
    name: &str,
    mut call: impl FnMut(&mut Loop, &mut List<'_>) -> Result<Outcome<T>>,
) -> Ended<T> {
    loop {
        let mut result = None;
        // SAFETY: the caller's promise.
        let status = unsafe {
            unless_failed(run, |run, handle| {
                if handle.is_stepping.get() {
                    fail!(Order, "{name} was called from within the step routine");
                }
                let outcome = attempt(run, handle, &mut call)?;
                refuse_missing_routine(run, handle)?;
                if let Outcome::Done(done) = outcome {
                    result = Some(done);
                }
                Ok(())
            })
        };
        if status != REVOLVER_OK || result.is_some() {
            return Ended { status, result };
        }
        // SAFETY: as above. There was no error, so no handler can have freed it, and nor can the routine.
        let handle = unsafe { &*run.cast::<Handle>() };
        let Stepper::Routine(routine, context) = handle.stepper.get() else {
            return Ended { status, result };
        };
        let step = handle.shown.get().step;
        handle.is_stepping.set(true);
        // SAFETY: the application's routine, with the arguments that the header promises it.
        unsafe { routine(context, step) };
        handle.is_stepping.set(false);
    }
}

/// It would otherwise be missed only at a budget that recomputes.
fn refuse_missing_routine(run: &Loop, handle: &Handle) -> Result<()> {
    if matches!(handle.stepper.get(), Stepper::Nobody) && !run.is_store() {
        fail!(Invalid, "a state is registered, but no step routine to recompute it; call set_step");
    }
    Ok(())
}

/// # Safety
/// `run` is NULL or a live loop.
pub(super) unsafe fn finish(run: *mut revolver_loop_t) -> revolver_status {
    // SAFETY: the caller's promise.
    unsafe { with_steps(run, "finish", Loop::try_finish).status }
}

/// Registers an array for keep and recall, under a name that is its own among those of its role. The
/// struct is copied, but the address in it must stay good while the library may use the array: a record's
/// while steps run, a state's until the last recall, and the data's throughout the shot.
///
/// When the array moves, by a swap or a new allocation, register its name again, also from within the step
/// routine; or give its pointer as `variable`. A record that is only recalled may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn revolver_loop_register(
    run: *mut revolver_loop_t,
    name: *const c_char,
    array: *const revolver_array,
) -> revolver_status {
    // SAFETY: the header's terms.
    unsafe {
        unless_failed(run, |run, handle| {
            let name = self::name(name)?;
            let array = arrays::read(array, "array")?;
            if !array.values.is_null() && arrays::first_value(&array) != array.values {
                fail!(Invalid, "the variable of {name:?} points to another array than its values");
            }
            handle.registry.borrow_mut().register(name, array, run.is_ready())
        })
    }
}

/// Gives the routine with which recall recomputes what did not fit. It does all that the forward loop does to
/// the state and the record; the field first_pass guards anything else, such as receivers.
///
/// With NULL, the caller runs those steps: begin, turn, recall and finish may then return with step_wanted set.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn revolver_loop_set_step(
    run: *mut revolver_loop_t,
    step: revolver_step_fn,
    context: *mut c_void,
) -> revolver_status {
    let stepper = step.map_or(Stepper::Caller, |routine| Stepper::Routine(routine, context));
    // SAFETY: the header's terms.
    unsafe {
        unless_failed(run, |_, handle| {
            handle.stepper.set(stepper);
            Ok(())
        })
    }
}

/// Starts a shot that has a state; state 0 must be live. Call it right before the forward loop, and not in an
/// adjoint job. It returns the step at which that loop is to start, which is later than the first only if the
/// shot is resumed from its run folder. If the field turning is then set, no step is left.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn revolver_loop_begin(run: *mut revolver_loop_t) -> i64 {
    let mut first = 0;
    let begin = |run: &mut Loop, list: &mut List<'_>| {
        first = run.first_step();
        run.try_begin(list)
    };
    // SAFETY: the header's terms.
    let skipped = unsafe { with_steps(run, "begin", begin) }.result.unwrap_or(0);
    (first + skipped) as i64
}

/// Takes the place of writing a snapshot. Call it at the end of each step of the forward loop. With records
/// alone, all of them must fit the budget. From within a step that is recomputed, it does nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn revolver_loop_keep(
    run: *mut revolver_loop_t,
    step: i64,
) -> revolver_status {
    // SAFETY: the header's terms.
    unsafe {
        unless_failed(run, |run, handle| {
            let shown = handle.shown.get();
            if shown.step_wanted == 0 {
                let step = from_zero(run, "keep", step)?;
                handle.registry.borrow().refuse_stale_counts(shown.needed_roles)?;
                attempt(run, handle, |run, list| run.try_keep(step, list).map(Outcome::Done))?;
            }
            Ok(())
        })
    }
}

/// Returns the step at which the reverse loop is to start: the last, unless the sweep is resumed from its run
/// folder. If none is left, or after an error, it is below the first. Only a run with data needs it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn revolver_loop_turn(run: *mut revolver_loop_t) -> i64 {
    let mut first = 0;
    let turn = |run: &mut Loop, list: &mut List<'_>| {
        first = run.first_step();
        run.try_turn(list)
    };
    // SAFETY: the header's terms.
    let steps = unsafe { with_steps(run, "turn", turn) }.result;
    steps.map_or(-1, |steps| (first + steps) as i64 - 1)
}

/// Takes the place of reading a snapshot. It returns the array that was first registered as a record, as it
/// was after `step`: dense, without what was cropped, and good until the next recall. It returns NULL if the
/// step has no record, or after an error. With a state and no record, it makes the state after `step` live.
///
/// Steps are recalled from the last to the first, and may be skipped. A later step starts the next of
/// reverse_sweeps. Recomputation overwrites the state, so the adjoint needs arrays of its own.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn revolver_loop_recall(
    run: *mut revolver_loop_t,
    step: i64,
) -> *const c_void {
    let recall =
        |run: &mut Loop, list: &mut List<'_>| run.try_recall(from_zero(run, "recall", step)?, list);
    // SAFETY: the header's terms. With a result there was no error, so the loop is still live.
    unsafe {
        with_steps(run, "recall", recall).result.map_or(std::ptr::null(), |()| (*run).recorded)
    }
}

/// As revolver_loop_recorded, for the record of this name.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn revolver_loop_recorded_named(
    run: *mut revolver_loop_t,
    name: *const c_char,
) -> *const c_void {
    let mut values = std::ptr::null();
    // SAFETY: the header's terms.
    unsafe {
        unless_failed(run, |run, _| {
            let step = run.step()?;
            values = step.recorded_bytes(step.index_of_record(self::name(name)?)?)?.as_ptr().cast();
            Ok(())
        })
    };
    values
}
