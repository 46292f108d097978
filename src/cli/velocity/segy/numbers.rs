//! The numbers that one field has in all the traces, and the patterns that they make.

use super::fields::{Field, Header};
use std::collections::HashMap;

/// No survey counts this far, and the bits of a float, taken as an integer, are more.
const LARGEST: i64 = 1 << 24;

pub(super) struct Numbers {
    pub field: Field,
    /// One for each trace, in the file's order.
    pub values: Vec<i64>,
    /// Each of them once, rising.
    pub sorted: Vec<i64>,
}

impl Numbers {
    /// Values that are no counts, such as the floats that Seismic Unix keeps in bytes 181 to 208,
    /// say only which traces are alike. They are numbered from 0 as they first appear.
    pub(super) fn read(headers: &[Header<'_>], field: Field) -> Self {
        let mut values: Vec<i64> = headers.iter().map(|header| header.signed(field)).collect();
        if values.iter().any(|value| value.abs() > LARGEST) {
            let mut seen = HashMap::new();
            for value in &mut values {
                let next = seen.len() as i64;
                *value = *seen.entry(*value).or_insert(next);
            }
        }
        let mut sorted = values.clone();
        sorted.sort_unstable();
        sorted.dedup();
        Self { field, values, sorted }
    }

    pub(super) fn varies(&self) -> bool {
        self.sorted.len() > 1
    }

    pub(super) fn is_unset(&self) -> bool {
        !self.varies() && self.sorted[0] <= 0
    }

    pub(super) fn is_unique(&self) -> bool {
        self.sorted.len() == self.values.len()
    }

    /// Whether they rise from each trace to the next, or fall.
    pub(super) fn is_monotonic(&self) -> bool {
        self.is_unique() && (self.values.is_sorted() || self.values.iter().rev().is_sorted())
    }

    /// Whether they vary, but not between all neighbours.
    pub(super) fn has_runs(&self) -> bool {
        self.varies() && self.values.windows(2).any(|pair| pair[0] == pair[1])
    }

    /// Whether no number is missing. The steps of rounded coordinates differ a little.
    pub(super) fn is_even(&self) -> bool {
        let steps = || self.sorted.windows(2).map(|pair| pair[1] - pair[0]);
        steps().min().is_none_or(|least| steps().all(|step| step < 2 * least))
    }

    /// The place of a trace's number in `sorted`.
    pub(super) fn rank(&self, trace: usize) -> usize {
        self.sorted.partition_point(|&number| number < self.values[trace])
    }

    /// The length of the runs, if each number makes one and they are equal, as in 1 1 2 2 3 3.
    pub(super) fn run_length(&self) -> Option<usize> {
        let length = self.values.len() / self.sorted.len();
        let runs = || self.values.chunk_by(|a, b| a == b);
        let is_regular =
            runs().count() == self.sorted.len() && runs().all(|run| run.len() == length);
        (self.has_runs() && is_regular).then_some(length)
    }

    /// The length of the sequence, if they repeat one, as in 1 2 3 1 2 3.
    pub(super) fn period(&self) -> Option<usize> {
        let length = self.sorted.len();
        let repeats = self.values.chunks(length).all(|chunk| chunk == &self.values[..length]);
        (self.varies() && !self.is_unique() && repeats).then_some(length)
    }
}
