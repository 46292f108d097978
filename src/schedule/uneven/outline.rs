//! The first splits of a long stretch, from a dynamic program over a grid of its blocks.
//!
//! What lies between a few points is priced by the estimate. Only the splits of the longest
//! stretches are taken, and the shorter ones are left open for a finer grid.

use super::blocks::Blocks;
use super::estimate::{Estimate, USUAL_HOPE};
use super::grid;
use super::stretch::{Part, Prices, Ram, Stretch};
use super::table::{Deeper, Layer, Scan, Splits, Triangle};
use crate::schedule::shape::Choice;
use std::ops::Range;

const MAX_POINTS: usize = 400;
const MIN_POINTS: usize = 16;
/// A grid with fewer points for each checkpoint could not place them.
const POINTS_PER_CHECKPOINT: usize = 4;
/// A stretch is left open if it has at most one in this many of the points.
const OPEN_SHARE: usize = 6;

/// `None` if `effort`, in cells, does not buy a grid that is fine enough.
pub(super) fn outline(
    blocks: &Blocks,
    whole: Stretch,
    copies: Prices,
    effort: u64,
) -> Option<Vec<Part>> {
    let checkpoints = whole.ram.checkpoints() as usize;
    let least_points = MIN_POINTS.max(POINTS_PER_CHECKPOINT * checkpoints);
    if least_points > MAX_POINTS {
        return None;
    }
    let scan = Scan::for_ram(whole.ram);
    let least_points = least_points.min(whole.len());
    let mut rams = whole.ram.remainders(effort / scan.effort(least_points))?;
    rams.retain(|ram| ram.checkpoints() > 0);
    let count = scan.affordable_blocks(effort / rams.len() as u64).min(MAX_POINTS);
    let mut points = grid::points(blocks, whole.start..whole.end, count);
    if whole.ram.beside_records(1).is_some() {
        grid::single_out(blocks, &mut points, whole.ram.window().min(count / 8));
    }
    let program = Program { blocks, whole, points, rams, copies };
    let parts = program.follow(&program.solve());
    matches!(parts[0], Part::Chosen(_)).then_some(parts)
}

struct Program<'a> {
    blocks: &'a Blocks,
    whole: Stretch,
    points: Vec<usize>,
    /// Each has a layer. They rise, and each holds a checkpoint.
    rams: Vec<Ram>,
    copies: Prices,
}

/// The layers so far. Without records to keep, only the latest has its costs.
#[derive(Default)]
struct Layers {
    costs: Vec<Triangle<f64>>,
    splits: Vec<Splits>,
}

impl Program<'_> {
    fn cells(&self) -> usize {
        self.points.len() - 1
    }

    fn layer_of(&self, ram: Ram) -> Option<usize> {
        self.rams.binary_search(&ram).ok()
    }

    /// What is left of `ram` if the records of the cell are kept.
    fn beside_cell(&self, ram: Ram, cell: usize) -> Option<Ram> {
        ram.beside_records(self.points[cell + 1] - self.points[cell])
    }

    /// The most cells from `start` that get an estimate. The last checkpoint must be followed by a
    /// single window, which no grid can place, so with only one they all do.
    fn estimated_cells(&self, ram: Ram, start: usize) -> usize {
        let limit = self.points[start] + 2 * ram.window();
        let in_two_windows = self.points[start + 1..].partition_point(|&end| end <= limit);
        match ram.checkpoints() as usize {
            1 => self.cells(),
            checkpoints => in_two_windows.max(1 + checkpoints / POINTS_PER_CHECKPOINT),
        }
    }

    fn solve(&self) -> Layers {
        let before: Vec<f64> = self.points.iter().map(|&at| self.blocks.before()[at]).collect();
        let mut layers = Layers::default();
        let mut spare = None;
        for &ram in &self.rams {
            let earlier = &layers.costs;
            let deeper = ram.beside_checkpoint().and_then(|ram| self.layer_of(ram));
            let layer = Layer {
                before: &before,
                deeper: deeper.map_or(Deeper::None, |deeper| Deeper::Layer(&earlier[deeper])),
                prices: self.copies,
                scan: Scan::for_ram(ram),
            };
            let estimate = Estimate::new(self.blocks, ram, self.whole.len(), USUAL_HOPE);
            let mut costs = spare.take().unwrap_or_else(|| Triangle::new(self.cells()));
            layers.splits.push(layer.fill(&mut costs, |start, unsplit| {
                if let Some(rest) = self.beside_cell(ram, start).and_then(|ram| self.layer_of(ram))
                {
                    unsplit[1..].copy_from_slice(earlier[rest].row(start + 1));
                }
                let ends = unsplit.iter_mut().zip(&self.points[start + 1..]);
                for (cost, &end) in ends.take(self.estimated_cells(ram, start)) {
                    *cost = cost.min(estimate.cost(self.points[start]..end));
                }
            }));
            if matches!(ram, Ram::Slots(_)) {
                spare = layers.costs.last_mut().map(std::mem::take);
            }
            layers.costs.push(costs);
        }
        layers
    }

    /// What is left of the stretch's RAM, if its cost comes from keeping its first cell.
    fn ram_after_keeping(&self, layers: &Layers, ram: Ram, span: &Range<usize>) -> Option<Ram> {
        let cost = |ram, start| Some(*layers.costs[self.layer_of(ram)?].get(start, span.end));
        let rest = self.beside_cell(ram, span.start).filter(|_| span.len() > 1)?;
        (cost(rest, span.start + 1)? <= cost(ram, span.start)?).then_some(rest)
    }

    fn follow(&self, layers: &Layers) -> Vec<Part> {
        let mut parts = Vec::new();
        let mut open = vec![(self.whole, 0..self.cells())];
        while let Some((stretch, span)) = open.pop() {
            let is_long = span.len() > self.cells() / OPEN_SHARE && !stretch.fits_window();
            let Some(layer) = self.layer_of(stretch.ram).filter(|_| is_long) else {
                parts.push(Part::Open(stretch));
                continue;
            };
            if let Some(at) = layers.splits[layer].at(&span, stretch.is_stored) {
                let (first, second) = stretch.split(self.points[at]);
                parts.push(Part::Chosen(stretch.save_until(self.points[at])));
                open.push((first, span.start..at));
                open.push((second, at..span.end));
            } else if let Some(ram) = self.ram_after_keeping(layers, stretch.ram, &span) {
                let next = self.points[span.start + 1];
                parts.push(Part::Chosen(Choice::Keep((next - stretch.start) as u32)));
                open.push((Stretch::fresh(next, stretch.end, ram), span.start + 1..span.end));
            } else {
                parts.push(Part::Open(stretch));
            }
        }
        parts
    }
}
