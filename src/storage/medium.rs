//! Space for runs of bytes, in the scratch file or in a heap in RAM.

use super::arena::Arena;
use super::extents::Extents;
use super::scratch::Scratch;
use crate::os;
use std::ops::Range;

enum Backing {
    Heap(Arena),
    File(Scratch),
}

/// A failure's cause, as the end of a sentence.
pub(super) type Cause = String;

pub(super) struct Medium {
    backing: Backing,
    free: Extents,
    /// Runs are padded to a multiple of this.
    granule: usize,
}

/// Where a run of bytes lies.
pub(super) struct Run {
    extents: Vec<Range<u64>>,
    pub(super) bytes: usize,
    checksum: u32,
}

/// The cause to give when what was read is not what was written.
pub(super) fn damaged(scratch: &Scratch) -> Cause {
    format!("its checksum does not match what was written to {}", scratch.name())
}

pub(super) fn failed(verb: &str, scratch: &Scratch, error: std::io::Error) -> Cause {
    format!("{verb} {} failed: {error}", scratch.name())
}

impl Run {
    /// Each extent's offset in the medium, and its range in a padded buffer.
    fn parts(&self) -> impl Iterator<Item = (u64, Range<usize>)> {
        self.extents.iter().scan(0, |done, extent| {
            let start = *done;
            *done += (extent.end - extent.start) as usize;
            Some((extent.start, start..*done))
        })
    }
}

impl Medium {
    pub(super) fn heap(bytes: usize) -> crate::Result<Self> {
        Ok(Self::new(Backing::Heap(Arena::new(bytes)?), bytes as u64, 1))
    }

    pub(super) fn file(scratch: Scratch) -> Self {
        let bytes = scratch.bytes();
        Self::new(Backing::File(scratch), bytes, os::memory::page_bytes())
    }

    fn new(backing: Backing, bytes: u64, granule: usize) -> Self {
        let mut free = Extents::default();
        free.give(0..bytes);
        Self { backing, free, granule }
    }

    pub(super) fn scratch(&self) -> Option<&Scratch> {
        match &self.backing {
            Backing::Heap(_) => None,
            Backing::File(scratch) => Some(scratch),
        }
    }

    /// Finds room for `bytes`. A file grows if it must; a heap's user keeps within its size.
    pub(super) fn allocate(&mut self, bytes: usize) -> Result<Run, Cause> {
        let padded = bytes.next_multiple_of(self.granule) as u64;
        if let Backing::File(scratch) = &mut self.backing {
            let lacking = padded.saturating_sub(self.free.free_bytes());
            self.free.give(scratch.grow(lacking).map_err(|e| failed("growing", scratch, e))?);
        }
        Ok(Run { extents: self.free.take(padded), bytes, checksum: 0 })
    }

    pub(super) fn release(&mut self, run: Run) {
        run.extents.into_iter().for_each(|extent| self.free.give(extent));
    }

    /// Fills a run from a buffer that starts on a page and includes the padding.
    pub(super) fn write(&mut self, run: &mut Run, src: &[u8]) -> Result<(), Cause> {
        match &mut self.backing {
            Backing::File(scratch) => write_file(scratch, run, src),
            Backing::Heap(heap) => {
                for (offset, part) in run.parts() {
                    let offset = offset as usize;
                    heap.write(offset..offset + part.len()).copy_from_slice(&src[part]);
                }
                Ok(())
            }
        }
    }

    /// The reverse of `write`. What comes from a file is checked.
    pub(super) fn read(&self, run: &Run, dst: &mut [u8]) -> Result<(), Cause> {
        for (offset, part) in run.parts() {
            match &self.backing {
                Backing::File(scratch) => scratch
                    .read(offset, &mut dst[part])
                    .map_err(|e| failed("reading", scratch, e))?,
                Backing::Heap(heap) => {
                    let offset = offset as usize;
                    dst[part.clone()].copy_from_slice(heap.read(offset..offset + part.len()));
                }
            }
        }
        match self.scratch() {
            Some(scratch) if crc32fast::hash(&dst[..run.bytes]) != run.checksum => {
                Err(damaged(scratch))
            }
            _ => Ok(()),
        }
    }
}

/// [`Medium::write`] for a file, which several threads can do at once.
pub(super) fn write_file(scratch: &Scratch, run: &mut Run, src: &[u8]) -> Result<(), Cause> {
    run.checksum = crc32fast::hash(&src[..run.bytes]);
    run.parts()
        .try_for_each(|(offset, part)| scratch.write(offset, &src[part]))
        .map_err(|error| failed("writing", scratch, error))
}
