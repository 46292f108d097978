//! Against the counts of other libraries.

use super::*;

macro_rules! table {
    ($name:literal) => {
        rows(include_str!(concat!("../../../tests/data/", $name, ".csv")))
    };
}

fn rows<const N: usize>(text: &str) -> Vec<[u64; N]> {
    let row = |line: &str| line.split(',').map(|n| n.trim().parse().unwrap()).collect::<Vec<u64>>();
    let rows: Vec<_> = text.lines().skip(1).map(|line| row(line).try_into().unwrap()).collect();
    assert!(rows.len() > 5);
    rows
}

#[test]
fn adjust_is_revolves() {
    for [steps, checkpoints] in table!("adjust") {
        assert_eq!(adjust(steps), checkpoints);
    }
    assert_eq!([adjust(0), adjust(1), adjust(u64::MAX)], [1, 1, 34]);
}

#[test]
fn counts_are_64_bit() {
    assert_eq!(numforw(50_000, 1), Some(50_000 * 49_999 / 2));
    assert_eq!(numforw(1 << 40, u64::MAX), Some((1 << 40) - 1));
    assert_eq!([numforw(u64::MAX, 1), numforw(u64::MAX, 2), numforw(2, 0)], [None; 3]);
    assert_eq!([maxrange(10, 3), maxrange(0, 9), maxrange(40, 40)], [Some(286), Some(1), None]);
    assert_eq!([expense(10, 3), expense(0, 3)], [Some(1.5), None]);
}

#[test]
fn binomial_is_revolves() {
    for [steps, slots, tape_steps, state_steps, saves, loads] in table!("binomial") {
        let tape = check(&problem(steps, Contract::Tape, slots));
        assert_eq!(tape.forward_steps, tape_steps);
        assert!(tape.saves <= saves && tape.loads <= loads, "{steps} {slots}: {tape:?}");
        assert_eq!(check(&problem(steps, Contract::State, slots)).forward_steps, state_steps);
    }
}

#[test]
fn multistage_uses_the_disk_no_more() {
    for [steps, ram, disk, forward_steps, accesses] in table!("multistage") {
        let tally = check(&Problem {
            strategy: Strategy::Binomial,
            ..hierarchical(steps, ram, disk, 1.0, 1.0)
        });
        assert_eq!(tally.forward_steps, forward_steps);
        assert!(tally.disk_writes + tally.disk_reads <= accesses, "{steps}: {tally:?}");
    }
}

#[test]
fn hierarchical_costs_no_more() {
    for [steps, ram, disk, write, read, cost] in table!("hierarchical") {
        let problem = hierarchical(steps, ram, disk, write as f64, read as f64);
        let ours = serial_cost(&problem, &check(&problem));
        assert!(ours <= cost as f64, "{steps} {ram} {disk}: {ours} > {cost}");
    }
}

#[test]
fn records_take_no_more_steps() {
    for [steps, state, budget, forward_steps] in table!("records") {
        let ours = check(&records(steps, state, budget)).forward_steps;
        assert!(ours <= forward_steps, "{steps} {state} {budget}: {ours} > {forward_steps}");
    }
}

#[test]
fn online_is_no_worse() {
    let rows = table!("online");
    let mut product = 1.0;
    for [steps, slots, theirs, offline] in &rows {
        let ours = check_online(&problem(*steps, Contract::State, *slots)).forward_steps;
        let ratio = ours as f64 / *theirs as f64;
        println!(
            "{steps} {slots}: {ours}, {ratio:.3} of theirs, {:.3} of the optimum",
            ours as f64 / *offline as f64
        );
        assert!(ours >= *offline && ratio <= 1.05);
        // This bound and that on the mean are those of docs/reference/schedules.md.
        assert!(*steps < 50 || ours as f64 <= 1.026 * *offline as f64, "{steps} {slots}");
        product *= ratio;
    }
    let geometric_mean = product.powf(1.0 / rows.len() as f64);
    println!("geometric mean {geometric_mean:.4}");
    assert!(geometric_mean <= 0.975);
}
