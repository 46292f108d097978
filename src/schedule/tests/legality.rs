//! Every schedule passes the checker, and the checker can fail.

use super::*;
use proptest::prelude::{ProptestConfig, any, prop, proptest};
use proptest::test_runner::RngSeed;

#[test]
fn every_small_problem() {
    for slots in 1..=12 {
        for steps in 0..=200 {
            let advances = numforw(steps, slots).unwrap();
            let (tape, state) =
                (problem(steps, Contract::Tape, slots), problem(steps, Contract::State, slots));
            assert_eq!(check(&tape).forward_steps, advances + steps);
            assert_eq!(check(&state).forward_steps, advances + steps.min(1));
            for problem in [tape, state, records(steps, 1, slots + 1)] {
                assert!(check_online(&problem).forward_steps >= check(&problem).forward_steps);
            }
        }
    }
}

#[test]
fn a_run_of_any_length_starts_at_once() {
    let steps = 1 << 60;
    for ram in [
        problem(steps, Contract::Tape, 2),
        problem(steps, Contract::State, 1000),
        records(steps, 2, 100),
    ] {
        for disk in [None, Some(Budget::Checkpoints(50))] {
            let schedule = Schedule::new(&Problem { disk, ..ram.clone() }).unwrap();
            assert!(schedule.actions().take(10_000).any(|action| action == Action::Turn));
        }
    }
}

#[test]
fn a_run_too_long_to_simulate_keeps_its_pipeline() {
    let disk = Some(Budget::Checkpoints(50));
    let problem = Problem { disk, pipeline: true, ..records(1 << 21, 2, 100) };
    let name = Schedule::new(&problem).unwrap().describe();
    assert_eq!(name, "hierarchical on disk, then binomial over pipelined record windows");
}

#[test]
fn the_checker_refuses_any_change() {
    for problem in [problem(9, Contract::Tape, 2), problem(9, Contract::State, 2), records(9, 2, 5)]
    {
        let schedule = Schedule::new(&problem).unwrap();
        let actions: Vec<Action> = schedule.actions().collect();
        for nth in 0..actions.len() {
            let without = actions.iter().enumerate().filter(|(other, _)| *other != nth);
            let without = without.map(|(_, action)| *action);
            assert!(replay(&problem, &schedule.layout, 9, without).is_err(), "{:?}", actions[nth]);
        }
        let smaller = Layout { ram_bytes: schedule.layout.ram_bytes - 1, ..schedule.layout };
        assert!(replay(&problem, &smaller, 9, actions.into_iter()).is_err());
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn any_problem_is_legal_and_within_its_budget(
        steps in 0..900u64,
        contract in prop::sample::select(vec![Contract::Tape, Contract::State, Contract::Records, Contract::Records]),
        strategy in prop::sample::select(vec![Strategy::Auto, Strategy::Binomial, Strategy::Hierarchical, Strategy::Periodic]),
        (state_bytes, record_bytes, record_every) in (1..12u64, 1..12u64, 1..4u64),
        (ram, disk) in (0..120u64, prop::option::of(0..400u64)),
        (disk_write, disk_read) in (0.01..40.0, 0.01..40.0),
        (period, pipeline) in (prop::option::of(1..60u64), any::<bool>()),
    ) {
        let has_records = contract == Contract::Records;
        let problem = Problem {
            steps: Some(steps),
            contract,
            strategy,
            state_bytes,
            record_bytes: if has_records { record_bytes } else { 0 },
            record_every: if has_records { record_every } else { 1 },
            ram: Some(Budget::Bytes(ram)),
            disk: disk.map(Budget::Bytes),
            period: period.unwrap_or(0),
            pipeline: pipeline && has_records,
            costs: Costs { disk_write, disk_read, ..Costs::default() },
            ..problem(steps, contract, 0)
        };
        match Schedule::new(&problem) {
            Ok(schedule) => {
                assert_eq!(check_plan(&problem, &schedule).reverse_steps, steps);
                let layout = schedule.layout;
                let windows = layout.staging_windows * layout.staging_records * problem.record_bytes;
                assert!(layout.ram_bytes + layout.staging_states * state_bytes + windows <= ram);
                assert!(layout.disk_bytes <= disk.unwrap_or(0));
            }
            Err(error) => {
                let spare = ram.checked_sub(problem.record_bytes);
                let fits = spare.is_some_and(|spare| spare.max(disk.unwrap_or(0)) >= state_bytes);
                assert!(!fits || strategy == Strategy::Periodic, "{error}");
                assert_ne!(error.kind(), crate::ErrorKind::Internal);
            }
        }
    }
}
