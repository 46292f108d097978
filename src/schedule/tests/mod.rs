mod budgets;
mod legality;
mod optimum;
mod reference;

use super::action::*;
use super::any::AnySchedule;
use super::binomial::{adjust, expense, maxrange, numforw};
use super::check::{Tally, replay};
use super::plan::Schedule;
use super::problem::*;
use super::space::Space;
use super::step_costs::StepCosts;
use super::stretches::schedule::StretchSchedule;
use super::stretches::terms::{Spilling, Storage};

/// A problem with one-byte states and `ram` checkpoints.
pub(super) fn problem(steps: u64, contract: Contract, ram: u64) -> Problem {
    Problem {
        steps: Some(steps),
        contract,
        strategy: Strategy::Auto,
        state_bytes: 1,
        record_bytes: u64::from(contract == Contract::Records),
        record_every: 1,
        ram: Some(Budget::Checkpoints(ram)),
        disk: None,
        period: 0,
        pipeline: false,
        reverse_sweeps: 1,
        keeps_first_state: false,
        costs: Costs::default(),
        step_costs: StepCosts::default(),
    }
}

pub(super) fn records(steps: u64, state_bytes: u64, ram_bytes: u64) -> Problem {
    Problem {
        state_bytes,
        ram: Some(Budget::Bytes(ram_bytes)),
        ..problem(steps, Contract::Records, 0)
    }
}

fn hierarchical(steps: u64, ram: u64, disk: u64, disk_write: f64, disk_read: f64) -> Problem {
    Problem {
        strategy: Strategy::Hierarchical,
        disk: Some(Budget::Checkpoints(disk)),
        costs: Costs { disk_write, disk_read, ..Costs::default() },
        ..problem(steps, Contract::Tape, ram)
    }
}

fn check_plan(problem: &Problem, schedule: &Schedule) -> Tally {
    replay(problem, &schedule.layout, problem.steps.unwrap(), schedule.actions())
        .unwrap_or_else(|error| panic!("{error}\n{problem:?}"))
}

pub(super) fn check(problem: &Problem) -> Tally {
    check_plan(problem, &Schedule::new(problem).unwrap())
}

/// For an unknown length or several sweeps, where the run has `steps`; `None` if no plan fits.
pub(super) fn check_stretches(
    problem: &Problem,
    spilling: Spilling,
    steps: u64,
) -> Option<(Tally, Layout)> {
    let storage = Storage { spilling, takes_records: true };
    let schedule = Box::new(StretchSchedule::new(problem, Space::of(problem), storage)?);
    let schedule = AnySchedule::Stretches { schedule, on_device: None };
    let tally = replay(problem, schedule.layout(), steps, schedule.moves_to(steps));
    Some((tally.unwrap_or_else(|error| panic!("{error}\n{problem:?}")), *schedule.layout()))
}

/// The same problem, if its length is not known in advance.
pub(super) fn check_online(problem: &Problem) -> Tally {
    let online = Problem { steps: None, ..problem.clone() };
    check_stretches(&online, Spilling::Borrowing, problem.steps.unwrap()).unwrap().0
}

/// Forward steps plus disk costs: what H-Revolve minimises.
pub(super) fn serial_cost(problem: &Problem, tally: &Tally) -> f64 {
    tally.forward_steps as f64
        + tally.disk_writes as f64 * problem.costs.disk_write
        + tally.disk_reads as f64 * problem.costs.disk_read
}
