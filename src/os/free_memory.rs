//! The memory that this process may still take: the least that any limit on it leaves.

use super::control_groups::{self, Group};
use super::proc_files::{field, number};
use super::soft_limit;
use crate::size::Size;
use std::fmt;
use std::fs::read_to_string;
use std::path::Path;

/// What one limit leaves, and how many processes share that.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct FreeMemory {
    /// It completes "free in".
    place: String,
    bytes: u64,
    sharers: u64,
}

impl FreeMemory {
    /// Measures it now, for one of `processes` on this node. It is `None` on a system without
    /// `/proc/meminfo`.
    pub(crate) fn measure(processes: u64) -> Option<Self> {
        let root = Path::new("/");
        let status = read_to_string("/proc/self/status").unwrap_or_default();
        let own = |place: &str, limit: Option<u64>, usage: &str| {
            let bytes = limit?.saturating_sub(field(&status, usage).unwrap_or(0));
            Some(Self { place: place.to_owned(), bytes, sharers: 1 })
        };
        let own_limits = [
            own("the address space (ulimit -v)", soft_limit!(RLIMIT_AS), "VmSize:"),
            own("the data segment (ulimit -d)", soft_limit!(RLIMIT_DATA), "VmData:"),
        ];
        let shared = Self::shared(root, processes)?;
        own_limits.into_iter().flatten().chain([shared]).min_by_key(Self::own_bytes)
    }

    /// The least of the limits that processes can share. `root` is `/`, except in tests.
    fn shared(root: &Path, processes: u64) -> Option<Self> {
        let meminfo = read_to_string(root.join("proc/meminfo")).ok()?;
        let of_node =
            |place: &str, bytes| Self { place: place.to_owned(), bytes, sharers: processes };
        let mut least = of_node("the machine", available(&meminfo)?);
        if let Some(bytes) = uncommitted(root, &meminfo).filter(|&bytes| bytes < least.bytes) {
            least = of_node("the machine's commit limit", bytes);
        }
        for group in control_groups::groups(root) {
            // A group that cannot be the least is not worth counting the members of.
            let may_be_least = |bytes: &u64| bytes / processes < least.own_bytes();
            let Some(bytes) = group.free_bytes().filter(may_be_least) else { continue };
            let place = format!("the control group {:?}", group.dir);
            let free = Self { place, bytes, sharers: sharers_in(root, &group, processes) };
            least = std::cmp::min_by_key(least, free, Self::own_bytes);
        }
        Some(least)
    }

    /// This process's part.
    pub(crate) fn own_bytes(&self) -> u64 {
        self.bytes / self.sharers
    }
}

impl fmt::Display for FreeMemory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} is free in {}", Size(self.bytes), self.place)?;
        if self.sharers > 1 {
            write!(f, ", for {} processes", self.sharers)?;
        }
        Ok(())
    }
}

/// What can be had without swapping. Kernels before 3.14 do not estimate that themselves.
fn available(meminfo: &str) -> Option<u64> {
    let parts = ["MemFree:", "Active(file):", "Inactive(file):"];
    field(meminfo, "MemAvailable:").or_else(|| parts.iter().map(|name| field(meminfo, name)).sum())
}

/// What can still be mapped, if the kernel is set never to overcommit.
fn uncommitted(root: &Path, meminfo: &str) -> Option<u64> {
    const NEVER: u64 = 2;
    number(&root.join("proc/sys/vm/overcommit_memory")).filter(|&mode| mode == NEVER)?;
    Some(field(meminfo, "CommitLimit:")?.saturating_sub(field(meminfo, "Committed_AS:")?))
}

/// How many of the node's `processes` may be in `group`. A batch system puts them all in one, and a
/// container may hold a single one. Nothing says which members are ranks, so each counts as one,
/// but for the programs that started this process.
fn sharers_in(root: &Path, group: &Group, processes: u64) -> u64 {
    if processes == 1 {
        return 1;
    }
    let Some(members) = group.members() else { return processes };
    let starters = starters(root);
    let count = members.iter().filter(|id| !starters.contains(id)).count() as u64;
    if count == 0 { processes } else { count.min(processes) }
}

/// The ancestors of this process that run another program, such as a shell or a launcher.
fn starters(root: &Path) -> Vec<u64> {
    /// Process ids can be reused while they are read, so the chain is not trusted to end.
    const MOST_ANCESTORS: usize = 64;
    let read = |id: &str, file: &str| read_to_string(root.join("proc").join(id).join(file)).ok();
    let parent = |id: &str| field(&read(id, "status")?, "PPid:").filter(|&parent| parent > 0);
    let ancestors = std::iter::successors(parent("self"), |id| parent(&id.to_string()));
    let program = read("self", "comm");
    ancestors.take(MOST_ANCESTORS).filter(|id| read(&id.to_string(), "comm") != program).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    const MACHINE: (&str, &str) = ("proc/meminfo", "MemTotal: 900 kB\nMemAvailable:  800 kB\n");

    /// What a mock of the kernel's files leaves to one of `processes`.
    fn own_bytes(processes: u64, files: &[(&str, &str)]) -> Option<u64> {
        let root = tempfile::tempdir().unwrap();
        for (file, text) in files {
            let path = root.path().join(file.replace("GROUPS", "sys/fs/cgroup"));
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        FreeMemory::shared(root.path(), processes).map(|free| free.own_bytes())
    }

    #[test]
    fn the_machine_is_divided_among_its_processes() {
        assert_eq!(own_bytes(1, &[MACHINE]), Some(800 << 10));
        assert_eq!(own_bytes(4, &[MACHINE]), Some(200 << 10));
        let old = "MemFree: 10 kB\nActive(file): 20 kB\nInactive(file): 30 kB\n";
        assert_eq!(own_bytes(1, &[("proc/meminfo", old)]), Some(60 << 10));
        assert_eq!(own_bytes(1, &[]), None);
    }

    #[test]
    fn the_commit_limit_counts_only_if_the_kernel_keeps_to_it() {
        let meminfo = "MemAvailable: 800 kB\nCommitLimit: 500 kB\nCommitted_AS: 200 kB\n";
        for (mode, kib) in [("0\n", 800), ("2\n", 300)] {
            let files = [("proc/meminfo", meminfo), ("proc/sys/vm/overcommit_memory", mode)];
            assert_eq!(own_bytes(1, &files), Some(kib << 10));
        }
    }

    #[test]
    fn a_group_frees_its_page_cache_but_not_its_tmpfs() {
        let version_2 = [
            MACHINE,
            ("proc/self/cgroup", "0::/job\n"),
            ("GROUPS/job/memory.max", "9000\n"),
            ("GROUPS/job/memory.current", "8000\n"),
            (
                "GROUPS/job/memory.stat",
                "file 5000\nshmem 2000\ninactive_file 2500\nactive_file 500\n",
            ),
        ];
        assert_eq!(own_bytes(1, &version_2), Some(4000));
        let version_1 = [
            MACHINE,
            ("proc/self/cgroup", "5:cpu:/other\n4:hugetlb,memory:/job\n0::/\n"),
            ("GROUPS/memory/job/memory.limit_in_bytes", "9000\n"),
            ("GROUPS/memory/job/memory.usage_in_bytes", "8000\n"),
            ("GROUPS/memory/job/memory.stat", "active_file 1\ntotal_active_file 2000\n"),
        ];
        assert_eq!(own_bytes(1, &version_1), Some(3000));
    }

    #[test]
    fn the_fullest_of_nested_groups_counts() {
        let nested = |used_by_job, high_of_step| {
            let files = [
                MACHINE,
                ("proc/self/cgroup", "0::/job/step/task\n"),
                ("GROUPS/job/memory.max", "9000\n"),
                ("GROUPS/job/memory.current", used_by_job),
                ("GROUPS/job/step/memory.max", "5000\n"),
                ("GROUPS/job/step/memory.high", high_of_step),
                ("GROUPS/job/step/memory.current", "1000\n"),
                ("GROUPS/job/step/task/memory.max", "max\n"),
            ];
            own_bytes(1, &files)
        };
        assert_eq!(nested("1000\n", "max\n"), Some(4000));
        assert_eq!(nested("7000\n", "max\n"), Some(2000));
        assert_eq!(nested("1000\n", "2500\n"), Some(1500));
        assert_eq!(nested("9500\n", "max\n"), Some(0));
    }

    #[test]
    fn a_group_is_divided_only_among_the_ranks_in_it() {
        let with_limit_on = |file, parent| {
            let files = [
                MACHINE,
                ("proc/self/cgroup", "0::/job/rank0\n"),
                ("proc/self/status", "PPid:\t10\n"),
                ("proc/self/comm", "solver\n"),
                ("proc/10/status", "PPid:\t0\n"),
                ("proc/10/comm", parent),
                ("GROUPS/job/cgroup.procs", ""),
                ("GROUPS/job/rank0/cgroup.procs", "10\n11\n"),
                ("GROUPS/job/others/cgroup.procs", "20\n21\n22\n23\n24\n"),
                (file, "8000\n"),
            ];
            own_bytes(4, &files)
        };
        assert_eq!(with_limit_on("GROUPS/job/memory.max", "sh\n"), Some(2000));
        assert_eq!(with_limit_on("GROUPS/job/rank0/memory.max", "sh\n"), Some(8000));
        assert_eq!(with_limit_on("GROUPS/job/rank0/memory.max", "solver\n"), Some(4000));
        // The members of this group cannot be listed.
        assert_eq!(with_limit_on("GROUPS/memory.max", "sh\n"), Some(2000));
    }
}
