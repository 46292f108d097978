//! A mapping of RAM, parts of which can be handed to other threads.
#![allow(unsafe_code)]

use super::access::{Access, AccessQueue, Claim};
use crate::error::{Result, fail};
use crate::os::memory::{page_bytes, whole_pages};
use crate::os::thread::Threads;
use crate::os::touch::{HUGE_PAGE, Toucher};
use crate::size::Size;
use crate::storage::runtime::{Pinned, Runtime};
use memmap2::{MmapMut, MmapRaw};
use std::ops::Range;
use std::sync::Arc;

/// Zeroed memory that starts on a page, on huge pages where the system has them.
pub(crate) struct Arena {
    /// It comes first, so that the memory is unpinned before it is unmapped.
    pin: Option<Pinned>,
    map: Arc<MmapRaw>,
    queue: AccessQueue,
    toucher: Option<Toucher>,
}

/// A part of an arena in another thread's hands.
pub(crate) struct SharedBuffer {
    map: Arc<MmapRaw>,
    claim: Claim,
}

#[inline]
fn part(map: &MmapRaw, range: Range<usize>) -> *mut [u8] {
    assert!(range.start <= range.end && range.end <= map.len(), "a range left the arena");
    std::ptr::slice_from_raw_parts_mut(map.as_mut_ptr().wrapping_add(range.start), range.len())
}

impl Arena {
    pub(crate) fn new(bytes: usize) -> Result<Self> {
        // Linux aligns a mapping to a huge page if its length is a multiple of one.
        let padded =
            if bytes < HUGE_PAGE { bytes.max(1) } else { bytes.next_multiple_of(HUGE_PAGE) };
        let map = match MmapMut::map_anon(padded) {
            Ok(map) => MmapRaw::from(map),
            Err(cause) => fail!(
                Memory,
                "cannot allocate {}: {cause}; lower ram_bytes, or raise ulimit -v",
                Size(bytes as u64)
            ),
        };
        #[cfg(target_os = "linux")]
        let _ = map.advise(memmap2::Advice::HugePage);
        Ok(Self { pin: None, map: Arc::new(map), queue: AccessQueue::new(), toucher: None })
    }

    /// An arena that a device can copy to and from.
    pub(crate) fn pinned(bytes: usize, runtime: &Runtime) -> Result<Self> {
        let mut arena = Self::new(bytes)?;
        if bytes > 0 {
            // SAFETY: the arena drops the pin before the mapping, which spans whole pages.
            arena.pin = Some(unsafe { runtime.pin(arena.map.as_mut_ptr(), whole_pages(bytes)) }?);
        }
        Ok(arena)
    }

    /// Faults in `rising` from its start, after `falling` from its end, on a background thread.
    /// The first touch of a page is slow, and would otherwise fall to a callback.
    pub(crate) fn touch_ahead(
        &mut self,
        threads: &Threads,
        falling: Range<usize>,
        rising: Range<usize>,
    ) {
        if falling.len() + rising.len() < 4 * HUGE_PAGE {
            return;
        }
        let pages = |range: Range<usize>| range.start / HUGE_PAGE..range.end.div_ceil(HUGE_PAGE);
        let order = pages(falling).rev().chain(pages(rising));
        self.toucher = Toucher::start(threads, self.map.clone(), order);
    }

    /// Ends what [`touch_ahead`](Self::touch_ahead) started.
    pub(crate) fn stop_touching(&mut self) {
        self.toucher = None;
    }

    /// Whether `read` or `write` would return at once.
    #[inline]
    pub(crate) fn is_free(&self, range: &Range<usize>, access: Access) -> bool {
        self.queue.is_free(range, access)
    }

    /// Waits until that is so.
    pub(crate) fn wait(&self, range: &Range<usize>, access: Access) {
        self.queue.wait(range, access);
    }

    /// The range, once those who write it are done.
    #[inline]
    pub(crate) fn read(&self, range: Range<usize>) -> &[u8] {
        self.queue.wait(&range, Access::Read);
        // SAFETY: no shared buffer writes the range, and none can be made while `self` is borrowed.
        unsafe { &*part(&self.map, range) }
    }

    /// The range, once no other thread has any of it.
    #[inline]
    pub(crate) fn write(&mut self, range: Range<usize>) -> &mut [u8] {
        self.queue.wait(&range, Access::Write);
        // SAFETY: no shared buffer covers the range, and none can be made while `self` is borrowed.
        unsafe { &mut *part(&self.map, range) }
    }

    /// As `read` and `write` at once, for two ranges that do not overlap.
    pub(crate) fn read_and_write(
        &mut self,
        src: Range<usize>,
        dst: Range<usize>,
    ) -> (&[u8], &mut [u8]) {
        assert!(src.end <= dst.start || dst.end <= src.start, "the two ranges overlap");
        self.queue.wait(&src, Access::Read);
        self.queue.wait(&dst, Access::Write);
        // SAFETY: as for `read` and `write`, and the two slices share no byte.
        unsafe { (&*part(&self.map, src), &mut *part(&self.map, dst)) }
    }

    /// Gives the whole pages within the range back to the system. What they held is lost.
    pub(crate) fn forget(&mut self, range: Range<usize>) {
        let start = whole_pages(range.start);
        let end = range.end / page_bytes() * page_bytes();
        if start < end && self.pin.is_none() {
            self.queue.wait(&range, Access::Write);
            let advice = memmap2::UncheckedAdvice::DontNeed;
            // SAFETY: no shared buffer covers the range, and no slice of it lives while `self` is
            // borrowed. If the system refuses, the pages only stay.
            let _ = unsafe { self.map.unchecked_advise_range(advice, start, end - start) };
        }
    }

    /// Hands the range to another thread, which gets it after those who have any of it already.
    pub(crate) fn share(&mut self, range: Range<usize>, access: Access) -> SharedBuffer {
        SharedBuffer { map: self.map.clone(), claim: self.queue.claim(range, access) }
    }
}

impl SharedBuffer {
    /// The range, once it is this buffer's turn.
    pub(crate) fn read(&self) -> &[u8] {
        let (range, _) = self.claim.wait();
        // SAFETY: earlier writers are done, and later ones wait for this buffer.
        unsafe { &*part(&self.map, range) }
    }

    /// The range of a buffer that was shared for writing, once it is its turn.
    pub(crate) fn write(&mut self) -> &mut [u8] {
        let (range, access) = self.claim.wait();
        assert_eq!(access, Access::Write, "a buffer shared for reading was written");
        // SAFETY: earlier buffers are back, and the arena and later ones wait for this one.
        unsafe { &mut *part(&self.map, range) }
    }
}
