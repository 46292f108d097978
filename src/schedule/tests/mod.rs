mod budgets;
mod legality;
mod optimum;
mod reference;

use super::action::*;
use super::binomial::{adjust, expense, maxrange, numforw};
use super::check::{Tally, replay};
use super::plan::{Actions, Schedule, ending_at};
use super::problem::*;
use super::step_costs::StepCosts;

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

fn records(steps: u64, state_bytes: u64, ram_bytes: u64) -> Problem {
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

fn check_at(problem: &Problem, schedule: &Schedule, steps: u64) -> Tally {
    let actions = ending_at(schedule.actions(), Actions::finish, steps);
    replay(problem, &schedule.layout, steps, actions)
        .unwrap_or_else(|error| panic!("{error}\n{problem:?}"))
}

fn check(problem: &Problem) -> Tally {
    check_at(problem, &Schedule::new(problem).unwrap(), problem.steps.unwrap())
}

fn check_online(problem: &Problem) -> Tally {
    let online = Problem { steps: None, ..problem.clone() };
    check_at(&online, &Schedule::new(&online).unwrap(), problem.steps.unwrap())
}

/// Forward steps plus disk costs: what H-Revolve minimises.
fn serial_cost(problem: &Problem, tally: &Tally) -> f64 {
    tally.forward_steps as f64
        + tally.disk_writes as f64 * problem.costs.disk_write
        + tally.disk_reads as f64 * problem.costs.disk_read
}
