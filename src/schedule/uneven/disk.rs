//! Places the checkpoints on disk of a run that is too long for the exact program.
//!
//! The run is cut into segments that RAM reverses, and the disk reverses those as RAM does blocks.
//! If it cannot hold a checkpoint for each, fewer are cheaper, so higher prices are tried too. With
//! few slots, a dynamic program over a grid competes with that.

use super::estimate::Estimate;
use super::in_ram::{InRam, completed};
use super::segments::{self, FINE, Fineness, ROUGH};
use super::stretch::{Part, Prices, Ram, Stretch};
use super::table::{Deeper, Layer, Scan, Triangle};
use super::{greedy, grid};
use crate::schedule::shape::Choice;

/// Segments are chosen for their low estimates, so those hope for less than usual.
const HOPE: f64 = 0.7;
/// Each price is this many times the next.
const PRICE_FACTOR: f64 = 1.6;
/// The search ends when this many times the segments have gained nothing.
const PATIENCE: usize = 2;
/// The most slots for the dynamic program, and its points.
const FEW_SLOTS: u64 = 16;
const POINTS: usize = 300;

/// The choices for a checkpoint on disk every `period` blocks.
pub(super) fn periodic(whole: Stretch, period: usize) -> Vec<Part> {
    let Stretch { end, ram, .. } = whole;
    let starts = (0..end).step_by(period);
    let saves = starts.clone().skip(1).map(|_| Part::Chosen(Choice::SaveOnDisk(period as u32)));
    let periods =
        starts.map(|start| Stretch::fresh(start, start.saturating_add(period).min(end), ram));
    saves.chain(periods.rev().map(Part::Open)).collect()
}

/// The disk's choices for all blocks, in at least one slot. What they leave open is for `ram`.
pub(super) fn outline(in_ram: InRam<'_>, ram: Ram, slots: u64, prices: Prices) -> Vec<Part> {
    let estimate = Estimate::new(in_ram.blocks, ram, in_ram.blocks.len(), HOPE);
    let planner = Planner { in_ram, ram, estimate, slots, prices };
    let by_segments = planner.by_segments();
    match planner.on_grid() {
        Some(on_grid) if on_grid.cost < by_segments.cost => on_grid.parts,
        _ => by_segments.parts,
    }
}

struct Planner<'a> {
    in_ram: InRam<'a>,
    ram: Ram,
    estimate: Estimate<'a>,
    slots: u64,
    prices: Prices,
}

struct Outline {
    parts: Vec<Part>,
    cost: f64,
}

impl Planner<'_> {
    fn cost_in_ram(&self, cuts: &[usize]) -> f64 {
        cuts.windows(2).map(|cut| self.estimate.cost(cut[0]..cut[1])).sum()
    }

    fn cuts(&self, price: f64, fineness: Fineness) -> Vec<usize> {
        segments::cuts(self.in_ram.blocks, self.ram, &self.estimate, price, fineness)
    }

    /// The price of a segment at which the estimate of the whole run is least.
    fn best_price(&self) -> f64 {
        let blocks = self.in_ram.blocks;
        let true_price = self.prices.write + self.prices.read;
        if self.ram.checkpoints() == 0 || self.cuts(true_price, ROUGH).len() as u64 <= self.slots {
            return true_price;
        }
        // High prices come first, as they are quick to try.
        let highest = self.estimate.cost(0..blocks.len());
        let falling = std::iter::successors(Some(highest), |price| Some(price / PRICE_FACTOR));
        let above = falling.take_while(|&price| price > true_price.max(blocks.mean() / 2.0));
        let mut best_price = highest;
        let mut best_count = 1;
        let mut best_cost = highest;
        for price in above.chain([true_price]) {
            let cuts = self.cuts(price, ROUGH);
            let count = cuts.len() - 1;
            let merged = blocks.merged(&cuts);
            let on_disk =
                Estimate::new(&merged, Ram::Slots(self.slots), count, HOPE).cost(0..count);
            let cost = on_disk + self.cost_in_ram(&cuts) + true_price * (count - 1) as f64;
            if cost < best_cost {
                best_price = price;
                best_count = count;
                best_cost = cost;
            } else if count > PATIENCE * (best_count + 1) {
                break;
            }
        }
        best_price
    }

    fn by_segments(&self) -> Outline {
        let cuts = self.cuts(self.best_price(), FINE);
        let segments = self.in_ram.blocks.merged(&cuts);
        let on_disk = InRam { blocks: &segments, copies: self.prices, ..self.in_ram };
        let whole = Stretch::fresh(0, segments.len(), Ram::Slots(self.slots));
        let plans = [Some(on_disk.choices(whole)), self.in_groups(on_disk)];
        let choices = on_disk.cheapest(whole, plans.into_iter().flatten());
        let cost = on_disk.cost(whole, &choices) + self.cost_in_ram(&cuts);
        let segment = |nth: usize| Stretch::fresh(cuts[nth], cuts[nth + 1], self.ram);
        Outline { parts: spread(&choices, &cuts, Choice::SaveOnDisk, segment), cost }
    }

    /// Where a write costs more than a segment, one checkpoint serves a group of them in turn.
    fn in_groups(&self, on_disk: InRam<'_>) -> Option<Vec<Choice>> {
        let segments = on_disk.blocks;
        let one = Ram::Slots(1);
        let estimate = Estimate::new(segments, one, segments.len(), HOPE);
        let cuts = segments::cuts(segments, one, &estimate, self.prices.write, FINE);
        let groups = segments.merged(&cuts);
        if groups.len() == segments.len() || self.slots < 2 {
            return None;
        }
        let whole = Stretch::fresh(0, groups.len(), Ram::Slots(self.slots - 1));
        let prices = Prices { write: 0.0, ..self.prices };
        let choices = InRam { blocks: &groups, copies: prices, ..on_disk }.choices(whole);
        let group = |nth: usize| Stretch::fresh(cuts[nth], cuts[nth + 1], one);
        let parts = spread(&choices, &cuts, Choice::Save, group);
        Some(completed(parts, |group| greedy::choices(segments, group, HOPE)))
    }

    fn on_grid(&self) -> Option<Outline> {
        if self.slots > FEW_SLOTS {
            return None;
        }
        let blocks = self.in_ram.blocks;
        let points = grid::points(blocks, 0..blocks.len(), POINTS);
        let cells = points.len() - 1;
        let before: Vec<f64> = points.iter().map(|&at| blocks.before()[at]).collect();
        let layer =
            |deeper| Layer { before: &before, deeper, prices: self.prices, scan: Scan::All };
        let mut in_ram = Triangle::new(cells);
        let mut splits = vec![layer(Deeper::None).fill(&mut in_ram, |start, unsplit| {
            for (cost, &end) in unsplit.iter_mut().zip(&points[start + 1..]) {
                *cost = self.estimate.cost(points[start]..end);
            }
        })];
        let mut costs = in_ram.clone();
        for _ in 0..self.slots {
            let deeper = std::mem::replace(&mut costs, Triangle::new(cells));
            let layer = Layer { deeper: Deeper::Layer(&deeper), ..layer(Deeper::None) };
            let leave_to_ram = |start, row: &mut [f64]| row.copy_from_slice(in_ram.row(start));
            splits.push(layer.fill(&mut costs, leave_to_ram));
        }

        let mut parts = Vec::new();
        let mut open = vec![(splits.len() - 1, 0..cells, false)];
        while let Some((slots, span, is_stored)) = open.pop() {
            let start = points[span.start];
            let Some(at) = splits[slots].at(&span, is_stored) else {
                parts.push(Part::Open(Stretch::fresh(start, points[span.end], self.ram)));
                continue;
            };
            parts.push(Part::Chosen(Choice::SaveOnDisk((points[at] - start) as u32)));
            open.push((slots, span.start..at, true));
            open.push((slots - 1, at..span.end, false));
        }
        Some(Outline { parts, cost: *costs.get(0, cells) })
    }
}

/// Turns choices over the stretches between `cuts` into those over their blocks. Each stretch that
/// they visit is left `open`.
fn spread(
    choices: &[Choice],
    cuts: &[usize],
    save: fn(u32) -> Choice,
    open: impl Fn(usize) -> Stretch,
) -> Vec<Part> {
    let mut starts = vec![0];
    let part = |&choice| {
        let start = starts.pop().expect("each choice is for an open stretch");
        let Choice::Save(advance) = choice else { return Part::Open(open(start)) };
        let at = start + advance as usize;
        starts.extend([start, at]);
        Part::Chosen(save((cuts[at] - cuts[start]) as u32))
    };
    choices.iter().map(part).collect()
}
