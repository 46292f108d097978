//! A fitted schedule for a problem, and its stream of moves.

use super::all_records::{AllRecords, Shelf};
use super::checkpoints::Checkpoints;
use super::offer::Offer;
use super::records::{Records, Sizes};
use super::varying::planner::{Terms, Varying};
use crate::error::Result;
use crate::schedule::moves::{Move, Scale, Stored};
use crate::schedule::problem::{Contract, Layout, Problem};
use crate::weight::Weight;
use std::collections::VecDeque;

/// The most blocks of records, as the size of each is remembered.
const MAX_BLOCKS: u64 = 1 << 22;
/// The most steps under the other contracts, for which the account of steps cannot overflow.
const MAX_STEPS: u64 = 1 << 31;

#[derive(Clone, Debug)]
pub(crate) struct Fitted {
    problem: Problem,
    offer: Offer,
    /// It is the schedule for states whose size varies, on these terms.
    varying: Option<Terms>,
    /// It is the schedule that keeps all records, in these tiers.
    shelves: Option<Vec<Shelf>>,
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
        let fitted = Self { problem: problem.clone(), offer, varying: None, shelves: None };
        let is_possible = if problem.contract == Contract::Records {
            let sizes = fitted.sizes();
            sizes.blocks() <= MAX_BLOCKS
                && (sizes.fits_checkpoint(0)
                    || (sizes.reverse_sweeps == 1 && sizes.fits_raw(sizes.blocks())))
        } else {
            steps <= MAX_STEPS && problem.state_bytes <= offer.ram_bytes
        };
        is_possible.then_some(fitted)
    }

    /// `None` if RAM cannot hold a record, and beside it neither tier a state of full size.
    pub(crate) fn for_varying_states(
        problem: &Problem,
        offer: Offer,
        terms: Terms,
    ) -> Option<Self> {
        let beside_a_record = offer.ram_bytes.checked_sub(terms.room_for_record(problem))?;
        let is_possible = problem.state_bytes <= beside_a_record.max(offer.disk_bytes);
        is_possible.then(|| Self {
            problem: problem.clone(),
            offer,
            varying: Some(terms),
            shelves: None,
        })
    }

    pub(crate) fn for_all_records(
        problem: &Problem,
        window_records: u64,
        shelves: Vec<Shelf>,
    ) -> Self {
        let offer = Offer {
            ram_bytes: 0,
            disk_bytes: 0,
            disk_padding: 0,
            window_records,
            state_ratio: None,
        };
        Self { problem: problem.clone(), offer, varying: None, shelves: Some(shelves) }
    }

    pub(crate) fn varying(&self) -> Option<&Terms> {
        self.varying.as_ref()
    }

    fn steps(&self) -> u64 {
        self.problem.steps.expect("a schedule for compressed items has a known length")
    }

    pub(crate) fn offer(&self) -> &Offer {
        &self.offer
    }

    fn sizes(&self) -> Sizes {
        Sizes {
            steps: self.steps(),
            record_every: self.problem.record_every,
            block_records: self.offer.window_records,
            record_bytes: self.problem.record_bytes,
            state_bytes: self.problem.state_bytes,
            ram_bytes: self.offer.ram_bytes,
            disk_bytes: self.offer.disk_bytes,
            disk_padding: self.offer.disk_padding,
            reverse_sweeps: self.problem.reverse_sweeps,
        }
    }

    pub(crate) fn moves(&self) -> Moves {
        let Problem { contract, state_bytes, .. } = self.problem;
        let planner = if let Some(shelves) = self.shelves.clone() {
            Planner::AllRecords(AllRecords::new(&self.problem, self.offer.window_records, shelves))
        } else if let Some(terms) = self.varying {
            Planner::Varying(Box::new(Varying::new(&self.problem, self.offer, terms)))
        } else if contract == Contract::Records {
            Planner::Records(Records::new(self.sizes()))
        } else {
            let least =
                self.offer.state_ratio.map_or(0, |ratio| (state_bytes as f64 / ratio) as u64);
            Planner::Checkpoints(Checkpoints::new(
                contract,
                self.steps(),
                state_bytes,
                self.offer.ram_bytes,
                least,
            ))
        };
        Moves { planner, queue: VecDeque::new() }
    }

    /// Its moves if every item shrinks by its kind's ratio.
    pub(crate) fn moves_at(&self, ratios: Ratios) -> impl Iterator<Item = Move> + use<> {
        let state_bytes = self.problem.state_bytes;
        self.moves_for(ratios, move |_| state_bytes)
    }

    /// The same, if `state_bytes` gives the raw size of each state. The length must be known.
    pub(crate) fn moves_for<F: Fn(u64) -> u64>(
        &self,
        ratios: Ratios,
        state_bytes: F,
    ) -> impl Iterator<Item = Move> + use<F> {
        let Problem { record_bytes, record_every, .. } = self.problem;
        let mut moves = self.moves();
        std::iter::from_fn(move || {
            if let Some(step) = moves.wanted_size() {
                moves.tell_size(state_bytes(step));
            }
            let mut scale = |stored| {
                let bytes = match stored {
                    Stored::State { step, .. } => state_bytes(step) as f64 / ratios.state,
                    Stored::Window { start, end, .. } => {
                        let records = (end - start).div_ceil(record_every);
                        (records * record_bytes) as f64 / ratios.records
                    }
                };
                Ok(Weight::Packed(bytes.ceil() as u64))
            };
            // The moves end early if all records must be kept, and do not fit at these ratios.
            moves.next(&mut scale).ok().flatten()
        })
    }

    /// For the checker. Slots are only names here, so it sets no limit on them.
    pub(crate) fn layout(&self, staging_windows: u64) -> Layout {
        Layout {
            ram_bytes: u64::MAX,
            ram_slots: u64::MAX,
            disk_bytes: u64::MAX,
            disk_slots: u64::MAX,
            staging_states: self.varying.map_or(0, |terms| terms.staging_states),
            staging_windows: if self.varying.is_some() { 0 } else { staging_windows },
            staging_records: self.offer.window_records,
            ..Layout::default()
        }
    }

    pub(crate) fn describe(&self) -> &'static str {
        match (self.problem.contract, self.offer.disk_bytes) {
            _ if self.shelves.is_some() => "every record is kept",
            (_, 0) if self.varying.is_some() => "fitted to the size of each state",
            _ if self.varying.is_some() => "fitted to the size of each state, in RAM and on disk",
            (Contract::Records, 0) => "compressed records, as many as fit",
            (Contract::Records, _) => "compressed records, as many as fit in RAM and on disk",
            _ => "binomial over compressed checkpoints",
        }
    }
}

#[derive(Clone, Debug)]
enum Planner {
    AllRecords(AllRecords),
    Checkpoints(Checkpoints),
    Records(Records),
    Varying(Box<Varying>),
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
                Planner::AllRecords(planner) => planner.plan(scale, &mut self.queue)?,
                Planner::Checkpoints(planner) => planner.plan(scale, &mut self.queue)?,
                Planner::Records(planner) => planner.plan(scale, &mut self.queue)?,
                Planner::Varying(planner) => planner.plan(scale, &mut self.queue)?,
            }
        }
        Ok(self.queue.pop_front())
    }

    /// The live state, if its size must be told before the next move.
    pub(crate) fn wanted_size(&self) -> Option<u64> {
        match &self.planner {
            Planner::Varying(planner) if self.queue.is_empty() => planner.wanted_size(),
            _ => None,
        }
    }

    pub(crate) fn tell_size(&mut self, bytes: u64) {
        if let Planner::Varying(planner) = &mut self.planner {
            planner.tell_size(bytes);
        }
    }

    /// Ends the forward sweep of a run of unknown length, within the latest advance.
    pub(crate) fn finish(&mut self, steps: u64) {
        match &mut self.planner {
            Planner::AllRecords(planner) => planner.finish(steps),
            Planner::Varying(planner) => planner.finish(steps),
            Planner::Checkpoints(_) | Planner::Records(_) => {}
        }
    }

    /// Ends the current reverse sweep after its latest reversal. If another sweep can follow under
    /// this schedule, returns all that is still held.
    pub(crate) fn end_sweep(&mut self) -> Option<Vec<Stored>> {
        if let Planner::AllRecords(planner) = &mut self.planner {
            planner.end_sweep(&mut self.queue);
            return Some(planner.held().collect());
        }
        let Planner::Records(planner) = &mut self.planner else { return None };
        self.queue.clear();
        planner.end_sweep(&mut self.queue);
        self.queue.retain(|next| next.action().is_some());
        Some(planner.held().collect())
    }

    /// Items that are stored, and are sure to be read after the latest move, the nearest first.
    pub(crate) fn next_reads(&self) -> Box<dyn Iterator<Item = Stored> + '_> {
        match &self.planner {
            Planner::AllRecords(planner) => Box::new(planner.next_windows()),
            Planner::Checkpoints(_) => Box::new(std::iter::empty()),
            Planner::Records(planner) => Box::new(planner.next_windows()),
            Planner::Varying(planner) => Box::new(planner.next_loads()),
        }
    }
}
