//! One *layer* of a dynamic program: the best split of every stretch, in one amount of room.
//!
//! With checkpoints alone, costs obey the quadrangle inequality. The best split of a stretch then
//! lies between those of the two that are a block shorter, so a layer takes `n²` sums and not `n³`
//! (Knuth, *Optimum binary search trees*, 1971; Yao, 1980). Windows and a disk break the inequality.

use super::stretch::{Prices, Ram};
use std::ops::Range;

/// The most blocks in a layer, which keeps a program within some tens of megabytes.
pub(super) const MAX_BLOCKS: usize = 2048;
/// A cell takes about as long as this many sums in a row.
const SUMS_PER_CELL: u64 = 12;

/// The splits that are tried.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scan {
    BetweenNeighbours,
    All,
}

impl Scan {
    /// The quickest that finds the best splits.
    pub(super) fn for_ram(ram: Ram) -> Self {
        match ram {
            Ram::Slots(_) => Self::BetweenNeighbours,
            Ram::Shared { .. } => Self::All,
        }
    }

    /// The most blocks in a layer that takes no more than `effort`.
    pub(super) fn affordable_blocks(self, effort: u64) -> usize {
        (1..=MAX_BLOCKS).take_while(|&blocks| self.effort(blocks) <= effort).count()
    }

    /// What a layer takes, in cells.
    pub(super) fn effort(self, blocks: usize) -> u64 {
        let blocks = blocks as u64;
        let sums = if self == Self::All { blocks.pow(3) / 6 } else { 0 };
        (blocks + 4).pow(2) / 2 + sums / SUMS_PER_CELL
    }
}

/// A value for each stretch: in the row of its start, by rising end.
#[derive(Clone, Default)]
pub(super) struct Triangle<T> {
    blocks: usize,
    values: Vec<T>,
}

impl<T: Clone + Default> Triangle<T> {
    pub(super) fn new(blocks: usize) -> Self {
        Self { blocks, values: vec![T::default(); blocks * (blocks + 1) / 2] }
    }

    #[inline]
    fn place(&self, start: usize) -> Range<usize> {
        let length = self.blocks - start;
        let end = length * (length + 1) / 2;
        end - length..end
    }

    pub(super) fn row(&self, start: usize) -> &[T] {
        &self.values[self.place(start)]
    }

    fn row_mut(&mut self, start: usize) -> &mut [T] {
        let place = self.place(start);
        &mut self.values[place]
    }

    #[inline]
    pub(super) fn get(&self, start: usize, end: usize) -> &T {
        &self.values[self.place(start).start + (end - start - 1)]
    }
}

/// The best split of each stretch, in the low bits, and whether it beats not splitting.
pub(super) struct Splits(Triangle<u16>);

const IF_STORED: u16 = 1 << 14;
const IF_FRESH: u16 = 1 << 15;

impl Splits {
    /// The block at which to split, if that is best.
    pub(super) fn at(&self, blocks: &Range<usize>, is_stored: bool) -> Option<usize> {
        let cell = *self.0.get(blocks.start, blocks.end);
        let flag = if is_stored { IF_STORED } else { IF_FRESH };
        (cell & flag != 0).then_some(usize::from(cell % IF_STORED))
    }
}

/// The costs of what follows a split, with one checkpoint less.
#[derive(Clone, Copy)]
pub(super) enum Deeper<'a> {
    /// There is no room for a checkpoint.
    None,
    Layer(&'a Triangle<f64>),
    /// The room has no limit, so they are the layer's own.
    Same,
}

pub(super) struct Layer<'a> {
    /// The cost of all blocks before each, and the total.
    pub before: &'a [f64],
    pub deeper: Deeper<'a>,
    pub prices: Prices,
    pub scan: Scan,
}

/// The stretches from one start, by their end.
struct Row {
    start: usize,
    unsplit: Vec<f64>,
    /// The cost of the best split, if the first state is stored.
    split: Vec<f64>,
    split_at: Vec<usize>,
    /// All that the stretch costs as the first part of a split.
    as_first_part: Vec<f64>,
}

impl Layer<'_> {
    /// Sets `fresh` to the cost of each stretch whose first state is not stored. For each start,
    /// `price_unsplit` enters what the stretches cost without a split, where that is possible.
    pub(super) fn fill(
        &self,
        fresh: &mut Triangle<f64>,
        mut price_unsplit: impl FnMut(usize, &mut [f64]),
    ) -> Splits {
        let blocks = self.before.len() - 1;
        let mut cells = Triangle::new(blocks);
        let infinite = || vec![f64::INFINITY; blocks + 1];
        let mut row = Row {
            start: blocks,
            unsplit: infinite(),
            split: infinite(),
            split_at: vec![0; blocks + 1],
            as_first_part: infinite(),
        };
        for start in (0..blocks).rev() {
            row.start = start;
            row.unsplit[start + 1..].fill(f64::INFINITY);
            price_unsplit(start, &mut row.unsplit[start + 1..]);
            match self.deeper {
                Deeper::None => {}
                Deeper::Layer(deeper) => self.split(&mut row, deeper),
                Deeper::Same => self.split(&mut row, fresh),
            }
            let places = fresh.row_mut(start).iter_mut().zip(cells.row_mut(start));
            let costs = row.split[start + 1..].iter().zip(&row.unsplit[start + 1..]);
            let results = costs.zip(&row.split_at[start + 1..]);
            for ((cost, cell), ((&split, &unsplit), &at)) in places.zip(results) {
                let with_write = split + self.prices.write;
                *cost = least(with_write, unsplit);
                *cell = at as u16
                    + u16::from(split < unsplit) * IF_STORED
                    + u16::from(with_write < unsplit) * IF_FRESH;
            }
        }
        Splits(cells)
    }

    fn split(&self, row: &mut Row, deeper: &Triangle<f64>) {
        match self.scan {
            Scan::BetweenNeighbours => self.split_between_neighbours(row, deeper),
            Scan::All => self.split_anywhere(row, deeper),
        }
    }

    /// All splits of the stretch that ends at `end` have been tried.
    #[inline]
    fn settle(&self, row: &mut Row, end: usize) {
        let advance = self.before[end] - self.before[row.start];
        let stored = least(row.split[end], row.unsplit[end]);
        row.as_first_part[end] = advance + self.prices.read + stored;
    }

    /// The row still holds the splits of the next start, which give one of the two neighbours.
    fn split_between_neighbours(&self, row: &mut Row, deeper: &Triangle<f64>) {
        row.split_at[row.start + 1] = row.start + 1;
        self.settle(row, row.start + 1);
        for end in row.start + 2..self.before.len() {
            let one = row.split_at[end - 1];
            let other = row.split_at[end].min(end - 1);
            let mut best_cost = f64::INFINITY;
            let mut best_at = one;
            for at in one.min(other)..one.max(other) + 1 {
                let cost = row.as_first_part[at] + deeper.get(at, end);
                best_at = if cost < best_cost { at } else { best_at };
                best_cost = least(cost, best_cost);
            }
            row.split[end] = best_cost;
            row.split_at[end] = best_at;
            self.settle(row, end);
        }
    }

    fn split_anywhere(&self, row: &mut Row, deeper: &Triangle<f64>) {
        row.split[row.start + 1..].fill(f64::INFINITY);
        for at in row.start + 1..self.before.len() {
            self.settle(row, at);
            let first_part = row.as_first_part[at];
            let later = row.split[at + 1..].iter_mut().zip(&mut row.split_at[at + 1..]);
            for ((split, split_at), second_part) in later.zip(deeper.row(at)) {
                let cost = first_part + second_part;
                *split_at = if cost < *split { at } else { *split_at };
                *split = least(cost, *split);
            }
        }
    }
}

/// As `f64::min`, but quicker, since it need not mind NaN.
#[inline]
fn least(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}
