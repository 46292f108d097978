//! What memory the machine has.

use super::control_groups::{self, Group};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

/// The size of a page, and the alignment that direct I/O needs.
pub(crate) fn page_bytes() -> usize {
    // SAFETY: `sysconf` takes no pointer.
    let bytes = unsafe { libc::sysconf(libc::_SC_PAGESIZE) };
    usize::try_from(bytes).unwrap_or(0).max(4096)
}

/// Whether the page at this address is in memory.
fn residency(address: usize) -> std::io::Result<bool> {
    let page = std::ptr::without_provenance_mut(address - address % page_bytes());
    let mut flags = 0;
    // SAFETY: the call reads no memory, and writes one byte for the one page.
    match unsafe { libc::mincore(page, 1, &mut flags) } {
        0 => Ok(flags & 1 == 1),
        _ => Err(std::io::Error::last_os_error()),
    }
}

/// Whether the page of this byte is in memory, so that touching it is not the first touch.
pub(crate) fn is_resident(byte: &u8) -> bool {
    residency(std::ptr::from_ref(byte).addr()).unwrap_or(false)
}

/// It is false only if the system says that nothing is mapped at this address.
pub(crate) fn is_mapped(address: usize) -> bool {
    !residency(address).is_err_and(|error| error.raw_os_error() == Some(libc::ENOMEM))
}

/// `bytes` rounded up to whole pages.
pub(crate) fn whole_pages(bytes: usize) -> usize {
    bytes.next_multiple_of(page_bytes())
}

/// The machine's or the job's memory, if `bytes` is more than that.
pub(crate) fn exceeded_by(bytes: u64) -> Option<u64> {
    // Below this the question is not worth reading the control groups for.
    (bytes > 64 << 20).then(limit).filter(|&limit| bytes > limit)
}

/// The memory that a handle takes: its RAM, and its files in folders that are in RAM. They count
/// against one limit. Clones share the sum.
#[derive(Clone, Default)]
pub(crate) struct Footprint(Arc<AtomicU64>);

/// Why a [`Footprint`] cannot grow.
#[derive(Debug)]
pub(crate) struct OverLimit {
    pub taken: u64,
    pub limit: u64,
}

impl Footprint {
    /// Adds `bytes`, unless the sum would be more than the machine or job has.
    pub(crate) fn take(&self, bytes: u64) -> Result<(), OverLimit> {
        let mut taken = self.0.load(Ordering::Relaxed);
        loop {
            let sum = taken.saturating_add(bytes);
            if let Some(limit) = exceeded_by(sum) {
                return Err(OverLimit { taken, limit });
            }
            match self.0.compare_exchange(taken, sum, Ordering::Relaxed, Ordering::Relaxed) {
                Ok(_) => return Ok(()),
                Err(now) => taken = now,
            }
        }
    }

    /// Undoes a [`take`](Self::take).
    pub(crate) fn give_back(&self, bytes: u64) {
        self.0.fetch_sub(bytes, Ordering::Relaxed);
    }
}

/// The machine's memory, or the limit of the job's control group if that is lower.
pub(crate) fn limit() -> u64 {
    // SAFETY: `sysconf` takes no pointer.
    let pages = unsafe { libc::sysconf(libc::_SC_PHYS_PAGES) };
    let machine = u64::try_from(pages).map_or(u64::MAX, |pages| pages * page_bytes() as u64);
    machine.min(group_limit(Path::new("/")))
}

/// The lowest limit on this process's control groups, or on their ancestors.
fn group_limit(root: &Path) -> u64 {
    control_groups::groups(root).iter().filter_map(Group::limit).min().unwrap_or(u64::MAX)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_parts_of_a_footprint_share_one_limit() {
        let most = limit() / 3 * 2;
        let ram = Footprint::default();
        let file = ram.clone();
        ram.take(most).unwrap();
        assert_eq!(file.take(most).unwrap_err().taken, most);
        ram.give_back(most);
        file.take(most).unwrap();
    }

    #[test]
    fn an_ancestor_group_can_set_the_limit() {
        let root = tempfile::tempdir().unwrap();
        for (file, text) in [
            ("job/step/memory.max", "max\n"),
            ("job/memory.max", "5000\n"),
            ("memory/old/memory.limit_in_bytes", "3000\n"),
        ] {
            let path = root.path().join("sys/fs/cgroup").join(file);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        let limit_in = |groups: &str| {
            std::fs::create_dir_all(root.path().join("proc/self")).unwrap();
            std::fs::write(root.path().join("proc/self/cgroup"), groups).unwrap();
            group_limit(root.path())
        };
        assert_eq!(limit_in("0::/job/step\n"), 5000);
        assert_eq!(limit_in("3:cpu:/job\n4:memory:/old\n"), 3000);
        assert_eq!(limit_in("0::/\n"), u64::MAX);
    }
}
