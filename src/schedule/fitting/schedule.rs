//! A fitted schedule for a problem, and its stream of moves.

use super::checkpoints::Checkpoints;
use super::records::{Records, Sizes};
use crate::error::Result;
use crate::schedule::moves::{Move, Scale, Stored};
use crate::schedule::problem::{Contract, Layout, Problem};
use crate::weight::Weight;
use std::collections::VecDeque;

/// The most blocks of records, as the size of each is remembered.
const MAX_BLOCKS: u64 = 1 << 22;
/// The most steps under the other contracts, for which the account of steps cannot overflow.
const MAX_STEPS: u64 = 1 << 31;

/// The bytes that a fitted schedule has to work with.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Offer {
    pub ram_bytes: u64,
    /// For records alone; 0 is no disk.
    pub disk_bytes: u64,
    /// The most that padding adds to a window on disk.
    pub disk_padding: u64,
    /// The records in a window.
    pub window_records: u64,
    /// The ratio that the application expects of its states, if it has said.
    pub state_ratio: Option<f64>,
}

#[derive(Clone, Debug)]
pub(crate) struct Fitted {
    problem: Problem,
    steps: u64,
    offer: Offer,
}

/// The ratios at which a fitted schedule is tried out.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ratios {
    pub state: f64,
    pub records: f64,
}

impl Fitted {
    /// `None` if the length is unknown or past a limit, or the RAM is too small.
    pub(crate) fn new(problem: &Problem, offer: Offer) -> Option<Self> {
        let steps = problem.steps.filter(|&steps| steps > 0)?;
        let fitted = Self { problem: problem.clone(), steps, offer };
        let is_possible = if problem.contract == Contract::Records {
            let sizes = fitted.sizes();
            sizes.blocks() <= MAX_BLOCKS
                && (sizes.fits_raw(sizes.blocks()) || sizes.fits_checkpoint(0))
        } else {
            steps <= MAX_STEPS && problem.state_bytes <= offer.ram_bytes
        };
        is_possible.then_some(fitted)
    }

    pub(crate) fn offer(&self) -> &Offer {
        &self.offer
    }

    fn sizes(&self) -> Sizes {
        Sizes {
            steps: self.steps,
            record_every: self.problem.record_every,
            block_records: self.offer.window_records,
            record_bytes: self.problem.record_bytes,
            state_bytes: self.problem.state_bytes,
            ram_bytes: self.offer.ram_bytes,
            disk_bytes: self.offer.disk_bytes,
            disk_padding: self.offer.disk_padding,
        }
    }

    pub(crate) fn moves(&self) -> Moves {
        let Problem { contract, state_bytes, .. } = self.problem;
        let planner = if contract == Contract::Records {
            Planner::Records(Records::new(self.sizes()))
        } else {
            let least =
                self.offer.state_ratio.map_or(0, |ratio| (state_bytes as f64 / ratio) as u64);
            Planner::Checkpoints(Checkpoints::new(
                contract,
                self.steps,
                state_bytes,
                self.offer.ram_bytes,
                least,
            ))
        };
        Moves { planner, queue: VecDeque::new() }
    }

    /// Its moves if every item shrinks by its kind's ratio.
    pub(crate) fn moves_at(&self, ratios: Ratios) -> impl Iterator<Item = Move> + use<> {
        let Problem { state_bytes, record_bytes, record_every, .. } = self.problem;
        let mut scale = move |stored| {
            let bytes = match stored {
                Stored::State { .. } => state_bytes as f64 / ratios.state,
                Stored::Window { start, end, .. } => {
                    ((end - start).div_ceil(record_every) * record_bytes) as f64 / ratios.records
                }
            };
            Ok(Weight::Packed(bytes.ceil() as u64))
        };
        let mut moves = self.moves();
        std::iter::from_fn(move || moves.next(&mut scale).expect("this scale cannot fail"))
    }

    /// For the checker. Slots are only names here, so it sets no limit on them.
    pub(crate) fn layout(&self, staging_windows: u64) -> Layout {
        Layout {
            ram_bytes: u64::MAX,
            ram_slots: u64::MAX,
            disk_bytes: u64::MAX,
            staging_windows,
            staging_records: self.offer.window_records,
            ..Layout::default()
        }
    }

    pub(crate) fn describe(&self) -> &'static str {
        match (self.problem.contract, self.offer.disk_bytes) {
            (Contract::Records, 0) => "compressed records, as many as fit",
            (Contract::Records, _) => "compressed records, as many as fit in RAM and on disk",
            _ => "binomial over compressed checkpoints",
        }
    }
}

#[derive(Clone, Debug)]
enum Planner {
    Checkpoints(Checkpoints),
    Records(Records),
}

#[derive(Clone, Debug)]
pub(crate) struct Moves {
    planner: Planner,
    queue: VecDeque<Move>,
}

impl Moves {
    /// The next move. All earlier ones must have been made, as their items may be weighed now.
    pub(crate) fn next(&mut self, scale: &mut Scale<'_>) -> Result<Option<Move>> {
        if self.queue.is_empty() {
            match &mut self.planner {
                Planner::Checkpoints(planner) => planner.plan(scale, &mut self.queue)?,
                Planner::Records(planner) => planner.plan(scale, &mut self.queue)?,
            }
        }
        Ok(self.queue.pop_front())
    }

    /// The windows that are sure to be reversed after the latest move, the nearest first.
    pub(crate) fn next_windows(&self) -> impl Iterator<Item = Stored> {
        let planner = match &self.planner {
            Planner::Records(planner) => Some(planner),
            Planner::Checkpoints(_) => None,
        };
        planner.into_iter().flat_map(Records::next_windows)
    }
}
