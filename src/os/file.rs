//! Space, caching and mapping of files.

use memmap2::{MmapMut, MmapOptions};
use std::fs::File;
use std::io;
use std::mem::MaybeUninit;
use std::ops::Range;
use std::os::fd::AsRawFd;
use std::os::unix::fs::FileExt;

/// Calls `call` until no signal interrupts it.
fn retry(mut call: impl FnMut() -> libc::c_int) -> io::Result<()> {
    while call() < 0 {
        let error = io::Error::last_os_error();
        if error.kind() != io::ErrorKind::Interrupted {
            return Err(error);
        }
    }
    Ok(())
}

/// Fails if a file of `bytes` would pass `ulimit -f`, where the system would send `SIGXFSZ`.
pub(crate) fn check_size_limit(bytes: u64) -> io::Result<()> {
    match super::soft_limit!(RLIMIT_FSIZE) {
        Some(limit) if bytes > limit => Err(io::Error::new(
            io::ErrorKind::FileTooLarge,
            format!("the file-size limit (ulimit -f) is {}", crate::Size(limit)),
        )),
        _ => Ok(()),
    }
}

/// Writes all of `bytes` at `offset`, and never raises a signal.
pub(crate) fn write_at(file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
    check_size_limit(offset + bytes.len() as u64)?;
    file.write_all_at(bytes, offset)
}

/// The bytes that an ordinary user can still write to the file's file system.
pub(crate) fn free_bytes(file: &File) -> Option<u64> {
    let mut status = MaybeUninit::<libc::statvfs>::uninit();
    // SAFETY: the descriptor is open and `status` is valid for writing.
    retry(|| unsafe { libc::fstatvfs(file.as_raw_fd(), status.as_mut_ptr()) }).ok()?;
    // SAFETY: the call succeeded, so it filled `status`.
    let status = unsafe { status.assume_init() };
    // Some network and FUSE file systems report no size at all.
    (status.f_blocks > 0).then(|| (status.f_bavail as u128 * status.f_frsize as u128) as u64)
}

/// Gives the file blocks for `range`, a whole number of pages that holds no data yet, so that
/// writing there finds room.
pub(crate) fn reserve(file: &File, range: Range<u64>) -> io::Result<()> {
    check_size_limit(range.end)?;
    match native::allocate(file, &range) {
        Err(error) if error.kind() == io::ErrorKind::Unsupported => fill(file, range),
        other => other,
    }
}

fn fill(file: &File, range: Range<u64>) -> io::Result<()> {
    const PIECE: usize = 4 << 20;
    let zeros = MmapMut::map_anon(PIECE)?;
    for start in range.clone().step_by(PIECE) {
        let piece = start..range.end.min(start + PIECE as u64);
        write_at(file, &zeros[..(piece.end - start) as usize], start)?;
        write_back(file, &piece)?;
        uncache(file, &piece);
    }
    Ok(())
}

/// Maps part of a scratch file with all its pages present, so that a full or failing disk is an
/// error here and not a `SIGBUS` later. `None` means that the system cannot promise this.
pub(crate) fn map(file: &File, range: &Range<u64>, write: bool) -> io::Result<Option<MmapMut>> {
    let mut options = MmapOptions::new();
    options.offset(range.start).len((range.end - range.start) as usize);
    // SAFETY: a scratch file has no name, so nothing else changes it, and its ranges are each
    // used by one thread at a time.
    match unsafe { options.map_mut(file) } {
        Ok(map) => Ok(native::populate(&map, write)?.then_some(map)),
        Err(error) if error.raw_os_error() == Some(libc::ENODEV) => Ok(None),
        Err(error) => Err(error),
    }
}

pub(crate) use native::{bypass_cache, forget, is_in_memory, uncache, write_back};

#[cfg(target_os = "linux")]
mod native {
    use super::*;
    use memmap2::Advice;

    fn fallocate(file: &File, mode: libc::c_int, range: &Range<u64>) -> io::Result<()> {
        let (offset, bytes) = (range.start as _, (range.end - range.start) as _);
        // SAFETY: the descriptor is open.
        retry(|| unsafe { libc::fallocate(file.as_raw_fd(), mode, offset, bytes) })
    }

    pub(super) fn allocate(file: &File, range: &Range<u64>) -> io::Result<()> {
        fallocate(file, 0, range).map_err(|error| match error.raw_os_error() {
            Some(libc::EOPNOTSUPP | libc::ENOSYS) => io::ErrorKind::Unsupported.into(),
            _ => error,
        })
    }

    /// Declares the range's contents dead, or a mapped write would first read them from disk.
    pub(crate) fn forget(file: &File, range: &Range<u64>) {
        // Where this is unsupported, writes are only slower.
        let _ = fallocate(file, libc::FALLOC_FL_ZERO_RANGE | libc::FALLOC_FL_KEEP_SIZE, range);
    }

    pub(super) fn populate(map: &MmapMut, write: bool) -> io::Result<bool> {
        // Where the file system has large pages they cut the cost per byte; they are a hint.
        if map.len() >= 2 << 20 {
            let _ = map.advise(Advice::HugePage);
        }
        // Reading ahead would cache a neighbour's pages, or read what is about to be replaced.
        let _ = map.advise(Advice::Random);
        if !write {
            let _ = map.advise(Advice::WillNeed);
        }
        let advice = if write { Advice::PopulateWrite } else { Advice::PopulateRead };
        loop {
            let Err(error) = map.advise(advice) else { return Ok(true) };
            match error.raw_os_error() {
                Some(libc::EINTR) => {}
                // Linux before 5.14.
                Some(libc::EINVAL) => return Ok(false),
                Some(libc::EFAULT) => {
                    return Err(io::Error::other(
                        "the file's pages are out of reach: the disk is full or failing, or \
                         the file was cut short",
                    ));
                }
                _ => return Err(error),
            }
        }
    }

    /// Sends the range to the device. A scratch file needs no journal entry or cache flush.
    pub(crate) fn write_back(file: &File, range: &Range<u64>) -> io::Result<()> {
        let (offset, bytes) = (range.start as _, (range.end - range.start) as _);
        let flags = libc::SYNC_FILE_RANGE_WAIT_BEFORE
            | libc::SYNC_FILE_RANGE_WRITE
            | libc::SYNC_FILE_RANGE_WAIT_AFTER;
        // SAFETY: the descriptor is open.
        match retry(|| unsafe { libc::sync_file_range(file.as_raw_fd(), offset, bytes, flags) }) {
            Err(error) if error.raw_os_error() == Some(libc::ENOSYS) => file.sync_data(),
            other => other,
        }
    }

    /// Drops the range's clean pages from the page cache; an empty range runs to the file's end.
    pub(crate) fn uncache(file: &File, range: &Range<u64>) {
        let (offset, bytes) = (range.start as _, (range.end - range.start) as _);
        // SAFETY: the descriptor is open.
        unsafe { libc::posix_fadvise(file.as_raw_fd(), offset, bytes, libc::POSIX_FADV_DONTNEED) };
    }

    pub(crate) fn bypass_cache(file: &File) -> io::Result<()> {
        // SAFETY: the descriptor is open.
        retry(|| unsafe { libc::fcntl(file.as_raw_fd(), libc::F_SETFL, libc::O_DIRECT) })
    }

    /// Whether the file is on tmpfs, and so takes RAM.
    pub(crate) fn is_in_memory(file: &File) -> bool {
        let mut status = MaybeUninit::<libc::statfs>::uninit();
        // SAFETY: the descriptor is open, and `status` is read only if the call filled it.
        unsafe {
            libc::fstatfs(file.as_raw_fd(), status.as_mut_ptr()) == 0
                && status.assume_init().f_type as u64 == libc::TMPFS_MAGIC as u64
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod native {
    use super::*;

    pub(super) fn allocate(_: &File, _: &Range<u64>) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub(crate) fn forget(_: &File, _: &Range<u64>) {}

    pub(super) fn populate(_: &MmapMut, _: bool) -> io::Result<bool> {
        Ok(false)
    }

    pub(crate) fn write_back(file: &File, _: &Range<u64>) -> io::Result<()> {
        // SAFETY: the descriptor is open.
        retry(|| unsafe { libc::fsync(file.as_raw_fd()) })
    }

    pub(crate) fn uncache(_: &File, _: &Range<u64>) {}

    pub(crate) fn bypass_cache(_file: &File) -> io::Result<()> {
        #[cfg(target_os = "macos")]
        // SAFETY: the descriptor is open.
        return retry(|| unsafe { libc::fcntl(_file.as_raw_fd(), libc::F_NOCACHE, 1) });
        #[cfg(not(target_os = "macos"))]
        Err(io::ErrorKind::Unsupported.into())
    }

    pub(crate) fn is_in_memory(_: &File) -> bool {
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::os::unix::fs::MetadataExt;

    #[test]
    fn without_fallocate_the_space_is_still_reserved() {
        let file = tempfile::tempfile().unwrap();
        fill(&file, 0..5 << 20).unwrap();
        let metadata = file.metadata().unwrap();
        assert_eq!(metadata.len(), 5 << 20);
        assert!(metadata.blocks() * 512 >= 5 << 20);
    }
}
