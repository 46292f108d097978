//! Every schedule of stretches is legal, and costs what the manual says.

use super::effort::Effort;
use super::terms::Spilling;
use crate::schedule::binomial::numforw;
use crate::schedule::check::Tally;
use crate::schedule::problem::{Budget, Contract, Costs, Problem, Strategy};
use crate::schedule::tests::{check, check_online, check_stretches, problem, serial_cost};
use proptest::prelude::{ProptestConfig, any, prop, proptest};
use proptest::test_runner::RngSeed;

const CONTRACTS: [Contract; 3] = [Contract::Tape, Contract::State, Contract::Records];
const STATE_BYTES: u64 = 2;

/// RAM for so many states, of which a record takes half.
fn in_states(steps: u64, contract: Contract, states: u64) -> Problem {
    Problem { state_bytes: STATE_BYTES, ..problem(steps, contract, states) }
}

fn with_disk(problem: &Problem, write: f64) -> Problem {
    Problem {
        disk: Some(Budget::Bytes(u64::MAX)),
        costs: Costs { disk_write: write, disk_read: write / 2.0, ..Costs::default() },
        ..problem.clone()
    }
}

fn sweeping(problem: &Problem, reverse_sweeps: u64) -> Tally {
    let problem = Problem { reverse_sweeps, ..problem.clone() };
    check_stretches(&problem, Spilling::Borrowing, problem.steps.unwrap()).unwrap().0
}

fn sweeping_online(problem: &Problem, reverse_sweeps: u64) -> Tally {
    check_online(&Problem { reverse_sweeps, ..problem.clone() })
}

/// Lengths from 1 to `most`, each about a `parts`th longer than the one before.
fn lengths(most: u64, parts: u64) -> impl Iterator<Item = u64> {
    super::effort::ladder(most, parts)
}

#[test]
fn the_effort_of_single_steps_is_numforw() {
    for free in [1, 2, 3, 7, 30] {
        for blocks in lengths(50_000, 8) {
            let exact = numforw(blocks, free).unwrap() as f64;
            assert_eq!(Effort::SINGLE_STEPS.advances(blocks, free), exact, "{blocks} {free}");
        }
    }
}

/// The cost of a run of unknown length, as a multiple of the least that a known length can cost.
fn price_of_an_unknown_length(known: &Problem) -> f64 {
    // That strategy minimises this very sum.
    let best = check(&Problem { strategy: Strategy::Hierarchical, ..known.clone() });
    serial_cost(known, &check_online(known)) / serial_cost(known, &best)
}

/// The bounds are those of docs/performance/plans.md.
#[test]
fn an_unknown_length_costs_little_more_than_a_known_one() {
    for contract in CONTRACTS {
        for states in [5, 20, 100] {
            for steps in [100, 1000, 10_000] {
                let in_ram = in_states(steps, contract, states);
                let alone = price_of_an_unknown_length(&in_ram);
                let beside_a_disk = price_of_an_unknown_length(&with_disk(&in_ram, 8.0));
                println!("{contract:?}, {states} states, {steps}: {alone:.4}, {beside_a_disk:.4}");
                assert!(alone <= 1.02, "{alone}: {in_ram:?}");
                assert!(beside_a_disk <= 1.05, "{beside_a_disk}: {in_ram:?}");
            }
        }
    }
}

/// The bounds are those of docs/performance/plans.md.
#[test]
fn an_unknown_length_costs_most_just_before_its_first_spill() {
    let worst_in = |states: u64| {
        let ram = Some(Budget::Bytes(states * STATE_BYTES));
        let mut worst = 1.0f64;
        for contract in CONTRACTS {
            // In a shorter run, the one step that is taped again counts for more than the spill.
            for steps in lengths(600, 16).filter(|&steps| steps >= 10) {
                let in_ram = Problem { ram, ..in_states(steps, contract, states) };
                worst = worst.max(price_of_an_unknown_length(&with_disk(&in_ram, 8.0)));
            }
        }
        println!("RAM for {states} states in bytes: {worst:.4} at worst");
        worst
    };
    let in_little_ram = [2, 3, 4].map(worst_in);
    let in_more_ram = [5, 10, 20].map(worst_in);
    assert!(in_little_ram.iter().all(|&worst| worst <= 1.4), "{in_little_ram:?}");
    assert!(in_more_ram.iter().all(|&worst| worst <= 1.2), "{in_more_ram:?}");
}

#[test]
fn a_disk_never_costs_an_unknown_length_more_than_none() {
    for contract in CONTRACTS {
        for (states, write) in [(2, 8.0), (3, 8.0), (10, 8.0), (40, 8.0), (5, 500.0), (20, 4.0)] {
            for ram in [Budget::Checkpoints(states), Budget::Bytes(states * STATE_BYTES)] {
                for steps in lengths(2500, 4) {
                    let alone = Problem { ram: Some(ram), ..in_states(steps, contract, states) };
                    let problem = with_disk(&alone, write);
                    let cost = |run| serial_cost(&problem, &check_online(run));
                    assert!(cost(&problem) <= cost(&alone), "{problem:?}");
                }
            }
        }
    }
}

#[test]
fn records_that_all_fit_are_not_recomputed() {
    for steps in [1, 7, 100, 996] {
        let roomy = in_states(steps, Contract::Records, 500);
        for problem in [with_disk(&roomy, 8.0), roomy] {
            for tally in
                [check_online(&problem), sweeping(&problem, 3), sweeping_online(&problem, 3)]
            {
                assert_eq!((tally.forward_steps, tally.disk_writes), (steps, 0));
            }
        }
    }
}

#[test]
fn small_records_of_an_unknown_length_stream_to_disk() {
    let small = Problem { state_bytes: 32, ..in_states(5000, Contract::Records, 10) };
    assert_eq!(check_online(&with_disk(&small, 8.0)).forward_steps, 5000);
    assert!(check_online(&with_disk(&small, 800.0)).forward_steps > 9000);
}

#[test]
fn states_that_all_fit_are_not_recomputed_by_later_sweeps() {
    for steps in [1, 2, 50] {
        for run in [sweeping, sweeping_online] {
            assert_eq!(run(&in_states(steps, Contract::State, 50), 4).forward_steps, steps);
            // Each reversal needs its step taped.
            assert!(run(&in_states(steps, Contract::Tape, 50), 4).forward_steps <= 5 * steps);
        }
    }
}

/// The shares are those of docs/performance/plans.md, for 2 and 10 sweeps in 5, 20 and 100 states.
#[test]
#[expect(clippy::approx_constant, reason = "one measured share happens to be near 1/π")]
fn several_sweeps_beat_running_again() {
    for (contract, has_disk, shares) in [
        (Contract::Tape, false, [[0.997, 0.995], [0.906, 0.830], [0.832, 0.696]]),
        (Contract::Tape, true, [[0.848, 0.557], [0.823, 0.555], [0.815, 0.549]]),
        (Contract::State, false, [[0.997, 0.994], [0.872, 0.768], [0.743, 0.535]]),
        (Contract::State, true, [[0.766, 0.318], [0.729, 0.316], [0.717, 0.311]]),
        (Contract::Records, false, [[0.999, 0.998], [0.866, 0.748], [0.753, 0.542]]),
        (Contract::Records, true, [[0.752, 0.050], [0.755, 0.051], [0.733, 0.056]]),
    ] {
        for (states, shares) in [5, 20, 100].into_iter().zip(shares) {
            let in_ram = in_states(1000, contract, states);
            let problem = if has_disk { with_disk(&in_ram, 8.0) } else { in_ram };
            let compare = |sweeps: u64, together: Tally, once: Tally| {
                assert!(together.cost < sweeps as f64 * once.cost, "{sweeps} {problem:?}");
                together.forward_steps as f64 / (sweeps * once.forward_steps) as f64
            };
            let once = check(&problem);
            for (sweeps, claimed) in [2, 10].into_iter().zip(shares) {
                let share = compare(sweeps, sweeping(&problem, sweeps), once);
                println!("{contract:?}, disk {has_disk}, {states} states, {sweeps}: {share:.3}");
                // The claim is rounded to three places.
                assert!(share <= claimed + 0.0005, "{sweeps} sweeps, {share}: {problem:?}");
            }
            let unknown = compare(4, sweeping_online(&problem, 4), check_online(&problem));
            assert!(unknown < 1.0, "{problem:?}");
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1000, rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn any_problem_is_legal_and_within_its_budget(
        (steps, is_known, reverse_sweeps) in (0..400u64, prop::bool::weighted(0.3), 1..5u64),
        contract in prop::sample::select(vec![Contract::Tape, Contract::State, Contract::Records, Contract::Records]),
        spilling in prop::sample::select(vec![Spilling::Never, Spilling::Staged, Spilling::Borrowing]),
        (state_bytes, record_bytes, record_every) in (1..12u64, 1..12u64, 1..4u64),
        (ram, disk) in (0..120u64, prop::option::of(0..600u64)),
        (disk_write, disk_read, pipeline) in (0.01..20.0, 0.01..10.0, any::<bool>()),
    ) {
        let has_records = contract == Contract::Records;
        let problem = Problem {
            steps: is_known.then_some(steps),
            state_bytes,
            record_bytes: if has_records { record_bytes } else { 0 },
            record_every: if has_records { record_every } else { 1 },
            ram: Some(Budget::Bytes(ram)),
            disk: disk.map(Budget::Bytes),
            pipeline: pipeline && has_records,
            reverse_sweeps: reverse_sweeps + u64::from(is_known),
            costs: Costs { disk_write, disk_read, ..Costs::default() },
            ..problem(steps, contract, 0)
        };
        match check_stretches(&problem, spilling, steps) {
            Some((tally, layout)) => {
                assert_eq!(tally.reverse_steps, steps * problem.reverse_sweeps);
                let states = if layout.borrows_staging { 0 } else { layout.staging_states };
                let records = layout.staging_windows * layout.staging_records;
                assert!(layout.ram_bytes + states * state_bytes + records * problem.record_bytes <= ram);
                assert!(layout.disk_bytes <= disk.unwrap_or(0));
            }
            None => {
                let spare = ram.checked_sub(problem.record_bytes);
                assert!(spare.is_none_or(|spare| spare.max(disk.unwrap_or(0)) < state_bytes));
            }
        }
    }
}
