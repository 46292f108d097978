//! Where a run of unknown length puts its checkpoints.
//!
//! With checkpoints at `p₀ < p₁ < …` in `c` slots, the reverse sweep will cost
//! `Σ advances(pᵢ₊₁ − pᵢ, c − i)`. Once the slots are full, a new checkpoint replaces the one whose
//! loss raises that sum least, whenever the exchange lowers it for a run that ends soon. With a
//! disk, the earliest may move there instead, if that is cheaper still. So a transfer is made only
//! when it pays at once, and a short run is the same as without a disk.
//!
//! Up to about `c²/2` steps the choice needs no search: merging the earliest stretches that can
//! still be reversed in one pass is optimal (Heuveline and Walther, 2006).

use super::effort::Effort;
use super::held::{Checkpoint, Held, Slots};
use super::prices::{Periods, Prices};
use super::row::{Outlook, Row};
use super::terms::{Grid, Spilling, Terms};
use crate::schedule::action::{Action, Slot, Tier};
use crate::schedule::moves::Move;
use std::collections::VecDeque;

/// The most blocks in an advance, unless the next checkpoint is known to lie further on.
const MAX_ADVANCE: u64 = 1024;

/// How a checkpoint gets its slot.
#[derive(Clone, Copy, Debug)]
enum Place {
    Free(Tier),
    InPlaceOf(Tier, usize),
    /// In RAM, which the earliest checkpoint there leaves.
    AfterSpill(Exit),
    /// So many of the earliest leave RAM, and the slot of the first becomes the disk's staging.
    AfterLoan(usize),
}

/// Where the earliest checkpoint in RAM goes.
#[derive(Clone, Copy, Debug)]
enum Exit {
    ToFreeSlot,
    InPlaceOf(usize),
    /// The disk is full of checkpoints that are worth more.
    Nowhere,
}

#[derive(Clone, Debug)]
pub(in crate::schedule) struct Online {
    grid: Grid,
    prices: Prices,
    spilling: Spilling,
    periods: Periods,
    /// Checkpoints that are never given up.
    fixed: Vec<Checkpoint>,
    /// By tier. Those on disk all come before those in RAM.
    rows: [Row; 2],
    slots: Slots,
    /// The block of the live state, and the place of its checkpoint if that is still to be saved.
    block: u64,
    next_place: Option<Place>,
    /// The stretches in RAM before this one cannot grow and still be reversed in one pass.
    full: usize,
    /// For a full disk: the earliest block in RAM, its way out, and the cost of that.
    known_exit: Option<(u64, Exit, f64)>,
    queue: VecDeque<Move>,
}

const RAM: usize = Tier::Ram as usize;
const DISK: usize = Tier::Disk as usize;

impl Online {
    /// For single steps and `capacity` checkpoints in RAM, at least one.
    pub(in crate::schedule) fn in_ram(capacity: u64) -> Self {
        let grid = Grid { block_steps: 1, first_state: 0 };
        let prices = Prices { effort: Effort::SINGLE_STEPS, write: 0.0, read: 0.0 };
        Self::with_rows(grid, prices, Spilling::Never, [capacity, 0])
    }

    pub(super) fn new(terms: &Terms, spilling: Spilling) -> Self {
        let ram_slots = terms.ram_slots();
        let has_way_to_disk = spilling != Spilling::Never || ram_slots == 0;
        let disk_slots = if has_way_to_disk { terms.disk_slots } else { 0 };
        Self::with_rows(terms.grid(), terms.prices(), spilling, [ram_slots, disk_slots])
    }

    fn with_rows(grid: Grid, prices: Prices, spilling: Spilling, capacities: [u64; 2]) -> Self {
        let first = Move::Act(Action::Advance { start: 0, end: grid.first_state });
        let mut online = Self {
            grid,
            prices,
            spilling,
            periods: Periods::new(
                prices,
                capacities[RAM] - u64::from(spilling == Spilling::Borrowing),
            ),
            fixed: Vec::new(),
            rows: capacities.map(|capacity| Row { capacity: capacity as usize, ..Row::default() }),
            slots: Slots::default(),
            block: 0,
            next_place: None,
            full: 0,
            known_exit: None,
            queue: (grid.first_state > 0).then_some(first).into_iter().collect(),
        };
        online.next_place = Some(Place::Free(online.saving_tier()));
        online
    }

    /// The tier that the application saves to.
    fn saving_tier(&self) -> Tier {
        if self.rows[RAM].capacity > 0 { Tier::Ram } else { Tier::Disk }
    }

    /// The slots of RAM that are in use at the latest after the next checkpoint.
    pub(super) fn ram_slots_soon(&self) -> u64 {
        self.slots.extent(Tier::Ram) + u64::from(!self.rows[RAM].is_full())
    }

    /// Whether the disk's staging is still in use as a slot of RAM.
    pub(super) fn lacks_staging(&self) -> bool {
        self.spilling == Spilling::Borrowing
    }

    /// Goes on at `block`, after steps that need no checkpoint. The one that is held stays for good.
    pub(super) fn restart_at(&mut self, block: u64) {
        let row = &mut self.rows[RAM];
        row.capacity -= row.held.len();
        self.fixed.extend(row.held.drain(..));
        self.block = block;
        self.next_place = Some(Place::Free(Tier::Ram));
    }

    pub(super) fn into_held(self) -> Held {
        let [in_ram, on_disk] = self.rows;
        let checkpoints = self.fixed.into_iter().chain(on_disk.held).chain(in_ram.held).collect();
        Held { checkpoints, windows: Vec::new(), slots: self.slots }
    }

    /// The blocks until the next decision. Ending that far from a checkpoint costs `gap²/2`
    /// steps, a third of a percent of the row's, and it spares most searches and saves.
    fn gap(&self) -> u64 {
        let row = &self.rows[self.saving_tier() as usize];
        let least = match self.saving_tier() {
            Tier::Ram => {
                let free = row.capacity - row.held.len() + 1;
                (self.prices.effort.least + self.prices.effort.growth * free as f64) as u64
            }
            _ => self.periods.blocks,
        };
        let covered = self.block - row.start(0, self.block);
        if row.is_full() { least.max(covered.isqrt() / 12) } else { least }
    }

    /// The best way out of RAM for its earliest checkpoint, and what that costs.
    fn exit(&mut self) -> (Exit, f64) {
        let Prices { write, read, .. } = self.prices;
        let block = self.rows[RAM].start(0, self.block);
        let blocks = self.rows[RAM].start(1, self.block) - block;
        if !self.rows[DISK].is_full() {
            return (Exit::ToFreeSlot, write + read);
        }
        if let Some((_, exit, cost)) = self.known_exit.filter(|known| known.0 == block) {
            return (exit, cost);
        }
        let disk = &self.rows[DISK];
        let cost = |blocks, free| self.periods.cost(blocks, free);
        let last = block - disk.start(disk.held.len() - 1, block);
        let merging = cost(last + blocks, 1) - cost(last, 1) - cost(blocks, 1) + read;
        let (exit, cost) = match disk.outlook(block, blocks, cost).best {
            Some(loss) if loss.change + write < 0.0 => {
                (Exit::InPlaceOf(loss.nth), merging + loss.change + write)
            }
            _ => (Exit::Nowhere, merging),
        };
        self.known_exit = Some((block, exit, cost));
        (exit, cost)
    }

    /// A checkpoint whose loss costs a single step, as its two stretches make one that is still
    /// reversed in one pass.
    fn spare_checkpoint(&mut self, gap: u64) -> Option<usize> {
        let row = &self.rows[RAM];
        let count = row.held.len();
        while self.full + (gap as usize).min(count) < count {
            let merged = row.start(self.full + 2, self.block) - row.start(self.full, self.block);
            if merged <= (count - self.full + 1) as u64 {
                return Some(self.full + 1);
            }
            self.full += 1;
        }
        None
    }

    /// The place for a checkpoint of the current block, if one is worth having.
    fn place(&mut self, gap: u64) -> Option<Place> {
        let tier = self.saving_tier();
        if !self.rows[tier as usize].is_full() {
            return Some(Place::Free(tier));
        }
        if tier == Tier::Disk {
            let cost = |blocks, free| self.periods.cost(blocks, free);
            let loss = self.rows[DISK].outlook(self.block, gap, cost).best?;
            let pays = loss.change + self.prices.write < 0.0;
            return pays.then_some(Place::InPlaceOf(tier, loss.nth));
        }
        let Prices { effort, write, read } = self.prices;
        let can_spill = self.rows[DISK].capacity > 0;
        if effort.growth == 0.0
            && (!can_spill || write + read >= 1.0)
            && let Some(nth) = self.spare_checkpoint(gap)
        {
            return Some(Place::InPlaceOf(tier, nth));
        }
        let cost = |blocks, free| effort.advances(blocks, free);
        let Outlook { best, without_first } = self.rows[RAM].outlook(self.block, gap, cost);
        let least_change = best.map_or(0.0, |loss| loss.change);
        let place = match can_spill {
            true if self.lacks_staging() => self.loan(gap, least_change),
            true if without_first + write + read < least_change => {
                let (exit, price) = self.exit();
                // It must also pay if the run ends at once.
                let soonest = || self.rows[RAM].outlook(self.block, 1, cost).without_first;
                let pays =
                    without_first + price < least_change && (gap == 1 || soonest() + price < 0.0);
                pays.then_some(Place::AfterSpill(exit))
            }
            _ => None,
        };
        place.or(best.map(|loss| Place::InPlaceOf(tier, loss.nth)))
    }

    /// Giving up a slot for staging, if that changes the cost by less than `least_change`. It pays
    /// only if several checkpoints go to disk with it.
    fn loan(&self, gap: u64, least_change: f64) -> Option<Place> {
        let Self { prices: Prices { effort, write, read }, periods, rows, .. } = self;
        let count = rows[RAM].held.len();
        let blocks = |nth| rows[RAM].start(nth + 1, self.block) - rows[RAM].start(nth, self.block);
        let now = |nth| {
            effort.advances(
                blocks(nth) + if nth + 1 == count { gap } else { 0 },
                (count - nth) as u64,
            )
        };
        let before: f64 = (0..count).map(now).sum();
        let after = |leaving: usize| {
            // The formula for reversing one period at a time can be half a period short.
            let in_periods = |blocks| {
                let free = (rows[DISK].capacity - leaving + 1) as u64;
                periods.cost(blocks, free) + periods.rate * periods.blocks as f64 / 2.0
            };
            let on_disk = |nth| write + periods.cost(blocks(nth), 1).min(in_periods(blocks(nth)));
            let in_ram = |nth| effort.advances(blocks(nth), (count - 1 + leaving - nth) as u64);
            (0..leaving).map(on_disk).chain((leaving..count).map(in_ram)).sum::<f64>()
        };
        let counts = [0, 1, 2, 3]
            .map(|quarters| (count * quarters / 4).clamp(2, rows[DISK].capacity).min(count));
        let (leaving, after) = counts
            .map(|leaving| (leaving, after(leaving)))
            .into_iter()
            .min_by(|a, b| a.1.total_cmp(&b.1))?;
        // The slot is lost for good, so the gain must also cover the transfers that come next. If it
        // was the only one, the new checkpoint goes to disk too.
        let next = (write + read) * if count == 1 { 2.0 } else { 1.0 };
        (after - before + next < least_change).then_some(Place::AfterLoan(leaving))
    }

    /// Takes the earliest checkpoint out of RAM, and returns its slot.
    fn spill(&mut self, exit: Exit) -> Slot {
        let earliest = self.rows[RAM].held.pop_front().expect("one is held");
        self.full = 0;
        let to = match exit {
            Exit::ToFreeSlot => self.slots.take(Tier::Disk),
            Exit::InPlaceOf(nth) => self.rows[DISK].held.remove(nth).expect("it is held").slot,
            Exit::Nowhere => return earliest.slot,
        };
        self.rows[DISK].held.push_back(Checkpoint { slot: to, ..earliest });
        let step = self.grid.state(earliest.block);
        self.queue.push_back(Move::Spill { step, from: earliest.slot, to });
        earliest.slot
    }

    fn save(&mut self, place: Place) {
        let slot = match place {
            Place::Free(tier) => self.slots.take(tier),
            Place::InPlaceOf(tier, nth) => {
                self.rows[tier as usize].held.remove(nth).expect("it is held").slot
            }
            Place::AfterSpill(exit) => self.spill(exit),
            Place::AfterLoan(leaving) => {
                // The first one's slot is never given back.
                self.spill(Exit::ToFreeSlot);
                self.rows[RAM].capacity -= 1;
                self.spilling = Spilling::Staged;
                for _ in 1..leaving {
                    let slot = self.spill(Exit::ToFreeSlot);
                    self.slots.give(slot);
                }
                self.slots.take(self.saving_tier())
            }
        };
        self.rows[slot.tier as usize].held.push_back(Checkpoint { block: self.block, slot });
        self.queue.push_back(Move::Act(Action::Save { step: self.grid.state(self.block), slot }));
    }

    fn advance(&mut self) {
        let first = self.block;
        while self.next_place.is_none() && self.block - first < MAX_ADVANCE {
            let gap = self.gap();
            self.block = self.block.saturating_add(gap);
            self.next_place = self.place(gap);
        }
        let start = self.grid.state(first);
        let end = self.grid.state(self.block);
        self.queue.push_back(Move::Act(Action::Advance { start, end }));
    }

    /// An advance, a save or a spill. What is held changes only when the next of them is asked for.
    pub(in crate::schedule) fn next(&mut self) -> Move {
        if self.queue.is_empty() {
            match self.next_place.take() {
                Some(place) => self.save(place),
                None => self.advance(),
            }
        }
        self.queue.pop_front().expect("a move was just queued")
    }
}
