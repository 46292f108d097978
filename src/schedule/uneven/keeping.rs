//! Chooses the records that the first pass over a stretch keeps, so that dear steps run only once.
//!
//! A kept record takes room from all that follows, and so does each checkpoint. So room gets a
//! price. Blocks that cost more than their room are kept, and those between are cut into segments,
//! each behind a checkpoint. Several prices are tried, and the estimate picks one.

use super::blocks::Blocks;
use super::estimate::{Estimate, USUAL_HOPE};
use super::stretch::{Part, Prices, Stretch};
use crate::schedule::shape::Choice;

/// The prices in the first round, and the rounds that then halve the gaps around the best.
const PRICES: i32 = 8;
const REFINEMENTS: usize = 3;
/// The lowest price of a record's room, as a share of the mean block's cost.
const LOWEST_PRICE: f64 = 0.05;
/// Ending the pass is considered each time that the room has shrunk by one part in this many.
const ENDINGS: usize = 24;

/// The choices of a first pass, which leave `rest` open.
struct Pass {
    choices: Vec<Choice>,
    segments: Vec<Stretch>,
    rest: Stretch,
    /// The estimate for the whole stretch.
    cost: f64,
}

/// The first pass over a stretch that does not fit its window. The stretch that it leaves at its
/// end comes before all other open parts. `None` if no record is worth keeping.
pub(super) fn first_pass(blocks: &Blocks, whole: Stretch, copies: Prices) -> Option<Vec<Part>> {
    let planner = Planner { blocks, whole, copies: copies.write + copies.read };
    let costs = (whole.start..whole.end).map(|block| blocks.cost_of(block));
    let highest = costs.fold(f64::MIN_POSITIVE, f64::max);
    let lowest = LOWEST_PRICE * blocks.cost(whole.start..whole.end) / whole.len() as f64;
    // Square roots are rounded alike on every machine, so all ranks get the same plan.
    let mut factor = (lowest / highest).sqrt().sqrt().sqrt();
    let prices = std::iter::successors(Some(highest * factor), |price| Some(price * factor));
    let priced = |price: f64| (price, planner.pass(price));
    let by_cost = |a: &(f64, Pass), b: &(f64, Pass)| a.1.cost.total_cmp(&b.1.cost);
    let mut best = prices.take(PRICES as usize).map(priced).min_by(by_cost)?;
    for _ in 0..REFINEMENTS {
        factor = factor.sqrt();
        let neighbours = [best.0 * factor, best.0 / factor].map(priced);
        best = std::iter::once(best).chain(neighbours).min_by(by_cost)?;
    }
    let Pass { choices, segments, rest, .. } = best.1;
    let open = std::iter::once(rest).chain(segments.into_iter().rev()).map(Part::Open);
    let keeps_any = choices.iter().any(|choice| matches!(choice, Choice::Keep(_)));
    keeps_any.then(|| choices.into_iter().map(Part::Chosen).chain(open).collect())
}

struct Planner<'a> {
    blocks: &'a Blocks,
    whole: Stretch,
    /// The cost of a save and a load.
    copies: f64,
}

impl Planner<'_> {
    fn estimate(&self, stretch: Stretch) -> Estimate<'_> {
        Estimate::new(self.blocks, stretch.ram, stretch.len(), USUAL_HOPE)
    }

    /// For each block, what is gained by keeping it when a segment could go on over it. That counts
    /// the later blocks too, as the next one that is not kept needs a new checkpoint.
    fn gains(&self, record_price: f64, checkpoint_price: f64) -> Vec<f64> {
        let mut gains = vec![0.0; self.whole.len()];
        let mut later_loss = 0.0;
        for (nth, gain) in gains.iter_mut().enumerate().rev() {
            *gain = self.blocks.cost_of(self.whole.start + nth) - record_price - later_loss;
            later_loss = (-*gain).clamp(0.0, checkpoint_price);
        }
        gains
    }

    /// Follows one price, and ends the pass where the estimate is least.
    fn pass(&self, record_price: f64) -> Pass {
        let checkpoint_price = record_price * self.whole.ram.checkpoint_size() + self.copies;
        let gains = self.gains(record_price, checkpoint_price);
        let gain = |block: usize| gains[block - self.whole.start];
        let mut choices = Vec::new();
        let mut segments = Vec::new();
        let mut rest = self.whole;
        let mut spent = 0.0;
        let mut segment_price = checkpoint_price;
        let mut next_kept = rest.start;
        let mut next_ending = usize::MAX;
        let mut best = Ending { choices: 0, segments: 0, rest, cost: f64::INFINITY };
        loop {
            let is_over = rest.fits_window() || rest.ram.beside_records(1).is_none();
            if is_over || rest.ram.window() <= next_ending {
                next_ending = rest.ram.window() - rest.ram.window() / ENDINGS;
                let cost = spent + self.estimate(rest).cost(rest.start..rest.end);
                if cost < best.cost {
                    best = Ending { choices: choices.len(), segments: segments.len(), rest, cost };
                }
            }
            let Some(beside_record) = rest.ram.beside_records(1).filter(|_| !is_over) else {
                break;
            };
            if gain(rest.start) > -checkpoint_price {
                choices.push(Choice::Keep(1));
                rest = Stretch::fresh(rest.start + 1, rest.end, beside_record);
                continue;
            }
            if rest.deeper().checkpoints() == 0 {
                break;
            }
            let latest = rest.end - rest.deeper().window();
            if next_kept <= rest.start {
                let mut later = rest.start + 1..rest.end;
                next_kept = later.find(|&block| gain(block) > 0.0).unwrap_or(rest.end);
            }
            let gap = Stretch { end: next_kept.min(latest), ..rest };
            let estimate = self.estimate(gap);
            let at = segment_end(gap, &estimate, &mut segment_price);
            spent += self.copies + self.blocks.cost(rest.start..at) + estimate.cost(rest.start..at);
            choices.push(rest.save_until(at));
            let (segment, after) = rest.split(at);
            segments.push(segment);
            rest = after;
        }
        choices.truncate(best.choices);
        segments.truncate(best.segments);
        Pass { choices, segments, rest: best.rest, cost: best.cost }
    }
}

/// A point at which a pass may end: after so many choices and segments.
struct Ending {
    choices: usize,
    segments: usize,
    rest: Stretch,
    cost: f64,
}

/// The end of the first segment in a gap between kept records: that with the least cost for each
/// block. Room that is left later lengthens fewer segments, so the `price` of a checkpoint falls.
fn segment_end(gap: Stretch, estimate: &Estimate<'_>, price: &mut f64) -> usize {
    let shrinkage = gap.deeper().window() as f64 / gap.ram.window() as f64;
    let mut end = gap.start;
    let mut least_rate = f64::INFINITY;
    let mut later_price = *price;
    for reach in estimate.reaches() {
        let longer = (gap.start + reach).min(gap.end);
        let rate = (*price + estimate.cost(gap.start..longer)) / (longer - gap.start) as f64;
        if rate >= least_rate {
            break;
        }
        end = longer;
        least_rate = rate;
        later_price *= shrinkage;
    }
    let in_two = estimate.cost(gap.start..end) + *price + estimate.cost(end..gap.end);
    if end == gap.end || estimate.cost(gap.start..gap.end) <= in_two {
        return gap.end;
    }
    *price = later_price;
    end
}
