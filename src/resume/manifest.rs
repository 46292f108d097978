//! The text file that says what a run folder holds.
//! `docs/reference/run-folder-format.md` gives the format.

use super::blob::Blob;
use std::collections::BTreeMap;
use std::fmt::Write;

/// The newest format. A manifest is written in the oldest that can say what it holds.
const FORMAT: u64 = 4;
/// The part of a problem's identity that format 2 adds.
pub(super) const ROUNDING: &str = "rounding";
/// The parts that format 3 adds.
pub(super) const STATE_SIZE: &str = "state_size";
pub(super) const SWEEPS: &str = "reverse_sweeps";
/// The parts that format 4 adds: the names and shapes of the arrays that keep and recall have.
pub(super) const ARRAYS: &str = "arrays";
pub(super) const DATA_ARRAYS: &str = "data_arrays";
const MAGIC: &str = "revolver run folder, format ";

/// A commit. It is stated in steps, so any plan can continue from it.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Point {
    /// The work done, which names it.
    pub id: u64,
    /// The steps that have had their first pass.
    pub frontier: u64,
    /// The commit at the end of the forward sweep; 0 before that.
    pub turn: u64,
    /// After the turn, the steps still to reverse, and the forward steps since the last reversal.
    pub unreversed: u64,
    pub progress: u64,
    /// The steps below this have been replayed by verify.
    pub replayed: u64,
    /// The reverse sweeps that are over. `unreversed` and `progress` are of the next.
    pub ended: Vec<SweepEnd>,
    /// It ends a forward job's sweep, and stays for any number of adjoint jobs.
    pub is_handed_over: bool,
    /// The checksum of each of its files.
    pub blobs: BTreeMap<String, u32>,
}

/// The end of a reverse sweep that another may follow.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct SweepEnd {
    /// The commit that was made there.
    pub id: u64,
    /// The steps that the schedule had left to reverse: 0, unless the sweep ended early.
    pub unreversed: u64,
}

impl Point {
    /// The commit at the start of the current reverse sweep; 0 in the forward sweep.
    pub(crate) fn sweep_start(&self) -> u64 {
        self.ended.last().map_or(self.turn, |end| end.id)
    }

    pub(crate) fn has_turned(&self) -> bool {
        self.turn > 0
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Manifest {
    /// What identifies the problem, by name.
    pub(super) problem: BTreeMap<String, String>,
    /// Oldest first.
    pub(super) points: Vec<Point>,
}

impl Manifest {
    /// The commit that a forward job has handed over, which is always the oldest.
    pub(super) fn handed_over(&self) -> Option<&Point> {
        self.points.first().filter(|point| point.is_handed_over)
    }

    fn format(&self) -> u64 {
        if self.problem.contains_key(ARRAYS) || self.handed_over().is_some() {
            return 4;
        }
        if self.problem.contains_key(SWEEPS)
            || self.problem.contains_key(STATE_SIZE)
            || self.points.iter().any(|point| !point.ended.is_empty())
        {
            return 3;
        }
        let is_new =
            |name: &String| matches!(Blob::named(name), Some(Blob::Packed { .. } | Blob::Sizes(_)));
        let has_new = |point: &Point| point.replayed > 0 || point.blobs.keys().any(is_new);
        if self.problem.contains_key(ROUNDING) || self.points.iter().any(has_new) { 2 } else { 1 }
    }

    pub(crate) fn render(&self) -> String {
        let mut text = format!("{MAGIC}{}\n", self.format());
        for (name, value) in &self.problem {
            let _ = writeln!(text, "problem {name} {value}");
        }
        for point in &self.points {
            let Point { id, frontier, turn, unreversed, progress, replayed, ended, blobs, .. } =
                point;
            let _ = writeln!(text, "point {id} {frontier} {turn} {unreversed} {progress}");
            if point.is_handed_over {
                let _ = writeln!(text, "handed over");
            }
            if *replayed > 0 {
                let _ = writeln!(text, "replayed {replayed}");
            }
            for SweepEnd { id, unreversed } in ended {
                let _ = writeln!(text, "ended {id} {unreversed}");
            }
            for (name, checksum) in blobs {
                let _ = writeln!(text, "blob {name} {checksum}");
            }
        }
        sealed(&text)
    }

    /// Fails with the end of a sentence.
    pub(crate) fn parse(bytes: &[u8]) -> Result<Self, String> {
        let text = String::from_utf8_lossy(bytes);
        let format =
            text.lines().next().and_then(|line| line.strip_prefix(MAGIC)?.parse::<u64>().ok());
        if let Some(format) = format.filter(|&format| format > FORMAT) {
            return Err(format!(
                "it has the newer format {format}, and this library reads up to {FORMAT}"
            ));
        }
        let body = text.rfind("checksum ").map(|at| &text[..at]);
        let body =
            body.filter(|body| format.is_some_and(|format| format > 0) && sealed(body) == text);
        body.and_then(Self::parse_lines).ok_or_else(|| "its manifest is damaged".to_owned())
    }

    fn parse_lines(body: &str) -> Option<Self> {
        let mut manifest = Self::default();
        for line in body.split_terminator('\n').skip(1) {
            let (kind, rest) = line.split_once(' ')?;
            match kind {
                "problem" => {
                    let (name, value) = rest.split_once(' ')?;
                    manifest.problem.insert(name.to_owned(), value.to_owned());
                }
                "blob" => {
                    let (name, checksum) = rest.split_once(' ')?;
                    Blob::named(name)?;
                    manifest
                        .points
                        .last_mut()?
                        .blobs
                        .insert(name.to_owned(), checksum.parse().ok()?);
                }
                "handed" if rest == "over" => {
                    let [point] = &mut manifest.points[..] else { return None };
                    (point.id == point.turn).then(|| point.is_handed_over = true)?;
                }
                "replayed" => {
                    let point = manifest.points.last_mut()?;
                    point.replayed = rest.parse().ok().filter(|&step| step <= point.frontier)?;
                }
                "ended" => {
                    let (id, unreversed) = rest.split_once(' ')?;
                    let end =
                        SweepEnd { id: id.parse().ok()?, unreversed: unreversed.parse().ok()? };
                    let point = manifest.points.last_mut().filter(|point| point.has_turned())?;
                    let is_in_order = point.sweep_start() < end.id && end.id <= point.id;
                    (is_in_order && end.unreversed <= point.frontier).then_some(())?;
                    point.ended.push(end);
                }
                "point" => {
                    let numbers = rest
                        .split(' ')
                        .map(|number| u64::try_from(number.parse::<i64>().ok()?).ok());
                    let [id, frontier, turn, unreversed, progress] =
                        numbers.collect::<Option<Vec<_>>>()?.try_into().ok()?;
                    let earlier = manifest.points.last().map_or(0, |point| point.id);
                    (earlier < id && turn <= id && unreversed <= frontier).then_some(())?;
                    manifest.points.push(Point {
                        id,
                        frontier,
                        turn,
                        unreversed,
                        progress,
                        ..Point::default()
                    });
                }
                _ => return None,
            }
        }
        Some(manifest)
    }
}

fn sealed(body: &str) -> String {
    format!("{body}checksum {}\n", crc32fast::hash(body.as_bytes()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::{ProptestConfig, any, prop, proptest};
    use proptest::test_runner::RngSeed;

    const FIXTURE: &str = include_str!("../../tests/data/format-1/manifest");

    #[test]
    fn a_carriage_return_is_part_of_its_value() {
        let text = sealed(&format!("{MAGIC}1\nproblem shot 0\r\n"));
        assert_eq!(Manifest::parse(text.as_bytes()).unwrap().render(), text);
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 20_000, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..ProptestConfig::default()
        })]

        #[test]
        fn a_changed_manifest_is_refused_or_sound(edits in prop::collection::vec((0..FIXTURE.len(), any::<u8>()), 1..4)) {
            let mut bytes = FIXTURE.as_bytes().to_vec();
            for (at, byte) in edits {
                bytes[at] = if byte < 128 { b"0123456789 -\n/.b"[usize::from(byte % 16)] } else { byte };
            }
            assert_eq!(Manifest::parse(&bytes).is_ok(), bytes == FIXTURE.as_bytes());
            // With the checksum made right, the damage reaches the parser.
            let text = String::from_utf8_lossy(&bytes[..FIXTURE.rfind("checksum").unwrap()]);
            if let Ok(manifest) = Manifest::parse(sealed(&text).as_bytes()) {
                let mut names = manifest.points.iter().flat_map(|point| point.blobs.keys());
                assert!(names.all(|name| !name.contains(['/', '.'])));
                assert_eq!(Manifest::parse(manifest.render().as_bytes()), Ok(manifest));
            }
        }
    }
}
