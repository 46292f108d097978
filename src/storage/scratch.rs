//! The scratch file. It has no name, so it is private, cannot collide, and goes with the process.

use crate::error::{Result, fail};
use crate::{DiskIo, Size, os};
use memmap2::MmapMut;
use std::fs::{File, Permissions};
use std::io;
use std::ops::Range;
use std::os::unix::fs::{FileExt, PermissionsExt};
use std::path::{Path, PathBuf};

/// Offsets, lengths and buffers are all multiples of the page size.
pub(crate) struct Scratch {
    file: File,
    dir: PathBuf,
    io: DiskIo,
    bytes: u64,
    #[cfg(test)]
    faults: super::faults::Faults,
}

/// A part of the file that a callback reads or writes in place.
pub(super) struct View {
    pub(super) bytes: MmapMut,
    range: Range<u64>,
    /// Otherwise this is a copy, on a system that cannot map the file safely.
    mapped: bool,
}

impl Scratch {
    /// Creates a file in `dir` with room for `bytes`.
    pub(crate) fn create(dir: &Path, io: DiskIo, bytes: u64) -> Result<Self> {
        if dir.as_os_str().is_empty() {
            fail!(Invalid, "disk_dir is empty; name a folder, or leave it out for no disk tier");
        }
        let file = match tempfile::tempfile_in(dir) {
            Ok(file) => file,
            Err(cause) => fail!(
                Storage,
                "cannot create a scratch file in disk_dir {dir:?}: {cause}; name a folder that \
                 exists and is writable"
            ),
        };
        // Not every file system has permissions, and no name leads to the file anyway.
        let _ = file.set_permissions(Permissions::from_mode(0o600));
        if io == DiskIo::Direct
            && let Err(cause) = os::file::bypass_cache(&file)
        {
            fail!(Unsupported, "direct I/O is unsupported in {dir:?}: {cause}; use mapped files");
        }
        let mut scratch = Self {
            file,
            dir: dir.to_owned(),
            io,
            bytes: 0,
            #[cfg(test)]
            faults: super::faults::Faults::of(dir),
        };
        if let Err(cause) = scratch.grow(bytes) {
            fail!(
                Storage,
                "the plan needs {} in disk_dir {dir:?}, but {cause}; lower disk_bytes, or name \
                 another folder",
                Size(bytes)
            );
        }
        Ok(scratch)
    }

    /// The file, for a message.
    pub(super) fn name(&self) -> String {
        format!("the scratch file in {:?}", self.dir)
    }

    pub(super) fn bytes(&self) -> u64 {
        self.bytes
    }

    pub(crate) fn is_in_memory(&self) -> bool {
        os::file::is_in_memory(&self.file)
    }

    /// Reserves `bytes` more, and returns where they are.
    pub(super) fn grow(&mut self, bytes: u64) -> io::Result<Range<u64>> {
        let range = self.bytes..self.bytes.saturating_add(bytes);
        if bytes == 0 {
            return Ok(range);
        }
        #[cfg(test)]
        self.faults.before()?;
        // Asking first keeps a request that cannot succeed from filling a shared disk.
        if let Some(free) = os::file::free_bytes(&self.file).filter(|&free| free < bytes) {
            return Err(io::Error::other(format!(
                "the disk has only {} of free space",
                Size(free)
            )));
        }
        if self.is_in_memory() && os::memory::exceeded_by(range.end).is_some() {
            return Err(io::Error::other("the folder is in RAM (tmpfs), which is not that large"));
        }
        os::file::reserve(&self.file, range.clone())?;
        self.bytes = range.end;
        Ok(range)
    }

    /// Puts `src` on the device, and leaves none of it in the page cache.
    pub(super) fn write(&self, offset: u64, src: &[u8]) -> io::Result<()> {
        let range = offset..offset + src.len() as u64;
        match self.map(&range, true)? {
            Some(mut map) => map.copy_from_slice(src),
            None => os::file::write_at(&self.file, src, offset)?,
        }
        self.write_back(&range)
    }

    pub(super) fn read(&self, offset: u64, dst: &mut [u8]) -> io::Result<()> {
        let range = offset..offset + dst.len() as u64;
        match self.map(&range, false)? {
            Some(map) => dst.copy_from_slice(&map),
            None => self.file.read_exact_at(dst, offset)?,
        }
        if self.io == DiskIo::Mapped {
            os::file::uncache(&self.file, &range);
        }
        Ok(())
    }

    /// Drops the pages that outlived a transfer because they are shared with a neighbour.
    pub(super) fn uncache(&self) {
        os::file::uncache(&self.file, &(0..0));
    }

    pub(super) fn view(&self, range: Range<u64>, write: bool) -> io::Result<View> {
        if let Some(bytes) = self.map(&range, write)? {
            return Ok(View { bytes, range, mapped: true });
        }
        let mut bytes = MmapMut::map_anon((range.end - range.start) as usize)?;
        if !write {
            self.file.read_exact_at(&mut bytes, range.start)?;
        }
        Ok(View { bytes, range, mapped: false })
    }

    /// Puts a view that was written on the device.
    pub(super) fn write_view(&self, view: View) -> io::Result<()> {
        if !view.mapped {
            os::file::write_at(&self.file, &view.bytes, view.range.start)?;
        }
        drop(view.bytes);
        self.write_back(&view.range)
    }

    /// Begins every transfer. `None` means that it goes by system calls.
    fn map(&self, range: &Range<u64>, write: bool) -> io::Result<Option<MmapMut>> {
        #[cfg(test)]
        self.faults.transfer(&self.file, range, write)?;
        if self.io == DiskIo::Direct {
            return Ok(None);
        }
        if write {
            os::file::check_size_limit(range.end)?;
            os::file::forget(&self.file, range);
        }
        os::file::map(&self.file, range, write)
    }

    fn write_back(&self, range: &Range<u64>) -> io::Result<()> {
        #[cfg(test)]
        self.faults.before()?;
        if self.io == DiskIo::Mapped {
            os::file::write_back(&self.file, range)?;
            os::file::uncache(&self.file, range);
        }
        Ok(())
    }
}
