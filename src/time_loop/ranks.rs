//! What the loops of ranks in lockstep agree on, through `max_over_ranks`.
//!
//! With callbacks the application does this itself. A loop's sizes and commits are the library's.

use crate::application::Ranks;
use crate::config::Config;
use crate::error::{Result, fail};
use crate::ranks::largest;
use crate::schedule::problem::Costs;

/// Refuses `what` in lockstep if the ranks have no way to agree on `subject`.
pub(super) fn require(config: &Config, what: &str, subject: &str) -> Result<()> {
    if config.lockstep && config.ranks.is_none() {
        fail!(
            Invalid,
            "{what} in lockstep needs max_over_ranks, by which the ranks agree on {subject}; give it"
        );
    }
    Ok(())
}

/// Plans for the largest state and record of any rank.
pub(super) fn agree_on_sizes(config: &mut Config) -> Result<()> {
    let Some(ranks) = &config.ranks else { return Ok(()) };
    for (bytes, planned) in [
        (config.state_bytes, &mut config.plan_state_bytes),
        (config.record_bytes, &mut config.plan_record_bytes),
    ] {
        let own = bytes.max(planned.unwrap_or(0));
        *planned = Some(largest(&**ranks, own as u64)? as usize);
    }
    Ok(())
}

/// Whether any rank says so.
pub(super) fn any(config: &Config, own: bool) -> Result<bool> {
    let Some(ranks) = &config.ranks else { return Ok(own) };
    Ok(largest(&**ranks, own.into())? > 0)
}

/// Takes the highest of each cost that any rank has measured.
pub(super) fn agree_on_costs(config: &mut Config) -> Result<()> {
    let Some(ranks) = &config.ranks else { return Ok(()) };
    let Costs {
        disk_write,
        disk_read,
        copy,
        record,
        reverse,
        step_seconds,
        disk_write_cpu,
        disk_read_cpu,
        touch,
        touch_ahead,
        state_pack,
        state_unpack,
        record_pack,
        record_unpack,
        direct_io,
        bus,
    } = &mut config.costs;
    let of_steps = [copy, record, reverse, step_seconds, touch, touch_ahead, bus];
    let of_disk = [disk_write, disk_read, disk_write_cpu, disk_read_cpu];
    let of_codecs = [state_pack, state_unpack, record_pack, record_unpack];
    for cost in of_steps.into_iter().chain(of_disk).chain(of_codecs) {
        // Floats that are not negative have the order of their bits.
        *cost = f64::from_bits(largest(&**ranks, cost.abs().to_bits())?);
    }
    *direct_io = largest(&**ranks, u64::from(*direct_io))? == 1;
    Ok(())
}

/// Waits for the others before a commit, so that no rank gets two commits ahead.
pub(super) fn wait_for_all(ranks: &dyn Ranks) -> Result<()> {
    largest(ranks, 0).map(drop)
}
