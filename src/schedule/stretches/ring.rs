//! The records that a run of unknown length keeps from its first pass.
//!
//! They go round in the RAM that the checkpoints leave, and each new window takes the place of the
//! earliest. So nothing is recomputed if all fit, and otherwise the last steps are not. Where the
//! disk is cheaper than recomputation, the windows that follow the first round go there.

use super::held::Window;
use super::terms::Terms;
use crate::schedule::action::{Action, Slot, Tier};
use crate::schedule::moves::Move;
use std::collections::VecDeque;

/// A round has about this many windows. A whole one is given up at a time, and each is a call.
const WINDOWS_IN_A_ROUND: u64 = 32;
/// Writing a record is taken to cost at least this share of its steps.
const LEAST_RECORD_COST: f64 = 0.01;

#[derive(Clone, Debug, Default)]
pub(super) struct Ring {
    on_disk: Vec<Window>,
    in_ram: VecDeque<Window>,
    /// The slot for the next record in RAM.
    next_slot: u64,
}

fn record(window: Window) -> Move {
    Move::Act(Action::Record { start: window.start, end: window.end, slot: window.slot })
}

impl Ring {
    /// All windows, by rising step.
    pub(super) fn into_windows(self) -> Vec<Window> {
        let mut windows = self.on_disk;
        windows.extend(self.in_ram);
        windows.sort_by_key(|window| window.start);
        windows
    }

    pub(super) fn clear_ram(&mut self, queue: &mut VecDeque<Move>) {
        queue.extend(self.in_ram.drain(..).map(|window| window.discard()));
        self.next_slot = 0;
    }

    /// Whether a ring of `room` records still saves more than all records up to `step` have cost.
    pub(super) fn pays(terms: &Terms, room: u64, step: u64) -> bool {
        let costs = &terms.problem.costs;
        let block_steps = terms.problem.record_every as f64;
        let each = (costs.record - 1.0 + costs.record_pack).max(LEAST_RECORD_COST * block_steps);
        terms.grid().blocks(step) as f64 * each <= room as f64 * block_steps
    }

    /// Records some of the steps `start..end` in a ring of `room` records, and returns where it stops.
    pub(super) fn record_in_ram(
        &mut self,
        terms: &Terms,
        room: u64,
        start: u64,
        end: u64,
        queue: &mut VecDeque<Move>,
    ) -> u64 {
        let grid = terms.grid();
        let is_round_over = self.next_slot >= room;
        let first = if is_round_over { 0 } else { self.next_slot };
        let count =
            (room / WINDOWS_IN_A_ROUND).max(1).min(room - first).min(grid.blocks(end - start));
        // The windows past the latest are the earliest. They cannot outlast a round that ends short of them.
        let is_in_the_way = |window: &&Window| {
            let is_ahead = window.slot.index >= self.next_slot;
            let is_overwritten = window.slot.index < first + count;
            if is_round_over { is_ahead || is_overwritten } else { is_ahead && is_overwritten }
        };
        let given_up = self.in_ram.iter().take_while(is_in_the_way).count();
        queue.extend(self.in_ram.drain(..given_up).map(|window| window.discard()));
        let end = end.min(start.saturating_add(grid.step(count)));
        let window = Window { start, end, slot: Slot { tier: Tier::Ram, index: first } };
        self.in_ram.push_back(window);
        self.next_slot = first + count;
        queue.push_back(record(window));
        end
    }

    /// Gives up the earliest windows, until none reaches past `room` records.
    pub(super) fn shrink(&mut self, terms: &Terms, room: u64, queue: &mut VecDeque<Move>) {
        let sticks_out = |window: &Window| window.slot.index + window.records(terms.grid()) > room;
        let count = self.in_ram.iter().rposition(sticks_out).map_or(0, |last| last + 1);
        queue.extend(self.in_ram.drain(..count).map(|window| window.discard()));
    }

    /// Records a window from `start` on disk, and returns its end; `None` if the disk is full.
    pub(super) fn record_on_disk(
        &mut self,
        terms: &Terms,
        start: u64,
        queue: &mut VecDeque<Move>,
    ) -> Option<u64> {
        let index = self.on_disk.len() as u64 * terms.streaming.window;
        if index + terms.streaming.window > terms.streaming.records {
            return None;
        }
        let end = start.saturating_add(terms.grid().step(terms.streaming.window));
        let window = Window { start, end, slot: Slot { tier: Tier::Disk, index } };
        self.on_disk.push(window);
        queue.push_back(record(window));
        Some(end)
    }
}
