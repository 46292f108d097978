//! What the store asks of a tier.
//!
//! A tier whose memory the application can use implements [`Tier`] itself, as `ram.rs` does. One
//! that is reached by copying needs only the four methods of
//! [`Backing`](crate::storage::transfer::backing::Backing), as in `disk.rs`: a `StagedTier` then
//! adds the buffers, the thread, the codecs and the prefetching.

use crate::os::thread::Threads;
use crate::storage::capacity::Capacity;
use crate::storage::codec::batch::PackedBatch;
use crate::storage::format::Format;
use crate::storage::item::{Item, Kind};
use crate::storage::losses::{Failure, Losses};
use crate::storage::memory::access::Access;
use crate::storage::memory::arena::{Arena, SharedBuffer};
use crate::storage::runtime::{DeviceBuffer, Runtime};
use crate::trace::Trace;
use crate::weight::Weight;
use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// The failure is boxed so that success is returned in a register.
pub(crate) type TierResult = Result<(), Box<Failure>>;

/// A place that holds states and windows of records.
///
/// An item is written by `start_write`, `buffer_mut` and `finish_write`, and read by `start_read`
/// and `buffer` or `share`. Only one item is being written at a time. An item may be written again
/// without a `release` only after the tier has reported it lost.
pub(crate) trait Tier: Send {
    /// Whether it has a use for `prefetch` and `finish_read`. If no tier has, the driver spares
    /// itself the work of calling them.
    fn wants_notice(&self) -> bool {
        false
    }

    /// Provides a buffer for the item. After a failure, the tier holds nothing of it.
    fn start_write(&mut self, item: &Item) -> TierResult;

    /// The window that is being written is to be `shorter`, and keeps its first records. This way
    /// serves a tier in which the slot alone gives the buffer.
    fn shorten(&mut self, window: &Item, shorter: &Item) {
        self.release(window);
        self.start_write(shorter).expect("a slot that was just freed is free");
    }

    /// A state that it holds is to be in another of its slots.
    fn change_slot(&mut self, _from: &Item, _to: &Item) {
        unreachable!("only states in RAM change their slot")
    }

    /// These bytes of an item are not needed any more, and the tier may give their pages back to
    /// the system.
    fn forget_bytes(&mut self, _item: &Item, _bytes: Range<usize>) {}

    /// The buffer is filled. The tier may go on storing it after this returns.
    fn finish_write(&mut self, item: &Item) -> TierResult;

    /// Waits until the item's bytes are in a buffer.
    fn start_read(&mut self, item: &Item) -> TierResult;

    /// As `start_read`, for a read that the schedule has not made room for. It must leave the
    /// item's size in the tier as it is.
    fn start_inspection(&mut self, item: &Item) -> TierResult {
        self.start_read(item)
    }

    /// The buffer of the last item of this kind that was read may be used for something else.
    fn finish_read(&mut self, _kind: Kind) {}

    /// The buffer of an open item. A state's is aligned to 16 bytes, and to 64 from 4 KiB up.
    fn buffer(&mut self, item: &Item) -> &[u8];

    fn buffer_mut(&mut self, item: &Item) -> &mut [u8];

    /// The buffer of an open item, if it is on a device. `buffer` then gives only its address.
    fn device_buffer(&self, _item: &Item) -> Option<DeviceBuffer> {
        None
    }

    /// The buffer of an open window, for the pipeline's other thread to read.
    fn share(&mut self, item: &Item) -> SharedBuffer;

    /// Frees the item's room. Its buffer stays valid until another item is opened.
    fn release(&mut self, item: &Item);

    /// The room that a stored item takes. It may wait until the item is packed.
    fn weigh(&mut self, _item: &Item) -> Weight {
        Weight::Raw
    }

    /// A rounded window in its packed form, for the run folder. Only a tier with codecs has one.
    fn export(&mut self, _item: &Item) -> Result<Vec<u8>, Failure> {
        Err(Failure::Loss("its tier has no codec".to_owned()))
    }

    /// Stores a window from the batches that `export` gave, each with its packed bytes.
    fn import(&mut self, _item: &Item, _batches: Vec<(PackedBatch, Vec<u8>)>) -> TierResult {
        Err(Box::new(Failure::Loss("its tier has no codec".to_owned())))
    }

    /// These are the tier's next uses, so it may start to fetch what they read.
    fn prefetch(&mut self, _upcoming: Upcoming) {}

    /// Waits until nothing goes on in the background.
    fn settle(&mut self) {}

    fn usage(&self) -> Usage;

    /// Forgets all items, and zeroes the usage.
    fn reset(&mut self);
}

/// A coming use of an item.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Use {
    pub item: Item,
    pub access: Access,
}

/// Coming uses, the nearest first.
pub(crate) type Upcoming = VecDeque<Use>;

/// What a tier has used since the last reset. The statistics of a run are the sum over its tiers.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Usage {
    /// The most RAM that it took at once, staging included.
    pub ram_peak_bytes: u64,
    /// The same for the device's memory.
    pub device_peak_bytes: u64,
    pub bytes_to_host: u64,
    pub bytes_to_device: u64,
    pub disk_bytes_written: u64,
    pub disk_bytes_read: u64,
    pub bytes_before_compression: u64,
    pub bytes_after_compression: u64,
    /// How long the caller waited for it.
    pub stalled: Duration,
    /// Its file is on tmpfs, and so takes RAM outside the budget.
    pub disk_in_memory: bool,
}

impl Usage {
    pub(crate) fn plus(self, other: Self) -> Self {
        Self {
            ram_peak_bytes: self.ram_peak_bytes + other.ram_peak_bytes,
            device_peak_bytes: self.device_peak_bytes + other.device_peak_bytes,
            bytes_to_host: self.bytes_to_host + other.bytes_to_host,
            bytes_to_device: self.bytes_to_device + other.bytes_to_device,
            disk_bytes_written: self.disk_bytes_written + other.disk_bytes_written,
            disk_bytes_read: self.disk_bytes_read + other.disk_bytes_read,
            bytes_before_compression: self.bytes_before_compression
                + other.bytes_before_compression,
            bytes_after_compression: self.bytes_after_compression + other.bytes_after_compression,
            stalled: self.stalled + other.stalled,
            disk_in_memory: self.disk_in_memory || other.disk_in_memory,
        }
    }

    pub(crate) fn count_packing(&mut self, packed: &PackedBatch) {
        self.bytes_before_compression += packed.batch.raw.len() as u64;
        self.bytes_after_compression += packed.bytes() as u64;
    }

    /// Counts and traces the time since `start` as a wait for `item`.
    pub(crate) fn add_stall(&mut self, start: Instant, item: &Item, trace: &Trace) {
        self.stalled += start.elapsed();
        trace.event(Some(start), "stall", "stall", item.traced_steps());
    }
}

/// What every tier of a store is made with.
#[derive(Clone)]
pub(crate) struct Context {
    pub format: Format,
    /// Where a background thread reports what it could not store or fetch.
    pub losses: Arc<Losses>,
    pub trace: Trace,
    pub threads: Threads,
    /// All of the tier's capacity will be used, so it is worth claiming ahead of need.
    pub is_certain: bool,
    /// As [`Capacity::borrows_staging`].
    pub borrows_staging: bool,
    pub runtime: Option<Runtime>,
}

impl Context {
    /// With an `obstacle` to recomputation, a loss is fatal.
    pub(crate) fn new(
        capacity: &Capacity,
        obstacle: Option<&'static str>,
        trace: Trace,
        threads: Threads,
    ) -> Self {
        Self {
            format: capacity.format.clone(),
            losses: Arc::new(Losses::new(obstacle, trace.clone())),
            trace,
            threads,
            is_certain: capacity.is_certain,
            borrows_staging: capacity.borrows_staging,
            runtime: capacity.device.as_ref().and_then(|device| device.runtime.clone()),
        }
    }

    /// RAM for items, which is pinned if a device copies them. Otherwise, if it is sure to be used,
    /// `falling` is touched ahead from its end, and then `rising` from its start.
    pub(in crate::storage) fn arena(
        &self,
        bytes: usize,
        falling: Range<usize>,
        rising: Range<usize>,
    ) -> crate::error::Result<Arena> {
        if let Some(runtime) = &self.runtime {
            return Arena::pinned(bytes, runtime);
        }
        let mut arena = Arena::new(bytes)?;
        if self.is_certain {
            arena.touch_ahead(&self.threads, falling, rising);
        }
        Ok(arena)
    }
}
