//! The run folder: blobs that never change, and a manifest that is replaced atomically.

mod leftovers;
mod lock;
mod names;
#[cfg(test)]
mod tests;

use super::manifest::Manifest;
use crate::error::{Error, ErrorKind, Result};
use crate::os;
use lock::Lock;
use names::{LOCK, MANIFEST, MODE, NEW_MANIFEST, SUFFIX};
use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File, TryLockError};
use std::io::{self, Read};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

const MAX_MANIFEST_BYTES: u64 = 256 << 20;

pub(super) struct Folder {
    dir: PathBuf,
    lock: Lock,
    pub(super) manifest: Manifest,
    /// The checksum of each blob that is on disk and synced.
    pub(super) blobs: BTreeMap<String, u32>,
    /// The manifest's file as it was last read or written, if there was one.
    manifest_bytes: Option<Vec<u8>>,
    /// The files that this run or an earlier one wrote. No other is removed or replaced.
    own_files: BTreeSet<String>,
}

pub(super) fn refusal(dir: &Path, why: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Resume, format!("run_dir {dir:?} is refused, and left as it is: {why}"))
}

fn read_manifest(dir: &Path) -> io::Result<Option<Vec<u8>>> {
    let file = match File::open(dir.join(MANIFEST)) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
        file => file?,
    };
    let mut bytes = Vec::new();
    file.take(MAX_MANIFEST_BYTES).read_to_end(&mut bytes)?;
    Ok(Some(bytes))
}

/// The manifest, and the bytes of its file.
fn load_manifest(dir: &Path) -> Result<(Manifest, Option<Vec<u8>>)> {
    let bytes = read_manifest(dir)
        .map_err(|cause| refusal(dir, format_args!("its manifest cannot be read: {cause}")))?;
    let manifest = match &bytes {
        Some(bytes) => Manifest::parse(bytes).map_err(|why| refusal(dir, why))?,
        None => Manifest::default(),
    };
    Ok((manifest, bytes))
}

/// The manifest of a folder that is not open yet, if it has a sound one.
pub(super) fn peek(dir: &Path) -> Option<Manifest> {
    load_manifest(dir).ok().map(|(manifest, _)| manifest)
}

/// The files of the blobs that `manifest` names.
fn committed_files(manifest: &Manifest) -> BTreeSet<String> {
    let names = manifest.points.iter().flat_map(|point| point.blobs.keys());
    names.map(|name| format!("{name}{SUFFIX}")).collect()
}

/// The files that earlier runs wrote, committed or not.
fn earlier_files(dir: &Path, manifest: &Manifest) -> Result<BTreeSet<String>> {
    let mut files = committed_files(manifest);
    let leftovers = leftovers::find(dir, &files).map_err(|why| refusal(dir, why))?;
    files.extend(leftovers);
    Ok(files)
}

fn remove_if_present(path: &Path) -> io::Result<()> {
    match fs::remove_file(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        outcome => outcome,
    }
}

fn sync_folder(dir: &Path) -> io::Result<()> {
    os::file::sync(&File::open(dir)?)
}

/// Creates `dir` and its lock if it must, and takes the lock.
fn lock_folder(dir: &Path) -> Result<Lock> {
    let unwritable = |cause| refusal(dir, format_args!("it cannot be written: {cause}"));
    fs::create_dir_all(dir).map_err(unwritable)?;
    let mut options = File::options();
    options.write(true).create(true).truncate(false).mode(MODE);
    let file = options.open(dir.join(LOCK)).map_err(unwritable)?;
    Lock::take(file).map_err(|error| match error {
        TryLockError::WouldBlock => refusal(dir, "it is in use by another job or handle"),
        TryLockError::Error(cause) => refusal(
            dir,
            format_args!("it cannot be locked: {cause}; name a folder on a file system with locks"),
        ),
    })
}

impl Folder {
    /// Creates or opens `dir`, and locks it. Nothing is written unless `accept` agrees.
    pub(super) fn open(dir: &Path, accept: impl Fn(&Manifest) -> Result<()>) -> Result<Self> {
        // The application may change its working folder later.
        let dir = std::path::absolute(dir).map_err(|cause| refusal(dir, cause))?;
        let (manifest, _) = load_manifest(&dir)?;
        accept(&manifest)?;
        if !dir.join(LOCK).exists() {
            // A lock marks a folder as used by a run, so one with the user's files must get none.
            earlier_files(&dir, &manifest)?;
        }
        let lock = lock_folder(&dir)?;
        // A new folder's own entry must be durable too. A parent that cannot be read is not new.
        let _ = dir.parent().map(sync_folder);
        let (manifest, manifest_bytes) = load_manifest(&dir)?;
        accept(&manifest)?;
        let own_files = earlier_files(&dir, &manifest)?;
        Ok(Self { dir, lock, manifest, blobs: BTreeMap::new(), manifest_bytes, own_files })
    }

    pub(super) fn dir(&self) -> &Path {
        &self.dir
    }

    fn failure(&self, name: &str, cause: io::Error) -> Error {
        let path = self.dir.join(name);
        Error::new(
            ErrorKind::Storage,
            format!("cannot write {path:?}: {cause}; the earlier commits stand"),
        )
    }

    /// Fails unless the folder is still this handle's. It comes before every change, since a lock
    /// does not reach the other nodes on every file system.
    fn check_still_ours(&self) -> Result<()> {
        if self.lock.is_inherited() {
            let why = "it belongs to the process that this one was forked from; make a new handle \
                       with another run_dir";
            return Err(refusal(&self.dir, why));
        }
        let found = read_manifest(&self.dir).map_err(|cause| self.failure(MANIFEST, cause))?;
        if found != self.manifest_bytes {
            let why = "another job or program has changed its manifest since this handle last \
                       saw it; give each job a run_dir of its own";
            return Err(refusal(&self.dir, why));
        }
        Ok(())
    }

    /// Creates the file `name` anew, in place of one of ours but of no other.
    fn create(&mut self, name: &str) -> Result<File> {
        self.check_still_ours()?;
        let path = self.dir.join(name);
        if self.own_files.contains(name) {
            remove_if_present(&path).map_err(|cause| self.failure(name, cause))?;
            self.own_files.remove(name);
        }
        match File::options().write(true).create_new(true).mode(MODE).open(path) {
            Ok(file) => {
                self.own_files.insert(name.to_owned());
                Ok(file)
            }
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => Err(refusal(
                &self.dir,
                format_args!(
                    "another job or program has written {name:?} there, a name that this run \
                     needs; give each job a run_dir of its own"
                ),
            )),
            Err(cause) => Err(self.failure(name, cause)),
        }
    }

    fn write_synced(&mut self, name: &str, bytes: &[u8]) -> Result<()> {
        const PIECE: usize = 16 << 20;
        let file = self.create(name)?;
        let write = || {
            for (piece, offset) in bytes.chunks(PIECE).zip((0..).step_by(PIECE)) {
                os::file::write_at(&file, piece, offset)?;
                os::file::write_back(&file, &(offset..offset + piece.len() as u64))?;
                os::file::uncache(&file, &(0..0));
            }
            os::file::sync(&file)
        };
        write().map_err(|cause| self.failure(name, cause))
    }

    /// Writes a blob, unless it is there.
    pub(super) fn put(&mut self, name: &str, bytes: &[u8]) -> Result<()> {
        if !self.blobs.contains_key(name) {
            self.write_synced(&format!("{name}{SUFFIX}"), bytes)?;
            self.blobs.insert(name.to_owned(), crc32fast::hash(bytes));
        }
        Ok(())
    }

    /// Reads and checks a blob; one that fails is forgotten.
    pub(super) fn get(&mut self, name: &str, dst: &mut [u8]) -> std::result::Result<(), String> {
        let path = self.dir.join(format!("{name}{SUFFIX}"));
        let checksum =
            self.blobs.remove(name).ok_or_else(|| format!("the commit does not hold {path:?}"))?;
        let read = File::open(&path)
            .and_then(|mut file| file.read_exact(dst).map(|()| os::file::uncache(&file, &(0..0))));
        read.map_err(|cause| format!("reading {path:?} failed: {cause}"))?;
        if crc32fast::hash(dst) != checksum {
            return Err(format!("the checksum of {path:?} does not match"));
        }
        self.blobs.insert(name.to_owned(), checksum);
        Ok(())
    }

    /// The length of a blob's file; 0 if it is missing, which `get` then says.
    pub(super) fn length(&self, name: &str) -> usize {
        let path = self.dir.join(format!("{name}{SUFFIX}"));
        fs::metadata(path).map_or(0, |metadata| metadata.len()) as usize
    }

    /// As `get`, for a blob of any length.
    pub(super) fn get_all(&mut self, name: &str) -> std::result::Result<Vec<u8>, String> {
        let path = self.dir.join(format!("{name}{SUFFIX}"));
        let length = self.length(name);
        let mut bytes = Vec::new();
        bytes.try_reserve_exact(length).map_err(|_| format!("{path:?} is too large for memory"))?;
        bytes.resize(length, 0);
        self.get(name, &mut bytes).map(|()| bytes)
    }

    /// Makes `manifest` the folder's, and then removes the blobs that it does not name. With no
    /// points, it empties the folder.
    pub(super) fn commit(&mut self, manifest: Manifest) -> Result<()> {
        let is_discard = manifest.points.is_empty();
        if is_discard
            && self.manifest_bytes.is_some()
            && matches!(read_manifest(&self.dir), Ok(None))
        {
            // The application has emptied the folder itself. Nothing is touched, and it can go on.
            self.manifest_bytes = None;
            self.manifest = manifest;
            self.blobs.clear();
            return Ok(());
        }
        if is_discard {
            self.remove_manifest()?;
        } else {
            self.replace_manifest(manifest.render().into_bytes())?;
        }
        let named = |name: &str| manifest.points.iter().any(|point| point.blobs.contains_key(name));
        self.blobs.retain(|name, _| named(name));
        self.manifest = manifest;
        sync_folder(&self.dir).map_err(|cause| self.failure(MANIFEST, cause))?;
        self.remove_uncommitted_files()
    }

    fn remove_manifest(&mut self) -> Result<()> {
        self.check_still_ours()?;
        remove_if_present(&self.dir.join(MANIFEST))
            .map_err(|cause| self.failure(MANIFEST, cause))?;
        self.manifest_bytes = None;
        Ok(())
    }

    fn replace_manifest(&mut self, bytes: Vec<u8>) -> Result<()> {
        self.write_synced(NEW_MANIFEST, &bytes)?;
        sync_folder(&self.dir).map_err(|cause| self.failure(MANIFEST, cause))?;
        // The syncs can take long enough for another job to commit.
        self.check_still_ours()?;
        fs::rename(self.dir.join(NEW_MANIFEST), self.dir.join(MANIFEST))
            .map_err(|cause| self.failure(MANIFEST, cause))?;
        self.own_files.remove(NEW_MANIFEST);
        self.manifest_bytes = Some(bytes);
        Ok(())
    }

    fn remove_uncommitted_files(&mut self) -> Result<()> {
        self.check_still_ours()?;
        let committed = committed_files(&self.manifest);
        // A file that cannot be removed only takes space, and the next commit tries again.
        self.own_files.retain(|file| {
            committed.contains(file) || remove_if_present(&self.dir.join(file)).is_err()
        });
        Ok(())
    }
}
