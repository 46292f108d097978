//! Keep every record: the schedule of a run that has no state, and so can recompute nothing.
//!
//! Records are stored in *blocks*, each of which is one window. A block goes to the first tier that
//! has room for it. When none has, the run is refused.

use crate::error::{Result, fail};
use crate::schedule::action::{Action, Slot, Tier};
use crate::schedule::moves::{Move, Scale, Stored};
use crate::schedule::problem::Problem;
use crate::size::Size;
use std::collections::VecDeque;

/// A block that another thread stores is weighed only when this many later ones have been recorded.
const LAG: usize = 2;

/// What a run that does not fit can do.
pub(crate) const REMEDIES: &str = "raise ram_bytes or disk_bytes, set disk_dir, keep less by \
    record_every or record_tolerance, or register the state and a step routine, so that the rest \
    is recomputed";

/// The room for blocks in one tier.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shelf {
    pub tier: Tier,
    pub bytes: u64,
    /// The most that padding adds to a block.
    pub padding: u64,
    /// Another thread stores its blocks, so to weigh one at once would mean to wait.
    pub is_staged: bool,
}

#[derive(Clone, Copy, Debug)]
struct Block {
    start: u64,
    end: u64,
    shelf: usize,
    slot: Slot,
}

#[derive(Clone, Debug)]
pub(super) struct AllRecords {
    /// `u64::MAX` until the run has ended.
    steps: u64,
    record_every: u64,
    record_bytes: u64,
    block_steps: u64,
    /// Each has the bytes that are still free.
    shelves: Vec<Shelf>,
    /// How many records each holds.
    counts: Vec<u64>,
    blocks: Vec<Block>,
    /// The blocks from this one on count at their raw size.
    weighed: usize,
    stored_bytes: u64,
    /// After the turn, the blocks that this sweep has yet to reverse.
    unreversed: Option<usize>,
    sweeps_left: u64,
}

impl AllRecords {
    pub(super) fn new(problem: &Problem, block_records: u64, shelves: Vec<Shelf>) -> Self {
        Self {
            steps: problem.steps.unwrap_or(u64::MAX),
            record_every: problem.record_every,
            record_bytes: problem.record_bytes,
            block_steps: block_records.saturating_mul(problem.record_every),
            counts: vec![0; shelves.len()],
            shelves,
            blocks: Vec::new(),
            weighed: 0,
            stored_bytes: 0,
            unreversed: None,
            sweeps_left: problem.reverse_sweeps,
        }
    }

    /// Queues the next move, or none if the run is over. All earlier ones have been made.
    pub(super) fn plan(&mut self, scale: &mut Scale<'_>, moves: &mut VecDeque<Move>) -> Result<()> {
        let recorded = self.blocks.last().map_or(0, |block| block.end);
        match self.unreversed {
            None if recorded < self.steps => moves.push_back(self.record(recorded, scale)?.into()),
            None => {
                self.unreversed = Some(self.blocks.len());
                moves.push_back(Action::Turn.into());
            }
            Some(0) => self.end_sweep(moves),
            Some(count) => {
                let Block { start, end, slot, .. } = self.blocks[count - 1];
                self.unreversed = Some(count - 1);
                moves.push_back(Move::Act(match self.sweeps_left {
                    1 => Action::Reverse { start, end, records: Some(slot) },
                    _ => Action::ReverseAndKeep { start, end, records: slot },
                }));
            }
        }
        Ok(())
    }

    fn records(&self, start: u64, end: u64) -> u64 {
        (end - start).div_ceil(self.record_every)
    }

    fn record(&mut self, start: u64, scale: &mut Scale<'_>) -> Result<Action> {
        let end = start.saturating_add(self.block_steps).min(self.steps);
        let raw_bytes = self.records(start, end) * self.record_bytes;
        let shelf_with_room = |shelves: &[Shelf]| {
            shelves.iter().position(|shelf| raw_bytes + shelf.padding <= shelf.bytes)
        };
        self.weigh(LAG - 1, scale)?;
        if shelf_with_room(&self.shelves).is_none() {
            self.weigh(0, scale)?;
        }
        let Some(shelf) = shelf_with_room(&self.shelves) else { return self.refuse(start) };
        let slot = Slot { tier: self.shelves[shelf].tier, index: self.counts[shelf] };
        self.shelves[shelf].bytes -= raw_bytes + self.shelves[shelf].padding;
        self.counts[shelf] += self.records(start, end);
        self.stored_bytes += raw_bytes;
        self.blocks.push(Block { start, end, shelf, slot });
        Ok(Action::Record { start, end, slot })
    }

    /// Weighs the blocks that have been recorded, but for the last `lag` if they are staged.
    fn weigh(&mut self, lag: usize, scale: &mut Scale<'_>) -> Result<()> {
        while let Some(&Block { start, end, shelf, slot }) = self.blocks.get(self.weighed) {
            if self.shelves[shelf].is_staged && self.blocks.len() - self.weighed <= lag {
                break;
            }
            let raw_bytes = self.records(start, end) * self.record_bytes;
            let weight = scale(Stored::Window { start, end, slot })?;
            let spared = raw_bytes - weight.or_raw(raw_bytes);
            self.shelves[shelf].bytes += spared;
            self.stored_bytes -= spared;
            self.weighed += 1;
        }
        Ok(())
    }

    fn refuse<T>(&self, recorded: u64) -> Result<T> {
        let kept = self.records(0, recorded);
        if kept == 0 {
            let bytes = self.records(0, self.block_steps.min(self.steps)) * self.record_bytes;
            fail!(
                Budget,
                "no budget has room for a window of records, of {}; {REMEDIES}",
                Size(bytes)
            );
        }
        let outlook = match self.steps {
            u64::MAX => String::new(),
            steps => {
                let all = self.records(0, steps);
                let bytes = self.stored_bytes as f64 * all as f64 / kept as f64;
                format!(", and at that rate all {all} would take {}", Size(bytes as u64))
            }
        };
        fail!(
            Budget,
            "the records do not fit: the first {kept} have filled the budget with {}{outlook}; {REMEDIES}",
            Size(self.stored_bytes)
        )
    }

    /// Ends the forward sweep of a run of unknown length, within the latest block.
    pub(super) fn finish(&mut self, steps: u64) {
        self.steps = steps;
        self.blocks.pop_if(|last| last.start >= steps);
        if let Some(last) = self.blocks.last_mut() {
            last.end = last.end.min(steps);
        }
    }

    /// Ends the current reverse sweep, wherever it stands, and starts the next if there is one.
    pub(super) fn end_sweep(&mut self, moves: &mut VecDeque<Move>) {
        self.sweeps_left = self.sweeps_left.saturating_sub(1);
        if self.sweeps_left == 0 {
            self.blocks.clear();
        } else {
            moves.push_back(Action::EndSweep.into());
        }
        self.unreversed = Some(self.blocks.len());
    }

    /// What is held between two sweeps.
    pub(super) fn held(&self) -> impl Iterator<Item = Stored> {
        self.blocks.iter().map(Block::stored)
    }

    /// The windows that are reversed next, the nearest first.
    pub(super) fn next_windows(&self) -> impl Iterator<Item = Stored> {
        self.blocks[..self.unreversed.unwrap_or(0)].iter().rev().map(Block::stored)
    }
}

impl Block {
    fn stored(&self) -> Stored {
        Stored::Window { start: self.start, end: self.end, slot: self.slot }
    }
}
