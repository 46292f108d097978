//! The bytes that a problem's budgets come to in each tier.

use super::binomial::adjust;
use super::problem::{Budget, Problem};

/// The most checkpoints in a tier that a plan uses; more would only cost bookkeeping.
pub(crate) const MAX_SLOTS: u64 = 1 << 22;
/// The default checkpoints, in RAM and on disk, of a run of unknown length.
const ONLINE_SLOTS: [u64; 2] = [16, 1024];

/// The bytes of each tier.
#[derive(Clone, Copy)]
pub(crate) struct Space {
    pub ram: u64,
    pub disk: u64,
    /// Staging for states comes out of `ram`.
    pub staging_inside: bool,
}

/// What checkpoints and records get of a [`Space`], once staging is set aside.
#[derive(Clone, Copy)]
pub(super) struct Share {
    pub ram: u64,
    pub staging_states: u64,
    pub disk_slots: u64,
}

impl Space {
    /// All of RAM, if that holds a record.
    pub(super) fn without_disk(self, problem: &Problem) -> Option<Share> {
        let share = Share { ram: self.ram, staging_states: 0, disk_slots: 0 };
        (self.ram >= problem.record_bytes).then_some(share)
    }

    /// Both tiers, with the usual staging.
    pub(super) fn with_disk(self, problem: &Problem) -> Option<Share> {
        self.with_staging(problem, self.usual_staging(problem))
    }

    /// Two states, or fewer where that would leave few for checkpoints.
    pub(super) fn usual_staging(self, problem: &Problem) -> u64 {
        let states = self.ram.saturating_sub(problem.record_bytes) / problem.state_bytes;
        if self.staging_inside && states < 4 { states.min(1) } else { 2 }
    }

    /// Both tiers, if RAM holds a record beside the staging.
    pub(super) fn with_staging(self, problem: &Problem, staging_states: u64) -> Option<Share> {
        let ram = self.ram.checked_sub(self.staging_bytes(problem, staging_states))?;
        let disk_slots = (self.disk / problem.state_bytes).min(MAX_SLOTS);
        (ram >= problem.record_bytes).then_some(Share { ram, staging_states, disk_slots })
    }

    /// What so many states of staging take of `ram`.
    pub(super) fn staging_bytes(self, problem: &Problem, staging_states: u64) -> u64 {
        if self.staging_inside { staging_states * problem.state_bytes } else { 0 }
    }

    pub(crate) fn of(problem: &Problem) -> Self {
        let bytes = |budget| match budget {
            Budget::Bytes(bytes) => bytes,
            Budget::Checkpoints(count) => count.saturating_mul(problem.state_bytes),
        };
        let default = || {
            let slots = problem.steps.map_or(ONLINE_SLOTS[0], adjust);
            // As much again for records, so that windows are not single steps.
            let window = slots.saturating_mul(problem.record_bytes);
            slots.saturating_mul(problem.state_bytes).saturating_add(window)
        };
        let disk = match problem.disk {
            Some(Budget::Bytes(u64::MAX)) if problem.steps.is_none() => {
                Some(Budget::Checkpoints(ONLINE_SLOTS[1]))
            }
            disk => disk,
        };
        Self {
            ram: problem.ram.map_or_else(default, bytes),
            disk: disk.map_or(0, bytes),
            staging_inside: matches!(problem.ram, Some(Budget::Bytes(_))),
        }
    }
}
