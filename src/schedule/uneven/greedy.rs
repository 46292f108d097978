//! Splits each stretch where the estimates of its two parts are least together.
//!
//! That is close to the best with many checkpoints, where a dynamic program would take too long.

use super::blocks::Blocks;
use super::estimate::Estimate;
use super::stretch::{Ram, Stretch};
use crate::schedule::shape::Choice;

/// The places that are tried in each round of the search.
const PROBES: usize = 6;
/// The most dear blocks that are tried on each side of what the search finds.
const DEAR_BLOCKS: usize = 12;

/// The choices for `whole`, which keep no records.
pub(super) fn choices(blocks: &Blocks, whole: Stretch, hope: f64) -> Vec<Choice> {
    let mut plan = Vec::new();
    let mut open = vec![whole];
    while let Some(stretch) = open.pop() {
        if stretch.fits_window() {
            plan.push(Choice::Visit);
            continue;
        }
        let at = obvious_split(stretch).unwrap_or_else(|| best_split(blocks, stretch, hope));
        plan.push(stretch.save_until(at));
        open.extend(<[Stretch; 2]>::from(stretch.split(at)));
    }
    plan
}

/// The split of a stretch that does not fit its window, if it does not depend on the costs.
pub(super) fn obvious_split(stretch: Stretch) -> Option<usize> {
    let deeper = stretch.deeper();
    match stretch.ram {
        _ if deeper.checkpoints() == 0 => Some(stretch.end - deeper.window()),
        Ram::Slots(slots) if stretch.len() as u64 - 1 <= slots => Some(stretch.start + 1),
        _ => None,
    }
}

struct Search<'a> {
    blocks: &'a Blocks,
    stretch: Stretch,
    first: Estimate<'a>,
    second: Estimate<'a>,
    best: usize,
    best_cost: f64,
}

impl Search<'_> {
    fn attempt(&mut self, at: usize) {
        let Stretch { start, end, .. } = self.stretch;
        let cost =
            self.blocks.cost(start..at) + self.first.cost(start..at) + self.second.cost(at..end);
        if cost < self.best_cost {
            self.best = at;
            self.best_cost = cost;
        }
    }
}

fn best_split(blocks: &Blocks, stretch: Stretch, hope: f64) -> usize {
    let estimate = |ram| Estimate::new(blocks, ram, stretch.len(), hope);
    let (first, second) = (estimate(stretch.ram), estimate(stretch.deeper()));
    // The second part should fill its window, and the first may as well.
    let latest = stretch.end - stretch.deeper().window();
    let earliest = (stretch.start + stretch.ram.window()).min(latest);
    let mut search =
        Search { blocks, stretch, first, second, best: earliest, best_cost: f64::INFINITY };

    let advances = std::iter::successors(Some(earliest - stretch.start), |a| Some(a + 1 + a / 2));
    for at in advances.map(|advance| stretch.start + advance).take_while(|&at| at <= latest) {
        search.attempt(at);
    }
    let mut radius = (search.best - stretch.start) / 2 + 1;
    while radius > 1 {
        let centre = search.best;
        let step = (2 * radius).div_ceil(PROBES);
        for offset in (step..radius).step_by(step) {
            search.attempt(centre.saturating_sub(offset).max(earliest));
            search.attempt((centre + offset).min(latest));
        }
        radius = step;
    }
    // The last block of the first part is advanced over only once, so a dear one belongs there.
    for side in blocks.ever_dearer(search.best - 1) {
        let splits = side.map(|block| block + 1).take(DEAR_BLOCKS);
        for at in splits.take_while(|at| (earliest..=latest).contains(at)) {
            search.attempt(at);
        }
    }
    search.best
}
