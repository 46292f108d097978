//! Keep what fits: a schedule for records of unknown size.
//!
//! Records are packed in *blocks*, each of which is one window. The first pass records every block,
//! and so learns all their sizes. A block goes to RAM, or to the disk if RAM is full. When both are,
//! the earliest blocks are given up, since those are needed last. The reverse sweep uses what was
//! kept, and then remakes the rest from a checkpoint, one *stretch* at a time.
//!
//! A stretch ends where the uncompressed plan would end it, or later if its blocks still fit
//! together. So it is never dearer than that plan's. When all blocks fit, the only checkpoint is
//! state 0.
//!
//! With several reverse sweeps, the blocks stay if all of them fit. Otherwise each later sweep
//! starts from state 0.

use super::splits::Splits;
use crate::error::Result;
use crate::schedule::action::{Action, Slot, Tier};
use crate::schedule::moves::{Move, Scale, Stored};
use crate::schedule::recurrence::Room;
use crate::weight::Weight;
use std::collections::VecDeque;

/// A block on disk is weighed only when this many later ones have been recorded. By then its
/// buffer is needed again, so waiting for its weight delays nothing.
const DISK_LAG: usize = 2;

/// The sizes of a run, which has at least one step.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sizes {
    pub steps: u64,
    pub record_every: u64,
    /// The records in each block but the last, which may have fewer.
    pub block_records: u64,
    pub record_bytes: u64,
    pub state_bytes: u64,
    pub ram_bytes: u64,
    pub disk_bytes: u64,
    /// The most that padding adds to a block on disk.
    pub disk_padding: u64,
    pub reverse_sweeps: u64,
}

impl Sizes {
    pub(super) fn blocks(&self) -> u64 {
        self.steps.div_ceil(self.record_every).div_ceil(self.block_records)
    }

    /// The first step of a block.
    fn step(&self, block: u64) -> u64 {
        (block * self.block_records).saturating_mul(self.record_every).min(self.steps)
    }

    fn raw_bytes(&self, block: u64) -> u64 {
        (self.step(block + 1) - self.step(block)).div_ceil(self.record_every) * self.record_bytes
    }

    /// Whether RAM holds the blocks below `end` even if none of them shrinks.
    pub(super) fn fits_raw(&self, end: u64) -> bool {
        self.step(end).div_ceil(self.record_every).saturating_mul(self.record_bytes)
            <= self.ram_bytes
    }

    /// Whether RAM has room for a checkpoint beside `held_bytes` of others, and then for a block.
    pub(super) fn fits_checkpoint(&self, held_bytes: u64) -> bool {
        held_bytes + self.state_bytes + self.raw_bytes(0) <= self.ram_bytes
    }
}

#[derive(Clone, Copy, Debug)]
struct Checkpoint {
    block: u64,
    bytes: u64,
}

#[derive(Clone, Copy, Debug)]
struct Kept {
    block: u64,
    tier: Tier,
    /// Its room in that tier, which is the raw size until it has been weighed.
    bytes: u64,
}

#[derive(Clone, Copy, Debug)]
enum Phase {
    /// A stretch starts at the live block.
    Start,
    /// Its checkpoint has just been saved.
    Weigh,
    /// Record the live block. In the first pass, the stretch may end from `may_end_at` on.
    Record {
        may_end_at: Option<u64>,
    },
    Reverse,
}

#[derive(Clone, Debug)]
pub(super) struct Records {
    sizes: Sizes,
    /// The packed size of each block, or its raw size until it has been weighed.
    block_bytes: Vec<u64>,
    /// They are in RAM, and form a stack: the position of each is its slot.
    checkpoints: Vec<Checkpoint>,
    checkpoint_bytes: u64,
    /// Consecutive blocks, of which the last `unweighed` have not been weighed.
    kept: VecDeque<Kept>,
    unweighed: usize,
    kept_ram_bytes: u64,
    kept_disk_bytes: u64,
    /// In the first pass, the room that the blocks since the last checkpoint would take together.
    stretch_bytes: u64,
    /// The block that the live state starts.
    live: u64,
    /// The blocks below this are still to be reversed.
    end: u64,
    has_turned: bool,
    /// The reverse sweeps that have not ended.
    sweeps_left: u64,
    /// Every block so far is kept for all sweeps, and RAM has room to unpack one beside them.
    keeps_all: bool,
    phase: Phase,
    splits: Splits,
}

impl Records {
    pub(super) fn new(sizes: Sizes) -> Self {
        Self {
            block_bytes: (0..sizes.blocks()).map(|block| sizes.raw_bytes(block)).collect(),
            checkpoints: Vec::new(),
            checkpoint_bytes: 0,
            kept: VecDeque::new(),
            unweighed: 0,
            kept_ram_bytes: 0,
            kept_disk_bytes: 0,
            stretch_bytes: 0,
            live: 0,
            end: sizes.blocks(),
            has_turned: false,
            sweeps_left: sizes.reverse_sweeps,
            keeps_all: sizes.reverse_sweeps > 1,
            phase: Phase::Start,
            splits: Splits::default(),
            sizes,
        }
    }

    /// Queues the next moves, or none if the run is over. All earlier ones have been made.
    pub(super) fn plan(&mut self, scale: &mut Scale<'_>, moves: &mut VecDeque<Move>) -> Result<()> {
        if self.end == 0 {
            self.end_sweep(moves);
        }
        while moves.is_empty() && self.end > 0 {
            match self.phase {
                Phase::Start => self.start_stretch(moves),
                Phase::Weigh => {
                    let saved = self.stored_state(self.checkpoints.len() - 1);
                    self.resize_last_checkpoint(scale(saved)?.or_raw(self.sizes.state_bytes));
                    self.leave_checkpoint(moves);
                }
                Phase::Record { may_end_at } => self.record(may_end_at, scale, moves)?,
                Phase::Reverse => self.reverse(moves),
            }
        }
        Ok(())
    }

    /// Ends the current reverse sweep, wherever it stands, and starts the next if there is one.
    pub(super) fn end_sweep(&mut self, moves: &mut VecDeque<Move>) {
        self.sweeps_left = self.sweeps_left.saturating_sub(1);
        if self.sweeps_left == 0 {
            self.end = 0;
            return;
        }
        while !self.keeps_all && !self.kept.is_empty() {
            self.give_up_earliest(moves);
        }
        while self.checkpoints.len() > 1 {
            moves.push_back(Move::Discard(self.stored_state(self.checkpoints.len() - 1)));
            self.pop_checkpoint();
        }
        self.end = self.sizes.blocks();
        self.phase = Phase::Reverse;
        moves.push_back(Move::Act(Action::EndSweep));
    }

    pub(super) fn held(&self) -> impl Iterator<Item = Stored> {
        let states = (0..self.checkpoints.len()).map(|nth| self.stored_state(nth));
        states.chain(self.kept.iter().map(|kept| self.stored_window(kept)))
    }

    /// In the reverse sweep, the windows that are reversed next, the nearest first.
    pub(super) fn next_windows(&self) -> impl Iterator<Item = Stored> {
        let count = match self.phase {
            Phase::Reverse => self.kept.partition_point(|kept| kept.block < self.end),
            _ => 0,
        };
        self.kept.range(..count).rev().map(|kept| self.stored_window(kept))
    }

    fn stored_state(&self, nth: usize) -> Stored {
        let step = self.sizes.step(self.checkpoints[nth].block);
        Stored::State { step, slot: Slot { tier: Tier::Ram, index: nth as u64 } }
    }

    /// A block's first step, its end and its slot.
    fn window(&self, kept: &Kept) -> (u64, u64, Slot) {
        let slot = Slot { tier: kept.tier, index: kept.block * self.sizes.block_records };
        (self.sizes.step(kept.block), self.sizes.step(kept.block + 1), slot)
    }

    fn stored_window(&self, kept: &Kept) -> Stored {
        let (start, end, slot) = self.window(kept);
        Stored::Window { start, end, slot }
    }

    fn free_ram_bytes(&self) -> u64 {
        self.sizes.ram_bytes.saturating_sub(self.checkpoint_bytes + self.kept_ram_bytes)
    }

    fn kept_bytes_in(&mut self, tier: Tier) -> &mut u64 {
        if tier == Tier::Disk { &mut self.kept_disk_bytes } else { &mut self.kept_ram_bytes }
    }

    fn padding(&self, tier: Tier) -> u64 {
        if tier == Tier::Disk { self.sizes.disk_padding } else { 0 }
    }

    /// The room that a block is expected to take, in whichever tier it comes to.
    fn expected_bytes(&self, block: u64) -> u64 {
        self.block_bytes[block as usize] + self.sizes.disk_padding
    }

    /// The room for blocks in both tiers, beside the checkpoints. It leaves out what the end of RAM
    /// and the blocks that have not been weighed can waste.
    fn room(&self) -> u64 {
        let waste = (DISK_LAG as u64 + 2) * (self.sizes.raw_bytes(0) + self.sizes.disk_padding);
        let disk = self.sizes.disk_bytes.saturating_sub(waste);
        (self.sizes.ram_bytes - self.checkpoint_bytes).saturating_add(disk)
    }

    /// The room that the last checkpoint's stretch will have when it is recorded again. That frees
    /// the checkpoint, unless it is state 0.
    fn room_on_return(&self) -> u64 {
        let freed =
            self.checkpoints.last().filter(|last| last.block > 0).map_or(0, |last| last.bytes);
        self.room().saturating_add(freed)
    }

    /// The first block, from `start` on, from which all that are left fit in `room`. The last needs
    /// room at its raw size.
    fn first_of_last_stretch(&self, start: u64, room: u64) -> u64 {
        let mut first = self.end - 1;
        let mut bytes = self.sizes.raw_bytes(0);
        while first > start && bytes + self.expected_bytes(first - 1) <= room {
            first -= 1;
            bytes += self.expected_bytes(first);
        }
        first
    }

    /// The end of the longest stretch from `start` that fits in `room`.
    fn end_of_fitting_stretch(&self, start: u64, room: u64) -> u64 {
        let mut end = start + 1;
        let mut bytes = self.sizes.raw_bytes(0);
        while end < self.end && bytes + self.expected_bytes(end - 1) <= room {
            bytes += self.expected_bytes(end - 1);
            end += 1;
        }
        end
    }

    /// Whether the blocks from `start` on can be recorded with no checkpoint there. State 0 is held
    /// until nothing can go wrong, so that a block that is given up or lost can always be remade.
    fn needs_no_checkpoint(&self, start: u64, room: u64) -> bool {
        match start {
            0 => self.sweeps_left == 1 && self.sizes.fits_raw(self.end),
            _ => self.first_of_last_stretch(start, room) == start,
        }
    }

    fn start_stretch(&mut self, moves: &mut VecDeque<Move>) {
        if self.needs_no_checkpoint(self.live, self.room()) {
            self.phase = Phase::Record { may_end_at: None };
        } else if self.sizes.fits_checkpoint(self.checkpoint_bytes) {
            // Only a run that does not fit needs a second checkpoint.
            self.keeps_all &= self.checkpoints.is_empty();
            while self.free_ram_bytes() < self.sizes.state_bytes {
                self.give_up_earliest(moves);
            }
            let slot = Slot { tier: Tier::Ram, index: self.checkpoints.len() as u64 };
            moves.push_back(Move::Act(Action::Save { step: self.sizes.step(self.live), slot }));
            self.checkpoints.push(Checkpoint { block: self.live, bytes: self.sizes.state_bytes });
            self.checkpoint_bytes += self.sizes.state_bytes;
            self.phase = Phase::Weigh;
        } else {
            self.phase = Phase::Record { may_end_at: None };
        }
    }

    fn resize_last_checkpoint(&mut self, bytes: u64) {
        let last = self.checkpoints.last_mut().expect("a checkpoint is held");
        self.checkpoint_bytes = self.checkpoint_bytes - last.bytes + bytes;
        last.bytes = bytes;
    }

    /// Where the stretch of the live checkpoint would end if all blocks were as large as the
    /// largest that is left, and all later states of full size.
    fn safe_end(&mut self) -> u64 {
        let Sizes { state_bytes, ram_bytes, .. } = self.sizes;
        let own_bytes = self.checkpoints.last().map_or(0, |last| last.bytes);
        let raw = self.sizes.raw_bytes(0);
        let largest = match self.has_turned {
            true => {
                (self.live..self.end).map(|block| self.expected_bytes(block)).max().unwrap_or(raw)
            }
            false => raw + self.sizes.disk_padding,
        };
        let record_bytes = largest.max(1);
        // One block is raw, and the recurrence counts it at the packed size.
        let bytes = (self.room().saturating_add(own_bytes) - raw).saturating_add(record_bytes);
        let checkpoints = (ram_bytes - self.checkpoint_bytes + own_bytes - raw) / state_bytes;
        let room = Room { bytes, state_bytes, record_bytes, keeps_first_state: false };
        self.live + self.splits.advance(self.end - self.live, room, checkpoints)
    }

    /// The last checkpoint is live: decides where its stretch ends.
    fn leave_checkpoint(&mut self, moves: &mut VecDeque<Move>) {
        let last_stretch = self.first_of_last_stretch(self.live, self.room());
        let safe_end = if last_stretch > self.live { self.safe_end() } else { self.live };
        if !self.has_turned {
            self.stretch_bytes = 0;
            let may_end_at = safe_end.min(last_stretch).max(self.live + 1);
            self.phase = Phase::Record { may_end_at: Some(may_end_at) };
            return;
        }
        let fitting_end = self.end_of_fitting_stretch(self.live, self.room_on_return());
        let end = safe_end.max(fitting_end).min(last_stretch);
        if end == self.live {
            self.phase = Phase::Record { may_end_at: None };
            return;
        }
        let (start, end_step) = (self.sizes.step(self.live), self.sizes.step(end));
        moves.push_back(Move::Act(Action::Advance { start, end: end_step }));
        self.live = end;
        self.phase = Phase::Start;
    }

    /// Weighs the blocks that have been recorded, but for the last `lag` if they are on disk.
    fn weigh(&mut self, lag: usize, scale: &mut Scale<'_>) -> Result<()> {
        while self.unweighed > 0 {
            let nth = self.kept.len() - self.unweighed;
            let kept = self.kept[nth];
            if kept.tier == Tier::Disk && self.unweighed <= lag {
                break;
            }
            let weight = scale(self.stored_window(&kept))?;
            let packed = weight.or_raw(self.sizes.raw_bytes(kept.block));
            let bytes = packed + self.padding(kept.tier);
            *self.kept_bytes_in(kept.tier) -= kept.bytes - bytes;
            self.kept[nth].bytes = bytes;
            self.unweighed -= 1;
            if !self.has_turned
                && self.checkpoints.last().is_some_and(|last| last.block <= kept.block)
            {
                self.stretch_bytes -= kept.bytes - bytes;
            }
            self.block_bytes[kept.block as usize] = packed;
            if weight == Weight::Lost {
                // The disk may be full, so it is trusted with no more than it took before.
                let took = self.kept_disk_bytes.saturating_sub((DISK_LAG as u64 + 1) * kept.bytes);
                self.sizes.disk_bytes = self.sizes.disk_bytes.min(took);
            }
        }
        Ok(())
    }

    fn give_up_earliest(&mut self, moves: &mut VecDeque<Move>) {
        let kept = self.kept.pop_front().expect("the checkpoints leave room for one block");
        self.keeps_all = false;
        *self.kept_bytes_in(kept.tier) -= kept.bytes;
        self.unweighed = self.unweighed.min(self.kept.len());
        moves.push_back(Move::Discard(self.stored_window(&kept)));
    }

    /// The first tier with room for a block of `raw_bytes`.
    fn tier_with_room(&self, raw_bytes: u64) -> Option<Tier> {
        let on_disk = self.kept_disk_bytes + raw_bytes + self.sizes.disk_padding;
        let spare = if self.keeps_all { self.sizes.raw_bytes(0) } else { 0 };
        if raw_bytes + spare <= self.free_ram_bytes() {
            Some(Tier::Ram)
        } else {
            (on_disk <= self.sizes.disk_bytes).then_some(Tier::Disk)
        }
    }

    fn record(
        &mut self,
        may_end_at: Option<u64>,
        scale: &mut Scale<'_>,
        moves: &mut VecDeque<Move>,
    ) -> Result<()> {
        self.weigh(DISK_LAG - 1, scale)?;
        if self.live == self.end {
            if !self.has_turned {
                moves.push_back(Move::Act(Action::Turn));
            }
            self.has_turned = true;
            // What is still unweighed is reversed next, so its size no longer matters.
            self.unweighed = 0;
            self.phase = Phase::Reverse;
            return Ok(());
        }
        let raw = self.sizes.raw_bytes(self.live);
        let is_full = self.stretch_bytes + raw > self.room_on_return();
        if is_full && may_end_at.is_some_and(|block| block <= self.live) {
            self.phase = Phase::Start;
            return Ok(());
        }
        let tier = loop {
            match self.tier_with_room(raw) {
                Some(tier) => break tier,
                None if self.keeps_all => self.keeps_all = false,
                None => self.give_up_earliest(moves),
            }
        };
        let kept = Kept { block: self.live, tier, bytes: raw + self.padding(tier) };
        let (start, end, slot) = self.window(&kept);
        moves.push_back(Move::Act(Action::Record { start, end, slot }));
        *self.kept_bytes_in(tier) += kept.bytes;
        self.kept.push_back(kept);
        self.unweighed += 1;
        if !self.has_turned {
            self.stretch_bytes += raw + self.sizes.disk_padding;
        }
        self.live += 1;
        Ok(())
    }

    /// Reverses the last block that is kept. When there is none, goes back to a checkpoint.
    fn reverse(&mut self, moves: &mut VecDeque<Move>) {
        if self.keeps_all && self.sweeps_left > 1 {
            self.end -= 1;
            let (start, end, records) = self.window(&self.kept[self.end as usize]);
            moves.push_back(Move::Act(Action::ReverseAndKeep { start, end, records }));
            return;
        }
        if let Some(kept) = self.kept.pop_back() {
            let (start, end, slot) = self.window(&kept);
            moves.push_back(Move::Act(Action::Reverse { start, end, records: Some(slot) }));
            *self.kept_bytes_in(kept.tier) -= kept.bytes;
            self.end = kept.block;
            return;
        }
        while self.checkpoints.last().is_some_and(|last| last.block >= self.end) {
            moves.push_back(Move::Discard(self.stored_state(self.checkpoints.len() - 1)));
            self.pop_checkpoint();
        }
        let Checkpoint { block, bytes } = *self.checkpoints.last().expect("state 0 is held");
        let slot = Slot { tier: Tier::Ram, index: self.checkpoints.len() as u64 - 1 };
        let release = self.needs_no_checkpoint(block, self.room().saturating_add(bytes));
        moves.push_back(Move::Act(Action::Load { step: self.sizes.step(block), slot, release }));
        self.live = block;
        if release {
            self.pop_checkpoint();
            self.phase = Phase::Record { may_end_at: None };
            return;
        }
        if self.free_ram_bytes() < self.sizes.state_bytes {
            // It is unpacked over its own bytes, and stays raw.
            self.resize_last_checkpoint(self.sizes.state_bytes);
        }
        self.leave_checkpoint(moves);
    }

    fn pop_checkpoint(&mut self) {
        self.checkpoint_bytes -= self.checkpoints.pop().map_or(0, |checkpoint| checkpoint.bytes);
    }
}
