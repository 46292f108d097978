//! The costs of a run's blocks, arranged to answer questions about any stretch quickly.

use crate::schedule::step_costs::running_sums;
use std::ops::Range;

/// Blocks of about the same cost count as one class.
pub(super) const CLASSES: usize = 16;
/// The most rows in the table of counts.
const MAX_ROWS: usize = 1 << 17;
/// A block counts as dearer than another if it costs this many times as much.
const DEARER: f64 = 1.05;
/// Marks that there is no dearer block.
const NONE: u32 = u32::MAX;

pub(super) struct Blocks {
    /// The cost of all blocks before each, and the total.
    before: Vec<f64>,
    /// The running sums of `before`.
    sums_of_before: Vec<f64>,
    /// The mean cost of each class, rising.
    class_means: Vec<f64>,
    classes: Vec<u8>,
    /// How many blocks of each class come before each multiple of `stride`.
    counts: Vec<[u32; CLASSES]>,
    stride: usize,
    /// The nearest dearer block after each, and before each.
    nearest_dearer: [Vec<u32>; 2],
}

impl Blocks {
    /// From the cost of all blocks before each, and the total. There must be a block.
    pub(super) fn new(before: Vec<f64>) -> Self {
        let costs: Vec<f64> = before.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let mut sorted = costs.clone();
        sorted.sort_unstable_by(f64::total_cmp);
        let groups = grouped(&sorted);
        let class = |cost: &f64| groups[1..].partition_point(|group| group[0] <= *cost) as u8;
        let classes: Vec<u8> = costs.iter().map(class).collect();
        let stride = classes.len().div_ceil(MAX_ROWS);
        let mut counts = vec![[0; CLASSES]];
        for chunk in classes.chunks(stride) {
            counts.push(counted(counts[counts.len() - 1], chunk));
        }
        Self {
            sums_of_before: running_sums(before.iter().copied()),
            before,
            class_means: groups.into_iter().map(mean).collect(),
            classes,
            counts,
            stride,
            nearest_dearer: [
                nearest_dearer(&costs, (0..costs.len()).rev()),
                nearest_dearer(&costs, 0..costs.len()),
            ],
        }
    }

    /// The stretches between `cuts`, each as one block.
    pub(super) fn merged(&self, cuts: &[usize]) -> Self {
        Self::new(cuts.iter().map(|&cut| self.before[cut]).collect())
    }

    pub(super) fn mean(&self) -> f64 {
        self.cost(0..self.len()) / self.len() as f64
    }

    pub(super) fn len(&self) -> usize {
        self.classes.len()
    }

    pub(super) fn before(&self) -> &[f64] {
        &self.before
    }

    #[inline]
    pub(super) fn cost(&self, blocks: Range<usize>) -> f64 {
        self.before[blocks.end] - self.before[blocks.start]
    }

    #[inline]
    pub(super) fn cost_of(&self, block: usize) -> f64 {
        self.cost(block..block + 1)
    }

    /// The cost of advancing to each of the blocks from `start`.
    pub(super) fn cost_of_reaching_each(&self, start: usize, blocks: Range<usize>) -> f64 {
        let all = self.sums_of_before[blocks.end] - self.sums_of_before[blocks.start];
        all - blocks.len() as f64 * self.before[start]
    }

    /// The mean cost of each class and how many of the blocks are in it, the dearest first.
    #[inline]
    pub(super) fn by_class(&self, blocks: Range<usize>) -> impl Iterator<Item = (f64, u32)> {
        let earlier = self.counts_before(blocks.start);
        let all = self.counts_before(blocks.end);
        let counts: [u32; CLASSES] = std::array::from_fn(|class| all[class] - earlier[class]);
        self.class_means.iter().copied().zip(counts).rev()
    }

    #[inline]
    fn counts_before(&self, block: usize) -> [u32; CLASSES] {
        if self.stride == 1 {
            return self.counts[block];
        }
        let row = block / self.stride;
        counted(self.counts[row], &self.classes[row * self.stride..block])
    }

    /// On each side of `block`, the blocks that are dearer than all between, the nearest first.
    pub(super) fn ever_dearer(&self, block: usize) -> [impl Iterator<Item = usize>; 2] {
        self.nearest_dearer.each_ref().map(|nearest| {
            let next = |&block: &usize| (nearest[block] != NONE).then(|| nearest[block] as usize);
            std::iter::successors(next(&block), next)
        })
    }
}

fn mean(costs: &[f64]) -> f64 {
    costs.iter().sum::<f64>() / costs.len() as f64
}

/// Sorted costs that may become two classes, below their mean and from there on.
#[derive(Clone, Copy)]
struct Group<'a> {
    costs: &'a [f64],
    below_mean: usize,
    spread: f64,
}

impl<'a> Group<'a> {
    fn new(costs: &'a [f64]) -> Self {
        let mean = mean(costs);
        let below_mean = costs[..costs.len() - 1].partition_point(|&cost| cost < mean);
        let spread = costs[..below_mean].iter().map(|cost| mean - cost).sum();
        Self { costs, below_mean, spread }
    }
}

/// Sorts costs into classes, by halving the one with the most spread again and again.
fn grouped(sorted: &[f64]) -> Vec<&[f64]> {
    /// Less spread than this, in mean steps, comes from rounding.
    const NOISE: f64 = 1e-4;
    let mut groups = vec![Group::new(sorted)];
    while groups.len() < CLASSES {
        let spread = groups.iter().map(|group| group.spread).enumerate();
        let widest =
            spread.filter(|&(_, spread)| spread > NOISE).max_by(|a, b| a.1.total_cmp(&b.1));
        let Some((nth, _)) = widest else { break };
        let (cheaper, dearer) = groups[nth].costs.split_at(groups[nth].below_mean);
        groups.splice(nth..=nth, [cheaper, dearer].map(Group::new));
    }
    groups.into_iter().map(|group| group.costs).collect()
}

fn counted(mut counts: [u32; CLASSES], classes: &[u8]) -> [u32; CLASSES] {
    for &class in classes {
        counts[usize::from(class)] += 1;
    }
    counts
}

/// For each block, a near one that is dearer and comes earlier in `order`.
fn nearest_dearer(costs: &[f64], order: impl Iterator<Item = usize>) -> Vec<u32> {
    let mut nearest = vec![NONE; costs.len()];
    let mut latest = NONE;
    for block in order {
        while latest != NONE && costs[latest as usize] <= DEARER * costs[block] {
            latest = nearest[latest as usize];
        }
        nearest[block] = latest;
        latest = block as u32;
    }
    nearest
}
