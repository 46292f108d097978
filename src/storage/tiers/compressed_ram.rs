//! Compressed RAM. Packed items fill a heap from the bottom of the budget, and the one item that is
//! open lies raw at its top.
//!
//! No bytes are set aside for that buffer. An item is packed from there a batch at a time, into
//! space that may include its own, and is unpacked the same way. So this tier holds whatever
//! uncompressed RAM of the same size holds, however badly the data compresses.
//!
//! A commit or a repair may open an item for which a full heap leaves no room. A second buffer
//! lies outside the budget for that, and takes RAM only if it is used.

use super::tier::{Context, Tier, TierResult, Usage};
use crate::error::Result;
use crate::storage::capacity::RamCapacity;
use crate::storage::codec::batch::{Batch, PackedBatch};
use crate::storage::codec::packer::Packer;
use crate::storage::codec::stage::{CodecStage, Peaks};
use crate::storage::format::Format;
use crate::storage::item::Item;
use crate::storage::losses::{Failure, Losses};
use crate::storage::memory::access::Access;
use crate::storage::memory::arena::{Arena, SharedBuffer};
use crate::storage::memory::heap::{Heap, RunId};
use crate::trace::Trace;
use crate::weight::Weight;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;
use std::time::Instant;

const ALIGNMENT: usize = 64;

pub(in crate::storage) struct CompressedRam {
    arena: Arena,
    budget: usize,
    /// Where the heap ends and the outside buffer starts: the budget, and room to align buffers.
    top: usize,
    heap: Heap,
    items: BTreeMap<Item, Vec<(PackedBatch, RunId)>>,
    open: Option<Open>,
    /// The buffer that the pipeline's other thread was given last.
    shared: Option<Range<usize>>,
    stage: CodecStage,
    format: Format,
    usage: Usage,
    losses: Arc<Losses>,
    trace: Trace,
}

/// An item whose raw bytes are in a buffer.
struct Open {
    item: Item,
    range: Range<usize>,
    /// It was unpacked over its own packed bytes, so the heap has none of it.
    is_only_copy: bool,
}

impl CompressedRam {
    pub(in crate::storage) fn new(capacity: &RamCapacity, context: &Context) -> Result<Self> {
        let format = context.format.clone();
        let budget = capacity.bytes as usize;
        let top = budget.next_multiple_of(ALIGNMENT) + 2 * ALIGNMENT;
        let state_bytes = if capacity.slots > 0 { format.bytes.state } else { 0 };
        let largest = state_bytes.max(format.bytes.records * capacity.window_records as usize);
        let buffer = top.saturating_sub(largest);
        let expected = buffer.min(capacity.expected_bytes as usize);
        let arena = context.arena(top + largest, buffer..top, 0..expected)?;
        Ok(Self {
            arena,
            budget,
            top,
            heap: Heap::new(top),
            items: BTreeMap::new(),
            open: None,
            shared: None,
            stage: CodecStage::new(format.all_codecs(), largest, &context.threads)?,
            format,
            usage: Usage::default(),
            losses: context.losses.clone(),
            trace: context.trace.clone(),
        })
    }

    fn packer(&self, item: &Item) -> Arc<Packer> {
        self.format.packer(item).expect("each kind has a codec in this tier")
    }

    fn open_range(&self) -> Range<usize> {
        self.open.as_ref().expect("an item is open").range.clone()
    }

    fn is_open(&self, item: &Item) -> bool {
        self.open.as_ref().is_some_and(|open| open.item == *item)
    }

    fn stored_bytes(&self, item: &Item) -> Option<usize> {
        Some(self.items.get(item)?.iter().map(|(packed, _)| packed.bytes()).sum())
    }

    fn note_peak(&mut self, buffer_bytes: usize) {
        let taken = (self.heap.used_bytes() + buffer_bytes) as u64;
        self.usage.ram_peak_bytes = self.usage.ram_peak_bytes.max(taken);
    }

    /// An aligned buffer of `bytes` that ends by `end`.
    fn buffer_below(end: usize, bytes: usize) -> Range<usize> {
        let start = (end - bytes) / ALIGNMENT * ALIGNMENT;
        start..start + bytes
    }

    /// A buffer that no packed item lies in: within the budget if it has room, or else outside.
    fn free_buffer(&mut self, bytes: usize) -> Range<usize> {
        let room = self.budget.saturating_sub(self.heap.used_bytes());
        if bytes > room {
            return self.top..self.top + bytes;
        }
        // While the pipeline reverses a window at the top, the next one goes below it.
        let is_in_the_way = |shared: &Range<usize>| {
            (self.top - ALIGNMENT..=self.top).contains(&shared.end) && shared.len() + bytes <= room
        };
        let above = self.shared.take().filter(is_in_the_way).unwrap_or(self.top..self.top);
        let range = Self::buffer_below(above.start, bytes);
        self.heap.clear_from(&mut self.arena, range.start);
        self.note_peak(bytes + above.len());
        range
    }

    /// Frees the buffer. An item of which it has the only copy moves to the heap as it is, since
    /// packing it again could round it again.
    fn close(&mut self) {
        let Some(Open { item, range, is_only_copy: true }) = self.open.take() else { return };
        let packer = self.packer(&item);
        let mut stored = Vec::new();
        for batch in Batch::all(&packer, item.count) {
            let bytes = &mut self.stage.workspace(batch.raw.len())[..batch.raw.len()];
            bytes.copy_from_slice(&self.arena.read(range.clone())[batch.raw.clone()]);
            stored.push((batch.left_raw(&packer), self.heap.insert(&mut self.arena, bytes)));
        }
        self.items.insert(item, stored);
    }

    /// Adds a packed batch to an item, unless that would pass the budget.
    fn append(&mut self, item: &Item, packed: PackedBatch) -> TierResult {
        let bytes = packed.bytes();
        if self.heap.used_bytes() + bytes > self.budget {
            self.remove(item);
            return Err(Box::new(Failure::Loss("the budget has no room for it".to_owned())));
        }
        let run = self.heap.insert(&mut self.arena, &self.stage.workspace(bytes)[..bytes]);
        self.items.entry(*item).or_default().push((packed, run));
        self.note_peak(0);
        Ok(())
    }

    /// Packs the open item. No batch is longer packed than raw, so the heap never reaches the
    /// batches that are still to be packed.
    fn pack(&mut self, item: &Item) -> TierResult {
        let packer = self.packer(item);
        let range = self.open_range();
        let mut peaks = Peaks::default();
        for batch in Batch::all(&packer, item.count) {
            let packed =
                self.stage.pack(&packer, batch, &mut peaks, self.arena.read(range.clone()))?;
            self.usage.count_packing(&packed);
            self.append(item, packed)?;
        }
        Ok(())
    }

    /// Unpacks an item into a buffer of its own, and keeps the packed copy.
    fn unpack_beside(&mut self, item: &Item) -> TierResult {
        let packer = self.packer(item);
        let range = self.free_buffer(self.format.item_bytes(item));
        for (packed, run) in &self.items[item] {
            let raw = range.start + packed.batch.raw.start..range.start + packed.batch.raw.end;
            if let Some(piece) = self.heap.contiguous(*run) {
                let (src, dst) = self.arena.read_and_write(piece, raw);
                self.stage.unpack_from(&packer, packed, src, dst)?;
            } else {
                self.heap.read(&self.arena, *run, self.stage.workspace(packed.bytes()));
                self.stage.unpack(&packer, packed, self.arena.write(raw))?;
            }
        }
        self.open = Some(Open { item: *item, range, is_only_copy: false });
        Ok(())
    }

    /// Unpacks an item from its last batch to its first, and frees each before its raw bytes are
    /// written.
    fn unpack_in_place(&mut self, item: &Item) -> TierResult {
        let packer = self.packer(item);
        let range = Self::buffer_below(self.top, self.format.item_bytes(item));
        for (packed, run) in self.items.remove(item).into_iter().flatten().rev() {
            let raw = range.start + packed.batch.raw.start..range.start + packed.batch.raw.end;
            self.heap.read(&self.arena, run, self.stage.workspace(packed.bytes()));
            self.heap.remove(run);
            self.heap.clear_from(&mut self.arena, raw.start);
            self.stage.unpack(&packer, &packed, self.arena.write(raw))?;
        }
        self.note_peak(range.len());
        self.open = Some(Open { item: *item, range, is_only_copy: true });
        Ok(())
    }

    /// Opens an item by `unpack`, unless its raw bytes are still in the buffer.
    fn open_by(&mut self, item: &Item, unpack: fn(&mut Self, &Item) -> TierResult) -> TierResult {
        if self.is_open(item) {
            return Ok(());
        }
        self.close();
        if !self.items.contains_key(item) {
            return Err(Box::new(Failure::not_stored()));
        }
        self.timed("decompress", item, unpack)
    }

    /// The caller waits while the codec runs, so that counts as a stall.
    fn timed(
        &mut self,
        name: &str,
        item: &Item,
        work: fn(&mut Self, &Item) -> TierResult,
    ) -> TierResult {
        let start = Instant::now();
        let result = work(self, item);
        self.usage.stalled += start.elapsed();
        self.trace.event(Some(start), "transfer", name, item.traced_steps());
        result
    }

    fn remove(&mut self, item: &Item) {
        for (_, run) in self.items.remove(item).into_iter().flatten() {
            self.heap.remove(run);
        }
    }
}

impl Tier for CompressedRam {
    fn start_write(&mut self, item: &Item) -> TierResult {
        self.release(item);
        self.close();
        let range = self.free_buffer(self.format.item_bytes(item));
        self.open = Some(Open { item: *item, range, is_only_copy: false });
        Ok(())
    }

    fn shorten(&mut self, _window: &Item, shorter: &Item) {
        let start = self.open_range().start;
        let range = start..start + self.format.item_bytes(shorter);
        self.open = Some(Open { item: *shorter, range, is_only_copy: false });
    }

    fn change_slot(&mut self, from: &Item, to: &Item) {
        self.close();
        if let Some(batches) = self.items.remove(from) {
            self.items.insert(*to, batches);
        }
        self.losses.forget(from);
    }

    fn finish_write(&mut self, item: &Item) -> TierResult {
        let result = self.timed("compress", item, Self::pack);
        let range = self.open_range();
        let must_be_rounded = self.format.is_rounded(item);
        if result.is_err() && must_be_rounded {
            // The buffer is outside the heap, so the window can still be reversed from there.
            self.stage.round_trip(&self.packer(item), self.arena.write(range))?;
        } else if must_be_rounded || self.heap.end() > range.start {
            self.open = None;
        }
        result
    }

    fn start_read(&mut self, item: &Item) -> TierResult {
        self.open_by(item, |tier, item| {
            let both = tier.heap.used_bytes() + tier.format.item_bytes(item);
            let raw_alone = both - tier.stored_bytes(item).unwrap_or(0);
            if both > tier.budget && raw_alone <= tier.budget {
                tier.unpack_in_place(item)
            } else {
                tier.unpack_beside(item)
            }
        })
    }

    fn start_inspection(&mut self, item: &Item) -> TierResult {
        self.open_by(item, Self::unpack_beside)
    }

    fn buffer(&mut self, _item: &Item) -> &[u8] {
        self.arena.read(self.open_range())
    }

    fn buffer_mut(&mut self, _item: &Item) -> &mut [u8] {
        self.arena.write(self.open_range())
    }

    fn share(&mut self, _item: &Item) -> SharedBuffer {
        self.shared = Some(self.open_range());
        self.arena.share(self.open_range(), Access::Read)
    }

    fn release(&mut self, item: &Item) {
        self.remove(item);
        self.open.take_if(|open| open.item == *item);
        self.losses.forget(item);
    }

    fn weigh(&mut self, item: &Item) -> Weight {
        self.stored_bytes(item).map_or(Weight::Raw, |bytes| Weight::Packed(bytes as u64))
    }

    fn export(&mut self, item: &Item) -> std::result::Result<Vec<u8>, Failure> {
        if !self.items.contains_key(item) {
            // A window that stays for the next sweep may have been unpacked over its own bytes.
            self.close();
        }
        let Some(stored) = self.items.get(item) else {
            return Err(Failure::not_stored());
        };
        let mut file = Vec::new();
        for (packed, run) in stored {
            let bytes = self.stage.workspace(packed.bytes());
            self.heap.read(&self.arena, *run, bytes);
            packed.export(bytes, &mut file);
        }
        Ok(file)
    }

    fn import(&mut self, item: &Item, batches: Vec<(PackedBatch, Vec<u8>)>) -> TierResult {
        self.close();
        for (packed, bytes) in batches {
            self.stage.workspace(bytes.len())[..bytes.len()].copy_from_slice(&bytes);
            self.append(item, packed)?;
        }
        Ok(())
    }

    fn usage(&self) -> Usage {
        self.usage
    }

    fn reset(&mut self) {
        self.heap = Heap::new(self.top);
        self.items.clear();
        self.open = None;
        self.shared = None;
        self.usage = Usage::default();
    }
}
