//! States on disk when RAM has no room even for one: callbacks work on the mapped file itself.

use super::Item;
use super::medium::{Cause, damaged, failed};
use super::scratch::{Scratch, View};
use super::shelf::padded;
use std::collections::HashMap;
use std::ops::Range;

pub(super) struct Unstaged {
    scratch: Scratch,
    state_bytes: usize,
    /// The step and checksum of the state in each slot.
    slots: HashMap<u64, (u64, u32)>,
    view: Option<View>,
}

impl Unstaged {
    pub(super) fn new(scratch: Scratch, state_bytes: usize) -> Self {
        Self { scratch, state_bytes, slots: HashMap::new(), view: None }
    }

    fn range(&self, item: &Item) -> Range<u64> {
        let stride = padded(self.state_bytes) as u64;
        item.index * stride..(item.index + 1) * stride
    }

    /// The state that was opened last.
    pub(super) fn bytes(&mut self) -> &mut [u8] {
        &mut self.view.as_mut().expect("a state is open").bytes[..self.state_bytes]
    }

    pub(super) fn open_for_write(&mut self, item: &Item) -> Result<(), Cause> {
        self.close();
        self.slots.remove(&item.index);
        let range = self.range(item);
        let lacking = range.end.saturating_sub(self.scratch.bytes());
        let view = self.scratch.grow(lacking).and_then(|_| self.scratch.view(range, true));
        self.view = Some(view.map_err(|error| failed("writing", &self.scratch, error))?);
        Ok(())
    }

    pub(super) fn finish_write(&mut self, item: &Item) -> Result<(), Cause> {
        let checksum = crc32fast::hash(self.bytes());
        let view = self.view.take().expect("a state is open");
        self.scratch.write_view(view).map_err(|error| failed("writing", &self.scratch, error))?;
        self.scratch.uncache();
        self.slots.insert(item.index, (item.step, checksum));
        Ok(())
    }

    pub(super) fn open_for_read(&mut self, item: &Item) -> Result<(), Cause> {
        self.close();
        let Some(&(_, checksum)) = self.slots.get(&item.index).filter(|slot| slot.0 == item.step)
        else {
            return Err("it could not be stored".to_owned());
        };
        let view = self.scratch.view(self.range(item), false);
        self.view = Some(view.map_err(|error| failed("reading", &self.scratch, error))?);
        if crc32fast::hash(self.bytes()) != checksum {
            return Err(damaged(&self.scratch));
        }
        Ok(())
    }

    pub(super) fn close(&mut self) {
        if self.view.take().is_some() {
            self.scratch.uncache();
        }
    }

    pub(super) fn clear(&mut self) {
        self.close();
        self.slots.clear();
    }
}
