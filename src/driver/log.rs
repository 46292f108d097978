//! What the log says of a run as a whole.

use super::plan::Plan;
use super::stats::Stats;
use crate::config::Config;
use crate::environment;
use crate::os::thread::Threads;
use crate::schedule::problem::Contract;
use crate::size::Size;
use crate::trace::Trace;

/// `asked` is the config as the application gave it.
pub(super) fn handle_made(trace: &Trace, asked: &Config, plan: &Plan, threads: &Threads) {
    if threads.spare_cores() == 0 {
        trace.log(format_args!(
            "the library's threads share the caller's one core, so their work overlaps none of \
             its own; name others in thread_cores or REVOLVER_THREAD_CORES"
        ));
    }
    if let Some(share) = plan.share() {
        trace.log(format_args!("{share}"));
    }
    let capacity = &plan.sizing().capacity;
    let ram = Size(capacity.ram_bytes());
    let disk = Size(capacity.disk.as_ref().map_or(0, |disk| disk.bytes));
    let device = match capacity.device_bytes() {
        0 => String::new(),
        bytes => format!("{} on the device, ", Size(bytes)),
    };
    trace.log(format_args!("{}, in {device}{ram} of RAM and {disk} of disk", plan.describe()));
    if asked.is_store() {
        let verifies = environment::overridden(asked).is_ok_and(|config| config.verify);
        for (name, is_set) in [("verify", verifies), ("step_costs", asked.step_costs.is_some())] {
            if is_set {
                trace.log(format_args!("{name} is not used, as no step runs twice"));
            }
        }
    }
    if asked.record_bytes > 0 && asked.contract != Contract::Records {
        trace.warn(format_args!(
            "record_bytes is {}, but reverse_needs is not REVOLVER_NEEDS_RECORDS, so the records \
             of every span will be null",
            asked.record_bytes
        ));
    }
}

pub(super) fn sweep_ended(trace: &Trace, stats: &Stats) {
    let Stats { forward_steps, reverse_steps, disk_writes, disk_reads, stall_seconds, .. } = stats;
    trace.log(format_args!(
        "{forward_steps} forward and {reverse_steps} reverse steps so far, {disk_writes} disk \
         writes, {disk_reads} disk reads, {stall_seconds:.3} s stalled"
    ));
}

pub(super) fn verified(trace: &Trace, stats: &Stats, contract: Contract) {
    trace.log(format_args!("verify replayed {} steps from a loaded state", stats.verified_steps));
    match (contract, stats.verified_reverse_steps) {
        (Contract::State, 0) => trace.log(format_args!(
            "verify compared no reverse step; to check that reverse reads only what save writes, \
             it needs save_data and load_data"
        )),
        (Contract::State, steps) => trace.log(format_args!("verify reversed {steps} steps twice")),
        _ => {}
    }
}
