//! The commits in a run folder, and whose they are.

use super::blob::Blob;
use super::folder::{Folder, peek, refusal};
use super::identity::{self, Identity, ShotName};
use super::manifest::{Manifest, Point};
use super::suspender::Suspender;
use crate::config::Config;
use crate::error::{Result, fail};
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

pub(crate) struct Journal {
    folder: Folder,
    suspender: Suspender,
    /// The part of the identity that no shot changes.
    problem: Identity,
    shot: ShotName,
    /// A commit whose blobs are written, but which the manifest does not name yet.
    unpublished: Option<Point>,
    beginning: Beginning,
    steps: Option<u64>,
    reverse_sweeps: u64,
    lockstep: bool,
    obstacle_to_repair: Option<&'static str>,
}

/// The records in the longest window that the folder holds, if it holds any.
pub(crate) fn window_records(dir: &Path) -> Option<u64> {
    let manifest = peek(dir)?;
    let names = manifest.points.iter().flat_map(|point| point.blobs.keys());
    let counts = names.filter_map(|name| match Blob::named(name)? {
        Blob::Records { count, .. } | Blob::Packed { count, .. } => Some(count),
        _ => None,
    });
    counts.max()
}

impl Journal {
    /// Opens and locks the folder, unless it holds another problem.
    pub(crate) fn open(dir: &Path, config: &Config) -> Result<Self> {
        let problem = identity::of_problem(config);
        let shot = ShotName { key: config.run_key.clone(), number: 0 };
        // An empty key may yet be set, so it is checked only when the shot begins.
        let ours = if shot.key.is_empty() { problem.clone() } else { shot.added_to(&problem) };
        Ok(Self {
            folder: Folder::open(dir, |manifest| identity::accept(dir, manifest, &ours))?,
            suspender: Suspender::default(),
            problem,
            shot,
            unpublished: None,
            beginning: Beginning::NewestCommit,
            steps: config.steps,
            reverse_sweeps: config.reverse_sweeps,
            lockstep: config.lockstep,
            obstacle_to_repair: config.obstacle_to_repair(),
        })
    }

    pub(crate) fn dir(&self) -> &Path {
        self.folder.dir()
    }

    pub(crate) fn suspender(&self) -> &Suspender {
        &self.suspender
    }

    fn identity(&self) -> Identity {
        self.shot.added_to(&self.problem)
    }

    pub(crate) fn shot_name(&self) -> &ShotName {
        &self.shot
    }

    pub(crate) fn set_shot_name(&mut self, name: ShotName) {
        self.shot = name;
        self.beginning = Beginning::NewestCommit;
    }

    /// The commits that this shot can resume from, the oldest first.
    pub(crate) fn points(&self) -> Result<&[Point]> {
        let manifest = &self.folder.manifest;
        identity::accept(self.dir(), manifest, &self.identity())?;
        // An adjoint job can go on only from commits that have its own data.
        let has_other_data = !identity::has_same_data(manifest, &self.problem);
        let count =
            if has_other_data && self.holds_hand_over() { 1 } else { manifest.points.len() };
        Ok(&manifest.points[..count])
    }

    pub(crate) fn holds_hand_over(&self) -> bool {
        self.folder.manifest.handed_over().is_some()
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
        // Ranks share only the hand-over and the commit that they resume from, so in lockstep no other is read.
        let is_readable = |point: &&Point| {
            !self.lockstep || point.is_handed_over || Some(*point) == newest.as_ref()
        };
        let readable = points.iter().filter(is_readable);
        self.folder.blobs = readable.flat_map(|point| point.blobs.clone()).collect();
        self.unpublished = None;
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
        self.shot.number += 1;
    }

    /// Empties the folder of all but what a forward job has handed over.
    pub(crate) fn discard(&mut self) -> Result<()> {
        match (self.folder.manifest.handed_over(), self.folder.manifest.points.len()) {
            (Some(_), 1) => Ok(()),
            (handed_over, _) => self.keep(handed_over.into_iter().cloned().collect()),
        }
    }

    fn keep(&mut self, points: Vec<Point>) -> Result<()> {
        self.folder.commit(Manifest { problem: self.identity(), points })
    }

    /// Makes `point` ready to be published, with those of `blobs` that have been written.
    pub(crate) fn prepare(&mut self, mut point: Point, blobs: &[Blob]) {
        let written =
            blobs.iter().filter_map(|blob| self.folder.blobs.get_key_value(&blob.to_string()));
        point.blobs = written.map(|(name, checksum)| (name.clone(), *checksum)).collect();
        self.unpublished = Some(point);
    }

    /// Adds the commit that has been prepared to the folder's, if there is one.
    pub(crate) fn publish(&mut self) -> Result<()> {
        let Some(point) = self.unpublished.take() else { return Ok(()) };
        let manifest = &self.folder.manifest;
        // The one before stays too, for a rank that was killed one commit behind the others.
        let earlier = manifest.points.last().filter(|last| !last.is_handed_over);
        let kept = manifest.handed_over().into_iter().chain(earlier).cloned();
        self.keep(kept.chain([point]).collect())
    }

    /// Leaves only the commit at the end of the forward sweep, marked for adjoint jobs.
    pub(crate) fn hand_over(&mut self, samples: &[u8]) -> Result<()> {
        let latest =
            self.unpublished.take().or_else(|| self.folder.manifest.points.last().cloned());
        let Some(mut point) = latest.filter(|point| point.id == point.turn) else {
            fail!(
                Order,
                "hand_over was called, but the shot has been resumed in its reverse sweep"
            );
        };
        let name = Blob::Samples(point.id).to_string();
        self.folder.put(&name, samples)?;
        point.blobs.insert(name.clone(), self.folder.blobs[&name]);
        point.blobs.remove(&Blob::Data(point.id).to_string());
        self.keep(vec![Point { is_handed_over: true, ..point }])
    }

    /// What the forward job gave to `hand_over`; nothing if there was none, or it is damaged.
    pub(crate) fn handed_over_samples(&mut self) -> Vec<u8> {
        let name = self.folder.manifest.handed_over().map(|point| Blob::Samples(point.id));
        name.and_then(|name| self.folder.get_all(&name.to_string()).ok()).unwrap_or_default()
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

    /// A blob that the commit names must be sound if it cannot be recomputed. In lockstep the other
    /// ranks have theirs, and would not join in.
    fn read_by<T>(
        &mut self,
        blob: Blob,
        read: impl FnOnce(&mut Folder, &str) -> std::result::Result<T, String>,
    ) -> Result<Found<T>> {
        let obstacle = self.obstacle_to_repair.filter(|_| self.holds(blob));
        match (read(&mut self.folder, &blob.to_string()), obstacle) {
            (Ok(contents), _) => Ok(Found::Sound(contents)),
            (Err(cause), Some(obstacle)) => {
                fail!(Storage, "{blob} is lost, and {obstacle}: {cause}")
            }
            (Err(cause), None) => Ok(Found::Missing(cause)),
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
