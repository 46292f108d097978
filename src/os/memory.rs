//! What memory the machine has.

use std::path::Path;

/// The size of a page, and the alignment that direct I/O needs.
pub(crate) fn page_bytes() -> usize {
    // SAFETY: `sysconf` takes no pointer.
    let bytes = unsafe { libc::sysconf(libc::_SC_PAGESIZE) };
    usize::try_from(bytes).unwrap_or(0).max(4096)
}

/// The machine's or the job's memory, if `bytes` is more than that.
pub(crate) fn exceeded_by(bytes: u64) -> Option<u64> {
    // Below this the question is not worth reading the control groups for.
    (bytes > 64 << 20).then(limit).filter(|&limit| bytes > limit)
}

/// The machine's memory, or the limit of the job's control group if that is lower.
fn limit() -> u64 {
    // SAFETY: `sysconf` takes no pointer.
    let pages = unsafe { libc::sysconf(libc::_SC_PHYS_PAGES) };
    let machine = u64::try_from(pages).map_or(u64::MAX, |pages| pages * page_bytes() as u64);
    let groups = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    machine.min(group_limit(&groups, Path::new("/sys/fs/cgroup")))
}

/// The lowest limit on the groups listed in `groups`, or on their ancestors.
fn group_limit(groups: &str, root: &Path) -> u64 {
    let limit_of = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        let (root, file) = match controllers {
            "" => (root.to_owned(), "memory.max"),
            "memory" => (root.join("memory"), "memory.limit_in_bytes"),
            _ => return None,
        };
        let read = |group: &Path| std::fs::read_to_string(root.join(group).join(file)).ok();
        Path::new(group).ancestors().filter_map(|group| read(group)?.trim().parse().ok()).min()
    };
    groups.lines().filter_map(limit_of).min().unwrap_or(u64::MAX)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_ancestor_group_can_set_the_limit() {
        let root = tempfile::tempdir().unwrap();
        for (file, text) in [
            ("job/step/memory.max", "max\n"),
            ("job/memory.max", "5000\n"),
            ("memory/old/memory.limit_in_bytes", "3000\n"),
        ] {
            let path = root.path().join(file);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        assert_eq!(group_limit("0::/job/step\n", root.path()), 5000);
        assert_eq!(group_limit("3:cpu:/job\n4:memory:/old\n", root.path()), 3000);
        assert_eq!(group_limit("0::/\n", root.path()), u64::MAX);
    }
}
