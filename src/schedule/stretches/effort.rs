//! A formula for the recomputation that a stretch takes, by which checkpoints are placed.
//!
//! With `j` checkpoints free, a visit reverses `w + g·j` blocks: a window of records, or with
//! `w = 1` and `g = 0` a single step. If no block is advanced over more than `r` times, the longest
//! stretch has `N(r, j) = N(r − 1, j) + N(r, j − 1)` blocks. With `β = C(j + r, r)`, that is
//!
//! ```text
//! N = w·β + g·β·j/(r + 1)    blocks, for    w·β·r·j/(j + 1) + g·β·r·j/(r + 1)    advances.
//! ```
//!
//! Between two such lengths the advances are interpolated. For single steps that is exact, and
//! gives [`numforw`](crate::numforw).

/// The cost of a stretch that cannot be reversed. Sums and differences of it stay finite.
pub(super) const IMPOSSIBLE: f64 = 1e200;

#[derive(Clone, Copy, Debug)]
pub(super) struct Effort {
    /// The blocks that a visit reverses when no checkpoint is free; at least 1.
    pub least: f64,
    /// The blocks that each free checkpoint adds to that.
    pub growth: f64,
}

/// The longest stretch for some number of repetitions.
struct Full {
    blocks: f64,
    advances: f64,
}

impl Effort {
    pub(super) const SINGLE_STEPS: Self = Self { least: 1.0, growth: 0.0 };

    fn full(&self, repetitions: u64, free: u64) -> Full {
        let large = repetitions.max(free) as f64;
        let grow = |beta: f64, nth: u64| beta * (large + nth as f64) / nth as f64;
        let beta = (1..=repetitions.min(free)).fold(1.0, grow);
        let r = repetitions as f64;
        let j = free as f64;
        let grown = self.growth * beta * j / (r + 1.0);
        Full {
            blocks: self.least * beta + grown,
            advances: self.least * (beta * r * j / (j + 1.0)) + grown * r,
        }
    }

    /// The blocks that are advanced over to reverse `blocks`, with `free` checkpoints, of which one
    /// holds the first state.
    pub(super) fn advances(&self, blocks: u64, free: u64) -> f64 {
        let blocks = blocks as f64;
        let reaches = |repetitions| self.full(repetitions, free).blocks >= blocks;
        if reaches(0) {
            return 0.0;
        }
        if free == 0 {
            return IMPOSSIBLE;
        }
        let mut too_few = 0;
        let mut enough = 1;
        while !reaches(enough) {
            too_few = enough;
            enough = enough.saturating_mul(2);
        }
        while enough - too_few > 1 {
            let middle = too_few + (enough - too_few) / 2;
            if reaches(middle) {
                enough = middle;
            } else {
                too_few = middle;
            }
        }
        let short = self.full(too_few, free);
        let long = self.full(enough, free);
        let slope = (long.advances - short.advances) / (long.blocks - short.blocks);
        short.advances + slope * (blocks - short.blocks)
    }
}

/// Counts from 1 to `most`, both included, each larger than the one before by about one part in
/// `parts`.
pub(super) fn ladder(most: u64, parts: u64) -> impl Iterator<Item = u64> {
    let next = move |&count: &u64| {
        (count < most).then(|| count.saturating_add(1 + count / parts).min(most))
    };
    std::iter::successors((most > 0).then_some(1), next)
}
