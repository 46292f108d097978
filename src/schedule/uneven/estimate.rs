//! A quick estimate of what the advances in a stretch cost.
//!
//! With `c` checkpoints, at most `β(c, r)` blocks are advanced over no more than `r` times. The
//! cost would be least if the dearest blocks could take the best of those places, whatever their
//! order. With many checkpoints a plan comes close to that. With few, the order leaves little
//! choice, and each block costs about as much as the mean one. The estimate mixes the two.

use super::blocks::Blocks;
use super::stretch::Ram;
use std::ops::Range;

/// The share of the gain from sorting that many checkpoints usually achieve.
pub(super) const USUAL_HOPE: f64 = 0.9;
/// With this many checkpoints, half of that is expected.
const HALF_HOPE_CHECKPOINTS: f64 = 2.0;
/// The advances to so many windows are added one by one.
const FEW_WINDOWS: usize = 6;
/// A search of the reaches skips this many at a time.
const LEAP: usize = 16;

/// The estimates in some RAM, for stretches up to some length.
pub(super) struct Estimate<'a> {
    blocks: &'a Blocks,
    ram: Ram,
    window: usize,
    /// The window beside all the checkpoints that fit, and what each of them takes from it.
    last_window: f64,
    checkpoint_size: f64,
    /// The share of the gain from sorting that is expected.
    sorting: f64,
    /// The most blocks that are reversed with one advance over each, with two, and so on.
    /// There are none with fewer than two checkpoints.
    reaches: Vec<Reach>,
}

#[derive(Clone, Copy)]
struct Reach {
    blocks: f64,
    /// The sum of the shorter reaches.
    shorter: f64,
}

impl<'a> Estimate<'a> {
    pub(super) fn new(blocks: &'a Blocks, ram: Ram, longest: usize, hope: f64) -> Self {
        let checkpoints = ram.checkpoints() as f64;
        let checkpoint_size = ram.checkpoint_size();
        let last_window = (ram.window() as f64 - checkpoints * checkpoint_size).max(1.0);
        let mut reaches = Vec::new();
        let mut beta = 1.0;
        let mut shorter = 0.0;
        for repetitions in (1..).map(f64::from).take_while(|_| checkpoints > 1.0) {
            beta *= (checkpoints + repetitions) / repetitions;
            let mean_window = last_window + checkpoint_size * checkpoints / (repetitions + 1.0);
            let reach = beta * mean_window;
            reaches.push(Reach { blocks: reach, shorter });
            shorter += reach;
            if reach >= longest as f64 {
                break;
            }
        }
        let sorting = hope * checkpoints / (checkpoints + HALF_HOPE_CHECKPOINTS);
        Self { blocks, ram, window: ram.window(), last_window, checkpoint_size, sorting, reaches }
    }

    /// The lengths at which a stretch of equal blocks begins to need another repetition.
    pub(super) fn reaches(&self) -> impl Iterator<Item = usize> {
        std::iter::once(self.window).chain(self.reaches.iter().map(|reach| reach.blocks as usize))
    }

    /// The blocks at the end of a stretch that are never advanced over. They fill the window that
    /// is left once there are enough checkpoints for the rest.
    #[inline]
    fn visited_at_once(&self, length: usize) -> usize {
        if self.checkpoint_size == 0.0 {
            return 1;
        }
        let widest = self.window as f64 - self.checkpoint_size;
        let beyond_two_windows = (length as f64 - self.window as f64 - widest).max(0.0);
        let squared = widest * widest - 2.0 * self.checkpoint_size * beyond_two_windows;
        (squared.max(0.0).sqrt().max(self.last_window) as usize).min(length - 1)
    }

    /// The advances over `length` equal blocks after the first over each. `nth` is a reach that is
    /// too short or just long enough, and becomes the latter.
    #[inline]
    fn repeats(&self, length: f64, nth: &mut usize) -> f64 {
        while self.reaches.get(*nth + LEAP).is_some_and(|reach| reach.blocks < length) {
            *nth += LEAP;
        }
        while self.reaches[*nth].blocks < length {
            *nth += 1;
        }
        *nth as f64 * length - self.reaches[*nth].shorter
    }

    /// With no other checkpoint, each window is reached from the start. Many windows count as if a
    /// share of one began at every block.
    fn cost_from_one_checkpoint(&self, stretch: Range<usize>) -> f64 {
        let Some(beside) = self.ram.beside_checkpoint() else { return f64::INFINITY };
        let window = beside.window();
        let starts = stretch.start + self.window - window + 1..stretch.end - window + 1;
        let reaching = |block| self.blocks.cost(stretch.start..block);
        if starts.len() <= FEW_WINDOWS * window {
            return starts.rev().step_by(window).map(reaching).sum();
        }
        let each = self.blocks.cost_of_reaching_each(stretch.start, starts.clone());
        (each + reaching(starts.end - 1) * (window - 1) as f64 / 2.0) / window as f64
    }

    pub(super) fn cost(&self, stretch: Range<usize>) -> f64 {
        if stretch.len() <= self.window {
            return 0.0;
        }
        let Some(first_reach) = self.reaches.first() else {
            return self.cost_from_one_checkpoint(stretch);
        };
        let at_once = self.visited_at_once(stretch.len());
        let advanced = stretch.start..stretch.end - at_once;
        let once = self.blocks.cost(advanced.clone());
        if stretch.len() as f64 <= first_reach.blocks {
            return once;
        }
        let mut nth = 0;
        let mut placed = at_once as f64;
        let mut repeats = 0.0;
        let mut sorted = 0.0;
        let mut total = f64::MIN_POSITIVE;
        for (mean, count) in self.blocks.by_class(advanced.clone()).filter(|&(_, count)| count > 0)
        {
            placed += f64::from(count);
            let so_far = self.repeats(placed, &mut nth);
            sorted += mean * (so_far - repeats);
            total += mean * f64::from(count);
            repeats = so_far;
        }
        let unsorted = repeats / advanced.len() as f64;
        once * (1.0 + self.sorting * sorted / total + (1.0 - self.sorting) * unsorted)
    }
}
