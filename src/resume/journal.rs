//! The commits in a run folder, and whose they are.

use super::blob::Blob;
use super::folder::{Folder, refusal};
use super::manifest::{Manifest, Point, ROUNDING, STATE_SIZE, SWEEPS};
use super::suspender::Suspender;
use crate::config::Config;
use crate::error::{Result, fail};
use crate::schedule::problem::Contract;
use crate::storage::codec::settings::Field;
use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::path::Path;

/// The outcome of reading a blob.
pub(crate) enum Found<T> {
    Sound(T),
    /// The folder does not hold it, or it is damaged; this says which.
    Missing(String),
}

/// Where the next shot begins.
#[derive(Clone, Copy)]
enum Beginning {
    NewestCommit,
    Commit(u64),
    Anew,
}

/// What must be the same for a run to resume from a folder, by name.
type Identity = BTreeMap<String, String>;

pub(crate) struct Journal {
    folder: Folder,
    suspender: Suspender,
    /// The part of the identity that no shot changes.
    problem: Identity,
    key: String,
    /// The shots that have ended since the key was set.
    shot: u64,
    beginning: Beginning,
    steps: Option<u64>,
    reverse_sweeps: u64,
    lockstep: bool,
}

fn problem(config: &Config) -> Identity {
    let contract = match config.contract {
        Contract::Tape => "tape",
        Contract::State => "state",
        Contract::Records => "records",
    };
    let byte_order = if cfg!(target_endian = "little") { "little" } else { "big" };
    // The offset has no line of its own, which a release that lacks it would pass over.
    let record_steps = match config.record_offset {
        0 => config.record_every.to_string(),
        offset => format!("{} with record_offset {offset}", config.record_every),
    };
    let fields = [
        ("steps", config.steps.map_or("unknown".to_owned(), |steps| steps.to_string())),
        ("contract", contract.to_owned()),
        ("state_bytes", config.state_bytes.to_string()),
        ("record_bytes", config.record_bytes.to_string()),
        ("record_every", record_steps),
        ("data_bytes", config.data_bytes.to_string()),
        ("byte_order", byte_order.to_owned()),
    ];
    // Records that were rounded in another way would give another gradient.
    let rounding = config.record_tolerance.map(|tolerance| {
        let mut arrays: Vec<String> = config.record_fields.iter().map(Field::describe).collect();
        arrays.sort();
        (ROUNDING, format!("{tolerance:e}:{}", arrays.join(":")))
    });
    let sweeps = (config.reverse_sweeps > 1).then(|| (SWEEPS, config.reverse_sweeps.to_string()));
    fields
        .into_iter()
        .chain(rounding)
        .chain(sweeps)
        .chain(config.state_size_varies.then(|| (STATE_SIZE, "varies".to_owned())))
        .map(|(name, value)| (name.to_owned(), value))
        .collect()
}

/// The key as one printable word.
fn quoted(key: &str) -> String {
    let escape = |byte: u8| {
        if byte.is_ascii_graphic() && byte != b'%' {
            char::from(byte).to_string()
        } else {
            format!("%{byte:02x}")
        }
    };
    format!("\"{}\"", key.bytes().map(escape).collect::<String>())
}

fn identity(problem: &Identity, key: &str, shot: u64) -> Identity {
    let mut identity = problem.clone();
    identity.insert("run_key".to_owned(), quoted(key));
    identity.insert("shot".to_owned(), shot.to_string());
    identity
}

/// Refuses a manifest that has commits of another problem than `ours`.
fn accept(dir: &Path, manifest: &Manifest, ours: &Identity) -> Result<()> {
    let mut names = ours.keys().map(String::as_str).chain([ROUNDING, SWEEPS, STATE_SIZE]);
    let differing = names.find(|name| manifest.problem.get(*name) != ours.get(*name));
    let Some(name) = differing.filter(|_| !manifest.points.is_empty()) else { return Ok(()) };
    let theirs = manifest.problem.get(name).map_or("missing", String::as_str);
    let value = ours.get(name).map_or("missing", String::as_str);
    let remedy = match name {
        "shot" | "run_key" => {
            "; if the job was killed among many shots, give each its own run_dir, and skip those \
             that are done"
        }
        _ => "",
    };
    let name = if name == ROUNDING { "record_tolerance, with its fields," } else { name };
    Err(refusal(
        dir,
        format_args!("it holds another problem, whose {name} is {theirs} and not {value}{remedy}"),
    ))
}

impl Journal {
    /// Opens and locks the folder, unless it holds another problem.
    pub(crate) fn open(dir: &Path, config: &Config) -> Result<Self> {
        let problem = problem(config);
        // An empty key may yet be set, so it is checked only when the shot begins.
        let ours = match config.run_key.as_str() {
            "" => problem.clone(),
            key => identity(&problem, key, 0),
        };
        Ok(Self {
            folder: Folder::open(dir, |manifest| accept(dir, manifest, &ours))?,
            suspender: Suspender::default(),
            problem,
            key: config.run_key.clone(),
            shot: 0,
            beginning: Beginning::NewestCommit,
            steps: config.steps,
            reverse_sweeps: config.reverse_sweeps,
            lockstep: config.lockstep,
        })
    }

    pub(crate) fn dir(&self) -> &Path {
        self.folder.dir()
    }

    pub(crate) fn suspender(&self) -> &Suspender {
        &self.suspender
    }

    fn identity(&self) -> Identity {
        identity(&self.problem, &self.key, self.shot)
    }

    pub(crate) fn set_key(&mut self, key: &str) {
        self.key = key.to_owned();
        self.shot = 0;
        self.beginning = Beginning::NewestCommit;
    }

    /// The commits that this shot can resume from, the oldest first.
    pub(crate) fn points(&self) -> Result<&[Point]> {
        accept(self.dir(), &self.folder.manifest, &self.identity())?;
        Ok(&self.folder.manifest.points)
    }

    /// Has the next shot resume from the commit `id`, or start anew if that is 0.
    pub(crate) fn choose(&mut self, id: u64) -> Result<()> {
        self.beginning = match id {
            0 => Beginning::Anew,
            _ if self.points()?.iter().any(|point| point.id == id) => Beginning::Commit(id),
            _ => fail!(Resume, "run_dir {:?} does not hold the point {id}", self.dir()),
        };
        Ok(())
    }

    /// Returns the commit to resume from, if there is one. Later commits are removed, as their
    /// blobs are about to be written anew.
    pub(crate) fn begin_shot(&mut self) -> Result<Option<Point>> {
        let points = match std::mem::replace(&mut self.beginning, Beginning::NewestCommit) {
            Beginning::Anew => Vec::new(),
            Beginning::NewestCommit => self.points()?.to_vec(),
            Beginning::Commit(id) => {
                self.points()?.iter().filter(|point| point.id <= id).cloned().collect()
            }
        };
        let newest = points.last().cloned();
        if newest.as_ref().is_some_and(|point| !self.can_reach(point)) {
            return Err(refusal(self.dir(), "its manifest is damaged"));
        }
        // Ranks share only the commit that they resume from, so in lockstep no other is read.
        let readable = if self.lockstep { newest.as_slice() } else { &points };
        self.folder.blobs = readable.iter().flat_map(|point| point.blobs.clone()).collect();
        if points.len() < self.folder.manifest.points.len() {
            self.keep(points)?;
        }
        Ok(newest)
    }

    /// Whether a run of this problem could have made such a commit.
    fn can_reach(&self, point: &Point) -> bool {
        let suits =
            |steps| point.frontier == steps || (point.frontier < steps && !point.has_turned());
        self.steps.is_none_or(suits) && (point.ended.len() as u64) < self.reverse_sweeps
    }

    /// The next shot has another number, so it refuses whatever this one leaves in the folder.
    pub(crate) fn end_shot(&mut self) {
        self.shot += 1;
    }

    /// Empties the folder.
    pub(crate) fn discard(&mut self) -> Result<()> {
        self.keep(Vec::new())
    }

    fn keep(&mut self, points: Vec<Point>) -> Result<()> {
        self.folder.commit(Manifest { problem: self.identity(), points })
    }

    /// Adds `point` to the folder's commits, with those of `blobs` that have been written.
    pub(crate) fn commit(&mut self, mut point: Point, blobs: &[Blob]) -> Result<()> {
        let written =
            blobs.iter().filter_map(|blob| self.folder.blobs.get_key_value(&blob.to_string()));
        point.blobs = written.map(|(name, checksum)| (name.clone(), *checksum)).collect();
        // The one before stays too, for a rank that was killed one commit behind the others.
        let earlier = self.folder.manifest.points.last().cloned();
        self.keep(earlier.into_iter().chain([point]).collect())
    }

    pub(crate) fn holds(&self, blob: Blob) -> bool {
        self.folder.blobs.contains_key(&blob.to_string())
    }

    /// The states among `steps` that the folder holds, in rising order.
    pub(crate) fn states(&self, steps: RangeInclusive<u64>) -> Vec<u64> {
        let states = self.folder.blobs.keys().filter_map(|name| match Blob::named(name)? {
            Blob::State(step) => Some(step),
            _ => None,
        });
        let mut states: Vec<u64> = states.filter(|step| steps.contains(step)).collect();
        states.sort_unstable();
        states
    }

    /// Writes a blob, unless the folder holds it already.
    pub(crate) fn write(&mut self, blob: Blob, bytes: &[u8]) -> Result<()> {
        self.folder.put(&blob.to_string(), bytes)
    }

    /// Fills `dst` from a blob that could be recomputed.
    pub(crate) fn read(&mut self, blob: Blob, dst: &mut [u8]) -> Result<Found<()>> {
        self.read_by(blob, |folder, name| folder.get(name, dst))
    }

    /// The length of a blob's file, which is not checked until it is read; 0 if there is none.
    pub(crate) fn length(&self, blob: Blob) -> usize {
        self.folder.length(&blob.to_string())
    }

    /// As `read`, for a blob whose length is not known.
    pub(crate) fn read_all(&mut self, blob: Blob) -> Result<Found<Vec<u8>>> {
        self.read_by(blob, Folder::get_all)
    }

    /// In lockstep, a blob that the commit names must be sound: the other ranks have theirs, and
    /// would not join in recomputing it.
    fn read_by<T>(
        &mut self,
        blob: Blob,
        read: impl FnOnce(&mut Folder, &str) -> std::result::Result<T, String>,
    ) -> Result<Found<T>> {
        let is_required = self.lockstep && self.holds(blob);
        match read(&mut self.folder, &blob.to_string()) {
            Ok(contents) => Ok(Found::Sound(contents)),
            Err(cause) if is_required => {
                fail!(Storage, "{blob} is lost, and lockstep forbids recomputing it: {cause}")
            }
            Err(cause) => Ok(Found::Missing(cause)),
        }
    }

    /// Reads the application's data of the commit `point`, which nothing can replace.
    pub(crate) fn read_data(&mut self, point: u64, dst: &mut [u8]) -> Result<()> {
        match self.folder.get(&Blob::Data(point).to_string(), dst) {
            Ok(()) => Ok(()),
            Err(cause) => fail!(Resume, "cannot resume from the point {point}: {cause}"),
        }
    }
}
