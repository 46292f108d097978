//! A schedule of stretches, and its stream of moves.

use super::held::{Held, Kept};
use super::reversal::Reversal;
use super::sweeps::{self, Keeping};
use super::terms::{Spilling, Storage, Terms};
use super::unknown::{self, OpenRun};
use crate::schedule::action::Action;
use crate::schedule::moves::{Move, Stored};
use crate::schedule::problem::{Layout, Problem};
use crate::schedule::space::Space;
use crate::schedule::timing::Clock;
use std::sync::Arc;

/// Candidates are simulated, the likeliest first, until this many actions have been.
const MAX_EFFORT: u64 = 3_000_000;
/// Building a candidate's plans takes about as long as simulating this many actions.
const BUILDING_EFFORT: u64 = 20_000;
/// Longer runs, in blocks, go by the estimates alone.
const MAX_SIMULATED: u64 = 1 << 17;

#[derive(Clone, Debug)]
enum Kind {
    UnknownLength(Arc<Terms>, Spilling),
    SeveralSweeps(Box<Keeping>),
}

/// A pure function of a [`Problem`] that has an unknown length, or several reverse sweeps.
#[derive(Clone, Debug)]
pub(crate) struct StretchSchedule {
    kind: Kind,
    pub(crate) layout: Layout,
}

impl StretchSchedule {
    pub(crate) fn serves(problem: &Problem) -> bool {
        problem.steps.is_none() || problem.reverse_sweeps > 1
    }

    /// `None` if no plan fits `space`.
    pub(crate) fn new(problem: &Problem, space: Space, storage: Storage) -> Option<Self> {
        if space.ram < problem.record_bytes {
            return None;
        }
        if problem.steps.is_some() {
            // Planning each candidate's stretches by their costs would take too long.
            let equal = problem.with_equal_steps();
            let mut keeping = fastest(&equal, sweeps::candidates(&equal, space, storage))?;
            keeping.terms.problem.step_costs = problem.step_costs.clone();
            return Some(Self::keeping(keeping));
        }
        let (terms, spilling) = unknown::terms(problem, space, storage)?;
        let terms = Terms { can_move: storage.spilling != Spilling::Never, ..terms };
        let layout =
            Layout { borrows_staging: spilling == Spilling::Borrowing, ..terms.layout(u64::MAX) };
        Some(Self { kind: Kind::UnknownLength(Arc::new(terms), spilling), layout })
    }

    fn keeping(keeping: Keeping) -> Self {
        Self { layout: keeping.layout(), kind: Kind::SeveralSweeps(Box::new(keeping)) }
    }

    pub(crate) fn describe(&self) -> String {
        match &self.kind {
            Kind::SeveralSweeps(keeping) => keeping.describe(),
            Kind::UnknownLength(terms, _) => {
                let records = match (terms.streaming.records, terms.has_records()) {
                    (1.., _) => "records streamed to disk, then ",
                    (0, true) => "the latest records and ",
                    (0, false) => "",
                };
                format!("online, with {records}checkpoints placed as it goes")
            }
        }
    }

    /// For the library's own storage.
    pub(crate) fn moves(&self) -> Moves {
        Moves(match &self.kind {
            Kind::UnknownLength(terms, spilling) => {
                Stream::Open(Box::new(OpenRun::new(terms.clone(), *spilling)))
            }
            Kind::SeveralSweeps(keeping) => Stream::Opening {
                terms: Arc::new(keeping.terms.clone()),
                held: keeping.held(),
                nth: 0,
            },
        })
    }

    /// For storage that cannot move a checkpoint.
    pub(crate) fn moves_without_spills(&self) -> Moves {
        let Kind::UnknownLength(terms, spilling) = &self.kind else { return self.moves() };
        let staging = if *spilling == Spilling::Borrowing { terms.problem.state_bytes } else { 0 };
        let terms = Terms { ram: terms.ram - staging, can_move: false, ..Terms::clone(terms) };
        Moves(Stream::Open(Box::new(OpenRun::new(Arc::new(terms), Spilling::Never))))
    }
}

/// The candidate with the least simulated time.
fn fastest(problem: &Problem, candidates: Vec<Keeping>) -> Option<Keeping> {
    let mut ranked: Vec<(f64, Keeping)> =
        candidates.into_iter().map(|keeping| (keeping.estimate(), keeping)).collect();
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    // With one checkpoint, a sweep is the single run's plan. So that one is always compared.
    let (single, others): (Vec<_>, Vec<_>) =
        ranked.iter().map(|(_, keeping)| keeping).partition(|keeping| keeping.checkpoints <= 1);
    if ranked.len() < 2 || problem.steps? / problem.record_every > MAX_SIMULATED {
        return ranked.first().map(|(_, keeping)| keeping.clone());
    }
    let mut best: Option<(f64, &Keeping)> = None;
    for group in [others, single] {
        let mut effort = 0;
        for keeping in group {
            if effort > MAX_EFFORT {
                break;
            }
            let limit = best.map_or(f64::INFINITY, |(time, _)| time);
            if let Some(time) = time_within(keeping, limit, &mut effort) {
                best = Some((time, keeping));
            }
        }
    }
    best.map(|(_, keeping)| keeping.clone())
}

/// The time of all sweeps, if it is below `limit`. Those between the first and the last are alike,
/// so only one of them is simulated.
fn time_within(keeping: &Keeping, limit: f64, effort: &mut u64) -> Option<f64> {
    let sweeps = keeping.terms.problem.reverse_sweeps;
    let mut shortened = keeping.clone();
    shortened.terms.problem.reverse_sweeps = sweeps.min(3);
    let schedule = StretchSchedule::keeping(shortened);
    let mut clock = Clock::new(&keeping.terms.problem, &schedule.layout);
    let mut ends = Vec::new();
    *effort += BUILDING_EFFORT;
    for action in schedule.moves().filter_map(Move::action) {
        *effort += 1;
        clock.apply(action);
        if action == Action::EndSweep {
            ends.push(clock.end());
        }
        if clock.end() >= limit {
            return None;
        }
    }
    let unsimulated = match ends[..] {
        [first, second] => (second - first) * (sweeps - 3) as f64,
        _ => 0.0,
    };
    Some(clock.end() + unsimulated).filter(|&time| time < limit)
}

#[derive(Clone, Debug)]
enum Stream {
    /// The forward sweep of a run whose end is not known yet.
    Open(Box<OpenRun>),
    /// The part of a known forward sweep that makes what is kept.
    Opening {
        terms: Arc<Terms>,
        held: Held,
        nth: usize,
    },
    Reversal(Box<Reversal>),
}

/// A schedule's moves, made one at a time.
#[derive(Clone, Debug)]
pub(crate) struct Moves(Stream);

impl Moves {
    /// Ends the forward sweep of a run of unknown length, within the latest span.
    pub(crate) fn finish(&mut self, steps: u64) {
        if let Stream::Open(open) = &self.0 {
            self.0 = Stream::Reversal(Box::new(open.clone().finish(steps)));
        }
    }

    /// Ends the current reverse sweep after its latest reversal, and returns all that is still held.
    pub(crate) fn end_sweep(&mut self) -> Vec<Stored> {
        let Stream::Reversal(reversal) = &mut self.0 else { return Vec::new() };
        reversal.end_sweep();
        reversal.lasting().collect()
    }
}

impl Iterator for Moves {
    type Item = Move;

    fn next(&mut self) -> Option<Move> {
        loop {
            let (terms, held, nth) = match &mut self.0 {
                Stream::Open(open) => return Some(open.next()),
                Stream::Reversal(reversal) => return reversal.next(),
                Stream::Opening { terms, held, nth } => (terms, held, nth),
            };
            *nth += 1;
            match sweeps::opening_action(terms, held, *nth - 1) {
                Some(Action::Advance { start, end }) if start == end => {}
                Some(action) => return Some(Move::Act(action)),
                None => {
                    let steps = terms.problem.steps.expect("the length is known");
                    let kept =
                        Kept { checkpoints: held.checkpoints.len(), windows: held.windows.len() };
                    let reversal = Reversal::new(terms.clone(), steps, std::mem::take(held), kept);
                    self.0 = Stream::Reversal(Box::new(reversal));
                }
            }
        }
    }
}
