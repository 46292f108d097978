//! What a stretch costs if its checkpoint is on disk.

use super::effort::{Effort, ladder};

/// What recomputation and the disk cost, in blocks.
#[derive(Clone, Copy, Debug)]
pub(super) struct Prices {
    pub effort: Effort,
    pub write: f64,
    pub read: f64,
}

impl Prices {
    /// Reversing a stretch whose first state is on disk, with `free` checkpoints in RAM. With none,
    /// each visit starts from the disk.
    pub(super) fn stretch_on_disk(&self, blocks: u64, free: u64) -> f64 {
        if free > 0 {
            return self.read + self.effort.advances(blocks, free);
        }
        let visits = (blocks as f64 / self.effort.least).ceil();
        visits * self.read + Effort { growth: 0.0, ..self.effort }.advances(blocks, 1)
    }

    /// The blocks between checkpoints on disk at which a block costs least.
    pub(super) fn cheapest_period(&self, free: u64) -> u64 {
        let rate =
            |&blocks: &u64| (self.write + self.stretch_on_disk(blocks, free)) / blocks as f64;
        let visit = (self.effort.least + self.effort.growth * free as f64) as u64;
        let periods = ladder(1 << 40, 16).map(|visits| visits.saturating_mul(visit));
        periods.min_by(|a, b| rate(a).total_cmp(&rate(b))).expect("the ladder has rungs")
    }
}

/// How stretches that start on disk are reversed.
#[derive(Clone, Copy, Debug)]
pub(super) struct Periods {
    prices: Prices,
    /// The slots in RAM by then.
    ram_slots: u64,
    /// The cheapest distance between checkpoints on disk, and what a block costs at that.
    pub blocks: u64,
    pub rate: f64,
}

impl Periods {
    pub(super) fn new(prices: Prices, ram_slots: u64) -> Self {
        let blocks = prices.cheapest_period(ram_slots);
        let rate = (prices.write + prices.stretch_on_disk(blocks, ram_slots)) / blocks as f64;
        Self { prices, ram_slots, blocks, rate }
    }

    /// The cost of a stretch, where `free` slots on disk include its own. RAM reverses it whole, or
    /// one period at a time.
    pub(super) fn cost(&self, blocks: u64, free: u64) -> f64 {
        let whole = self.prices.stretch_on_disk(blocks, self.ram_slots);
        if blocks <= self.blocks || free < 2 {
            return whole;
        }
        let periods = Effort { least: self.blocks as f64, growth: 0.0 };
        whole.min(self.rate * blocks as f64 + periods.advances(blocks, free))
    }
}
