//! The host's tiers as a device sees them: behind staging buffers on the device, and the bus.
//!
//! When the application has queued its work on a buffer, an event is recorded on its queue. The
//! [bus thread](super::bus_thread) has the library's queue wait for that, copies, and waits for the
//! copy. The caller waits for the thread before it hands the buffer out again. The application's
//! queue runs on meanwhile, so that wait holds the device up only if the copy is really late.

use super::bus_thread::{BusThread, Fetch, Ticket};
use super::tier::{Context, Tier, TierResult, Upcoming, Usage};
use crate::error::Result;
use crate::storage::capacity::StagingCapacity;
use crate::storage::codec::batch::PackedBatch;
use crate::storage::format::Format;
use crate::storage::item::{Item, Kind};
use crate::storage::losses::{Failure, Losses};
use crate::storage::memory::arena::SharedBuffer;
use crate::storage::runtime::{DeviceBuffer, DeviceMemory, Event, Queue, Runtime};
use crate::storage::store::Store;
use crate::storage::transfer::staging::{FetchFailure, Staging};
use crate::trace::Trace;
use crate::weight::Weight;
use std::sync::Arc;
use std::time::Instant;

/// What devices like best for copies and for kernels.
const ALIGNMENT: usize = 256;

/// Who last used a staging buffer.
#[derive(Default)]
struct LastUse {
    /// The thread's latest job on it.
    job: Ticket,
    /// The application is reading this item from it.
    reading: Option<Item>,
    /// Passes when the application's latest read of it is over.
    read: Option<Event>,
}

pub(in crate::storage) struct Bus {
    thread: BusThread,
    memory: DeviceMemory,
    queue: Queue,
    staging: Staging,
    /// For each buffer of `staging`.
    last_uses: Vec<LastUse>,
    format: Format,
    /// The staging and the stalls; the thread has the rest.
    usage: Usage,
    losses: Arc<Losses>,
    trace: Trace,
}

impl Bus {
    pub(in crate::storage) fn new(
        host: Store,
        capacity: &StagingCapacity,
        runtime: &Runtime,
        context: &Context,
    ) -> Result<Self> {
        let format = context.format.clone();
        let (staging, end) = Staging::new(capacity, &format, ALIGNMENT);
        Ok(Self {
            memory: runtime.allocate(end)?,
            thread: BusThread::start(host, runtime.new_queue()?, context)?,
            queue: runtime.application_queue(),
            last_uses: (0..staging.len()).map(|_| LastUse::default()).collect(),
            staging,
            usage: Usage { device_peak_bytes: capacity.bytes(&format), ..Usage::default() },
            format,
            losses: context.losses.clone(),
            trace: context.trace.clone(),
        })
    }

    fn part(&self, buffer: usize, item: &Item) -> DeviceBuffer {
        let start = self.staging.offset(buffer);
        self.memory.part(start..start + self.format.item_bytes(item))
    }

    fn open_buffer(&self, item: &Item) -> usize {
        self.staging.find(item).expect("the item is open")
    }

    fn wait_for_thread(&mut self, buffer: usize, item: &Item) {
        let job = self.last_uses[buffer].job;
        if !self.thread.is_done(job) {
            let start = Instant::now();
            self.thread.wait(job);
            self.usage.add_stall(start, item, &self.trace);
        }
    }

    fn fetch(&mut self, buffer: usize, item: Item, how: Fetch) {
        let failure = FetchFailure::default();
        self.staging.assign(buffer, item, Some(failure.clone()));
        let after = self.last_uses[buffer].read.take();
        self.last_uses[buffer].job =
            self.thread.get(item, self.part(buffer, &item), after, how, failure);
    }

    fn open_to_read(&mut self, item: &Item, how: Fetch) -> TierResult {
        self.finish_read(item.kind);
        let buffer = self.staging.choose(item);
        if self.staging.find(item).is_none() {
            self.fetch(buffer, *item, how);
        }
        self.staging.open(buffer);
        // What the application wrote here can be read while it is being copied out.
        if let Some(failure) = self.staging.fetch(buffer).cloned() {
            self.wait_for_thread(buffer, item);
            if let Some(cause) = failure.get() {
                return Err(Box::new(Failure::Loss(cause.clone())));
            }
        }
        self.last_uses[buffer].reading = Some(*item);
        Ok(())
    }
}

impl Tier for Bus {
    fn wants_notice(&self) -> bool {
        true
    }

    fn start_write(&mut self, item: &Item) -> TierResult {
        self.finish_read(item.kind);
        let buffer = self.staging.choose(item);
        self.staging.assign(buffer, *item, None);
        self.staging.open(buffer);
        self.wait_for_thread(buffer, item);
        Ok(())
    }

    fn shorten(&mut self, window: &Item, shorter: &Item) {
        self.staging.assign(self.open_buffer(window), *shorter, None);
    }

    fn finish_write(&mut self, item: &Item) -> TierResult {
        let buffer = self.open_buffer(item);
        let written = self.queue.record()?;
        self.last_uses[buffer] = LastUse {
            job: self.thread.put(*item, self.part(buffer, item), written),
            ..LastUse::default()
        };
        self.staging.close(item.kind);
        if self.format.is_rounded(item) {
            self.staging.forget(item);
        }
        Ok(())
    }

    fn start_read(&mut self, item: &Item) -> TierResult {
        self.open_to_read(item, Fetch::Scheduled)
    }

    fn start_inspection(&mut self, item: &Item) -> TierResult {
        self.open_to_read(item, Fetch::Inspection)
    }

    fn finish_read(&mut self, kind: Kind) {
        self.staging.close(kind);
        for last_use in &mut self.last_uses {
            let Some(item) = last_use.reading.take_if(|item| item.kind == kind) else { continue };
            match self.queue.record() {
                Ok(event) => last_use.read = Some(event),
                Err(error) => {
                    // Without the event, no copy into the buffer would be safe.
                    self.losses.note(item, Failure::Fatal(error));
                    self.thread.stop_copying();
                }
            }
        }
    }

    fn buffer(&mut self, item: &Item) -> &[u8] {
        self.buffer_mut(item)
    }

    fn buffer_mut(&mut self, item: &Item) -> &mut [u8] {
        self.part(self.open_buffer(item), item).for_callback()
    }

    fn device_buffer(&self, item: &Item) -> Option<DeviceBuffer> {
        Some(self.part(self.open_buffer(item), item))
    }

    fn share(&mut self, _item: &Item) -> SharedBuffer {
        unreachable!("the pipeline is refused with a device")
    }

    fn release(&mut self, item: &Item) {
        self.staging.forget(item);
        self.thread.release(*item);
    }

    fn weigh(&mut self, item: &Item) -> Weight {
        let start = Instant::now();
        let weight = self.thread.weight(item);
        self.usage.stalled += start.elapsed();
        weight
    }

    fn export(&mut self, item: &Item) -> std::result::Result<Vec<u8>, Failure> {
        self.thread.export(*item).ok_or_else(Failure::not_stored)
    }

    fn import(&mut self, item: &Item, batches: Vec<(PackedBatch, Vec<u8>)>) -> TierResult {
        self.thread.import(*item, batches);
        Ok(())
    }

    fn prefetch(&mut self, upcoming: Upcoming) {
        self.staging.expect(upcoming.clone());
        while let Some((buffer, item)) = self.staging.next_fetch() {
            self.fetch(buffer, item, Fetch::Scheduled);
        }
        // The host's tiers are still to be asked for all that the device does not have.
        let wanted = upcoming.into_iter().filter(|next| self.staging.find(&next.item).is_none());
        self.thread.prefetch(wanted.collect());
    }

    fn settle(&mut self) {
        let start = Instant::now();
        self.thread.settle();
        self.usage.stalled += start.elapsed();
    }

    fn usage(&self) -> Usage {
        self.usage.plus(self.thread.usage())
    }

    fn reset(&mut self) {
        self.thread.reset();
        self.staging.clear();
        self.last_uses.fill_with(LastUse::default);
        self.usage = Usage { device_peak_bytes: self.usage.device_peak_bytes, ..Usage::default() };
    }
}
