//! The tiers behind one interface: open an item, use its buffer, and say when you are done.
//!
//! An item names its tier, and the store passes each call on to that one. What it adds is the
//! record of losses, so that no tier has to keep one.

use super::codec::batch::{Batch, PackedBatch};
use super::format::Format;
use super::item::{Item, Kind};
use super::losses::{Cause, Failure, Losses};
use super::memory::arena::SharedBuffer;
use super::mirror::Mirror;
use super::tiers::tier::{Context, Tier, TierResult, Upcoming, Usage};
use crate::error::Result;
use crate::weight::Weight;
use std::borrow::Cow;
use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

/// The outcome of opening an item.
#[derive(Debug, PartialEq)]
pub(crate) enum Opened {
    Ready,
    /// [`Store::loss`] says why.
    Lost,
}

pub(crate) struct Store {
    tiers: Vec<Box<dyn Tier>>,
    /// For each tier that an item can name, the position of the one that serves it.
    routes: [usize; 3],
    /// With a device, if verify or the run folder need the bytes of its items.
    mirror: Option<Mirror>,
    format: Format,
    losses: Arc<Losses>,
    /// Whether any tier wants notice of coming and finished reads.
    wants_notice: bool,
    /// As [`Capacity::borrows_staging`](super::capacity::Capacity::borrows_staging).
    borrows_staging: bool,
    /// The lost items of which their tier holds nothing, and so must not be asked about.
    absent: BTreeSet<Item>,
    /// The cause that goes with the latest [`Opened::Lost`].
    latest_loss: Cause,
}

impl Store {
    pub(crate) fn new(tiers: Vec<Box<dyn Tier>>, context: Context) -> Self {
        Self {
            wants_notice: tiers.iter().any(|tier| tier.wants_notice()),
            tiers,
            routes: [0, 1, 2],
            mirror: None,
            borrows_staging: context.borrows_staging,
            format: context.format,
            losses: context.losses,
            absent: BTreeSet::new(),
            latest_loss: Cause::new(),
        }
    }

    /// The `bus` serves the items in RAM and on disk, and `device` its own.
    pub(super) fn on_device(
        bus: Box<dyn Tier>,
        device: Box<dyn Tier>,
        mirror: Option<Mirror>,
        context: Context,
    ) -> Self {
        Self { routes: [0, 0, 1], mirror, ..Self::new(vec![bus, device], context) }
    }

    pub(crate) fn format(&self) -> &Format {
        &self.format
    }

    pub(crate) fn mirror(&mut self) -> Option<&mut Mirror> {
        self.mirror.as_mut()
    }

    #[inline(always)]
    fn opened(&mut self, item: &Item, result: TierResult) -> Result<Opened> {
        match result {
            Ok(()) => self.losses.check().map(|()| Opened::Ready),
            Err(failure) => self.lose(item, *failure),
        }
    }

    #[cold]
    fn lose(&mut self, item: &Item, failure: Failure) -> Result<Opened> {
        self.latest_loss = self.losses.note(*item, failure);
        self.losses.check().map(|()| Opened::Lost)
    }

    /// Takes the item off the list of absent ones, and says whether it was on it.
    #[inline]
    fn was_absent(&mut self, item: &Item) -> bool {
        let was_absent = !self.absent.is_empty() && self.absent.remove(item);
        if was_absent {
            self.losses.forget(item);
        }
        was_absent
    }

    /// Opens `item` to be filled through [`buffer_mut`](Self::buffer_mut). If that succeeds,
    /// [`finish_write`](Self::finish_write) or [`abandon`](Self::abandon) must follow.
    #[inline(always)]
    pub(crate) fn start_write(&mut self, item: &Item) -> Result<Opened> {
        self.was_absent(item);
        let result = self.tiers[self.routes[item.tier]].start_write(item);
        if result.is_err() {
            self.absent.insert(*item);
        }
        self.opened(item, result)
    }

    #[inline]
    pub(crate) fn finish_write(&mut self, item: &Item) -> Result<()> {
        let result = self.tiers[self.routes[item.tier]].finish_write(item);
        self.opened(item, result).map(drop)
    }

    /// The window that is being written is to be `shorter`, or with `None` not to be stored at all.
    pub(crate) fn shorten(&mut self, window: &Item, shorter: Option<Item>) {
        match shorter {
            Some(shorter) if shorter == *window => {}
            Some(shorter) if self.was_absent(window) => {
                self.declare_absent(&shorter, "it was never recorded".to_owned());
            }
            Some(shorter) => self.tiers[self.routes[window.tier]].shorten(window, &shorter),
            None => {
                self.finish_read(window.kind);
                self.release(window);
            }
        }
    }

    /// Moves a checkpoint from RAM to disk, or to another slot in RAM. If it is lost, it is so there too.
    pub(crate) fn spill(&mut self, from: &Item, to: &Item) -> Result<()> {
        /// While a slot turns into staging, the two overlap by no more than this.
        const PIECE_BYTES: usize = 4 << 20;
        if from.tier == to.tier && !self.is_absent(from) {
            self.tiers[self.routes[from.tier]].change_slot(from, to);
            return Ok(());
        }
        if self.start_read(from)? == Opened::Lost {
            self.declare_absent(to, self.latest_loss.clone());
        } else if self.start_write(to)? == Opened::Ready {
            let positions = [self.routes[from.tier], self.routes[to.tier]];
            let [ram, disk] = self.tiers.get_disjoint_mut(positions).expect("the tiers differ");
            let is_lent = self.borrows_staging && from.slot == 0;
            let bytes = ram.buffer(from).len();
            for start in (0..bytes).step_by(PIECE_BYTES) {
                let piece = start..bytes.min(start + PIECE_BYTES);
                disk.buffer_mut(to)[piece.clone()]
                    .copy_from_slice(&ram.buffer(from)[piece.clone()]);
                if is_lent {
                    ram.forget_bytes(from, 0..piece.end);
                }
            }
            self.finish_write(to)?;
        }
        self.release(from);
        Ok(())
    }

    /// Ends a write that could not be made, and [declares the item absent](Self::declare_absent).
    pub(crate) fn abandon(&mut self, item: &Item, cause: Cause) -> Result<()> {
        self.finish_read(item.kind);
        self.release(item);
        self.settle()?;
        self.declare_absent(item, cause);
        Ok(())
    }

    /// The item cannot be stored, for a reason that every rank has too. It is lost, and may be
    /// recomputed even in lockstep.
    pub(crate) fn declare_absent(&mut self, item: &Item, cause: Cause) {
        self.absent.insert(*item);
        self.losses.note_shared(*item, cause);
    }

    #[inline]
    fn is_absent(&self, item: &Item) -> bool {
        !self.absent.is_empty() && self.absent.contains(item)
    }

    /// Opens `item` to be read through [`buffer`](Self::buffer). Its bytes stay where they are
    /// until [`finish_read`](Self::finish_read), or until another item is opened.
    #[inline(always)]
    pub(crate) fn start_read(&mut self, item: &Item) -> Result<Opened> {
        if self.is_absent(item) {
            return self.lose(item, Failure::not_stored());
        }
        let result = self.tiers[self.routes[item.tier]].start_read(item);
        self.opened(item, result)
    }

    /// As `start_read`, for a read that is not the schedule's.
    pub(crate) fn start_inspection(&mut self, item: &Item) -> Result<Opened> {
        if self.is_absent(item) {
            return self.lose(item, Failure::not_stored());
        }
        let result = self.tiers[self.routes[item.tier]].start_inspection(item);
        self.opened(item, result)
    }

    /// The application no longer uses the item of this kind that it read last.
    #[inline]
    pub(crate) fn finish_read(&mut self, kind: Kind) {
        if self.wants_notice {
            for tier in &mut self.tiers {
                tier.finish_read(kind);
            }
        }
    }

    /// The room that a stored item takes in its tier.
    pub(crate) fn weigh(&mut self, item: &Item) -> Result<Weight> {
        let weight = if self.is_absent(item) {
            Weight::Raw
        } else {
            self.tiers[self.routes[item.tier]].weigh(item)
        };
        self.losses.check()?;
        Ok(weight)
    }

    /// Whether the item has been rounded, and so can leave the store and come back only by
    /// [`export`](Self::export) and [`import`](Self::import): writing it would round it again.
    pub(crate) fn is_rounded(&self, item: &Item) -> bool {
        self.format.is_rounded(item)
    }

    /// The item in its packed form, or `None` if it is lost.
    pub(crate) fn export(&mut self, item: &Item) -> Result<Option<Vec<u8>>> {
        if self.is_absent(item) {
            return Ok(None);
        }
        match self.tiers[self.routes[item.tier]].export(item) {
            Ok(file) => Ok(Some(file)),
            Err(failure) => self.lose(item, failure).map(|_| None),
        }
    }

    /// Stores what `export` gave. It trusts nothing in `file`.
    pub(crate) fn import(&mut self, item: &Item, mut file: &[u8]) -> Result<()> {
        let packer = self.format.codecs.of(item.kind).as_ref().expect("a rounded kind has a codec");
        let batches = Batch::all(packer, item.count).into_iter();
        let batches: Option<Vec<_>> =
            batches.map(|batch| PackedBatch::import(batch, packer, &mut file)).collect();
        match batches.filter(|_| file.is_empty()) {
            Some(batches) => self.import_batches(item, batches),
            None => {
                self.absent.insert(*item);
                self.lose(item, Failure::Loss("its packed form is damaged".to_owned())).map(drop)
            }
        }
    }

    pub(super) fn import_batches(
        &mut self,
        item: &Item,
        batches: Vec<(PackedBatch, Vec<u8>)>,
    ) -> Result<()> {
        let result = self.tiers[self.routes[item.tier]].import(item, batches);
        if result.is_err() {
            self.absent.insert(*item);
        }
        self.opened(item, result).map(drop)
    }

    /// The bytes of the item that was opened last.
    #[inline]
    pub(crate) fn buffer(&mut self, item: &Item) -> &[u8] {
        self.tiers[self.routes[item.tier]].buffer(item)
    }

    #[inline]
    pub(crate) fn buffer_mut(&mut self, item: &Item) -> &mut [u8] {
        self.tiers[self.routes[item.tier]].buffer_mut(item)
    }

    /// As `buffer`, for some of the item's bytes.
    pub(crate) fn part(&mut self, item: &Item, bytes: Range<usize>) -> &[u8] {
        match self.tiers[self.routes[item.tier]].device_buffer(item) {
            Some(buffer) => buffer.part(bytes).for_callback(),
            None => &self.buffer(item)[bytes],
        }
    }

    /// As `buffer_mut`, for some of the item's bytes.
    pub(crate) fn part_mut(&mut self, item: &Item, bytes: Range<usize>) -> &mut [u8] {
        match self.tiers[self.routes[item.tier]].device_buffer(item) {
            Some(buffer) => buffer.part(bytes).for_callback(),
            None => &mut self.buffer_mut(item)[bytes],
        }
    }

    /// The bytes of an open item for the library itself to read, wherever they are.
    pub(crate) fn host_bytes(&mut self, item: &Item) -> Result<Cow<'_, [u8]>> {
        let tier = &mut self.tiers[self.routes[item.tier]];
        match tier.device_buffer(item).zip(self.mirror.as_mut()) {
            Some((src, mirror)) => {
                let mut bytes = vec![0; src.len()];
                mirror.download(&mut bytes, &src)?;
                Ok(Cow::Owned(bytes))
            }
            None => Ok(Cow::Borrowed(tier.buffer(item))),
        }
    }

    /// Has the library itself `write` all bytes of an open item, wherever they are.
    pub(crate) fn fill<T>(&mut self, item: &Item, write: impl FnOnce(&mut [u8]) -> T) -> Result<T> {
        let tier = &mut self.tiers[self.routes[item.tier]];
        match tier.device_buffer(item).zip(self.mirror.as_mut()) {
            Some((dst, mirror)) => {
                let mut bytes = vec![0; dst.len()];
                let outcome = write(&mut bytes);
                mirror.upload(&dst, &bytes)?;
                Ok(outcome)
            }
            None => Ok(write(tier.buffer_mut(item))),
        }
    }

    /// Lets another thread read an open window. Whatever would overwrite it waits for that.
    pub(crate) fn share(&mut self, item: &Item) -> SharedBuffer {
        self.tiers[self.routes[item.tier]].share(item)
    }

    /// Frees the item's room. A buffer from which it is being read stays valid.
    #[inline]
    pub(crate) fn release(&mut self, item: &Item) {
        if !self.was_absent(item) {
            self.tiers[self.routes[item.tier]].release(item);
        }
    }

    /// Whether any tier has a use for [`prefetch`](Self::prefetch).
    pub(crate) fn wants_notice(&self) -> bool {
        self.wants_notice
    }

    /// Whether the item's tier has a use for advance notice of it.
    pub(crate) fn wants_notice_of(&self, item: &Item) -> bool {
        self.tiers[self.routes[item.tier]].wants_notice()
    }

    /// Tells each tier which of its items are used next. An absent one is left out, as a failed
    /// fetch could be noted after its release, and so count as a loss of this rank alone.
    pub(crate) fn prefetch(&mut self, upcoming: &Upcoming) {
        for (position, tier) in self.tiers.iter_mut().enumerate() {
            if tier.wants_notice() {
                let is_held =
                    |item: &Item| self.routes[item.tier] == position && !self.absent.contains(item);
                tier.prefetch(
                    upcoming.iter().filter(|next| is_held(&next.item)).copied().collect(),
                );
            }
        }
    }

    /// Waits for all transfers, and returns a fatal error among them.
    pub(crate) fn settle(&mut self) -> Result<()> {
        for tier in &mut self.tiers {
            tier.settle();
        }
        self.losses.check()
    }

    /// Whether `item` is known to be lost. The answer is complete after [`settle`](Self::settle).
    pub(crate) fn is_lost(&self, item: &Item) -> bool {
        self.losses.cause(item).is_some()
    }

    /// Why the item that could last not be opened is lost.
    pub(crate) fn loss(&self) -> &str {
        &self.latest_loss
    }

    /// How often an item was lost since the last reset.
    pub(crate) fn loss_count(&self) -> u64 {
        self.losses.count()
    }

    /// What all tiers together have used since the last reset.
    pub(crate) fn usage(&self) -> Usage {
        let device_peak_bytes =
            self.mirror.as_ref().map_or(0, |mirror| mirror.stand_in().len() as u64);
        let own = Usage { device_peak_bytes, ..Usage::default() };
        self.tiers.iter().map(|tier| tier.usage()).fold(own, Usage::plus)
    }

    /// Forgets all items and counts, and keeps the memory, the files and the threads.
    pub(crate) fn reset(&mut self) {
        for tier in &mut self.tiers {
            tier.reset();
        }
        if let Some(sizes) = &self.format.state_sizes {
            sizes.clear();
        }
        self.absent.clear();
        self.losses.reset();
    }
}
