//! The run folder: blobs that never change, and a manifest that is replaced atomically.

mod manifest;

use crate::error::{Error, ErrorKind, Result};
use crate::os;
pub(crate) use manifest::{Manifest, Point};
use std::collections::BTreeMap;
use std::fs::{self, File, TryLockError};
use std::io::{self, Read};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

const MAX_MANIFEST_BYTES: u64 = 256 << 20;
const SUFFIX: &str = ".blob";

pub(crate) struct Folder {
    dir: PathBuf,
    _lock: File,
    pub(crate) manifest: Manifest,
    /// The checksum of each blob that is on disk and synced.
    pub(crate) blobs: BTreeMap<String, u32>,
}

pub(crate) fn refusal(dir: &Path, why: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Resume, format!("run_dir {dir:?} is refused, and left as it is: {why}"))
}

fn read_manifest(dir: &Path) -> Result<Manifest> {
    let mut bytes = Vec::new();
    match File::open(dir.join("manifest"))
        .and_then(|file| file.take(MAX_MANIFEST_BYTES).read_to_end(&mut bytes))
    {
        Ok(_) => Manifest::parse(&bytes).map_err(|why| refusal(dir, why)),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(Manifest::default()),
        Err(error) => Err(refusal(dir, format_args!("its manifest cannot be read: {error}"))),
    }
}

fn create(path: &Path, truncate: bool) -> io::Result<File> {
    File::options().write(true).create(true).truncate(truncate).mode(0o600).open(path)
}

impl Folder {
    /// Creates or opens `dir`, and locks it. Nothing is written unless `accept` agrees.
    pub(crate) fn open(dir: &Path, accept: impl Fn(&Manifest) -> Result<()>) -> Result<Self> {
        // The application may change its working folder later.
        let dir = std::path::absolute(dir).map_err(|cause| refusal(dir, cause))?;
        accept(&read_manifest(&dir)?)?;
        let lock = fs::create_dir_all(&dir).and_then(|()| create(&dir.join("lock"), false));
        let lock =
            lock.map_err(|cause| refusal(&dir, format_args!("it cannot be written: {cause}")))?;
        match lock.try_lock() {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => {
                return Err(refusal(&dir, "it is in use by another job or handle"));
            }
            Err(TryLockError::Error(cause)) => {
                return Err(refusal(&dir, format_args!("it cannot be locked: {cause}")));
            }
        }
        // A new folder's own entry must be durable too. A parent that cannot be read is not new.
        let _ = dir.parent().map(|parent| File::open(parent)?.sync_all());
        let manifest = read_manifest(&dir)?;
        accept(&manifest)?;
        Ok(Self { dir, _lock: lock, manifest, blobs: BTreeMap::new() })
    }

    pub(crate) fn dir(&self) -> &Path {
        &self.dir
    }

    fn failure(&self, name: &str, cause: io::Error) -> Error {
        let path = self.dir.join(name);
        Error::new(
            ErrorKind::Storage,
            format!("cannot write {path:?}: {cause}; the earlier commits stand"),
        )
    }

    fn write_synced(&self, name: &str, bytes: &[u8]) -> Result<()> {
        const PIECE: usize = 16 << 20;
        let write = || {
            let file = create(&self.dir.join(name), true)?;
            for (piece, offset) in bytes.chunks(PIECE).zip((0..).step_by(PIECE)) {
                os::file::write_at(&file, piece, offset)?;
                os::file::write_back(&file, &(offset..offset + piece.len() as u64))?;
                os::file::uncache(&file, &(0..0));
            }
            file.sync_all()
        };
        write().map_err(|cause| self.failure(name, cause))
    }

    /// Writes a blob, unless it is there.
    pub(crate) fn put(&mut self, name: &str, bytes: &[u8]) -> Result<()> {
        if !self.blobs.contains_key(name) {
            self.write_synced(&format!("{name}{SUFFIX}"), bytes)?;
            self.blobs.insert(name.to_owned(), crc32fast::hash(bytes));
        }
        Ok(())
    }

    /// Reads and checks a blob; one that fails is forgotten.
    pub(crate) fn get(&mut self, name: &str, dst: &mut [u8]) -> std::result::Result<(), String> {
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

    /// Makes `manifest` the folder's, and then removes the blobs that it does not name.
    pub(crate) fn commit(&mut self, manifest: Manifest) -> Result<()> {
        let sync = || File::open(&self.dir)?.sync_all();
        let path = self.dir.join("manifest");
        let replaced = if manifest.points.is_empty() {
            fs::remove_file(path).or_else(|error| {
                if error.kind() == io::ErrorKind::NotFound { Ok(()) } else { Err(error) }
            })
        } else {
            self.write_synced("manifest.new", manifest.render().as_bytes())?;
            sync().and_then(|()| fs::rename(self.dir.join("manifest.new"), path))
        };
        replaced.and_then(|()| sync()).map_err(|cause| self.failure("manifest", cause))?;
        let named = |name: &str| manifest.points.iter().any(|point| point.blobs.contains_key(name));
        self.blobs.retain(|name, _| named(name));
        for entry in fs::read_dir(&self.dir).into_iter().flatten().flatten() {
            let file = entry.file_name();
            if file
                .to_str()
                .and_then(|file| file.strip_suffix(SUFFIX))
                .is_some_and(|name| manifest::is_blob(name) && !named(name))
            {
                // A blob that stays only takes space, until the next commit.
                let _ = fs::remove_file(entry.path());
            }
        }
        self.manifest = manifest;
        Ok(())
    }
}
