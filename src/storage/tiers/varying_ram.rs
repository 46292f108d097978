//! Uncompressed RAM for states whose size varies. Callbacks use it in place.
//!
//! Records fill it from its start, each in its slot, and states from its end. A state takes the
//! first gap that fits. Checkpoints mostly form a stack, so there are gaps only where one was given
//! up. If none is large enough, the lowest states are moved up to join the gaps among them.

use super::tier::{Context, Tier, TierResult, Usage};
use crate::error::Result;
use crate::storage::capacity::RamCapacity;
use crate::storage::format::Format;
use crate::storage::item::{Item, Kind};
use crate::storage::losses::Failure;
use crate::storage::memory::access::Access;
use crate::storage::memory::arena::{Arena, SharedBuffer};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

/// From this size on, a state is aligned to a cache line.
const LARGE_BYTES: usize = 4096;
const SMALL_ALIGNMENT: usize = 16;
const LARGE_ALIGNMENT: usize = 64;

pub(in crate::storage) struct VaryingRam {
    arena: Arena,
    end: usize,
    format: Format,
    /// Where each state lies.
    states: BTreeMap<Item, Range<usize>>,
    /// The states by their start.
    by_address: BTreeMap<usize, Item>,
    /// A state above the lowest has been released since they were last all moved together.
    may_have_gaps: bool,
    /// Where each window ends.
    window_ends: BTreeSet<usize>,
    held_bytes: usize,
    peak_bytes: usize,
}

/// The highest aligned place for a state of `bytes` that ends by `end`.
fn place_below(end: usize, bytes: usize) -> Option<Range<usize>> {
    let alignment = if bytes < LARGE_BYTES { SMALL_ALIGNMENT } else { LARGE_ALIGNMENT };
    let start = end.checked_sub(bytes)? / alignment * alignment;
    Some(start..start + bytes)
}

fn no_room() -> Box<Failure> {
    Box::new(Failure::Loss("the budget has no room for it".to_owned()))
}

impl VaryingRam {
    pub(in crate::storage) fn new(capacity: &RamCapacity, context: &Context) -> Result<Self> {
        let budget = capacity.bytes as usize;
        let states = capacity.slots as usize;
        let padding = states * SMALL_ALIGNMENT + states.min(budget / LARGE_BYTES) * LARGE_ALIGNMENT;
        let end = (budget + padding).next_multiple_of(LARGE_ALIGNMENT);
        Ok(Self {
            // Nobody knows how much of it the states will take, so none is touched ahead.
            arena: context.arena(end, 0..0, 0..0)?,
            end,
            format: context.format.clone(),
            states: BTreeMap::new(),
            by_address: BTreeMap::new(),
            may_have_gaps: false,
            window_ends: BTreeSet::new(),
            held_bytes: 0,
            peak_bytes: 0,
        })
    }

    fn range(&self, item: &Item) -> Range<usize> {
        match item.kind {
            Kind::State => self.states[item].clone(),
            Kind::Records => {
                let start = item.slot as usize * self.format.bytes.records;
                start..start + self.format.item_bytes(item)
            }
        }
    }

    /// Where the lowest state starts.
    fn bottom(&self) -> usize {
        self.by_address.first_key_value().map_or(self.end, |(start, _)| *start)
    }

    /// Each state from the lowest up, with the start of the one above it.
    fn with_ceilings(&self) -> impl Iterator<Item = (Item, usize)> {
        let ceilings = self.by_address.keys().skip(1).copied().chain([self.end]);
        self.by_address.values().copied().zip(ceilings)
    }

    fn gap_for(&self, bytes: usize) -> Option<Range<usize>> {
        let mut states = self.with_ceilings().take_while(|_| self.may_have_gaps);
        states.find_map(|(item, ceiling)| {
            place_below(ceiling, bytes).filter(|place| place.start >= self.states[&item].end)
        })
    }

    fn enter(&mut self, item: Item, place: Range<usize>) {
        self.by_address.insert(place.start, item);
        self.states.insert(item, place);
    }

    /// Moves as few states as it can, so that none lies below `floor`. It says whether none does.
    fn clear_below(&mut self, floor: usize) -> bool {
        let mut lacking = floor.saturating_sub(self.bottom());
        let mut moved = Vec::new();
        let mut ceiling = self.bottom();
        for (item, above) in self.with_ceilings() {
            if lacking == 0 {
                break;
            }
            // Alignment may take this much of a gap.
            let gap = (above - self.states[&item].end).saturating_sub(LARGE_ALIGNMENT);
            lacking = lacking.saturating_sub(gap);
            moved.push(item);
            ceiling = above;
        }
        self.may_have_gaps &= moved.len() < self.states.len();
        for item in moved.into_iter().rev() {
            let from = self.states[&item].clone();
            let to = place_below(ceiling, from.len()).expect("it lay below that before");
            if to != from {
                let shift = to.start - from.start;
                self.arena.write(from.start..to.end).copy_within(..from.len(), shift);
            }
            ceiling = to.start;
            self.by_address.remove(&from.start);
            self.enter(item, to);
        }
        self.bottom() >= floor
    }

    fn place_state(&mut self, bytes: usize) -> Option<Range<usize>> {
        let floor = self.window_ends.last().copied().unwrap_or(0);
        let at_bottom =
            |tier: &Self| place_below(tier.bottom(), bytes).filter(|place| place.start >= floor);
        at_bottom(self).or_else(|| self.gap_for(bytes)).or_else(|| {
            self.clear_below(floor + bytes + LARGE_ALIGNMENT);
            at_bottom(self)
        })
    }
}

impl Tier for VaryingRam {
    fn start_write(&mut self, item: &Item) -> TierResult {
        let bytes = self.format.item_bytes(item);
        if item.kind == Kind::State {
            let place = self.place_state(bytes).ok_or_else(no_room)?;
            self.enter(*item, place);
        } else {
            let end = self.range(item).end;
            if !self.clear_below(end) {
                return Err(no_room());
            }
            self.window_ends.insert(end);
        }
        self.held_bytes += bytes;
        self.peak_bytes = self.peak_bytes.max(self.held_bytes);
        Ok(())
    }

    fn change_slot(&mut self, from: &Item, to: &Item) {
        let place = self.states.remove(from).expect("the state is held");
        self.enter(*to, place);
    }

    fn finish_write(&mut self, _item: &Item) -> TierResult {
        Ok(())
    }

    fn start_read(&mut self, _item: &Item) -> TierResult {
        Ok(())
    }

    fn buffer(&mut self, item: &Item) -> &[u8] {
        self.arena.read(self.range(item))
    }

    fn buffer_mut(&mut self, item: &Item) -> &mut [u8] {
        self.arena.write(self.range(item))
    }

    fn share(&mut self, item: &Item) -> SharedBuffer {
        self.arena.share(self.range(item), Access::Read)
    }

    fn release(&mut self, item: &Item) {
        let range = self.range(item);
        if item.kind == Kind::State {
            self.may_have_gaps |= range.start > self.bottom();
            self.states.remove(item);
            self.by_address.remove(&range.start);
        } else {
            self.window_ends.remove(&range.end);
        }
        self.held_bytes -= range.len();
    }

    fn usage(&self) -> Usage {
        Usage { ram_peak_bytes: self.peak_bytes as u64, ..Usage::default() }
    }

    fn reset(&mut self) {
        self.states.clear();
        self.by_address.clear();
        self.may_have_gaps = false;
        self.window_ends.clear();
        self.held_bytes = 0;
        self.peak_bytes = 0;
    }
}
