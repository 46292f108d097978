//! Plans for uneven steps are legal, exact when short, near that when long, and never lose to the
//! plan that ignores the costs.

use super::blocks::Blocks;
use super::exact::{DiskSlots, Program};
use super::frame::Frame;
use super::in_ram::InRam;
use super::stretch::{Prices, Ram, Stretch};
use crate::schedule::action::{Action, Tier};
use crate::schedule::check::{Tally, replay};
use crate::schedule::device::plan::DeviceSchedule;
use crate::schedule::plan::Schedule;
use crate::schedule::problem::{Budget, Contract, Costs, Problem, Strategy};
use crate::schedule::step_costs::{StepCosts, running_sums};
use crate::schedule::tests::problem;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use std::collections::HashMap;
use xxhash_rust::xxh3::xxh3_64_with_seed;

const PROFILES: u64 = 8;
const FREE: Prices = Prices { write: 0.0, read: 0.0 };

/// Whole numbers, so that their sums are exact.
fn profile(kind: u64, steps: u64) -> Vec<f64> {
    let cost = |step: u64| {
        let random = xxh3_64_with_seed(&step.to_le_bytes(), kind) % 1000;
        match kind {
            0 => 1 + 49 * u64::from(step * 10 / steps == 4),
            1 => 1 + step,
            2 => steps - step,
            3 => random,
            4 => 1 + 99 * u64::from(random < 30),
            5 => 1 + 19 * u64::from(step % 7 == 3),
            6 => 2000 / (1 + random),
            _ => 5 * u64::from(random < 300),
        }
    };
    (0..steps).map(|step| cost(step) as f64).collect()
}

fn with_costs(problem: Problem, costs: &[f64]) -> Problem {
    Problem { step_costs: StepCosts::new(Some(costs)), ..problem }
}

fn checked(problem: &Problem, schedule: &Schedule) -> Tally {
    replay(problem, &schedule.layout, problem.steps.unwrap(), schedule.actions())
        .unwrap_or_else(|error| panic!("{error}\n{problem:?}"))
}

/// The forward steps of a schedule in the unit of `costs`, and its writes and reads at `prices`.
fn work(costs: &[f64], schedule: &Schedule, prices: Prices) -> f64 {
    let cost = |action| match action {
        Action::Advance { start, end } | Action::Record { start, end, .. } => {
            costs[start as usize..end as usize].iter().sum()
        }
        Action::Tape { step } => costs[step as usize],
        Action::Save { slot, .. } if slot.tier == Tier::Disk => prices.write,
        Action::Load { slot, .. } if slot.tier == Tier::Disk => prices.read,
        _ => 0.0,
    };
    schedule.actions().map(cost).sum()
}

/// The recurrence as it is written, for records of one byte.
struct Reference<'a> {
    costs: &'a [f64],
    /// 0 stands for checkpoints alone, whose number the room then is.
    state_bytes: usize,
    known: HashMap<[usize; 3], f64>,
}

impl<'a> Reference<'a> {
    fn new(costs: &'a [f64], state_bytes: usize) -> Self {
        Self { costs, state_bytes, known: HashMap::new() }
    }

    fn in_ram(&mut self, start: usize, end: usize, room: usize) -> f64 {
        let has_records = self.state_bytes > 0;
        if end - start <= if has_records { room } else { 1 } {
            return 0.0;
        }
        if let Some(&cost) = self.known.get(&[start, end, room]) {
            return cost;
        }
        let mut least = f64::INFINITY;
        if has_records && room > 0 {
            least = self.in_ram(start + 1, end, room - 1);
        }
        if let Some(deeper) = room.checked_sub(self.state_bytes.max(1)) {
            for at in start + 1..end {
                let advance: f64 = self.costs[start..at].iter().sum();
                let parts = self.in_ram(start, at, room) + self.in_ram(at, end, deeper);
                least = least.min(advance + parts);
            }
        }
        self.known.insert([start, end, room], least);
        least
    }

    /// With `slots` on disk too. `write` is what it takes to have the first state there.
    fn with_disk(&mut self, span: [usize; 2], room: [usize; 2], write: f64, prices: Prices) -> f64 {
        let ([start, end], [ram, slots]) = (span, room);
        let mut least = self.in_ram(start, end, ram);
        for at in (start + 1..end).filter(|_| slots > 0) {
            let advance: f64 = self.costs[start..at].iter().sum();
            let first = self.with_disk([start, at], room, 0.0, prices);
            let second = self.with_disk([at, end], [ram, slots - 1], prices.write, prices);
            least = least.min(write + advance + prices.read + first + second);
        }
        least
    }
}

#[test]
fn short_runs_take_the_least_work_under_each_contract() {
    const STEPS: usize = 26;
    for kind in 0..PROFILES {
        let costs = profile(kind, STEPS as u64);
        let planned = |problem: Problem| {
            let problem = with_costs(problem, &costs);
            let schedule = Schedule::new(&problem).unwrap();
            checked(&problem, &schedule);
            work(&costs, &schedule, FREE)
        };
        let total: f64 = costs.iter().sum();
        let mut tape = Reference::new(&costs, 0);
        let mut state = Reference::new(&costs[1..], 0);
        for slots in [1, 2, 3, 5, 9, 30] {
            let under = |contract| planned(problem(STEPS as u64, contract, slots as u64));
            assert_eq!(under(Contract::Tape), total + tape.in_ram(0, STEPS, slots));
            assert_eq!(under(Contract::State), costs[0] + state.in_ram(0, STEPS, slots));
        }
        for (state_bytes, bytes) in [(1, 2), (1, 6), (3, 8), (3, 17)] {
            let least = Reference::new(&costs, state_bytes).in_ram(0, STEPS, bytes);
            let records = Problem {
                state_bytes: state_bytes as u64,
                ram: Some(Budget::Bytes(bytes as u64)),
                ..problem(STEPS as u64, Contract::Records, 0)
            };
            assert_eq!(planned(records), total + least, "{kind} {state_bytes} {bytes}");
        }
    }
}

#[test]
fn a_short_hierarchical_run_has_the_least_sum_of_steps_and_transfers() {
    const STEPS: usize = 11;
    for kind in 0..PROFILES {
        let costs = profile(kind, STEPS as u64);
        let total: f64 = costs.iter().sum();
        let mean = total / STEPS as f64;
        for (ram, slots) in [(1, 1), (1, 2), (2, 9)] {
            let hierarchical = Problem {
                strategy: Strategy::Hierarchical,
                disk: Some(Budget::Checkpoints(slots as u64)),
                costs: Costs { disk_write: 1.5, disk_read: 0.5, ..Costs::default() },
                ..with_costs(problem(STEPS as u64, Contract::Tape, ram as u64), &costs)
            };
            let schedule = Schedule::new(&hierarchical).unwrap();
            checked(&hierarchical, &schedule);
            let prices = Prices { write: 1.5 * mean, read: 0.5 * mean };
            let mut reference = Reference::new(&costs, 0);
            let least = reference.with_disk([0, STEPS], [ram, slots], prices.write, prices);
            assert!((work(&costs, &schedule, prices) - total - least).abs() < 1e-6 * total);
        }
    }
}

#[test]
fn the_effort_of_a_long_run_comes_within_three_percent() {
    const STEPS: usize = 400;
    for kind in 0..PROFILES {
        let costs = profile(kind, STEPS as u64);
        let blocks = Blocks::new(running_sums(costs.iter().map(|cost| cost + 1e-6)));
        let total = blocks.cost(0..STEPS);
        let in_ram = InRam { blocks: &blocks, copies: FREE, effort_per_block: 45 };
        for slots in [2, 4, 9, 30] {
            let whole = Stretch::fresh(0, STEPS, Ram::Slots(slots));
            let exact = Program::new(whole, FREE, u64::MAX).unwrap().solve(blocks.before());
            let least = total + in_ram.cost(whole, &exact);
            let found = total + in_ram.cost(whole, &in_ram.choices(whole));
            assert!(
                (1.0 - 1e-9..1.03).contains(&(found / least)),
                "{kind} {slots}: {found} {least}"
            );
        }
    }
}

#[test]
fn an_exact_program_is_refused_beyond_its_effort() {
    let program = |blocks| Program::new(Stretch::fresh(0, blocks, Ram::Slots(5)), FREE, 200_000);
    assert!(program(300).is_none());
    assert!(program(200).unwrap().with_disk(DiskSlots::Limited(2), FREE).is_none());
}

#[test]
fn neither_the_unit_nor_equal_costs_change_a_plan() {
    for contract in [Contract::Tape, Contract::State, Contract::Records] {
        let base = Problem { disk: Some(Budget::Checkpoints(3)), ..problem(60, contract, 4) };
        let fingerprint = |costs: &[f64]| {
            let problem = with_costs(base.clone(), costs);
            checked(&problem, &Schedule::new(&problem).unwrap()).fingerprint
        };
        let plain = checked(&base, &Schedule::new(&base).unwrap()).fingerprint;
        assert_eq!(fingerprint(&[0.37; 60]), plain);
        assert_eq!(fingerprint(&[0.0; 60]), plain);
        let costs = profile(6, 60);
        assert_ne!(fingerprint(&costs), plain);
        for unit in [1e-300, 0.1, 7.0, 1e300] {
            let scaled: Vec<f64> = costs.iter().map(|cost| cost * unit).collect();
            assert_eq!(fingerprint(&scaled), fingerprint(&costs));
        }
    }
}

#[test]
fn a_device_runs_dear_steps_less_often() {
    let costs = profile(0, 120);
    for contract in [Contract::Tape, Contract::State, Contract::Records] {
        for ram in [None, Some(Budget::Bytes(6))] {
            let plain = Problem { ram, ..problem(120, contract, 0) };
            let uneven = with_costs(plain.clone(), &costs);
            let time = |planned_for| {
                let schedule = DeviceSchedule::new(planned_for, 6, 1).unwrap();
                replay(&uneven, &schedule.layout, 120, schedule.actions()).unwrap().cost
            };
            assert!(time(&uneven) < 0.97 * time(&plain), "{contract:?} {ram:?}");
        }
    }
}

prop_compose! {
    fn any_problem(most_steps: u64)(
        steps in 0..most_steps,
        kind in 0..PROFILES,
        contract in prop::sample::select(vec![Contract::Tape, Contract::State, Contract::Records, Contract::Records]),
        strategy in prop::sample::select(vec![Strategy::Auto, Strategy::Binomial, Strategy::Hierarchical, Strategy::Periodic]),
        (state_bytes, record_bytes, record_every) in (1..12u64, 1..12u64, 1..4u64),
        (ram, disk) in (0..120u64, prop::option::of(0..300u64)),
        (disk_write, disk_read) in (0.01..40.0, 0.01..40.0),
        (period, pipeline) in (prop::option::of(1..60u64), any::<bool>()),
    ) -> Problem {
        let has_records = contract == Contract::Records;
        Problem {
            strategy,
            state_bytes,
            record_bytes: if has_records { record_bytes } else { 0 },
            record_every: if has_records { record_every } else { 1 },
            ram: Some(Budget::Bytes(ram)),
            disk: disk.map(Budget::Bytes),
            period: period.unwrap_or(0),
            pipeline: pipeline && has_records,
            costs: Costs { disk_write, disk_read, ..Costs::default() },
            ..with_costs(problem(steps, contract, 0), &profile(kind, steps))
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 150, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn any_plan_keeps_its_budget_and_is_no_worse_than_one_for_equal_steps(problem in any_problem(50)) {
        let ignoring = Schedule::new(&problem.with_equal_steps());
        let schedule = Schedule::new(&problem);
        assert_eq!(schedule.is_ok(), ignoring.is_ok());
        let (Ok(schedule), Ok(ignoring)) = (schedule, ignoring) else { return Ok(()) };
        let layout = schedule.layout;
        let staged_records = layout.staging_windows * layout.staging_records;
        let staging = layout.staging_states * problem.state_bytes + staged_records * problem.record_bytes;
        let fits = |bytes, budget| matches!(budget, Some(Budget::Bytes(room)) if bytes <= room);
        assert!(fits(layout.ram_bytes + staging, problem.ram));
        assert!(layout.disk_bytes == 0 || fits(layout.disk_bytes, problem.disk));

        let time = |schedule| checked(&problem, schedule).cost;
        let steps = 0..problem.steps.unwrap();
        let costs: Vec<f64> = steps.map(|step| problem.step_costs.of(step..step + 1)).collect();
        let prices = match problem.strategy {
            Strategy::Hierarchical => Prices { write: problem.costs.disk_write, read: problem.costs.disk_read },
            _ => FREE,
        };
        let is_timed = problem.pipeline || (problem.strategy == Strategy::Auto && problem.disk.is_some_and(|disk| disk != Budget::Bytes(0)));
        let (new_time, old_time) = (time(&schedule), time(&ignoring));
        match is_timed {
            true => assert!(new_time <= old_time),
            false => assert!(work(&costs, &schedule, prices) <= work(&costs, &ignoring, prices) + 1e-9),
        }
    }

    /// With no effort to spend, a short run takes the paths of a long one.
    #[test]
    fn any_approximate_plan_is_legal(problem in any_problem(600), effort in prop::sample::select(vec![0, 1_000_000])) {
        let Ok(ignoring) = Schedule::new(&problem.with_equal_steps()) else { return Ok(()) };
        let frame = Frame::new(ignoring).with_transfers(problem.costs.disk_write, problem.costs.disk_read);
        if let Some(schedule) = frame.fill(&problem, effort) {
            assert_eq!(Some(checked(&problem, &schedule).reverse_steps), problem.steps);
        }
    }
}
