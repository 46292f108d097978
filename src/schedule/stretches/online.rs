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
use super::terms::{Grid, Prices, Spilling, Terms};
use crate::schedule::action::{Action, Slot, Tier};
use crate::schedule::moves::Move;
use std::collections::VecDeque;

/// The most blocks in an advance, unless the next checkpoint is known to lie further on.
const MAX_ADVANCE: u64 = 1024;

/// The checkpoints of one tier, by rising block.
#[derive(Clone, Debug, Default)]
struct Row {
    held: VecDeque<Checkpoint>,
    capacity: usize,
}

/// Giving up a checkpoint, and how that changes the cost of the reverse sweep.
#[derive(Clone, Copy, Debug)]
struct Loss {
    nth: usize,
    change: f64,
}

/// What one more checkpoint would do for a full row.
struct Outlook {
    /// The exchange that lowers the cost most, if any does.
    best: Option<Loss>,
    /// The change if the first checkpoint could leave the row at no cost.
    without_first: f64,
}

impl Row {
    fn is_full(&self) -> bool {
        self.held.len() >= self.capacity
    }

    /// The block of a checkpoint, where a new one at `block` follows those that are held.
    fn start(&self, nth: usize, block: u64) -> u64 {
        self.held.get(nth).map_or(block, |checkpoint| checkpoint.block)
    }

    /// For a new checkpoint at `block`, in a run that ends `gap` blocks later. `cost` takes a
    /// stretch's blocks and its free slots.
    fn outlook(&self, block: u64, gap: u64, cost: impl Fn(u64, u64) -> f64) -> Outlook {
        let count = self.held.len();
        let start = |nth| self.start(nth, block);
        // Without checkpoint `nth`, two stretches merge and each later one gains a slot.
        let last = block - start(count - 1);
        let mut own = cost(last, 1);
        let mut later = cost(gap, 1) - (cost(last + gap, 1) - own);
        let mut best: Option<Loss> = None;
        for nth in (1..count).rev() {
            let free = (count - nth + 1) as u64;
            let previous = cost(start(nth) - start(nth - 1), free);
            let change = later + cost(start(nth + 1) - start(nth - 1), free) - previous - own;
            if change < best.map_or(0.0, |loss| loss.change) {
                best = Some(Loss { nth, change });
            }
            later += cost(start(nth + 1) - start(nth), free) - own;
            own = previous;
        }
        Outlook { best, without_first: later }
    }
}

/// How a checkpoint gets its slot.
#[derive(Clone, Copy, Debug)]
enum Place {
    Free(Tier),
    InPlaceOf(Tier, usize),
    /// In RAM, which the earliest checkpoint there leaves.
    AfterSpill(Exit),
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
    /// The cheapest distance between checkpoints on disk.
    period: u64,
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
            period: if capacities[DISK] > 0 { prices.cheapest_period(capacities[RAM]) } else { 1 },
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
            _ => self.period,
        };
        let covered = self.block - row.start(0, self.block);
        if row.is_full() { least.max(covered.isqrt() / 12) } else { least }
    }

    /// The cost of a stretch from a checkpoint on disk, where `free` slots there include its own.
    /// RAM reverses it whole, or one period at a time.
    fn cost_on_disk(&self, blocks: u64, free: u64) -> f64 {
        let ram_slots = self.rows[RAM].capacity as u64;
        let whole = self.prices.stretch_on_disk(blocks, ram_slots);
        if blocks <= self.period || free < 2 {
            return whole;
        }
        let each = self.prices.write + self.prices.stretch_on_disk(self.period, ram_slots);
        let periods = Effort { least: self.period as f64, growth: 0.0 };
        whole.min(each * blocks as f64 / self.period as f64 + periods.advances(blocks, free))
    }

    /// The best way out of RAM for its earliest checkpoint, and what that costs.
    fn exit(&mut self) -> (Exit, f64) {
        let Prices { effort, write, read } = self.prices;
        let block = self.rows[RAM].start(0, self.block);
        let blocks = self.rows[RAM].start(1, self.block) - block;
        if self.lacks_staging() {
            // The first to leave frees no slot, so two have to, and its stretch has a slot less.
            let slots = self.rows[RAM].capacity as u64;
            let lost = effort.advances(blocks, slots - 1) - effort.advances(blocks, slots);
            return (Exit::ToFreeSlot, 2.0 * (write + read) + lost);
        }
        if !self.rows[DISK].is_full() {
            return (Exit::ToFreeSlot, write + read);
        }
        if let Some((_, exit, cost)) = self.known_exit.filter(|known| known.0 == block) {
            return (exit, cost);
        }
        let disk = &self.rows[DISK];
        let cost = |blocks, free| self.cost_on_disk(blocks, free);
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
            let cost = |blocks, free| self.cost_on_disk(blocks, free);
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
        if can_spill && without_first + write + read < least_change {
            let (exit, cost) = self.exit();
            if without_first + cost < least_change {
                return Some(Place::AfterSpill(exit));
            }
        }
        best.map(|loss| Place::InPlaceOf(tier, loss.nth))
    }

    /// Takes the earliest checkpoint out of RAM, and returns its slot.
    fn spill(&mut self, exit: Exit) -> Slot {
        let earliest = self.rows[RAM].held.pop_front().expect("the row is full");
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
            Place::AfterSpill(exit) => {
                if self.lacks_staging() {
                    // Its slot is never given back.
                    self.spill(exit);
                    self.rows[RAM].capacity -= 1;
                    self.spilling = Spilling::Staged;
                }
                self.spill(exit)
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
