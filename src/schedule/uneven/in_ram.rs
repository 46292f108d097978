//! Plans a stretch in RAM, each part by the best method that it can afford.

use super::blocks::Blocks;
use super::estimate::USUAL_HOPE;
use super::exact::Program;
use super::stretch::{Part, Prices, Stretch, push};
use super::{greedy, keeping, outline};
use crate::schedule::shape::Choice;

/// The hopes of the greedy plans that are compared, where that is worth the time.
const HOPES: [f64; 3] = [1.0, 0.8, 0.5];
/// It is with this much effort for each block, or in a stretch with one in so many of all blocks.
const AMPLE_EFFORT: u64 = 150;
const LARGE_SHARE: usize = 16;
/// With ample effort or long windows, records are kept in up to this many passes over a block.
const KEEPING_PASSES: u32 = 3;
const LONG_WINDOW: usize = 64;

#[derive(Clone, Copy)]
pub(super) struct InRam<'a> {
    pub blocks: &'a Blocks,
    pub copies: Prices,
    /// The cells that a dynamic program may take for each block of its stretch.
    pub effort_per_block: u64,
}

impl InRam<'_> {
    pub(super) fn choices(&self, stretch: Stretch) -> Vec<Choice> {
        let is_quick = self.effort_per_block >= AMPLE_EFFORT || stretch.ram.window() >= LONG_WINDOW;
        self.keeping_records(stretch, if is_quick { KEEPING_PASSES } else { 1 })
    }

    fn effort(&self, stretch: Stretch) -> u64 {
        self.effort_per_block * stretch.len() as u64
    }

    fn exactly(&self, stretch: Stretch) -> Option<Vec<Choice>> {
        let program = Program::new(stretch, self.copies, self.effort(stretch))?;
        Some(program.solve(self.blocks.before()))
    }

    /// The better of a plan that keeps records in up to so many `passes`, and one that does not.
    fn keeping_records(&self, stretch: Stretch, passes: u32) -> Vec<Choice> {
        if passes == 0 || stretch.fits_window() || stretch.ram.beside_records(1).is_none() {
            return self.by_splits(stretch);
        }
        if let Some(plan) = self.exactly(stretch) {
            return plan;
        }
        let keeping = keeping::first_pass(self.blocks, stretch, self.copies)
            .map(|parts| completed(parts, |open| self.keeping_records(open, passes - 1)));
        self.cheapest(stretch, keeping.into_iter().chain([self.by_splits(stretch)]))
    }

    fn by_splits(&self, stretch: Stretch) -> Vec<Choice> {
        let greedy = |hope| greedy::choices(self.blocks, stretch, hope);
        let may_keep = stretch.ram.beside_records(1).is_some();
        if stretch.fits_window() || (!may_keep && greedy::obvious_split(stretch).is_some()) {
            return greedy(USUAL_HOPE);
        }
        if let Some(plan) = self.exactly(stretch) {
            return plan;
        }
        if let Some(parts) =
            outline::outline(self.blocks, stretch, self.copies, self.effort(stretch))
        {
            return completed(parts, |open| self.by_splits(open));
        }
        if self.effort_per_block >= AMPLE_EFFORT || stretch.len() * LARGE_SHARE >= self.blocks.len()
        {
            return self.cheapest(stretch, HOPES.into_iter().map(greedy));
        }
        greedy(USUAL_HOPE)
    }

    pub(super) fn cheapest(
        &self,
        stretch: Stretch,
        plans: impl Iterator<Item = Vec<Choice>>,
    ) -> Vec<Choice> {
        let priced = plans.map(|plan| (self.cost(stretch, &plan), plan));
        priced.min_by(|a, b| a.0.total_cmp(&b.0)).expect("there is a plan").1
    }

    /// What the advances and the copies of a plan come to.
    pub(super) fn cost(&self, whole: Stretch, plan: &[Choice]) -> f64 {
        let mut cost = 0.0;
        let mut open = vec![(whole.start, whole.is_stored)];
        for &choice in plan {
            let (start, is_stored) = open.pop().expect("each choice is for an open stretch");
            match choice {
                Choice::Visit => {}
                Choice::Keep(kept) => open.push((start + kept as usize, false)),
                Choice::Save(advance) | Choice::SaveOnDisk(advance) => {
                    let at = start + advance as usize;
                    let write = if is_stored { 0.0 } else { self.copies.write };
                    cost += write + self.blocks.cost(start..at) + self.copies.read;
                    open.extend([(start, true), (at, false)]);
                }
            }
        }
        cost
    }
}

/// The plan in which `plan_for` has filled each open part.
pub(super) fn completed(
    parts: Vec<Part>,
    plan_for: impl Fn(Stretch) -> Vec<Choice>,
) -> Vec<Choice> {
    let mut plan = Vec::new();
    for part in parts {
        match part {
            Part::Chosen(choice) => push(&mut plan, choice),
            Part::Open(stretch) => {
                plan_for(stretch).into_iter().for_each(|choice| push(&mut plan, choice));
            }
        }
    }
    plan
}
