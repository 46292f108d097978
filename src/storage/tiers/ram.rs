//! Uncompressed RAM, which callbacks use in place: no allocator, no copy and no lock.

use super::slots::Slots;
use super::tier::{Context, Tier, TierResult, Usage};
use crate::error::Result;
use crate::storage::capacity::RamCapacity;
use crate::storage::item::Item;
use crate::storage::memory::access::Access;
use crate::storage::memory::arena::{Arena, SharedBuffer};
use std::ops::Range;

pub(in crate::storage) struct Ram {
    arena: Arena,
    slots: Slots,
}

impl Ram {
    pub(in crate::storage) fn new(capacity: &RamCapacity, context: &Context) -> Result<Self> {
        let slots = Slots::new(context.format.bytes, capacity.bytes, capacity.slots);
        let states = slots.lowest_state();
        let arena = context.arena(slots.end(), states..slots.end(), 0..states)?;
        Ok(Self { arena, slots })
    }
}

impl Tier for Ram {
    fn start_write(&mut self, item: &Item) -> TierResult {
        self.slots.take(item);
        Ok(())
    }

    fn forget_bytes(&mut self, item: &Item, bytes: Range<usize>) {
        let start = self.slots.range(item).start;
        self.arena.forget(start + bytes.start..start + bytes.end);
    }

    fn change_slot(&mut self, from: &Item, to: &Item) {
        let (src, dst) = self.arena.read_and_write(self.slots.range(from), self.slots.range(to));
        dst.copy_from_slice(src);
    }

    fn finish_write(&mut self, _item: &Item) -> TierResult {
        Ok(())
    }

    fn start_read(&mut self, _item: &Item) -> TierResult {
        Ok(())
    }

    fn buffer(&mut self, item: &Item) -> &[u8] {
        self.arena.read(self.slots.range(item))
    }

    fn buffer_mut(&mut self, item: &Item) -> &mut [u8] {
        self.arena.write(self.slots.range(item))
    }

    fn share(&mut self, item: &Item) -> SharedBuffer {
        self.arena.share(self.slots.range(item), Access::Read)
    }

    fn release(&mut self, item: &Item) {
        self.slots.release(item);
    }

    fn usage(&self) -> Usage {
        Usage { ram_peak_bytes: self.slots.peak_bytes(), ..Usage::default() }
    }

    fn reset(&mut self) {
        self.slots.reset();
    }
}
