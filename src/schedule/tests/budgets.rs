//! A larger budget is never slower, and room that does not pay stays unused.

use super::*;
use proptest::prelude::{ProptestConfig, any, prop, proptest};
use proptest::test_runner::RngSeed;

const STATE_BYTES: u64 = 1000;

fn in_bytes(steps: u64, contract: Contract, record_bytes: u64, ram: u64) -> Problem {
    Problem {
        state_bytes: STATE_BYTES,
        record_bytes: if contract == Contract::Records { record_bytes } else { 0 },
        ram: Some(Budget::Bytes(ram)),
        ..problem(steps, contract, 0)
    }
}

/// Each of `problems` has more room than those before it.
fn assert_more_is_no_slower(problems: impl IntoIterator<Item = Problem>) {
    let mut least = f64::INFINITY;
    for problem in problems {
        let Ok(schedule) = Schedule::new(&problem) else {
            assert!(least.is_infinite(), "a smaller budget had a plan: {problem:?}");
            continue;
        };
        let cost = check_plan(&problem, &schedule).cost;
        assert!(cost <= 1.01 * least, "{cost} after {least}: {problem:?}");
        least = least.min(cost);
    }
    assert!(least.is_finite());
}

#[test]
fn a_slow_disk_is_not_given_more_than_it_keeps_up_with() {
    assert_more_is_no_slower([10, 30, 100, 1000].map(|states| Problem {
        disk: Some(Budget::Checkpoints(states)),
        costs: Costs { disk_write: 40.0, disk_read: 25.0, ..Costs::default() },
        ..in_bytes(1000, Contract::Tape, 0, 3 * STATE_BYTES)
    }));
}

#[test]
fn the_pipeline_keeps_short_windows_in_a_large_budget() {
    assert_more_is_no_slower([375, 4266, 6000].map(|states| Problem {
        pipeline: true,
        costs: Costs { record: 1.3, ..Costs::default() },
        ..in_bytes(10_000, Contract::Records, 500, states * STATE_BYTES)
    }));
}

#[test]
fn room_for_more_staging_does_not_shorten_the_windows() {
    assert_more_is_no_slower((9..=45).map(|records| Problem {
        disk: Some(Budget::Checkpoints(20)),
        ..in_bytes(300, Contract::Records, 100, records * 100)
    }));
}

#[test]
fn ram_is_used_only_where_its_first_touch_pays() {
    let used = |touch, touch_ahead| {
        let problem = Problem {
            costs: Costs { touch, touch_ahead, ..Costs::default() },
            ..in_bytes(1615, Contract::Records, 500, 400 * STATE_BYTES)
        };
        Schedule::new(&problem).unwrap().layout.ram_bytes / STATE_BYTES
    };
    // Past about 57 states, each further one holds two records, and so saves two steps.
    assert_eq!(used(0.0, 0.0), 400);
    assert_eq!(used(1.0, 0.0), 400);
    assert!((40..=70).contains(&used(10.0, 0.0)), "{}", used(10.0, 0.0));
    assert_eq!(used(10.0, 1.0), 400);
}

#[test]
fn the_first_touch_is_paid_once_for_each_byte() {
    let untouched = Problem { strategy: Strategy::Binomial, ..records(200, 2, 40) };
    let touched = Problem { costs: Costs { touch: 7.0, ..Costs::default() }, ..untouched.clone() };
    assert_eq!(check(&touched).cost, check(&untouched).cost + 20.0 * 7.0);
}

#[test]
fn hidden_transfers_still_cost_their_processor_time() {
    let free =
        Problem { strategy: Strategy::Periodic, period: 50, ..hierarchical(500, 9, 9, 8.0, 4.0) };
    let costs = Costs { disk_write_cpu: 3.0, disk_read_cpu: 2.0, ..free.costs };
    let dear = Problem { costs, ..free.clone() };
    // The last two of the nine checkpoints are still in their staging buffers when they are needed.
    assert_eq!(check(&dear).cost, check(&free).cost + 9.0 * 3.0 + 7.0 * 2.0);
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 20, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn more_never_hurts(
        steps in 20..300u64,
        contract in prop::sample::select(vec![Contract::Tape, Contract::State, Contract::Records, Contract::Records]),
        (record_bytes, record_every, pipeline) in (100..2000u64, 1..4u64, any::<bool>()),
        (disk_write, read_share, copy, record) in (0.5..60.0, 0.3..1.0, 0.1..2.0, 1.0..1.4),
        (touch, cpu_share) in (prop::option::of(0.5..30.0), prop::option::of(0.05..0.8)),
        (ram, disk) in (3000..40_000u64, prop::option::of(2000..300_000u64)),
        growth in prop::collection::vec(1.1..2.8, 9),
    ) {
        let has_records = contract == Contract::Records;
        let disk_read: f64 = disk_write * read_share;
        let cpu_share = cpu_share.unwrap_or(0.0);
        let base = Problem {
            record_every: if has_records { record_every } else { 1 },
            pipeline: pipeline && has_records,
            disk: disk.map(Budget::Bytes),
            costs: Costs {
                disk_write,
                disk_read,
                copy,
                record,
                disk_write_cpu: cpu_share * disk_write,
                disk_read_cpu: cpu_share * disk_read,
                touch: touch.unwrap_or(0.0),
                ..Costs::default()
            },
            ..in_bytes(steps, contract, record_bytes, ram)
        };
        let ladder = || growth.iter().scan(900.0, |bytes: &mut f64, factor: &f64| {
            *bytes *= factor;
            Some(Some(Budget::Bytes(*bytes as u64)))
        });
        assert_more_is_no_slower(ladder().map(|ram| Problem { ram, ..base.clone() }));
        assert_more_is_no_slower(ladder().map(|disk| Problem { disk, ..base.clone() }));
    }
}
