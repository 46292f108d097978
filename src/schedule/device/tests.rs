//! Schedules over three tiers are legal and within their budgets, and come close to the optimum.

use super::plan::DeviceSchedule;
use crate::schedule::action::{Action, Tier};
use crate::schedule::any::AnySchedule;
use crate::schedule::check::{Tally, replay};
use crate::schedule::problem::{Budget, Contract, Costs, Problem, Strategy};
use crate::schedule::stretches::schedule::StretchSchedule;
use crate::schedule::tests::problem;
use proptest::prelude::{ProptestConfig, prop, proptest};
use proptest::test_runner::RngSeed;
use std::collections::HashMap;

const STATE_BYTES: u64 = 4;

/// Checks the schedule, and that it keeps to its budgets.
fn tally(problem: &Problem, device_bytes: u64, steps: u64) -> Tally {
    let schedule = if StretchSchedule::serves(problem) {
        let (schedule, on_disk) = super::planner::stretches(problem, device_bytes, 1);
        AnySchedule::Stretches { schedule: Box::new(schedule), on_device: Some(on_disk) }
    } else {
        AnySchedule::Device(Box::new(DeviceSchedule::new(problem, device_bytes, 1).unwrap()))
    };
    let layout = *schedule.layout();
    let staging = |states, windows: u64, records: u64| {
        states * problem.state_bytes + windows * records * problem.record_bytes
    };
    let device = layout.device.unwrap();
    assert!(
        device.bytes
            + staging(device.staging_states, device.staging_windows, device.staging_records)
            <= device_bytes
    );
    let ram = layout.ram_bytes
        + staging(layout.staging_states, layout.staging_windows, layout.staging_records);
    assert!(if let Some(Budget::Bytes(bytes)) = problem.ram {
        ram <= bytes
    } else {
        layout.ram_bytes == 0
    });
    assert!(
        layout.disk_bytes <= if let Some(Budget::Bytes(bytes)) = problem.disk { bytes } else { 0 }
    );
    replay(problem, &layout, steps, schedule.moves_to(steps)).unwrap()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 120, rng_seed: RngSeed::Fixed(6), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn any_plan_is_legal_and_another_tier_is_never_slower(
        contract in prop::sample::select(vec![Contract::Tape, Contract::State, Contract::Records, Contract::Records]),
        strategy in prop::sample::select(vec![Strategy::Auto, Strategy::Auto, Strategy::Binomial, Strategy::Hierarchical]),
        (steps, known, every, record_bytes) in (0..200u64, prop::bool::weighted(0.85), 1..4u64, 1..6u64),
        (spare, ram, disk) in (0..30u64, 1..80u64, 1..300u64),
        (bus, disk_write) in (0.05..20.0, 0.05..40.0),
        reverse_sweeps in prop::sample::select(vec![1, 1, 1, 3]),
    ) {
        let is_records = contract == Contract::Records;
        let alone = Problem {
            steps: known.then_some(steps),
            strategy,
            reverse_sweeps,
            state_bytes: STATE_BYTES,
            record_bytes: if is_records { record_bytes } else { 0 },
            record_every: if is_records { every } else { 1 },
            ram: None,
            costs: Costs { bus, disk_write, disk_read: disk_write / 2.0, ..Costs::default() },
            ..problem(steps, contract, 1)
        };
        let device_bytes = STATE_BYTES + alone.record_bytes + spare;
        let with_ram = Problem { ram: Some(Budget::Bytes(ram)), ..alone.clone() };
        let with_disk = Problem { disk: Some(Budget::Bytes(disk)), ..alone.clone() };
        let with_both = Problem { disk: with_disk.disk, ..with_ram.clone() };
        let [alone, with_ram, with_disk, with_both] =
            [alone, with_ram, with_disk, with_both].map(|problem| tally(&problem, device_bytes, steps).cost);
        if known && reverse_sweeps == 1 && strategy == Strategy::Auto {
            assert!(with_ram <= alone && with_disk <= alone && with_both <= with_ram);
        }
    }
}

/// A tier, the slowest first.
#[derive(Clone, Copy)]
struct Level {
    slots: u64,
    write: f64,
    read: f64,
}

/// The least steps and transfer costs to reverse `steps` from a live state, by trying every place
/// and every tier for each checkpoint. `stored` is the level that holds the first state, if any.
fn exhaustive(
    levels: [Level; 3],
    steps: u64,
    stored: Option<usize>,
    known: &mut HashMap<([u64; 3], u64, Option<usize>), f64>,
) -> f64 {
    if steps == 1 {
        return 0.0;
    }
    let key = (levels.map(|level| level.slots), steps, stored);
    if let Some(&cost) = known.get(&key) {
        return cost;
    }
    let mut least = f64::INFINITY;
    // The state can be saved in a free slot, or moved from its slot to a faster tier.
    for level in (stored.map_or(0, |level| level + 1)..3).filter(|&level| levels[level].slots > 0) {
        let mut after = levels;
        after[level].slots -= 1;
        if let Some(freed) = stored {
            after[freed].slots += 1;
        }
        least = least.min(levels[level].write + exhaustive(after, steps, Some(level), known));
    }
    if let Some(level) = stored {
        for advance in 1..steps {
            let later = exhaustive(levels, steps - advance, None, known);
            let earlier = levels[level].read + exhaustive(levels, advance, stored, known);
            least = least.min(advance as f64 + later + earlier);
        }
    }
    known.insert(key, least);
    least
}

#[test]
fn the_hierarchical_plan_is_close_to_an_exhaustive_optimum() {
    let mut ratios = Vec::new();
    for (bus, disk) in [(1.0, 2.0), (2.0, 8.0), (10.0, 10.0)] {
        for [device_slots, ram_slots, disk_slots] in [[1, 1, 2], [1, 3, 6], [2, 2, 1], [3, 2, 6]] {
            let host = |slots, cost| Level { slots, write: cost, read: cost };
            let levels =
                [host(disk_slots, bus + disk), host(ram_slots, bus), host(device_slots, 0.0)];
            let mut known = HashMap::new();
            for steps in [10, 25, 60] {
                let problem = Problem {
                    strategy: Strategy::Hierarchical,
                    ram: Some(Budget::Checkpoints(ram_slots)),
                    disk: Some(Budget::Checkpoints(disk_slots)),
                    costs: Costs { bus, disk_write: disk, disk_read: disk, ..Costs::default() },
                    ..problem(steps, Contract::Tape, 0)
                };
                // One state of the device is staging, unless the plan does without the host.
                let alone = [host(0, 0.0), host(0, 0.0), host(device_slots + 1, 0.0)];
                let best = exhaustive(levels, steps, None, &mut known).min(exhaustive(
                    alone,
                    steps,
                    None,
                    &mut HashMap::new(),
                ));
                let transfer = |tier| match tier {
                    Tier::Device => 0.0,
                    Tier::Ram => bus,
                    Tier::Disk => bus + disk,
                };
                let actions = DeviceSchedule::new(&problem, device_slots + 1, 1).unwrap().actions();
                let costs = actions.map(|action| match action {
                    Action::Advance { start, end } => (end - start) as f64,
                    Action::Save { slot, .. } | Action::Load { slot, .. } => transfer(slot.tier),
                    _ => 0.0,
                });
                let taped = steps as f64;
                ratios.push((taped + costs.sum::<f64>()) / (taped + best));
            }
        }
    }
    let worst = ratios.iter().copied().fold(0.0, f64::max);
    let mean = ratios.iter().sum::<f64>() / ratios.len() as f64;
    println!(
        "three tiers, {} problems: {mean:.4} of the optimum on average, and {worst:.4} at worst",
        ratios.len()
    );
    assert!(ratios.iter().all(|&ratio| ratio > 1.0 - 1e-9));
    // The bounds are those of docs/reference/schedules.md.
    assert!(mean <= 1.002, "{mean}");
    assert!(worst <= 1.032, "{worst}");
}
