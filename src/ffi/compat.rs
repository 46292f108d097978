//! The symbols behind the headers in `include/revolver/compat`, which document them, and behind
//! Python's `crevolve`. Several of Revolve's dialects name a function `revolve`, so the headers give
//! the names and these are prefixed.

use super::planning::{revolver_expense, revolver_maxrange, revolver_numforw};
use super::status::guard_value;
use crate::error::{ErrorKind, Result, fail};
use crate::schedule::classic::{Classic, Move};
use std::cell::RefCell;
use std::ffi::c_int;

/// The action that follows those of [`Move`].
const ERROR: c_int = 6;
/// Revolve's `info` for too few checkpoints.
const INFO_SNAPS: c_int = 11;
/// `check` when no checkpoint is held.
const CHECK_EMPTY: c_int = -1;
/// What the classic call leaves in `check` when every step is reversed.
const CHECK_TERMINATED: c_int = -2;

thread_local! {
    /// The classic call has no handle, so each thread has one reversal.
    static CURRENT: RefCell<Classic> = RefCell::default();
}

fn action(work: impl FnOnce() -> Result<Move>) -> c_int {
    guard_value(work).map_or(ERROR, |next| next as c_int)
}

fn check(run: &Classic) -> c_int {
    run.slot().map_or(CHECK_EMPTY, |slot| slot as c_int)
}

#[unsafe(no_mangle)]
pub extern "C" fn revolver_compat_revolve(
    slot: Option<&mut c_int>,
    capo: Option<&mut c_int>,
    fine: Option<&mut c_int>,
    snaps: c_int,
    info: Option<&mut c_int>,
) -> c_int {
    action(|| {
        let (Some(slot), Some(capo), Some(fine)) = (slot, capo, fine) else {
            fail!(Invalid, "check, capo or fine is NULL");
        };
        CURRENT.with_borrow_mut(|run| {
            if matches!(*slot, CHECK_EMPTY | CHECK_TERMINATED) {
                *run = Classic::default();
            } else if *slot != check(run) {
                fail!(
                    Order,
                    "check is {slot}, but this thread's last call left {}; start with -1",
                    check(run)
                );
            }
            (run.live, run.end, run.capacity) =
                ((*capo).into(), (*fine).into(), snaps.max(0) as u64);
            let next = run.next().inspect_err(|error| {
                if let Some(info) = info.filter(|_| error.kind() == ErrorKind::Budget) {
                    *info = INFO_SNAPS;
                }
            })?;
            *slot = if next == Move::Done { CHECK_TERMINATED } else { check(run) };
            *capo = run.live as c_int;
            *fine = run.end as c_int;
            Ok(next)
        })
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn revolver_compat_maxrange(snaps: c_int, repetitions: c_int) -> c_int {
    let steps = revolver_maxrange(snaps.into(), repetitions.into());
    if snaps < 0 || repetitions < 0 {
        return -1;
    }
    c_int::try_from(steps).ok().filter(|&steps| steps >= 0).unwrap_or(c_int::MAX)
}

#[unsafe(no_mangle)]
pub extern "C" fn revolver_compat_numforw(steps: c_int, snaps: c_int) -> c_int {
    if snaps < 1 {
        return -1;
    }
    revolver_numforw(steps.into(), snaps.into()).try_into().unwrap_or(-1)
}

#[unsafe(no_mangle)]
pub extern "C" fn revolver_compat_expense(steps: c_int, snaps: c_int) -> f64 {
    if snaps < 1 { -1.0 } else { revolver_expense(steps.into(), snaps.into()) }
}

/// A reversal that has a handle: a `CRevolve`, a `Revolve`, or one of PETSc's two.
#[derive(Clone)]
pub struct Handle {
    run: Classic,
    /// The slots below this are on disk, and the busier ones above it in RAM.
    disk_slots: c_int,
    previous: i64,
    advances: i64,
    info: c_int,
}

impl Handle {
    fn new(run: Classic, disk_slots: c_int) -> Box<Self> {
        Box::new(Self { run, disk_slots, previous: 0, advances: 0, info: 0 })
    }
}

/// The last `snaps_in_ram` slots are in RAM, as in Revolve.
#[unsafe(no_mangle)]
pub extern "C" fn revolver_compat_new_multistage(
    steps: c_int,
    snaps: c_int,
    snaps_in_ram: c_int,
) -> Option<Box<Handle>> {
    guard_value(|| {
        if steps < 0 || snaps < (steps > 1).into() || snaps_in_ram < 0 {
            fail!(
                Invalid,
                "{steps} steps cannot be reversed with {snaps} snaps, {snaps_in_ram} of them in RAM"
            );
        }
        Ok(Handle::new(Classic::new(steps.into(), snaps as u64), (snaps - snaps_in_ram).max(0)))
    })
}

/// As [`revolver_compat_new_multistage`], but no RAM goes to slots that so few steps never reach.
#[unsafe(no_mangle)]
pub extern "C" fn revolver_compat_new(
    steps: c_int,
    snaps: c_int,
    snaps_in_ram: c_int,
) -> Option<Box<Handle>> {
    let mut handle = revolver_compat_new_multistage(steps, snaps, snaps_in_ram)?;
    let reached = snaps.min(steps - 1).max(0);
    handle.disk_slots = (reached - snaps_in_ram).max(0);
    Some(handle)
}

#[unsafe(no_mangle)]
pub extern "C" fn revolver_compat_new_online(snaps: c_int) -> Option<Box<Handle>> {
    guard_value(|| {
        if snaps < 1 {
            fail!(Invalid, "snaps is {snaps}, but a run of unknown length needs at least 1");
        }
        Ok(Handle::new(Classic::online(snaps as u64), 0))
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn revolver_compat_clone(handle: Option<&Handle>) -> Option<Box<Handle>> {
    handle.cloned().map(Box::new)
}

#[unsafe(no_mangle)]
pub extern "C" fn revolver_compat_free(_: Option<Box<Handle>>) {}

#[unsafe(no_mangle)]
pub extern "C" fn revolver_compat_next(handle: Option<&mut Handle>) -> c_int {
    // The last error still says why there is no handle.
    let Some(handle) = handle else { return ERROR };
    action(|| {
        handle.previous = handle.run.live;
        let next = handle.run.next()?;
        if next == Move::Advance {
            handle.advances += handle.run.live - handle.previous;
        }
        Ok(next)
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn revolver_compat_turn(handle: Option<&mut Handle>, steps: c_int) {
    if let Some(handle) = handle {
        let planned = handle.run.live;
        handle.run.finish(steps.into());
        handle.advances += handle.run.live - planned;
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn revolver_compat_set_info(handle: Option<&mut Handle>, info: c_int) {
    if let Some(handle) = handle {
        handle.info = info;
    }
}

/// `what` is a `REVOLVER_COMPAT_` value of the headers.
#[unsafe(no_mangle)]
pub extern "C" fn revolver_compat_get(handle: Option<&Handle>, what: c_int) -> c_int {
    let Some(Handle { run, disk_slots, previous, advances, info }) = handle else { return -1 };
    let (slot, disk_slots) = (i64::from(check(run)), i64::from(*disk_slots));
    let value = match what {
        0 => slot,
        1 => (slot - disk_slots).max(-1),
        2 => slot.min(disk_slots - 1),
        // With no checkpoint left, Revolve still tells of the first slot.
        3 => (slot.max(0) >= disk_slots).into(),
        4 => run.live,
        5 => *previous,
        6 => run.end,
        7 => *advances,
        8 => (*info).into(),
        _ => -1,
    };
    value.try_into().unwrap_or(c_int::MAX)
}
