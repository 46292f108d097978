//! Makes a tier of any [`Backing`]. The application uses a few staging buffers in RAM, and a thread
//! moves items between them and the backing. The caller waits only when it needs a buffer that the
//! thread still has.

use super::backing::{Backing, Names};
use super::contents::Contents;
use super::staging::{FetchFailure, Staging};
use super::worker::{Job, Worker};
use crate::error::Result;
use crate::os::memory::{page_bytes, whole_pages};
use crate::storage::capacity::StagingCapacity;
use crate::storage::codec::batch::PackedBatch;
use crate::storage::format::Format;
use crate::storage::item::{Item, Kind};
use crate::storage::losses::Failure;
use crate::storage::memory::access::Access;
use crate::storage::memory::arena::{Arena, SharedBuffer};
use crate::storage::tiers::tier::{Context, Tier, TierResult, Upcoming, Usage};
use crate::trace::Trace;
use crate::weight::Weight;
use std::ops::Range;
use std::time::Instant;

pub(crate) struct StagedTier {
    worker: Worker,
    arena: Arena,
    staging: Staging,
    format: Format,
    /// The staging and the stalls; the worker has the rest.
    usage: Usage,
    /// The buffers, if their RAM is borrowed and so has to be given back after each shot.
    borrowed: Range<usize>,
    trace: Trace,
}

impl StagedTier {
    pub(crate) fn new(
        backing: impl Backing,
        names: Names,
        capacity: &StagingCapacity,
        context: &Context,
    ) -> Result<Self> {
        let format = context.format.clone();
        let (staging, end) = Staging::new(capacity, &format, page_bytes());
        let arena = context.arena(end, 0..end, 0..0)?;
        let contents = Contents::new(Box::new(backing), capacity.largest_bytes(&format), context)?;
        let own_bytes = if context.borrows_staging { 0 } else { capacity.bytes(&format) };
        Ok(Self {
            worker: Worker::start(contents, names, context)?,
            arena,
            staging,
            usage: Usage { ram_peak_bytes: own_bytes, ..Usage::default() },
            borrowed: 0..if context.borrows_staging { end } else { 0 },
            format,
            trace: context.trace.clone(),
        })
    }

    fn range(&self, buffer: usize, item: &Item) -> Range<usize> {
        let start = self.staging.offset(buffer);
        start..start + self.format.item_bytes(item)
    }

    fn open_range(&self, item: &Item) -> Range<usize> {
        self.range(self.staging.find(item).expect("the item is open"), item)
    }

    /// Gives the buffer to the application, once the thread has no conflicting use of it.
    fn open(&mut self, buffer: usize, item: &Item, access: Access) {
        self.staging.open(buffer);
        let range = self.range(buffer, item);
        if !self.arena.is_free(&range, access) {
            let start = Instant::now();
            self.arena.wait(&range, access);
            self.usage.add_stall(start, item, &self.trace);
        }
    }

    /// The buffer with its padding, for the thread.
    fn hand_over(&mut self, buffer: usize, item: &Item, access: Access) -> SharedBuffer {
        let range = self.range(buffer, item);
        self.arena.share(range.start..range.start + whole_pages(range.len()), access)
    }

    /// Has the thread fill the buffer by `job`.
    fn fetch(
        &mut self,
        buffer: usize,
        item: Item,
        job: fn(Item, SharedBuffer, FetchFailure) -> Job,
    ) {
        let failure = FetchFailure::default();
        self.staging.assign(buffer, item, Some(failure.clone()));
        let dst = self.hand_over(buffer, &item, Access::Write);
        self.worker.send(job(item, dst, failure));
    }
}

impl Tier for StagedTier {
    fn wants_notice(&self) -> bool {
        true
    }

    fn start_write(&mut self, item: &Item) -> TierResult {
        let buffer = self.staging.choose(item);
        self.staging.assign(buffer, *item, None);
        self.open(buffer, item, Access::Write);
        Ok(())
    }

    fn shorten(&mut self, window: &Item, shorter: &Item) {
        let buffer = self.staging.find(window).expect("the item is open");
        self.staging.assign(buffer, *shorter, None);
    }

    fn finish_write(&mut self, item: &Item) -> TierResult {
        let buffer = self.staging.find(item).expect("the item is open");
        let src = self.hand_over(buffer, item, Access::Read);
        self.worker.send(Job::Put(*item, src));
        self.staging.close(item.kind);
        Ok(())
    }

    /// An item that is still in the buffer where it was written is read from there, whatever
    /// became of its transfer. So a recomputed window can be reversed even if the disk is dead.
    fn start_read(&mut self, item: &Item) -> TierResult {
        self.staging.close(item.kind);
        let buffer = self.staging.choose(item);
        if self.staging.find(item).is_none() {
            self.fetch(buffer, *item, Job::Get);
        } else if self.staging.fetch(buffer).is_none() && self.format.is_rounded(item) {
            self.fetch(buffer, *item, Job::Round);
        }
        self.open(buffer, item, Access::Read);
        match self.staging.fetch(buffer).and_then(|failure| failure.get()) {
            Some(cause) => Err(Box::new(Failure::Loss(cause.clone()))),
            None => Ok(()),
        }
    }

    fn finish_read(&mut self, kind: Kind) {
        self.staging.close(kind);
    }

    fn buffer(&mut self, item: &Item) -> &[u8] {
        self.arena.read(self.open_range(item))
    }

    fn buffer_mut(&mut self, item: &Item) -> &mut [u8] {
        self.arena.write(self.open_range(item))
    }

    fn share(&mut self, item: &Item) -> SharedBuffer {
        self.arena.share(self.open_range(item), Access::Read)
    }

    fn release(&mut self, item: &Item) {
        self.staging.forget(item);
        self.worker.send(Job::Remove(*item));
    }

    fn weigh(&mut self, item: &Item) -> Weight {
        let start = Instant::now();
        let weight = self.worker.weight(item);
        self.usage.stalled += start.elapsed();
        weight
    }

    fn export(&mut self, item: &Item) -> std::result::Result<Vec<u8>, Failure> {
        let (reply, file) = crossbeam::channel::bounded(1);
        self.worker.send(Job::Export(*item, reply));
        file.recv().map_err(|_| Failure::not_stored())
    }

    fn import(&mut self, item: &Item, batches: Vec<(PackedBatch, Vec<u8>)>) -> TierResult {
        // Waiting for the one before keeps the queue from holding a whole folder.
        self.worker.wait_until_idle();
        self.worker.send(Job::Import(*item, batches));
        Ok(())
    }

    fn prefetch(&mut self, upcoming: Upcoming) {
        self.staging.expect(upcoming);
        while let Some((buffer, item)) = self.staging.next_fetch() {
            self.fetch(buffer, item, Job::Get);
        }
    }

    fn settle(&mut self) {
        let start = Instant::now();
        self.worker.wait_until_idle();
        self.usage.stalled += start.elapsed();
    }

    fn usage(&self) -> Usage {
        self.usage.plus(self.worker.usage())
    }

    fn reset(&mut self) {
        self.worker.send(Job::Reset);
        self.worker.wait_until_idle();
        self.staging.clear();
        self.arena.forget(self.borrowed.clone());
        self.usage = Usage { ram_peak_bytes: self.usage.ram_peak_bytes, ..Usage::default() };
    }
}
