//! Fitted schedules are legal, stay within their bytes, and never lose to the uncompressed plan.

use super::offer::Offer;
use super::schedule::{Fitted, Ratios};
use crate::schedule::action::{Action, Tier};
use crate::schedule::check::replay;
use crate::schedule::moves::{Move, Stored};
use crate::schedule::plan::Schedule;
use crate::schedule::problem::{Budget, Contract, Problem};
use crate::schedule::tests::problem;
use crate::weight::Weight;
use proptest::prelude::{ProptestConfig, any, prop, proptest};
use proptest::test_runner::RngSeed;
use std::collections::HashMap;

const STATE_BYTES: u64 = 1000;

/// How the packed share of an item changes over a run.
#[derive(Clone, Copy, Debug)]
enum Drift {
    Steady,
    Fills,
    Empties,
    /// From almost nothing to the most, at one step.
    Jumps,
    Random,
}

impl Drift {
    /// From 0 to 1, at `step` of `steps`.
    fn share(self, step: u64, steps: u64, seed: u64) -> f64 {
        let done = step as f64 / steps as f64;
        match self {
            Self::Steady => 1.0,
            Self::Fills => done,
            Self::Empties => 1.0 - done,
            Self::Jumps => {
                if step > seed % steps {
                    1.0
                } else {
                    0.01
                }
            }
            Self::Random => {
                xxhash_rust::xxh3::xxh3_64_with_seed(&step.to_le_bytes(), seed) as f64
                    / u64::MAX as f64
            }
        }
    }
}

fn in_ram(contract: Contract, steps: u64, record_bytes: u64, ram_bytes: u64) -> (Problem, Offer) {
    let problem = Problem {
        state_bytes: STATE_BYTES,
        record_bytes: if contract == Contract::Records { record_bytes } else { 0 },
        ram: Some(Budget::Bytes(ram_bytes)),
        ..problem(steps, contract, 1)
    };
    (
        problem,
        Offer { ram_bytes, disk_bytes: 0, disk_padding: 0, window_records: 1, state_ratio: None },
    )
}

fn plain_steps(problem: &Problem) -> u64 {
    let plain = Schedule::new(problem).unwrap();
    replay(problem, &plain.layout, problem.steps.unwrap(), plain.actions()).unwrap().forward_steps
}

/// Follows `fitted` with items that keep `share` of their bytes, and returns its forward steps. It
/// keeps the accounts that the compressed tier does: an item is raw while it is written, and a
/// state that is loaded without room beside it stays raw.
fn forward_steps(problem: &Problem, fitted: &Fitted, share: impl Fn(u64) -> f64) -> u64 {
    let offer = fitted.offer();
    let raw = |stored| match stored {
        Stored::State { .. } => problem.state_bytes,
        Stored::Window { start, end, .. } => (end - start) * problem.record_bytes,
    };
    let place = |stored| match stored {
        Stored::State { step, slot } => (slot.tier, step, 0),
        Stored::Window { start, end, slot } => (slot.tier, start, end),
    };
    let packed = |stored| (raw(stored) as f64 * share(place(stored).1)) as u64;
    let mut held: HashMap<(Tier, u64, u64), u64> = HashMap::new();
    let mut all = Vec::new();
    let mut moves = fitted.moves();
    while let Some(next) = moves.next(&mut |stored| Ok(Weight::Packed(packed(stored)))).unwrap() {
        let written = match next {
            Move::Act(Action::Save { step, slot }) => Some(Stored::State { step, slot }),
            Move::Act(Action::Record { start, end, slot }) => {
                Some(Stored::Window { start, end, slot })
            }
            _ => None,
        };
        let used = |tier| {
            held.iter().filter(|(place, _)| place.0 == tier).map(|(_, bytes)| bytes).sum::<u64>()
        };
        if let Some(stored) = written {
            let tier = place(stored).0;
            let room = if tier == Tier::Ram { offer.ram_bytes } else { offer.disk_bytes };
            assert!(used(tier) + raw(stored) <= room, "{next:?}");
            held.insert(place(stored), packed(stored));
        } else if let Move::Act(Action::Load { step, slot, release }) = next {
            let state = place(Stored::State { step, slot });
            let both = used(Tier::Ram) + problem.state_bytes;
            assert!(both - held[&state] <= offer.ram_bytes, "{next:?}");
            if release {
                held.remove(&state);
            } else if both > offer.ram_bytes {
                held.insert(state, problem.state_bytes);
            }
        } else if let Move::Discard(stored) = next {
            held.remove(&place(stored)).unwrap();
        } else if let Some(window) = next.read_item() {
            held.remove(&place(window)).unwrap();
        }
        all.push(next);
    }
    replay(problem, &fitted.layout(2), problem.steps.unwrap(), all.into_iter())
        .unwrap()
        .forward_steps
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1500, rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn no_data_costs_more_steps_than_no_compression(
        contract in prop::sample::select(vec![Contract::Tape, Contract::State, Contract::Records, Contract::Records]),
        (steps, ram_bytes, record_bytes) in (1..250u64, 1000..20_000u64, 100..2000u64),
        drift in prop::sample::select(vec![Drift::Steady, Drift::Fills, Drift::Empties, Drift::Jumps, Drift::Random]),
        (most, seed) in (prop::sample::select(vec![1.0, 1.0, 0.9, 0.5, 0.1]), any::<u64>()),
        disk_bytes in prop::option::weighted(0.3, 1..30_000u64),
    ) {
        let (problem, offer) = in_ram(contract, steps, record_bytes, ram_bytes);
        let offer = Offer { disk_bytes: disk_bytes.unwrap_or(0), ..offer };
        let Some(fitted) = Fitted::new(&problem, offer) else { return Ok(()) };
        let plain = plain_steps(&problem);
        let taken = forward_steps(&problem, &fitted, |step| most * drift.share(step, steps, seed));
        // Records are split on the convex hull, which can miss the optimum by a little.
        let slack = if contract == Contract::Records && most > 0.5 { plain / 25 } else { 0 };
        assert!(taken <= plain + slack, "{taken} steps against {plain}");
    }
}

/// Being ready for data that stops shrinking costs most in the RAM of only a few states. The most
/// steps are those of docs/performance/plans.md, which shows some of these runs.
#[test]
fn steady_data_comes_close_to_the_plan_that_knows_its_size() {
    for (contract, steps, states, ratio, most_steps) in [
        (Contract::State, 200, 20, 20, 200),
        (Contract::State, 300, 10, 4, 600),
        (Contract::State, 1000, 4, 10, 2937),
        (Contract::State, 1000, 30, 2, 1940),
        (Contract::State, 2000, 8, 5, 5260),
        (Contract::Records, 200, 20, 20, 200),
        (Contract::Records, 300, 10, 4, 546),
        (Contract::Records, 1000, 4, 10, 3795),
        (Contract::Records, 1000, 30, 2, 1900),
        (Contract::Records, 2000, 8, 5, 6037),
    ] {
        let (problem, offer) = in_ram(contract, steps, STATE_BYTES / 2, states * STATE_BYTES);
        let fitted = Fitted::new(&problem, offer).unwrap();
        let taken = forward_steps(&problem, &fitted, |_| 1.0 / ratio as f64);
        let knowing = Problem {
            state_bytes: problem.state_bytes / ratio,
            record_bytes: problem.record_bytes / ratio,
            // One state is raw while it is written.
            ram: Some(Budget::Bytes((states - 1) * STATE_BYTES + STATE_BYTES / ratio)),
            ..problem.clone()
        };
        println!(
            "{contract:?}, {steps} steps, {states} states, ratio {ratio}: {taken} steps; best {}, raw {}",
            plain_steps(&knowing),
            plain_steps(&problem)
        );
        assert!(taken <= most_steps, "{taken} steps: {problem:?}");
    }
}

#[test]
fn records_that_fit_are_not_recomputed() {
    let (problem, offer) = in_ram(Contract::Records, 1000, 500, 999 * 50 + 500 + STATE_BYTES);
    let ratios = Ratios { state: 1.0, records: 10.0 };
    let tally = |offer| {
        let fitted = Fitted::new(&problem, offer).unwrap();
        replay(&problem, &fitted.layout(2), 1000, fitted.moves_at(ratios)).unwrap()
    };
    let exact = tally(offer);
    assert_eq!((exact.forward_steps, exact.saves, exact.loads), (1000, 1, 0));
    assert_eq!(tally(Offer { ram_bytes: offer.ram_bytes - 1, ..offer }).forward_steps, 1001);
    let spilled = tally(Offer { ram_bytes: 5000, disk_bytes: u64::MAX, ..offer });
    assert_eq!((spilled.forward_steps, spilled.disk_writes), (1000, 929));
}
