//! The system calls and instructions that the standard library lacks, behind safe functions. Each
//! that only Linux or x86-64 has comes with a fallback.
#![allow(unsafe_code)]

mod control_groups;
pub(crate) mod cores;
pub(crate) mod file;
pub(crate) mod free_memory;
pub(crate) mod launchers;
pub(crate) mod memory;
pub(crate) mod pool;
mod proc_files;
mod stack;
pub(crate) mod stream;
pub(crate) mod thread;
pub(crate) mod touch;

/// The soft limit on a resource, or `None` if there is none.
macro_rules! soft_limit {
    ($resource:ident) => {{
        let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: `limit` is valid for writing.
        let status = unsafe { libc::getrlimit(libc::$resource, &mut limit) };
        (status == 0 && limit.rlim_cur != libc::RLIM_INFINITY).then_some(limit.rlim_cur as u64)
    }};
}
use soft_limit;
