//! Says which of a loop's arrays has not repeated, at which index, and by how much.
//!
//! Of the first pass only a digest of each array is kept. That finds the array. Its values come from
//! the two runs of the replay, which differ from each other if anything is missing from the state.

use crate::listing::Listing;
use crate::listing::form::Reading;
use crate::listing::label::Role;
use crate::listing::layout::Entry;
use std::collections::HashMap;
use std::sync::Arc;
use xxhash_rust::xxh3::xxh3_64;

/// What is kept of one array.
#[derive(Clone, Copy)]
struct Digest {
    hash: u64,
    /// The position and the value of its largest magnitude, if it has numbers.
    peak: Option<(usize, Reading)>,
}

impl Digest {
    fn of(entry: &Entry, bytes: &[u8]) -> Self {
        let values = bytes.chunks_exact(entry.form.value_bytes);
        let readings = values.map_while(|value| entry.form.read(value)).enumerate();
        let peak = readings.max_by(|one, other| one.1.magnitude().total_cmp(&other.1.magnitude()));
        Self { hash: xxh3_64(bytes), peak }
    }
}

pub(super) struct Digests {
    listing: Arc<Listing>,
    /// Those of each state and record, by its number.
    first: HashMap<(usize, u64), Vec<Digest>>,
}

impl Digests {
    pub(super) fn new(listing: Arc<Listing>) -> Self {
        Self { listing, first: HashMap::new() }
    }

    pub(super) fn first_step(&self) -> u64 {
        self.listing.first_step
    }

    /// The state or the record with this number is seen for the first time.
    pub(super) fn remember(&mut self, role: Role, number: u64, bytes: &[u8]) {
        let group = &self.listing.layout[role];
        let arrays = group.entries.iter().zip(group.split(bytes));
        let digests = arrays.map(|(entry, bytes)| Digest::of(entry, bytes)).collect();
        self.first.insert((role as usize, number), digests);
    }

    /// How `bytes` differ from those that were remembered. `other_run` has the same from another
    /// run of the step.
    pub(super) fn explain(
        &self,
        role: Role,
        number: u64,
        bytes: &[u8],
        other_run: Option<&[u8]>,
    ) -> Option<String> {
        let group = &self.listing.layout[role];
        let first = self.first.get(&(role as usize, number))?;
        let arrays = group.split(bytes).zip(first).enumerate();
        let differing: Vec<_> =
            arrays.filter(|(_, (now, first))| xxh3_64(now) != first.hash).collect();
        let &(index, (now, digest)) = differing.first()?;
        let entry = &group.entries[index];
        let other = other_run.and_then(|bytes| group.split(bytes).nth(index));
        let values = other.and_then(|other| compare_runs(entry, now, other));
        let values = values.or_else(|| compare_peak(entry, now, digest));
        let others = match differing.len() - 1 {
            0 => String::new(),
            1 => format!(", and so does {}", group.entries[differing[1].0].label.title),
            more => format!(", and so do {more} later ones"),
        };
        let values = values.map(|values| format!(": {values}")).unwrap_or_default();
        Some(format!("{} differs{others}{values}", entry.label.title))
    }
}

/// The first value in which two runs differ, unless they are the same.
fn compare_runs(entry: &Entry, one: &[u8], other: &[u8]) -> Option<String> {
    let Entry { form, label, .. } = entry;
    let pairs = one.chunks_exact(form.value_bytes).zip(other.chunks_exact(form.value_bytes));
    let mut differing = pairs.enumerate().filter(|(_, (one, other))| one != other);
    let (position, (one, other)) = differing.next()?;
    let value = label.entry(form, position);
    let values = match form.read(one).zip(form.read(other)) {
        Some((one, other)) => format!(
            "{value} is {one} in one run of the step and {other} in another, which is {:.2e} apart",
            one.distance(other)
        ),
        None => format!(
            "{value} has the bytes {one:02x?} in one run of the step and {other:02x?} in another"
        ),
    };
    Some(match differing.count() {
        0 => values,
        more => format!("{values}, and {more} more of its {} values differ", form.count()),
    })
}

fn compare_peak(entry: &Entry, now: &[u8], first: &Digest) -> Option<String> {
    let Entry { form, label, .. } = entry;
    let (position, was) = first.peak?;
    let is = form.read(now.chunks_exact(form.value_bytes).nth(position)?)?;
    Some(format!(
        "its largest value, {}, was {was} and is now {is}, which is {:.2e} apart",
        label.entry(form, position),
        was.distance(is)
    ))
}
