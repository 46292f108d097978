//! The schedule is legal, stays within its bytes, and is compared with padding and the optimum.

use super::planner::Terms;
use crate::schedule::action::{Action, Tier};
use crate::schedule::binomial::numforw;
use crate::schedule::check::replay;
use crate::schedule::fitting::offer::Offer;
use crate::schedule::fitting::schedule::Fitted;
use crate::schedule::moves::{Move, Stored};
use crate::schedule::plan::Schedule;
use crate::schedule::problem::{Budget, Contract, Problem};
use crate::schedule::tests::problem;
use crate::weight::Weight;
use proptest::prelude::{ProptestConfig, any, prop, proptest};
use proptest::test_runner::RngSeed;
use std::collections::HashMap;
use xxhash_rust::xxh3::xxh3_64_with_seed;

/// Sizes are in pages, so nothing is padded on disk.
const LARGE: u64 = 16;

/// How the sizes change over a run.
#[derive(Clone, Copy, Debug)]
enum Pattern {
    AllLarge,
    /// A tenth of the states are large, in one run or one by one.
    Burst,
    Scattered,
    FewSmall,
    Grows,
    Shrinks,
    JumpsUp,
    JumpsDown,
    Noise,
}

const PATTERNS: [Pattern; 9] = [
    Pattern::AllLarge,
    Pattern::Burst,
    Pattern::Scattered,
    Pattern::FewSmall,
    Pattern::Grows,
    Pattern::Shrinks,
    Pattern::JumpsUp,
    Pattern::JumpsDown,
    Pattern::Noise,
];

impl Pattern {
    /// Those of the states 0 to `steps`.
    fn sizes(self, steps: u64, seed: u64) -> Vec<u64> {
        let change = seed % steps;
        let small = 1 + seed / steps % LARGE;
        let size = |step: u64| {
            let bits = xxh3_64_with_seed(&step.to_le_bytes(), seed);
            let large_if = |is_large, otherwise| if is_large { LARGE } else { otherwise };
            match self {
                Self::AllLarge => LARGE,
                Self::Burst => large_if((change..change + steps / 10).contains(&step), 1),
                Self::Scattered => large_if(bits.is_multiple_of(10), 1),
                Self::FewSmall => large_if(!bits.is_multiple_of(10), small),
                Self::Grows => 1 + (LARGE - 1) * step / steps,
                Self::Shrinks => LARGE - (LARGE - 1) * step / steps,
                Self::JumpsUp => large_if(step > change, small),
                Self::JumpsDown => large_if(step < change, small),
                Self::Noise => 1 + bits % LARGE,
            }
        };
        (0..=steps).map(size).collect()
    }
}

fn in_ram(contract: Contract, steps: u64, record_bytes: u64, ram_bytes: u64) -> Problem {
    Problem {
        state_bytes: LARGE,
        record_bytes: if contract == Contract::Records { record_bytes } else { 0 },
        ram: Some(Budget::Bytes(ram_bytes)),
        ..problem(steps, contract, 1)
    }
}

/// Follows the schedule through the checker, keeps each tier's account, and returns the forward
/// steps. The run ends with its `sizes`, whether or not the problem knows that.
fn forward_steps(problem: &Problem, disk_bytes: u64, sizes: &[u64]) -> u64 {
    let Some(Budget::Bytes(ram_bytes)) = problem.ram else { panic!("RAM is given in bytes") };
    let offer =
        Offer { ram_bytes, disk_bytes, disk_padding: 0, window_records: 1, state_ratio: None };
    let terms = Terms { page_bytes: 1, staging_states: 2, is_compressed: false, alternates: false };
    let fitted = Fitted::for_varying_states(problem, offer, terms).unwrap();
    let steps = sizes.len() as u64 - 1;
    let mut moves = fitted.moves();
    let mut used = HashMap::from([(Tier::Ram, 0), (Tier::Disk, 0)]);
    let mut all = Vec::new();
    loop {
        if let Some(step) = moves.wanted_size() {
            moves.tell_size(sizes[step as usize]);
        }
        let Some(next) = moves.next(&mut |_| Ok(Weight::Raw)).unwrap() else { break };
        let mut window = 0;
        match next {
            Move::Act(Action::Advance { end, .. }) if end == steps => moves.finish(steps),
            Move::Act(Action::Record { start, end, .. }) => {
                window = (end - start) * problem.record_bytes;
            }
            Move::Act(Action::Save { step, slot }) => {
                *used.get_mut(&slot.tier).unwrap() += sizes[step as usize];
            }
            Move::Act(Action::Load { step, slot, release: true })
            | Move::Discard(Stored::State { step, slot }) => {
                *used.get_mut(&slot.tier).unwrap() -= sizes[step as usize];
            }
            _ => {}
        }
        assert!(used[&Tier::Ram] + window <= ram_bytes && used[&Tier::Disk] <= disk_bytes);
        all.push(next);
    }
    replay(problem, &fitted.layout(0), steps, all.into_iter()).unwrap().forward_steps
}

/// The steps of the fixed plan, which knows the length.
fn padded_steps(problem: &Problem) -> u64 {
    let plan = Schedule::new(problem).unwrap();
    replay(problem, &plan.layout, problem.steps.unwrap(), plan.actions()).unwrap().forward_steps
}

#[test]
fn a_tenth_of_large_states_takes_half_the_steps_of_padding_wherever_it_lies() {
    let problem = in_ram(Contract::State, 600, 0, 6 * LARGE);
    assert_eq!(padded_steps(&problem), 2809);
    let sizes = |is_large: &dyn Fn(u64) -> bool| -> Vec<u64> {
        (0..=600).map(|step| if is_large(step) { LARGE } else { 1 }).collect()
    };
    let bursts =
        (1..=541).step_by(20).map(|first| sizes(&|step| (first..first + 60).contains(&step)));
    let repeated =
        [1, 2, 3, 5, 10, 20, 30].map(|length| sizes(&|step| step % (10 * length) >= 9 * length));
    let scattered = (0..4).map(|seed| Pattern::Scattered.sizes(600, seed));
    for sizes in bursts.chain(repeated).chain(scattered) {
        let taken = forward_steps(&problem, 0, &sizes);
        assert!(taken <= 1400, "{taken} steps for {sizes:?}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 400, rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn no_sizes_cost_much_more_than_padding(
        contract in prop::sample::select(vec![Contract::Tape, Contract::State, Contract::Records]),
        (steps, spare_bytes, record_bytes) in (1..150u64, 0..8 * LARGE, 1..2 * LARGE),
        (pattern, seed) in (prop::sample::select(PATTERNS.to_vec()), any::<u64>()),
    ) {
        let problem = in_ram(contract, steps, record_bytes, LARGE + record_bytes + spare_bytes);
        let padded = padded_steps(&problem);
        let taken = forward_steps(&problem, 0, &pattern.sizes(steps, seed));
        assert!(taken <= padded + padded / 8, "{taken} steps against {padded}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 200, rng_seed: RngSeed::Fixed(6), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn a_disk_keeps_to_both_budgets(
        contract in prop::sample::select(vec![Contract::Tape, Contract::State, Contract::Records]),
        (steps, ram_bytes, record_bytes) in (1..60u64, 0..5 * LARGE, 1..LARGE),
        disk_bytes in LARGE..10 * LARGE,
        (pattern, seed) in (prop::sample::select(PATTERNS.to_vec()), any::<u64>()),
    ) {
        let problem = in_ram(contract, steps, record_bytes, record_bytes + ram_bytes);
        assert!(forward_steps(&problem, disk_bytes, &pattern.sizes(steps, seed)) >= steps);
    }
}

#[test]
fn an_unknown_length_costs_little_more_than_padding_with_a_known_one() {
    for pattern in PATTERNS {
        for (contract, steps, states) in
            [(Contract::State, 150, 3), (Contract::Tape, 70, 8), (Contract::State, 1, 1)]
        {
            let known = in_ram(contract, steps, 0, states * LARGE);
            let padded = padded_steps(&known);
            let unknown = Problem { steps: None, ..known };
            let taken = forward_steps(&unknown, 0, &pattern.sizes(steps, 1000));
            assert!(taken <= padded + padded / 8, "{taken} steps against {padded}");
        }
    }
}

/// The fewest plain forward steps, by the recurrence, for one who knows all sizes beforehand.
fn optimum(sizes: &[u64], ram_bytes: u64) -> u64 {
    let count = sizes.len();
    // By the free room, and the first position and the end of a stretch.
    let mut table: Vec<Vec<Vec<u64>>> = Vec::new();
    for free in 0..=ram_bytes - sizes[0] {
        let mut steps = vec![vec![0; count + 1]; count];
        for start in (0..count).rev() {
            for end in start + 2..=count {
                let with_checkpoint = |middle: usize| {
                    let rest = match free.checked_sub(sizes[middle]) {
                        _ if middle == end - 1 => 0,
                        left => table[left? as usize][middle][end],
                    };
                    Some((middle - start) as u64 + steps[start][middle] + rest)
                };
                steps[start][end] = (start + 1..end).filter_map(with_checkpoint).min().unwrap();
            }
        }
        table.push(steps);
    }
    table[table.len() - 1][0][count]
}

/// The bounds are those of docs/performance/plans.md.
#[test]
fn it_comes_close_to_one_who_knows_all_sizes_beforehand() {
    assert_eq!(Some(optimum(&[LARGE; 60], 3 * LARGE)), numforw(60, 3));
    let mut a_tenth_over = 0;
    for pattern in PATTERNS {
        for (steps, ram_bytes, seed) in [(60, 3 * LARGE, 1021), (80, 4 * LARGE + 5, 77)] {
            let sizes = pattern.sizes(steps, seed);
            let taken = forward_steps(&in_ram(Contract::State, steps, 0, ram_bytes), 0, &sizes);
            let best = 1 + optimum(&sizes[1..], ram_bytes);
            println!("{pattern:?}, {steps} steps: {taken} against {best}");
            let most = match pattern {
                Pattern::AllLarge => best,
                _ => best + best * 23 / 100,
            };
            assert!((best..=most).contains(&taken), "{pattern:?}: {taken} against {best}");
            a_tenth_over += u32::from(10 * taken >= 11 * best);
        }
    }
    assert!(a_tenth_over <= 2, "{a_tenth_over} runs take a tenth more than the optimum");
}
