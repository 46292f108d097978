//! The sizes of the states that the first pass has seen, and what they say of a stretch.

use std::ops::Range;

/// A large state needs no checkpoint of its own if a smaller one is among this many positions up to
/// it, as it is soon recomputed from there.
const NEARBY: u64 = 3;
/// Where nearly all states are saved, skipping one is as bad as giving it the room of so many.
const SKIPPED: u64 = 2;
/// The forecast is the mean of so many states.
const RECENT: u64 = 4;

/// The room that one state counts for.
#[derive(Clone, Copy, Debug, Default)]
struct Size {
    /// If nearly all states are saved.
    dense: u64,
    /// If only a few are, and so the small ones.
    sparse: u64,
}

/// The states of a stretch that have about the same size.
#[derive(Clone, Copy, Debug)]
pub(super) struct Class {
    rank: u64,
    pub count: u64,
    /// The sums of their sizes, in both senses.
    dense: u128,
    sparse: u128,
}

impl Class {
    pub(super) fn dense_bytes(&self) -> u64 {
        (self.dense as f64 / self.count as f64) as u64
    }

    pub(super) fn sparse_bytes(&self) -> u64 {
        (self.sparse as f64 / self.count as f64) as u64
    }
}

/// There are four classes between each power of two and the next.
fn rank(bytes: u64) -> u64 {
    (bytes as f64).to_bits() >> (f64::MANTISSA_DIGITS - 3)
}

/// How many states of each size a stretch has, whatever their order.
#[derive(Clone, Debug, Default)]
pub(super) struct Profile {
    /// By rising size. None is empty.
    classes: Vec<Class>,
}

impl Profile {
    pub(super) fn classes(&self) -> &[Class] {
        &self.classes
    }

    pub(super) fn len(&self) -> u64 {
        self.classes.iter().map(|class| class.count).sum()
    }

    fn add_class(&mut self, added: Class) {
        let nth = self.classes.partition_point(|class| class.rank < added.rank);
        match self.classes.get_mut(nth).filter(|class| class.rank == added.rank) {
            Some(class) => {
                class.count += added.count;
                class.dense += added.dense;
                class.sparse += added.sparse;
            }
            None => self.classes.insert(nth, added),
        }
    }

    /// The profile of `count` states that all take `bytes`.
    pub(super) fn uniform(bytes: u64, count: u64) -> Self {
        let mut profile = Self::default();
        profile.add_states(Size { dense: bytes, sparse: bytes }, count);
        profile
    }

    fn add_states(&mut self, size: Size, count: u64) {
        let total = |bytes| u128::from(bytes) * u128::from(count);
        if count > 0 {
            self.add_class(Class {
                rank: rank(size.sparse),
                count,
                dense: total(size.dense),
                sparse: total(size.sparse),
            });
        }
    }

    pub(super) fn add(&mut self, other: &Self) {
        for class in &other.classes {
            self.add_class(*class);
        }
    }

    /// Takes out `part`, which was added before.
    pub(super) fn remove(&mut self, part: &Self) {
        for removed in &part.classes {
            let nth = self.classes.partition_point(|class| class.rank < removed.rank);
            self.classes[nth].count -= removed.count;
            self.classes[nth].dense -= removed.dense;
            self.classes[nth].sparse -= removed.sparse;
        }
        self.classes.retain(|class| class.count > 0);
    }
}

/// The size at each position. Those that have not been seen get the forecast.
#[derive(Clone, Debug)]
pub(super) struct Sizes {
    /// The bytes of all states below each position.
    totals: Vec<u128>,
    forecast: Size,
}

impl Sizes {
    pub(super) fn new() -> Self {
        Self { totals: vec![0], forecast: Size::default() }
    }

    /// The first position that has not been seen.
    pub(super) fn seen(&self) -> u64 {
        self.totals.len() as u64 - 1
    }

    pub(super) fn push(&mut self, bytes: u64) {
        self.totals.push(self.totals[self.seen() as usize] + u128::from(bytes));
        let recent = self.seen().saturating_sub(RECENT)..self.seen();
        let count = recent.end - recent.start;
        let sizes = recent.map(|position| self.size(position));
        self.forecast = Size {
            dense: sizes.clone().map(|size| size.dense).sum::<u64>() / count,
            sparse: sizes.map(|size| size.sparse).sum::<u64>() / count,
        };
    }

    /// The bytes of all states of a stretch that has been seen.
    pub(super) fn total_bytes(&self, stretch: Range<u64>) -> u128 {
        self.totals[stretch.end as usize] - self.totals[stretch.start as usize]
    }

    pub(super) fn at(&self, position: u64) -> u64 {
        if position < self.seen() {
            self.total_bytes(position..position + 1) as u64
        } else {
            self.forecast()
        }
    }

    fn size(&self, position: u64) -> Size {
        let own = self.at(position);
        let nearby = (position + 1).saturating_sub(NEARBY)..position;
        let sparse = nearby.map(|earlier| self.at(earlier)).fold(own, u64::min);
        Size { dense: own.min(SKIPPED * sparse), sparse }
    }

    /// The size to expect of the checkpoints to come.
    pub(super) fn forecast(&self) -> u64 {
        self.forecast.sparse
    }

    /// The position in `stretch` of the smallest state, and the last of equals.
    pub(super) fn smallest(&self, stretch: Range<u64>) -> u64 {
        let last = stretch.end - 1;
        let seen = (stretch.start..last.min(self.seen())).rev();
        let candidates = std::iter::once(last).chain(seen);
        candidates.min_by_key(|&position| self.at(position)).unwrap_or(last)
    }

    pub(super) fn profile(&self, stretch: Range<u64>) -> Profile {
        let unseen = self.seen().clamp(stretch.start, stretch.end);
        let mut profile = Profile::default();
        for position in stretch.start..unseen {
            profile.add_states(self.size(position), 1);
        }
        profile.add_states(self.forecast, stretch.end - unseen);
        profile
    }
}
