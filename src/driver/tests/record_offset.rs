//! What `record_offset` promises beyond the random combinations in `tests/c` and `tests/device`.

use super::probe::Probe;
use crate::*;

fn records(steps: impl Into<Option<u64>>, offset: u64) -> Config {
    let mut config = Config::new(steps, 64);
    config.contract = Contract::Records;
    config.record_bytes = 32;
    config.record_every = 4;
    config.record_offset = offset;
    config.ram = Some(Budget::Bytes(400));
    config.ignore_environment = true;
    config
}

fn actions(config: &Config) -> Vec<Action> {
    Plan::new(config).unwrap().actions().collect()
}

#[test]
fn the_earlier_steps_run_once_and_take_no_room() {
    let mut expected = vec![Action::Advance { start: 0, end: 1003 }];
    expected.extend(actions(&records(200, 0)).iter().map(|action| action.later_by(1003)));
    expected.push(Action::Reverse { start: 0, end: 1003, records: None });
    assert_eq!(actions(&records(1203, 1003)), expected);

    let predict = |config| Plan::new(&config).unwrap().predict().unwrap();
    let without = predict(records(200, 0));
    let with = predict(records(1203, 1003));
    assert_eq!(with.ram_bytes, without.ram_bytes);
    assert_eq!(with.cost, without.cost + 1003.0 * 2.5);
    assert_eq!(with.store_everything_cost, without.store_everything_cost + 1003.0 * 2.5);
    assert_ne!(with.fingerprint, predict(records(1202, 1002)).fingerprint);
}

#[test]
fn a_run_that_ends_before_the_offset_stores_nothing() {
    let reversal = Action::Reverse { start: 0, end: 7, records: None };
    let after_advance = [Action::Turn, reversal, Action::EndSweep, reversal];
    let known = actions(&Config { reverse_sweeps: 2, ..records(7, 50) });
    assert_eq!(known[0], Action::Advance { start: 0, end: 7 });
    assert_eq!(known[1..], after_advance);

    let unknown = Config { reverse_sweeps: 2, ..records(None, 50) };
    let mut unknown = Plan::new(&unknown).unwrap().actions();
    assert_eq!(unknown.next(), Some(Action::Advance { start: 0, end: 50 }));
    unknown.finish(7);
    assert_eq!(unknown.collect::<Vec<_>>(), after_advance);
}

#[test]
fn a_folder_of_another_offset_is_refused() {
    for (first, second, line) in [
        (0, 3, "\nproblem record_every 4\n"),
        (3, 0, "\nproblem record_every 4 with record_offset 3\n"),
        (3, 7, "\nproblem record_every 4 with record_offset 3\n"),
    ] {
        let dir = tempfile::tempdir().unwrap();
        let config = |offset| Config { run_dir: Some(dir.path().into()), ..records(40, offset) };
        Revolver::new(&config(first))
            .unwrap()
            .forward(&mut Probe::new(&config(first), 40, 0))
            .unwrap();
        let manifest = std::fs::read_to_string(dir.path().join("manifest")).unwrap();
        assert!(manifest.starts_with("revolver run folder, format 1\n") && manifest.contains(line));

        let refusal = Revolver::new(&config(second)).err().unwrap();
        assert_eq!(refusal.kind(), ErrorKind::Resume);
        assert!(refusal.to_string().contains("record_offset"), "{refusal}");
    }
}

#[test]
fn it_needs_the_records_contract() {
    let refusal = Plan::new(&Config { record_offset: 1, ..Config::new(10, 8) }).err().unwrap();
    assert_eq!(refusal.kind(), ErrorKind::Unsupported);
    assert!(refusal.to_string().starts_with("record_offset is set"), "{refusal}");
}
