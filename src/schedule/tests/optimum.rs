//! Against exhaustive searches, and against what a user would choose.

use super::super::recurrence::{Leaf, Recurrence};
use super::super::shape::{Inner, Outer};
use super::super::tree::Tree;
use super::*;
use std::sync::Arc;

/// `T[m][n]`: the fewest forward steps that reverse `n` steps in `m` units, where a record takes
/// `record` units and a state `state`. Unlike the planner, it may record ahead of a checkpoint.
fn records_optimum(steps: usize, state: usize, record: usize, budget: usize) -> Vec<Vec<u64>> {
    const NEVER: u64 = u64::MAX / 4;
    let mut table = vec![vec![NEVER; steps + 1]; budget + 1];
    for m in 0..=budget {
        for n in 0..=steps {
            table[m][n] = if n * record <= m {
                n as u64
            } else {
                let first = m.checked_sub(record).map(|rest| 1 + table[rest][n - 1]);
                let split =
                    |j: usize| Some(j as u64 + table[m.checked_sub(state)?][n - j] + table[m][j]);
                (1..n).filter_map(split).chain(first).fold(NEVER, u64::min)
            };
        }
    }
    table
}

#[test]
fn records_are_optimal_at_any_ratio_of_sizes() {
    for (state, record) in [(1, 1), (2, 1), (5, 1), (7, 3), (2, 5)] {
        let table = records_optimum(70, state, record, 36);
        for (budget, fewest) in table.iter().enumerate().skip(state + record) {
            for steps in (1..=70).step_by(3) {
                let problem = Problem {
                    record_bytes: record as u64,
                    ..records(steps, state as u64, budget as u64)
                };
                assert_eq!(check(&problem).forward_steps, fewest[steps as usize], "{problem:?}");
            }
        }
    }
}

#[test]
fn records_that_all_fit_need_no_copy_and_one_call() {
    let tally = check(&records(500, 1000, 500));
    assert_eq!((tally.forward_steps, tally.saves, tally.loads), (500, 0, 0));
    assert_eq!((tally.forward_calls, tally.reverse_calls), (1, 1));
}

#[test]
fn of_equal_plans_records_take_the_fewest_copies() {
    // A window holds 10 records, so 28 steps need three, and a checkpoint for each but the last.
    let tally = check(&Problem { record_bytes: 100, ..records(28, 1, 1010) });
    assert_eq!((tally.forward_steps, tally.saves, tally.reverse_calls), (46, 2, 3));
}

/// The same schedule with the tree that large problems get.
fn on_the_hull(problem: &Problem) -> Tally {
    let mut schedule = Schedule::new(problem).unwrap();
    let steps = schedule.steps;
    let hull = |recurrence| Arc::new(Tree::approximate(recurrence, steps));
    match (&mut schedule.shape.inner, problem.disk) {
        (Inner::Records { room, whole }, _) => *whole = Some(hull(Recurrence::records(*room))),
        (Inner::Binomial { ram, .. }, Some(Budget::Checkpoints(checkpoints))) => {
            let (write, read) = (problem.costs.disk_write, problem.costs.disk_read);
            let recurrence = Recurrence { leaf: Leaf::Binomial(*ram), checkpoints, write, read };
            schedule.shape.outer = Outer::Tree(hull(recurrence));
            (schedule.layout.disk_slots, schedule.layout.disk_bytes) = (checkpoints, checkpoints);
        }
        _ => unreachable!(),
    }
    check_plan(problem, &schedule)
}

#[test]
fn the_hull_is_near_the_optimum() {
    let mut worst = [1.0f64; 2];
    for steps in [1000, 1777] {
        for (state, budget) in [(1, 6), (2, 20), (3, 50), (8, 30), (8, 200), (20, 90), (50, 400)] {
            let problem = records(steps, state, budget);
            let ratio =
                on_the_hull(&problem).forward_steps as f64 / check(&problem).forward_steps as f64;
            worst[0] = worst[0].max(ratio);
        }
        for (ram, disk, write, read) in [
            (1, 3, 2, 2),
            (2, 10, 30, 1),
            (3, 20, 10, 10),
            (5, 4, 1, 30),
            (4, 20, 200, 100),
            (10, 30, 5, 5),
        ] {
            let problem = hierarchical(steps, ram, disk, write.into(), read.into());
            worst[1] = worst[1].max(
                serial_cost(&problem, &on_the_hull(&problem))
                    / serial_cost(&problem, &check(&problem)),
            );
        }
    }
    println!("hull over optimum, at worst: records and hierarchical: {worst:.5?}");
    // The bounds are those of docs/reference/schedules.md.
    let [with_records, with_a_disk] = worst;
    assert!(with_records <= 1.0004, "{with_records}");
    assert!(with_a_disk <= 1.0036, "{with_a_disk}");
}

#[test]
fn auto_follows_the_speed_of_the_disk() {
    let plan = |cost: f64| {
        let costs = Costs { disk_write: cost, disk_read: cost, ..Costs::default() };
        let problem =
            Problem { disk: Some(Budget::Bytes(u64::MAX)), costs, ..records(1615, 2, 24) };
        let schedule = Schedule::new(&problem).unwrap();
        (schedule.describe(), check_plan(&problem, &schedule))
    };
    let (fast, tally) = plan(1.0);
    assert!(fast.starts_with("records streamed") && tally.forward_steps == 1615, "{fast}");
    let (middling, tally) = plan(10.0);
    assert!(tally.disk_writes > 0 && tally.forward_steps < 2 * 1615, "{middling}");
    // The transfers hide behind the steps: the time is that of the callbacks.
    let callbacks =
        tally.forward_steps as f64 + 1.5 * 1615.0 + 0.5 * (tally.saves + tally.loads) as f64;
    assert!(tally.cost < 1.01 * callbacks);
    assert_eq!(plan(1e5).1.disk_writes, 0);
}

#[test]
fn auto_is_no_slower_than_a_named_strategy() {
    for base in
        [problem(700, Contract::Tape, 4), problem(700, Contract::State, 9), records(700, 2, 20)]
    {
        let with = |strategy| {
            check(&Problem { strategy, disk: Some(Budget::Checkpoints(40)), ..base.clone() }).cost
        };
        for strategy in [Strategy::Binomial, Strategy::Hierarchical, Strategy::Periodic] {
            assert!(with(Strategy::Auto) <= 1.01 * with(strategy), "{strategy:?} {base:?}");
        }
    }
}

#[test]
fn the_pipeline_hides_recomputation() {
    let tally = check(&Problem { pipeline: true, ..records(1615, 2, 161) });
    assert!(tally.cost < 1.02 * 2.5 * 1615.0, "{tally:?}");
}
