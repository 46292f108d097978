//! The memory limits of the control groups that this process is in, in versions 1 and 2.
//!
//! The kernel's `Documentation/admin-guide/cgroup-v2.rst` and `cgroup-v1/memory.rst` define the files.

use super::proc_files::{field, number};
use std::fs;
use std::path::{Path, PathBuf};

/// The names that one version gives to its files, and to the lines of `memory.stat`.
struct Names {
    limit: &'static str,
    usage: &'static str,
    /// The page cache of the group and those within it. Files in tmpfs are not counted here, as the
    /// kernel cannot drop them.
    cache: [&'static str; 2],
}

const VERSION_1: Names = Names {
    limit: "memory.limit_in_bytes",
    usage: "memory.usage_in_bytes",
    cache: ["total_active_file", "total_inactive_file"],
};
const VERSION_2: Names =
    Names { limit: "memory.max", usage: "memory.current", cache: ["active_file", "inactive_file"] };

pub(super) struct Group {
    pub dir: PathBuf,
    names: &'static Names,
}

/// This process's groups and their ancestors. `root` is `/`, except in tests.
pub(super) fn groups(root: &Path) -> Vec<Group> {
    let mount = root.join("sys/fs/cgroup");
    let hierarchy = |line: &str| {
        let (controllers, path) = line.split_once(':')?.1.split_once(":/")?;
        let (top, names) = match controllers {
            "" => (mount.clone(), &VERSION_2),
            _ if controllers.split(',').any(|name| name == "memory") => {
                (mount.join("memory"), &VERSION_1)
            }
            _ => return None,
        };
        let ancestors = Path::new(path).ancestors();
        Some(ancestors.map(|path| Group { dir: top.join(path), names }).collect::<Vec<_>>())
    };
    let lines = fs::read_to_string(root.join("proc/self/cgroup")).unwrap_or_default();
    lines.lines().filter_map(hierarchy).flatten().collect()
}

impl Group {
    /// The usage at which the kernel ends a process, if there is one.
    pub(super) fn limit(&self) -> Option<u64> {
        number(&self.dir.join(self.names.limit))
    }

    /// What its processes may still take together, if it has a limit. Above `memory.high` the kernel
    /// stalls them, so that is a limit too.
    pub(super) fn free_bytes(&self) -> Option<u64> {
        let limit = self.limit().into_iter().chain(number(&self.dir.join("memory.high"))).min()?;
        let usage = number(&self.dir.join(self.names.usage)).unwrap_or(0);
        let stat = fs::read_to_string(self.dir.join("memory.stat")).unwrap_or_default();
        let cache: u64 = self.names.cache.iter().filter_map(|name| field(&stat, name)).sum();
        Some(limit.saturating_sub(usage.saturating_sub(cache)))
    }

    /// The processes in it and in the groups within it, or `None` if they cannot be listed.
    pub(super) fn members(&self) -> Option<Vec<u64>> {
        let mut members = Vec::new();
        let mut dirs = vec![self.dir.clone()];
        while let Some(dir) = dirs.pop() {
            let ids = fs::read_to_string(dir.join("cgroup.procs")).ok()?;
            members.extend(ids.lines().filter_map(|id| id.parse::<u64>().ok()));
            let entries = fs::read_dir(dir).ok()?.flatten();
            let folders = entries.filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_dir()));
            dirs.extend(folders.map(|entry| entry.path()));
        }
        Some(members)
    }
}
