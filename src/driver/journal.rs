//! Where a run stands, when it is due to commit, and whose run a folder holds.

use crate::error::{Result, fail};
use crate::storage::{Folder, Item, Kind, Manifest, Point, refusal};
use crate::{Action, Config, Contract};
use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// Asks a run to commit and stop. It can be used from any thread, and from a signal handler.
#[derive(Clone, Debug, Default)]
pub struct Suspender(Arc<AtomicBool>);

impl Suspender {
    /// The sweep commits after a callback soon to come, and fails with
    /// [`Suspended`](crate::ErrorKind::Suspended).
    pub fn suspend(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub(super) fn take(&self) -> bool {
        self.0.swap(false, Ordering::Relaxed)
    }
}

/// The most work between commits, and the longest span: short enough to keep to that.
pub(super) fn pace(config: &Config) -> (u64, u64) {
    let interval =
        config.commit_every.unwrap_or(config.steps.map_or(1000, |steps| (steps / 4).max(1)));
    (interval, (interval / 8 / config.record_every).max(1) * config.record_every)
}

pub(super) fn state_blob(step: u64) -> String {
    format!("state-{step}")
}

pub(super) fn data_blob(point: u64) -> String {
    format!("data-{point}")
}

pub(super) fn blob(item: &Item) -> String {
    match item.kind {
        Kind::State => state_blob(item.step),
        Kind::Records => format!("records-{}-{}", item.step, item.count),
    }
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

pub(super) struct Journal {
    pub folder: Folder,
    pub suspender: Suspender,
    pub key: String,
    /// The resets since the key was set.
    pub shot: u64,
    /// The commit to resume from, if not the newest; 0 starts anew.
    pub chosen: Option<u64>,
    /// Where the run stands; its `frontier` and `blobs` are filled in by a commit.
    pub now: Point,
    pub committed: u64,
    /// The latest action was one after which a commit can be made.
    pub at_rest: bool,
    /// It was a forward span, so the live state is still needed.
    pub live_needed: bool,
}

fn identity(config: &Config, key: &str, shot: u64) -> BTreeMap<String, String> {
    let contract = match config.contract {
        Contract::Tape => "tape",
        Contract::State => "state",
        Contract::Records => "records",
    };
    let fields = [
        ("steps", config.steps.map_or("unknown".to_owned(), |steps| steps.to_string())),
        ("contract", contract.to_owned()),
        ("state_bytes", config.state_bytes.to_string()),
        ("record_bytes", config.record_bytes.to_string()),
        ("record_every", config.record_every.to_string()),
        ("data_bytes", config.data_bytes.to_string()),
        ("byte_order", if cfg!(target_endian = "little") { "little" } else { "big" }.to_owned()),
        ("run_key", quoted(key)),
        ("shot", shot.to_string()),
    ];
    fields.into_iter().map(|(name, value)| (name.to_owned(), value)).collect()
}

fn accept(
    dir: &std::path::Path,
    manifest: &Manifest,
    ours: &BTreeMap<String, String>,
) -> Result<()> {
    match ours.iter().find(|(name, value)| manifest.problem.get(*name) != Some(value)) {
        Some((name, value)) if !manifest.points.is_empty() => {
            let theirs = manifest.problem.get(name).map_or("missing", String::as_str);
            Err(refusal(
                dir,
                format_args!("it holds another problem, whose {name} is {theirs} and not {value}"),
            ))
        }
        _ => Ok(()),
    }
}

impl Journal {
    pub(super) fn open(config: &Config) -> Result<Option<Self>> {
        let Some(dir) = &config.run_dir else { return Ok(None) };
        let mut ours = identity(config, &config.run_key, 0);
        if config.run_key.is_empty() {
            // The key may yet be set; the forward sweep checks it.
            ours.retain(|name, _| name != "run_key" && name != "shot");
        }
        Ok(Some(Self {
            folder: Folder::open(dir, |manifest| accept(dir, manifest, &ours))?,
            suspender: Suspender::default(),
            key: config.run_key.clone(),
            shot: 0,
            chosen: None,
            now: Point::default(),
            committed: 0,
            at_rest: false,
            live_needed: false,
        }))
    }

    /// The commits that this problem can resume from.
    pub(super) fn points(&self, config: &Config) -> Result<&[Point]> {
        accept(self.folder.dir(), &self.folder.manifest, &identity(config, &self.key, self.shot))?;
        Ok(&self.folder.manifest.points)
    }

    pub(super) fn choose(&mut self, config: &Config, id: u64) -> Result<()> {
        if id > 0 && !self.points(config)?.iter().any(|point| point.id == id) {
            fail!(Resume, "run_dir {:?} does not hold the point {id}", self.folder.dir());
        }
        self.chosen = Some(id);
        Ok(())
    }

    /// Makes `points` the folder's commits.
    pub(super) fn keep(&mut self, config: &Config, points: Vec<Point>) -> Result<()> {
        self.folder.commit(Manifest { problem: identity(config, &self.key, self.shot), points })
    }

    /// Follows the schedule; `frontier` is the steps that have had their first pass.
    pub(super) fn observe(&mut self, action: Action, frontier: u64) {
        let now = &mut self.now;
        (self.at_rest, self.live_needed) = (false, false);
        match action {
            Action::Advance { start, end } | Action::Record { start, end, .. } => {
                (now.id, now.progress) = (now.id + (end - start), now.progress + (end - start));
                (self.at_rest, self.live_needed) = (true, true);
            }
            Action::Tape { .. } => (now.id, now.progress) = (now.id + 1, now.progress + 1),
            Action::Reverse { start, end, .. } => {
                (now.id, now.unreversed, now.progress) = (now.id + (end - start), start, 0);
                self.at_rest = true;
            }
            Action::Turn => {
                *now = Point {
                    id: now.id + 1,
                    turn: now.id + 1,
                    unreversed: frontier,
                    ..Point::default()
                }
            }
            Action::Save { .. } | Action::Load { .. } => {}
        }
    }
}
