//! The room that a schedule of stretches has, and its steps in blocks.

use super::effort::Effort;
use super::prices::Prices;
use crate::schedule::problem::{Contract, Layout, Problem};
use crate::schedule::space::MAX_SLOTS;

/// What storage can do for a schedule, beyond the actions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Spilling {
    /// Nothing: a checkpoint stays where it was saved.
    Never,
    /// It can move a checkpoint from RAM to disk, or within RAM.
    Staged,
    /// It can also turn the first slot of RAM into the disk's staging, at the first such move. A run
    /// that never needs the disk then has all of its budget.
    Borrowing,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Storage {
    pub spilling: Spilling,
    /// Windows can go to disk.
    pub takes_records: bool,
}

/// The run in blocks, each of which is a step, or under the records contract the steps of one record.
#[derive(Clone, Copy, Debug)]
pub(super) struct Grid {
    pub block_steps: u64,
    /// The state contract visits states 1 to `n`, where the others visit 0 to `n − 1`.
    pub first_state: u64,
}

impl Grid {
    /// The first step of a block.
    pub(super) fn step(&self, block: u64) -> u64 {
        block.saturating_mul(self.block_steps).min(i64::MAX as u64)
    }

    /// The state that a block's checkpoint holds.
    pub(super) fn state(&self, block: u64) -> u64 {
        self.step(block) + self.first_state
    }

    /// The blocks that cover so many steps.
    pub(super) fn blocks(&self, steps: u64) -> u64 {
        steps.div_ceil(self.block_steps)
    }
}

/// Records that go to disk.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Streaming {
    /// The most of them.
    pub records: u64,
    /// The records in a window, and the windows of staging.
    pub window: u64,
    pub buffers: u64,
}

#[derive(Clone, Debug)]
pub(super) struct Terms {
    pub problem: Problem,
    /// The RAM for checkpoints and records, once staging is set aside.
    pub ram: u64,
    pub disk_slots: u64,
    pub staging_states: u64,
    pub streaming: Streaming,
    /// Storage can move a checkpoint within RAM, so the application need not load and save it.
    pub can_move: bool,
}

impl Terms {
    /// All of `ram`, and no disk.
    pub(super) fn in_ram(problem: &Problem, ram: u64) -> Self {
        Self {
            problem: problem.clone(),
            ram,
            disk_slots: 0,
            staging_states: 0,
            streaming: Streaming::default(),
            can_move: false,
        }
    }

    pub(super) fn grid(&self) -> Grid {
        Grid {
            block_steps: self.problem.record_every,
            first_state: u64::from(self.problem.contract == Contract::State),
        }
    }

    pub(super) fn has_records(&self) -> bool {
        self.problem.contract == Contract::Records
    }

    /// Whether recomputed windows take turns in two places, so that the pipeline can overlap them.
    pub(super) fn alternates(&self) -> bool {
        let Problem { state_bytes, record_bytes, pipeline, .. } = self.problem;
        let checkpoint = if self.ram >= state_bytes + record_bytes { state_bytes } else { 0 };
        pipeline && self.ram >= checkpoint + 2 * record_bytes
    }

    /// The room that each record of a recomputed window counts for.
    pub(super) fn visit_bytes(&self) -> u64 {
        self.problem.record_bytes * if self.alternates() { 2 } else { 1 }
    }

    /// The most checkpoints in RAM.
    pub(super) fn ram_slots(&self) -> u64 {
        (self.ram.saturating_sub(self.visit_bytes()) / self.problem.state_bytes).min(MAX_SLOTS)
    }

    /// The records that fit beside so many checkpoints.
    pub(super) fn records_beside(&self, checkpoints: u64) -> u64 {
        (self.ram - checkpoints * self.problem.state_bytes) / self.problem.record_bytes
    }

    pub(super) fn effort(&self) -> Effort {
        if !self.has_records() {
            return Effort::SINGLE_STEPS;
        }
        let spare = self.ram - self.ram_slots() * self.problem.state_bytes;
        Effort {
            least: (spare / self.visit_bytes()).max(1) as f64,
            growth: self.problem.state_bytes as f64 / self.visit_bytes() as f64,
        }
    }

    pub(super) fn prices(&self) -> Prices {
        let costs = &self.problem.costs;
        let block_steps = self.problem.record_every as f64;
        Prices {
            effort: self.effort(),
            write: (costs.disk_write + costs.copy + costs.state_pack) / block_steps,
            read: costs.disk_read / block_steps,
        }
    }

    /// For a run that holds at most `checkpoints` in RAM.
    pub(super) fn layout(&self, checkpoints: u64) -> Layout {
        let Problem { state_bytes, record_bytes, .. } = self.problem;
        let ram_slots = self.ram_slots().min(checkpoints);
        Layout {
            ram_bytes: if self.has_records() { self.ram } else { ram_slots * state_bytes },
            ram_slots,
            disk_bytes: self.disk_slots * state_bytes + self.streaming.records * record_bytes,
            disk_slots: self.disk_slots,
            staging_states: if self.disk_slots > 0 { self.staging_states } else { 0 },
            staging_windows: self.streaming.buffers,
            staging_records: self.streaming.window,
            ..Layout::default()
        }
    }
}
