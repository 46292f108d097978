//! The next-action interface, for codes that keep their own loop.

use super::config::{self, revolver_config};
use super::handle::{create, revolver_t, with};
use super::span::revolver_span;
use super::status::{Code, guard, present, revolver_status};
use crate::driver::cut::Actions;
use crate::driver::plan::Plan;
use crate::driver::request::Request;
use crate::error::fail;
use crate::schedule::action::{Action, Slot, Tier};
use std::ffi::{c_int, c_void};
use std::ops::Range;

/// The reverse sweep is over. If reverse_sweeps allows another, the next action starts it.
pub const REVOLVER_ACTION_DONE: i32 = 0;
/// Run the span.
pub const REVOLVER_ACTION_FORWARD: i32 = 1;
/// Store the live state, which is state span.t_start.
pub const REVOLVER_ACTION_SAVE: i32 = 2;
/// Make state span.t_start the live one.
pub const REVOLVER_ACTION_LOAD: i32 = 3;
/// The forward sweep is over, and the live state is the final one.
pub const REVOLVER_ACTION_TURN: i32 = 4;
/// Undo the span.
pub const REVOLVER_ACTION_REVERSE: i32 = 5;
/// With a run folder, or for verify: copy the accumulated data to state.
pub const REVOLVER_ACTION_SAVE_DATA: i32 = 6;
/// Copy it back.
pub const REVOLVER_ACTION_LOAD_DATA: i32 = 7;
/// If state_size_varies: give revolver_set_state_size the size of the live state, which is state
/// span.t_start.
pub const REVOLVER_ACTION_STATE_SIZE: i32 = 8;

/// The action has no slot.
pub const REVOLVER_TIER_NONE: i32 = 0;
/// The slot is in RAM.
pub const REVOLVER_TIER_RAM: i32 = 1;
/// The slot is on disk.
pub const REVOLVER_TIER_DISK: i32 = 2;
/// The slot is in the device's memory.
pub const REVOLVER_TIER_DEVICE: i32 = 3;

/// What to do next. Its pointers are valid until the next call on the handle.
#[repr(C)]
pub struct revolver_action {
    /// A REVOLVER_ACTION_ value.
    pub kind: i32,
    /// From a schedule: the REVOLVER_TIER_ of slot.
    pub tier: i32,
    /// The steps and flags; from a handle, the records too.
    pub span: revolver_span,
    /// From a handle: where to save the state, or load it from.
    pub state: *mut c_void,
    /// From a schedule: the checkpoint's slot, or the first of a window's consecutive record slots.
    /// Checkpoints and records are numbered separately in each tier, from 0.
    pub slot: u64,
    /// From a schedule: 1 if the slot is free after this load or reverse.
    pub release: i32,
}

fn action(kind: i32, span: revolver_span, slot: Option<Slot>, release: bool) -> revolver_action {
    let tier = slot.map_or(REVOLVER_TIER_NONE, |slot| match slot.tier {
        Tier::Ram => REVOLVER_TIER_RAM,
        Tier::Disk => REVOLVER_TIER_DISK,
        Tier::Device => REVOLVER_TIER_DEVICE,
    });
    let (state, slot) = (std::ptr::null_mut(), slot.map_or(0, |slot| slot.index));
    revolver_action { kind, tier, span, state, slot, release: release.into() }
}

fn plain(steps: Range<u64>) -> revolver_span {
    revolver_span::new(&steps, None, false, false)
}

/// As revolver_new, for a handle that is driven by revolver_next and needs no callbacks.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn revolver_new_manual(
    config: *const revolver_config,
    out: *mut *mut revolver_t,
) -> revolver_status {
    // SAFETY: the header's terms.
    unsafe { create(config, out, true) }
}

/// Takes the previous action as done, and gives the next, with the library's storage.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn revolver_next(
    r: *mut revolver_t,
    out: *mut revolver_action,
) -> revolver_status {
    let copy = |kind, step, state: *const u8| revolver_action {
        state: state.cast_mut().cast(),
        ..action(kind, plain(step..step), None, false)
    };
    // SAFETY: the header's terms.
    unsafe {
        with(r, |revolver, _| {
            present(out, "out")?;
            out.write(match revolver.next_request()? {
                Request::Forward(mut span) => {
                    action(REVOLVER_ACTION_FORWARD, revolver_span::forward(&mut span), None, false)
                }
                Request::Reverse(span) => {
                    action(REVOLVER_ACTION_REVERSE, revolver_span::reverse(&span), None, false)
                }
                Request::Save { step, dst } => copy(REVOLVER_ACTION_SAVE, step, dst.as_mut_ptr()),
                Request::Load { step, src } => copy(REVOLVER_ACTION_LOAD, step, src.as_ptr()),
                Request::SaveData(dst) => copy(REVOLVER_ACTION_SAVE_DATA, 0, dst.as_mut_ptr()),
                Request::LoadData(src) => copy(REVOLVER_ACTION_LOAD_DATA, 0, src.as_ptr()),
                Request::StateSize { step, .. } => {
                    action(REVOLVER_ACTION_STATE_SIZE, plain(step..step), None, false)
                }
                Request::Turn => action(REVOLVER_ACTION_TURN, plain(0..0), None, false),
                Request::Done => action(REVOLVER_ACTION_DONE, plain(0..0), None, false),
            });
            Ok(())
        })
    }
}

/// The action just given ended its sweep. A forward one ends a run of unknown length, at state
/// `steps`. A reverse one ends the reverse sweep early, and `steps` is the last step that it undid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn revolver_finish(r: *mut revolver_t, steps: i64) -> revolver_status {
    // SAFETY: the header's terms.
    unsafe { with(r, |revolver, _| revolver.finish(steps as u64)) }
}

/// Answers the REVOLVER_ACTION_STATE_SIZE just given, as a revolver_size_fn would.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn revolver_set_state_size(
    r: *mut revolver_t,
    bytes: usize,
) -> revolver_status {
    // SAFETY: the header's terms.
    unsafe { with(r, |revolver, _| revolver.set_state_size(bytes)) }
}

/// Gives the size of the state in the REVOLVER_ACTION_SAVE or REVOLVER_ACTION_LOAD just given.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn revolver_get_state_size(
    r: *mut revolver_t,
    bytes: *mut usize,
) -> revolver_status {
    // SAFETY: the header's terms.
    unsafe {
        with(r, |revolver, _| {
            present(bytes, "bytes")?;
            revolver.state_size().map(|size| bytes.write(size))
        })
    }
}

/// The action just given failed, as if its callback had returned code: the run is over, and its run
/// folder is kept. This returns REVOLVER_ERROR_CALLBACK.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn revolver_fail(r: *mut revolver_t, code: c_int) -> revolver_status {
    // SAFETY: the header's terms.
    unsafe { with(r, |revolver, _| revolver.fail(Box::new(Code(code)))) }
}

/// A schedule alone, for a code that stores its own checkpoints.
pub struct revolver_schedule_t {
    actions: Actions,
    known: bool,
    turned: bool,
    /// The steps at which the latest action may end its sweep.
    open: Option<Range<u64>>,
}

/// Plans a run. It needs no callbacks; a disk_dir that is not NULL allows disk slots, and is not opened.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn revolver_schedule_new(
    config: *const revolver_config,
    out: *mut *mut revolver_schedule_t,
) -> revolver_status {
    // SAFETY: the header's terms.
    guard(|| unsafe {
        present(out, "out")?;
        let (_, config) = config::read(config)?;
        let (actions, known) = (Plan::new(&config)?.actions(), config.steps.is_some());
        out.write(Box::into_raw(Box::new(revolver_schedule_t {
            actions,
            known,
            turned: false,
            open: None,
        })));
        Ok(())
    })
}

/// Gives the next action. A forward action with a tier writes records there.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn revolver_schedule_next(
    s: *mut revolver_schedule_t,
    out: *mut revolver_action,
) -> revolver_status {
    // SAFETY: the header's terms.
    guard(|| unsafe {
        present(s, "the schedule").and(present(out, "out"))?;
        let schedule = &mut *s;
        let next = schedule.actions.next();
        schedule.turned |= next == Some(Action::Turn);
        schedule.open = match next {
            Some(Action::Advance { start, end } | Action::Record { start, end, .. })
                if !schedule.known && !schedule.turned =>
            {
                Some(start..end + 1)
            }
            Some(
                Action::Reverse { start, end, .. } | Action::ReverseAndKeep { start, end, .. },
            ) => Some(start..end + 1),
            _ => None,
        };
        let forward = |steps, tape, slot| {
            action(
                REVOLVER_ACTION_FORWARD,
                revolver_span::new(&steps, None, schedule.turned, tape),
                slot,
                false,
            )
        };
        out.write(match next {
            Some(Action::Advance { start, end }) => forward(start..end, false, None),
            Some(Action::Tape { step }) => forward(step..step + 1, true, None),
            Some(Action::Record { start, end, slot }) => forward(start..end, false, Some(slot)),
            Some(Action::Save { step, slot }) => {
                action(REVOLVER_ACTION_SAVE, plain(step..step), Some(slot), false)
            }
            Some(Action::Load { step, slot, release }) => {
                action(REVOLVER_ACTION_LOAD, plain(step..step), Some(slot), release)
            }
            Some(Action::Reverse { start, end, records }) => {
                action(REVOLVER_ACTION_REVERSE, plain(start..end), records, records.is_some())
            }
            Some(Action::ReverseAndKeep { start, end, records }) => {
                action(REVOLVER_ACTION_REVERSE, plain(start..end), Some(records), false)
            }
            Some(Action::Turn) => action(REVOLVER_ACTION_TURN, plain(0..0), None, false),
            Some(Action::EndSweep) | None => action(REVOLVER_ACTION_DONE, plain(0..0), None, false),
        });
        Ok(())
    })
}

/// As revolver_finish.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn revolver_schedule_finish(
    s: *mut revolver_schedule_t,
    steps: i64,
) -> revolver_status {
    guard(|| {
        present(s, "the schedule")?;
        // SAFETY: the header's terms.
        let schedule = unsafe { &mut *s };
        if schedule.open.take_if(|open| open.contains(&(steps as u64))).is_none() {
            fail!(
                Order,
                "a run of unknown length can finish only within the forward action just given, and a \
                 reverse sweep within the reverse action; step {steps} is not"
            );
        }
        if schedule.turned {
            schedule.actions.end_sweep();
        } else {
            schedule.actions.finish(steps as u64);
        }
        Ok(())
    })
}

/// Frees the schedule; NULL is fine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn revolver_schedule_free(s: *mut revolver_schedule_t) {
    // SAFETY: it came from `Box::into_raw`.
    drop((!s.is_null()).then(|| unsafe { Box::from_raw(s) }));
}
