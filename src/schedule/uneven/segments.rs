//! Cuts a run into segments that RAM reverses, where their estimates and a price for each are least.

use super::blocks::Blocks;
use super::estimate::Estimate;
use super::grid;
use super::stretch::Ram;

/// A segment starts at most this many points before the best one that ends a point earlier.
const LOOK_BACK: usize = 3;
/// After so many starts that are tried in a row, the gaps between them grow.
const CLOSE_STARTS: usize = 8;

/// The points of a grid in a usual segment, and the least in the run.
#[derive(Clone, Copy)]
pub(super) struct Fineness {
    per_segment: usize,
    least: usize,
}

/// Enough to compare prices.
pub(super) const ROUGH: Fineness = Fineness { per_segment: 3, least: 100 };
pub(super) const FINE: Fineness = Fineness { per_segment: 10, least: 500 };

/// The first block of each segment, and the end. `estimate` is that for `ram`.
pub(super) fn cuts(
    blocks: &Blocks,
    ram: Ram,
    estimate: &Estimate<'_>,
    price: f64,
    fineness: Fineness,
) -> Vec<usize> {
    if ram.checkpoints() == 0 {
        let ends = (1..blocks.len() + 1).rev().step_by(ram.window());
        return std::iter::once(0).chain(ends.rev()).collect();
    }
    let length = usual_length(blocks, ram, estimate, price);
    let count = (fineness.per_segment * blocks.len() / length).max(fineness.least);
    cuts_at(blocks, estimate, &grid::points(blocks, 0..blocks.len(), count), price)
}

/// About the length of a segment of mean blocks. A segment takes another
/// repetition if that costs less than the checkpoints that it saves.
fn usual_length(blocks: &Blocks, ram: Ram, estimate: &Estimate<'_>, price: f64) -> usize {
    let price = price / blocks.mean();
    if ram.checkpoints() == 1 {
        return (2.0 * price * ram.window() as f64).sqrt() as usize + ram.window();
    }
    let mut shorter = 0;
    let mut length = 1;
    for reach in estimate.reaches() {
        length = reach;
        shorter += reach;
        if shorter as f64 >= price {
            break;
        }
    }
    length
}

/// The first point, the last, and those between at which segments are best cut.
fn cuts_at(blocks: &Blocks, estimate: &Estimate<'_>, points: &[usize], price: f64) -> Vec<usize> {
    let last = points.len() - 1;
    let mut costs = vec![0.0; points.len()];
    let mut starts = vec![0_usize; points.len()];
    for end in 1..=last {
        // The last segment needs no checkpoint and no advance, so it may start much earlier.
        let earliest = if end == last { 0 } else { starts[end - 1].saturating_sub(LOOK_BACK) };
        let growth = if end == last { usize::MAX } else { CLOSE_STARTS };
        let offsets = std::iter::successors(Some(0), |offset| Some(offset + 1 + offset / growth));
        costs[end] = f64::INFINITY;
        for start in offsets.map(|offset| earliest + offset).take_while(|&start| start < end) {
            let segment = points[start]..points[end];
            let leaving = if end == last { 0.0 } else { price + blocks.cost(segment.clone()) };
            let cost = costs[start] + leaving + estimate.cost(segment);
            if cost < costs[end] {
                costs[end] = cost;
                starts[end] = start;
            }
        }
    }
    let backwards = std::iter::successors(Some(last), |&end| (end > 0).then(|| starts[end]));
    let mut cuts: Vec<usize> = backwards.map(|nth| points[nth]).collect();
    cuts.reverse();
    cuts
}
