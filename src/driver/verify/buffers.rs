//! The memory of the replay check, which lies outside the budget.

use crate::config::Config;
use crate::error::Result;
use crate::storage::memory::arena::Arena;
use std::ops::Range;

/// One of the check's buffers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::driver) enum Buffer {
    /// State 0, from which the replay starts.
    First,
    /// A state that is about to be loaded again.
    Kept,
    /// A state that is only hashed.
    Hashed,
    Record,
    /// The application's data before a reverse step.
    DataBefore,
    /// Its data after that step, which is only hashed.
    DataAfter,
}

/// Pages take RAM only once they are written, so a buffer that is never used costs nothing.
pub(super) struct Buffers {
    arena: Arena,
    /// In the order of [`Buffer`].
    ranges: [Range<usize>; 6],
}

impl Buffers {
    pub(super) fn new(config: &Config, data_bytes: usize) -> Result<Self> {
        let state = config.state_bytes;
        let mut end: usize = 0;
        let ranges =
            [state, state, state, config.record_bytes, data_bytes, data_bytes].map(|bytes| {
                let start = end.next_multiple_of(64);
                end = start + bytes;
                start..end
            });
        Ok(Self { arena: Arena::new(end)?, ranges })
    }

    /// Gives a buffer for states the size of one, which is at most the largest.
    pub(super) fn resize(&mut self, buffer: Buffer, bytes: usize) {
        let range = &mut self.ranges[buffer as usize];
        range.end = range.start + bytes;
    }

    pub(super) fn read(&self, buffer: Buffer) -> &[u8] {
        self.arena.read(self.ranges[buffer as usize].clone())
    }

    pub(super) fn write(&mut self, buffer: Buffer) -> &mut [u8] {
        self.arena.write(self.ranges[buffer as usize].clone())
    }
}
