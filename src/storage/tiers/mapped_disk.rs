//! The disk when RAM has no room even for one state: callbacks work on the mapped file itself, and
//! wait for the disk. It holds no records, as a plan always has RAM for one of those.

use super::tier::{Context, Tier, TierResult, Usage};
use crate::os::memory::whole_pages;
use crate::storage::file::scratch::{Scratch, View};
use crate::storage::format::Format;
use crate::storage::item::{Item, Kind};
use crate::storage::losses::{Cause, Failure, Losses};
use crate::storage::memory::arena::SharedBuffer;
use crate::trace::Trace;
use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;
use std::time::Instant;

pub(in crate::storage) struct MappedDisk {
    scratch: Scratch,
    format: Format,
    /// The CRC-32 of each state that is on disk.
    checksums: HashMap<Item, u32>,
    /// The open state.
    view: Option<View>,
    usage: Usage,
    losses: Arc<Losses>,
    trace: Trace,
}

impl MappedDisk {
    pub(in crate::storage) fn new(scratch: Scratch, context: &Context) -> Self {
        Self {
            scratch,
            format: context.format.clone(),
            checksums: HashMap::new(),
            view: None,
            usage: Usage::default(),
            losses: context.losses.clone(),
            trace: context.trace.clone(),
        }
    }

    fn range(&self, item: &Item) -> Range<u64> {
        let stride = whole_pages(self.format.bytes.state) as u64;
        let start = item.slot * stride;
        start..start + whole_pages(self.format.item_bytes(item)) as u64
    }

    /// Does `work`, all of which is a stall.
    fn waiting(
        &mut self,
        item: &Item,
        work: fn(&mut Self, &Item) -> Result<(), Cause>,
    ) -> TierResult {
        let start = Instant::now();
        let result = work(self, item);
        self.usage.add_stall(start, item, &self.trace);
        result.map_err(|cause| Box::new(Failure::Loss(cause)))
    }

    fn map_for_writing(&mut self, item: &Item) -> Result<(), Cause> {
        self.close();
        self.release(item);
        let range = self.range(item);
        let lacking = range.end.saturating_sub(self.scratch.bytes());
        let view = self.scratch.grow(lacking).and_then(|_| self.scratch.view(range, true));
        self.view = Some(view.map_err(|error| self.scratch.failed("writing", error))?);
        Ok(())
    }

    fn write_back(&mut self, item: &Item) -> Result<(), Cause> {
        let checksum = crc32fast::hash(self.buffer(item));
        let view = self.view.take().expect("a state is open");
        self.scratch.write_view(view).map_err(|error| self.scratch.failed("writing", error))?;
        self.scratch.uncache();
        self.checksums.insert(*item, checksum);
        self.usage.disk_bytes_written += self.format.item_bytes(item) as u64;
        Ok(())
    }

    fn map_for_reading(&mut self, item: &Item) -> Result<(), Cause> {
        self.close();
        let Some(&checksum) = self.checksums.get(item) else {
            return Err("it could not be stored".to_owned());
        };
        let view = self.scratch.view(self.range(item), false);
        self.view = Some(view.map_err(|error| self.scratch.failed("reading", error))?);
        if crc32fast::hash(self.buffer(item)) != checksum {
            return Err(self.scratch.damaged());
        }
        self.usage.disk_bytes_read += self.format.item_bytes(item) as u64;
        Ok(())
    }

    fn close(&mut self) {
        if self.view.take().is_some() {
            self.scratch.uncache();
        }
    }
}

impl Tier for MappedDisk {
    fn wants_notice(&self) -> bool {
        true
    }

    fn start_write(&mut self, item: &Item) -> TierResult {
        self.waiting(item, Self::map_for_writing)
    }

    fn finish_write(&mut self, item: &Item) -> TierResult {
        self.waiting(item, Self::write_back)
    }

    fn start_read(&mut self, item: &Item) -> TierResult {
        self.waiting(item, Self::map_for_reading)
    }

    fn finish_read(&mut self, kind: Kind) {
        if kind == Kind::State {
            self.close();
        }
    }

    fn buffer(&mut self, item: &Item) -> &[u8] {
        self.buffer_mut(item)
    }

    fn buffer_mut(&mut self, item: &Item) -> &mut [u8] {
        &mut self.view.as_mut().expect("a state is open").bytes[..self.format.item_bytes(item)]
    }

    fn share(&mut self, _item: &Item) -> SharedBuffer {
        unreachable!("only windows are shared, and this tier holds none")
    }

    fn release(&mut self, item: &Item) {
        self.checksums.remove(item);
        self.losses.forget(item);
    }

    fn usage(&self) -> Usage {
        Usage { disk_in_memory: self.scratch.is_in_memory(), ..self.usage }
    }

    fn reset(&mut self) {
        self.close();
        self.checksums.clear();
        self.usage = Usage::default();
    }
}
