//! Questions that need no handle.

use super::callbacks::{Callbacks, Callers};
use super::config::{self, revolver_config};
use super::reports::revolver_prediction;
use super::status::{guard, guard_value, present, revolver_status};
use super::versioned;
use crate::config::Config;
use crate::driver::calibrate::calibrate;
use crate::driver::plan::Plan;
use crate::driver::ram_share::Whose;
use crate::error::fail;
use crate::schedule::binomial::{adjust, expense, maxrange, numforw};
use crate::schedule::problem::Budget;
use crate::size::Size;
use std::ffi::{CStr, c_char};

/// Says what a run with this config will do. It allocates no checkpoint, touches no file and needs
/// no callbacks. Runs of over 10^8 steps are refused. A ram_share is of what this rank has free now.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn revolver_predict(
    config: *const revolver_config,
    out: *mut revolver_prediction,
) -> revolver_status {
    // SAFETY: the header's terms.
    guard(|| unsafe {
        let (plan, _) = Plan::claiming(&config::read(config)?.1, Whose::ThisRank)?;
        versioned::write(out, "out", revolver_prediction::LEAST_BYTES, &plan.predict()?.into())
    })
}

/// Times some steps from within the run, the copies, fresh memory, the codec and the disk. It sets the
/// config's costs, step_seconds and touch_ahead, and disk_io unless that is chosen (see keep_disk_io).
///
/// State 0 must be live, and is live afterwards; the spans have REVOLVER_SPAN_RECOMPUTE. If
/// with_reverse is not 0 it also times reverse, so clear the adjoint state afterwards. Ranks must
/// all adopt one rank's results.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn revolver_calibrate(
    config: *mut revolver_config,
    with_reverse: i32,
) -> revolver_status {
    // SAFETY: the header's terms.
    guard(|| unsafe {
        let (mut raw, settings) = config::read(config)?;
        let freed = false.into();
        let costs = calibrate(
            &settings,
            &mut Callers::new(Callbacks::new(&raw)?, &freed),
            with_reverse != 0,
        )?;
        (raw.disk_write_cost, raw.disk_read_cost) = (costs.disk_write, costs.disk_read);
        (raw.copy_cost, raw.record_cost, raw.reverse_cost) =
            (costs.copy, costs.record, costs.reverse);
        raw.step_seconds = costs.step_seconds;
        raw.disk_write_cpu_cost = costs.disk_write_cpu;
        raw.disk_read_cpu_cost = costs.disk_read_cpu;
        raw.touch_cost = costs.touch;
        raw.touch_ahead = costs.touch_ahead;
        raw.state_pack_cost = costs.state_pack;
        raw.state_unpack_cost = costs.state_unpack;
        raw.record_pack_cost = costs.record_pack;
        raw.record_unpack_cost = costs.record_unpack;
        if settings.device.is_some() {
            raw.bus_cost = costs.bus;
        }
        if costs.direct_io {
            raw.disk_io = config::REVOLVER_DISK_IO_DIRECT;
        }
        versioned::write(config, "config", 0, &raw)
    })
}

/// Reads a size such as "4G", "4 GB" or "1.5GiB". GB is 1000^3 bytes; G and GiB are 1024^3.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn revolver_parse_size(
    text: *const c_char,
    bytes: *mut u64,
) -> revolver_status {
    // SAFETY: the header's terms.
    guard(|| unsafe {
        present(text, "text").and(present(bytes, "bytes"))?;
        CStr::from_ptr(text).to_string_lossy().parse().map(|Size(size)| bytes.write(size))
    })
}

/// Reads a budget of RAM into a config's ram_bytes and ram_share, of which it sets one to 0. The text
/// is a size, or a share such as "50%".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn revolver_parse_ram(
    text: *const c_char,
    bytes: *mut u64,
    share: *mut f64,
) -> revolver_status {
    // SAFETY: the header's terms.
    guard(|| unsafe {
        present(text, "text").and(present(bytes, "bytes")).and(present(share, "share"))?;
        let mut config = Config::new(0, 0);
        config.set_ram(&CStr::from_ptr(text).to_string_lossy())?;
        bytes.write(if let Some(Budget::Bytes(size)) = config.ram { size } else { 0 });
        share.write(config.ram_share.unwrap_or(0.0));
        Ok(())
    })
}

/// Applies `count` to two numbers; -1 and a message if there is no answer.
fn counted<T>(name: &str, a: i64, b: i64, count: impl FnOnce(u64, u64) -> Option<T>) -> Option<T> {
    guard_value(|| {
        let arguments = u64::try_from(a).ok().zip(u64::try_from(b).ok());
        let Some(answer) = arguments.and_then(|(a, b)| count(a, b)) else {
            fail!(
                Invalid,
                "{name} has no answer: an argument is too small, or the result overflows"
            );
        };
        Ok(answer)
    })
}

/// The number of checkpoints at which memory and recomputation grow alike; -1 if steps is negative.
#[unsafe(no_mangle)]
pub extern "C" fn revolver_adjust(steps: i64) -> i64 {
    counted("revolver_adjust", steps, 0, |steps, _| Some(adjust(steps) as i64)).unwrap_or(-1)
}

/// The fewest plain forward steps that reverse steps; the tape contract adds steps, and the state
/// contract 1. It is -1 if that is impossible or overflows.
#[unsafe(no_mangle)]
pub extern "C" fn revolver_numforw(steps: i64, checkpoints: i64) -> i64 {
    counted("revolver_numforw", steps, checkpoints, |a, b| numforw(a, b)?.try_into().ok())
        .unwrap_or(-1)
}

/// The most steps that can be reversed if none is advanced over more than repetitions times; -1 if
/// an argument is negative or that overflows.
#[unsafe(no_mangle)]
pub extern "C" fn revolver_maxrange(checkpoints: i64, repetitions: i64) -> i64 {
    counted("revolver_maxrange", checkpoints, repetitions, |a, b| maxrange(a, b)?.try_into().ok())
        .unwrap_or(-1)
}

/// revolver_numforw for each step, or -1.
#[unsafe(no_mangle)]
pub extern "C" fn revolver_expense(steps: i64, checkpoints: i64) -> f64 {
    counted("revolver_expense", steps, checkpoints, expense).unwrap_or(-1.0)
}
