//! Picks a schedule for one sweep of a known length.

use super::families::{Base, Family};
use super::plan::Schedule;
use super::problem::{Budget, Contract, Problem, Strategy};
use super::search;
use super::space::{Share, Space};
use super::timing::simulate;
use super::uneven::planner::improve;
use crate::error::{Result, fail};
use crate::size::Size;

/// Longer runs, in blocks, are not simulated to compare plans.
const MAX_SIMULATED: u64 = 1 << 20;

impl Schedule {
    pub(crate) fn new(problem: &Problem) -> Result<Self> {
        if problem.step_costs.are_uneven() {
            return Ok(improve(problem, Self::new(&problem.with_equal_steps())?));
        }
        let space = Space::of(problem);
        let within = |share: Option<Share>, family| {
            let bases = share.into_iter().flat_map(|share| Base::all(problem, share));
            bases.filter_map(move |base| base.schedule(family))
        };
        let on_disk = |family| within(space.with_disk(problem), family);
        let in_ram = || within(space.without_disk(problem), Family::Ram);
        let records = problem.contract == Contract::Records;
        let streamed = || records.then(|| Base::streamed(problem, space, Family::Ram)).flatten();

        let candidates: Vec<Self> = match (problem.steps, problem.strategy) {
            (_, Strategy::Periodic) if problem.disk.is_none() => {
                fail!(
                    Unsupported,
                    "the periodic schedule is unsupported without a disk tier; set disk_dir"
                )
            }
            (_, Strategy::Periodic) => {
                let period = (problem.period > 0).then_some(problem.period);
                let found: Vec<Self> = on_disk(Family::Periodic(period)).collect();
                if found.is_empty() && in_ram().chain(on_disk(Family::Multistage)).next().is_some()
                {
                    fail!(
                        Budget,
                        "the periodic schedule does not fit: it needs a checkpoint on disk for each \
                         period, and RAM to reverse one period; raise disk_bytes or ram_bytes, or \
                         change period"
                    );
                }
                found
            }
            (Some(steps), Strategy::Auto)
                if is_simulated(problem, steps) && search::has_choices(problem, space) =>
            {
                search::fastest(problem, space).into_iter().collect()
            }
            _ if space.disk == 0 => in_ram().collect(),
            (_, Strategy::Binomial) => or_else(on_disk(Family::Multistage), in_ram),
            (_, Strategy::Hierarchical) => or_else(on_disk(Family::Hierarchical), in_ram),
            // Without a simulation, trust the hierarchical plan: it spills only where that pays.
            (_, Strategy::Auto) => {
                or_else(on_disk(Family::Weighted(1.0)), || in_ram().chain(streamed()))
            }
        };
        match fastest(problem, candidates) {
            Some(schedule) => Ok(schedule),
            None => too_small(problem, space),
        }
    }
}

fn or_else<I: Iterator<Item = Schedule>>(
    first: impl Iterator<Item = Schedule>,
    second: impl Fn() -> I,
) -> Vec<Schedule> {
    let found: Vec<Schedule> = first.collect();
    if found.is_empty() { second().collect() } else { found }
}

fn is_simulated(problem: &Problem, steps: u64) -> bool {
    steps / problem.record_every <= MAX_SIMULATED
}

/// The candidate with the least simulated time, and the earlier of equals.
fn fastest(problem: &Problem, candidates: Vec<Schedule>) -> Option<Schedule> {
    if candidates.len() < 2 || !problem.steps.is_some_and(|steps| is_simulated(problem, steps)) {
        return candidates.into_iter().next();
    }
    let timed = candidates.into_iter().map(|plan| (simulate(problem, &plan).total, plan));
    timed.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, plan)| plan)
}

/// Fails with the reason why no plan fits `space`.
pub(crate) fn too_small<T>(problem: &Problem, space: Space) -> Result<T> {
    let (ram, state, record) =
        (Size(space.ram), Size(problem.state_bytes), Size(problem.record_bytes));
    let asked = match problem.ram {
        Some(Budget::Checkpoints(count)) => format!("ram_checkpoints is {count} ({ram})"),
        _ => format!("ram_bytes is {ram}"),
    };
    if space.ram < problem.record_bytes {
        fail!(Budget, "{asked} but one record takes {record}; raise ram_bytes");
    }
    let needed = match problem.contract {
        Contract::Records => format!("one checkpoint takes {state} and one record {record}"),
        _ => format!("one checkpoint takes {state}"),
    };
    match problem.disk {
        None => fail!(Budget, "{asked} but {needed}; raise ram_bytes or set disk_dir"),
        Some(_) => fail!(
            Budget,
            "{asked} and disk_bytes is {}, but {needed}; raise either",
            Size(space.disk)
        ),
    }
}
