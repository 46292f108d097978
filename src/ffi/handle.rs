//! The handle, and the calls of a run with callbacks.

use super::callbacks::{Callbacks, Callers};
use super::config::{self, revolver_config};
use super::reports::{revolver_prediction, revolver_stats};
use super::status::{guard, present, revolver_status};
use super::versioned;
use crate::driver::revolver::{Revolver, refuse_pipeline_in_own_loop};
use crate::error::{Result, fail};
use crate::resume::suspender::Suspender;
use std::cell::UnsafeCell;
use std::ffi::c_void;
use std::sync::atomic::{AtomicBool, Ordering};

/// A plan with its memory, scratch file and threads.
pub struct revolver_t {
    busy: AtomicBool,
    /// A callback has freed it, so the call in progress must.
    freed: AtomicBool,
    callbacks: Option<Callbacks>,
    pub(super) suspender: Option<Suspender>,
    revolver: UnsafeCell<Revolver>,
}

/// Runs `work` with the handle to itself.
///
/// # Safety
/// `r` is NULL or a live handle.
pub(super) unsafe fn with(
    r: *const revolver_t,
    work: impl FnOnce(&mut Revolver, Option<Callers<'_>>) -> Result<()>,
) -> revolver_status {
    guard(|| {
        present(r, "the handle")?;
        // SAFETY: the caller's promise.
        let handle = unsafe { &*r };
        if handle.busy.swap(true, Ordering::Acquire) {
            fail!(
                Order,
                "the handle is in use: it cannot be called from inside a callback, or from two threads at once"
            );
        }
        let callers = handle.callbacks.map(|callbacks| Callers::new(callbacks, &handle.freed));
        // SAFETY: `busy` keeps every other call out.
        let result = crate::panic::catch(|| work(unsafe { &mut *handle.revolver.get() }, callers));
        if handle.freed.load(Ordering::Relaxed) {
            // SAFETY: it came from `Box::into_raw`, and its owner has given it up.
            drop(unsafe { Box::from_raw(r.cast_mut()) });
        } else {
            handle.busy.store(false, Ordering::Release);
        }
        result
    })
}

/// # Safety
/// As `revolver_new`.
pub(super) unsafe fn create(
    config: *const revolver_config,
    out: *mut *mut revolver_t,
    manual: bool,
) -> revolver_status {
    guard(|| {
        present(out, "out")?;
        // SAFETY: the caller's promise.
        let (raw, config) = unsafe { config::read(config)? };
        if manual {
            refuse_pipeline_in_own_loop(&config)?;
        }
        let callbacks = (!manual).then(|| Callbacks::new(&raw)).transpose()?;
        let revolver = Revolver::new(&config)?;
        let (suspender, revolver) = (revolver.suspender(), UnsafeCell::new(revolver));
        let handle =
            revolver_t { busy: false.into(), freed: false.into(), callbacks, suspender, revolver };
        // SAFETY: the caller's promise.
        unsafe { out.write(Box::into_raw(Box::new(handle))) };
        Ok(())
    })
}

fn required(callers: Option<Callers<'_>>) -> Result<Callers<'_>> {
    let Some(callers) = callers else {
        fail!(
            Order,
            "a handle from revolver_new_manual has no callbacks; drive it with revolver_next"
        );
    };
    Ok(callers)
}

/// Plans the run, allocates its memory and reserves its disk space.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn revolver_new(
    config: *const revolver_config,
    out: *mut *mut revolver_t,
) -> revolver_status {
    // SAFETY: the header's terms.
    unsafe { create(config, out, false) }
}

/// Runs each step once, from state 0, which must be live. On return the final state is.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn revolver_forward(r: *mut revolver_t) -> revolver_status {
    // SAFETY: the header's terms.
    unsafe { with(r, |revolver, callers| revolver.forward(&mut required(callers)?)) }
}

/// Reverses each step once, from the last to the first. The final state, and under the tape contract
/// the last step's tape, must be as revolver_forward left them. It may be called reverse_sweeps
/// times, and the later sweeps load whatever they need.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn revolver_reverse(r: *mut revolver_t) -> revolver_status {
    // SAFETY: the header's terms.
    unsafe { with(r, |revolver, callers| revolver.reverse(&mut required(callers)?)) }
}

/// Starts the next shot, at any point of a run or after a failure. It keeps the plan, memory, file
/// and threads, and zeroes the statistics. It empties the run folder, unless the shot failed or was
/// suspended.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn revolver_reset(r: *mut revolver_t) -> revolver_status {
    let reset = |revolver: &mut Revolver, _: Option<Callers<'_>>| {
        revolver.reset();
        Ok(())
    };
    // SAFETY: the header's terms.
    unsafe { with(r, reset) }
}

/// Fills out, whose struct_size must be set.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn revolver_get_stats(
    r: *const revolver_t,
    out: *mut revolver_stats,
) -> revolver_status {
    let least = std::mem::offset_of!(revolver_stats, forward_calls);
    // SAFETY: the header's terms.
    unsafe { with(r, |revolver, _| versioned::write(out, "out", least, &revolver.stats().into())) }
}

/// As revolver_predict, for the plan that the handle has. With ram_share, a new plan may be another.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn revolver_get_prediction(
    r: *const revolver_t,
    out: *mut revolver_prediction,
) -> revolver_status {
    let least = revolver_prediction::LEAST_BYTES;
    // SAFETY: the header's terms.
    unsafe {
        with(r, |revolver, _| {
            versioned::write(out, "out", least, &revolver.plan().predict()?.into())
        })
    }
}

/// Frees the handle; NULL is fine. From inside a callback it stops the sweep, which then frees it.
/// If the reverse sweep is complete it empties the run folder, so write your results first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn revolver_free(r: *mut revolver_t) {
    // SAFETY: the header's terms.
    let Some(handle) = (unsafe { r.as_ref() }) else { return };
    handle.freed.store(true, Ordering::Relaxed);
    if !handle.busy.load(Ordering::Acquire) {
        // SAFETY: the header's terms; `with` drops a handle that is marked as freed.
        unsafe { with(r, |_, _| Ok(())) };
    }
}

/// memcpy for the save and load of a large state. From 4 MiB up it times its calls, and writes past
/// the cache or uses several threads where that is clearly faster. They run on the cores in
/// REVOLVER_THREAD_CORES, or else on the caller's. The ranges must not overlap.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn revolver_copy(
    dst: *mut c_void,
    src: *const c_void,
    bytes: usize,
) -> revolver_status {
    guard(|| {
        present(dst, "dst").and(present(src, "src"))?;
        if bytes > isize::MAX as usize || dst.addr().abs_diff(src.addr()) < bytes {
            fail!(Invalid, "the {bytes} bytes at dst and at src overlap");
        }
        // SAFETY: the header's terms, and the ranges are apart.
        unsafe {
            crate::copy(
                std::slice::from_raw_parts_mut(dst.cast(), bytes),
                std::slice::from_raw_parts(src.cast(), bytes),
            )
        };
        Ok(())
    })
}
