//! The files of a commit, and their names. A blob never changes once it is written.

use crate::storage::item::{Item, Kind};
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Blob {
    /// The state with this number, as `save` wrote it.
    State(u64),
    Records {
        start: u64,
        count: u64,
    },
    /// Records in the packed form that `record_tolerance` gives them.
    Packed {
        start: u64,
        count: u64,
    },
    /// The sizes of the compressed items, up to the commit with this number.
    Sizes(u64),
    /// What `save_data` wrote at the commit with this number.
    Data(u64),
    /// Samples of the first pass, from the job that has handed over the commit with this number.
    Samples(u64),
}

impl Blob {
    pub(crate) fn of(item: &Item) -> Self {
        match item.kind {
            Kind::State => Self::State(item.step),
            Kind::Records => Self::Records { start: item.step, count: item.count },
        }
    }

    pub(crate) fn packed(window: &Item) -> Self {
        Self::Packed { start: window.step, count: window.count }
    }

    /// The blob that has exactly this name, if a run could give it. None leads out of the folder.
    pub(super) fn named(name: &str) -> Option<Self> {
        let (kind, numbers) = name.split_once('-')?;
        let numbers: Vec<u64> =
            numbers.split('-').map(|number| number.parse().ok()).collect::<Option<_>>()?;
        let blob = match (kind, &numbers[..]) {
            ("state", &[step]) => Self::State(step),
            ("records", &[start, count]) => Self::Records { start, count },
            ("packed", &[start, count]) => Self::Packed { start, count },
            ("sizes", &[point]) => Self::Sizes(point),
            ("data", &[point]) => Self::Data(point),
            ("samples", &[point]) => Self::Samples(point),
            _ => return None,
        };
        (blob.to_string() == name).then_some(blob)
    }
}

impl fmt::Display for Blob {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::State(step) => write!(f, "state-{step}"),
            Self::Records { start, count } => write!(f, "records-{start}-{count}"),
            Self::Packed { start, count } => write!(f, "packed-{start}-{count}"),
            Self::Sizes(point) => write!(f, "sizes-{point}"),
            Self::Data(point) => write!(f, "data-{point}"),
            Self::Samples(point) => write!(f, "samples-{point}"),
        }
    }
}
