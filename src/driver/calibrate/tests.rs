use super::calibrate;
use crate::application::{Application, CallbackResult, Forward, ForwardSpan, Reverse, ReverseSpan};
use crate::config::Config;
use crate::driver::plan::Plan;
use crate::schedule::problem::{Budget, Contract, Costs};
use crate::storage::codec::settings::Compression;
use crate::storage::file::disk_io::DiskIo;
use std::ops::Range;

/// Its state is the number of its step, and it notes its calls.
#[derive(Default)]
struct Counter {
    live: u64,
    calls: Vec<(&'static str, Range<u64>)>,
    /// Forward fails once there have been so many calls.
    fails_after: Option<usize>,
}

impl Forward for Counter {
    fn save(&mut self, step: u64, dst: &mut [u8]) -> CallbackResult {
        assert_eq!(step, self.live);
        dst[..8].copy_from_slice(&step.to_le_bytes());
        self.calls.push(("save", step..step));
        Ok(())
    }

    fn load(&mut self, step: u64, src: &[u8]) -> CallbackResult {
        assert_eq!(src[..8], step.to_le_bytes());
        self.live = step;
        self.calls.push(("load", step..step));
        Ok(())
    }

    fn forward(&mut self, span: &mut ForwardSpan<'_>) -> CallbackResult {
        assert!(span.recompute && span.steps.start == self.live && !span.steps.is_empty());
        if self.fails_after.is_some_and(|count| self.calls.len() >= count) {
            return Err("the solver diverged".into());
        }
        self.live = span.steps.end;
        self.calls.push(("forward", span.steps.clone()));
        Ok(())
    }
}

impl Reverse for Counter {
    fn reverse(&mut self, span: &ReverseSpan<'_>) -> CallbackResult {
        assert_eq!(span.steps.end, self.live);
        self.calls.push(("reverse", span.steps.clone()));
        Ok(())
    }
}

impl Application for Counter {}

fn records(steps: u64) -> Config {
    let mut config = Config::new(steps, 4000);
    config.contract = Contract::Records;
    config.record_bytes = 2000;
    config.ram = Some(Budget::Bytes(100_000));
    config.ignore_environment = true;
    config
}

#[test]
fn the_sample_lies_within_the_run() {
    for steps in [1, 2, 7, 50, 9000] {
        for (contract, record_every) in [
            (Contract::Tape, 1),
            (Contract::State, 1),
            (Contract::Records, 1),
            (Contract::Records, 3),
        ] {
            let mut app = Counter::default();
            calibrate(&Config { contract, record_every, ..records(steps) }, &mut app, true)
                .unwrap();
            assert_eq!(app.live, 0);
            for (name, span) in app.calls {
                assert!(span.end <= steps && span.start % record_every == 0);
                assert!(name != "reverse" || steps < 9000 || span.start > 900, "{span:?}");
            }
        }
    }
}

#[test]
fn the_sample_starts_at_a_record_if_there_is_one() {
    for (record_offset, first) in [(2, 2), (49, 49), (50, 0), (1000, 0)] {
        let config =
            Config { record_every: 3, record_offset, compression: Compression::Lz4, ..records(50) };
        let mut app = Counter::default();
        let costs = calibrate(&config, &mut app, true).unwrap();
        assert_eq!(costs.record_pack > 0.0, record_offset < 50);
        let (_, span) = app.calls.iter().find(|(name, _)| *name == "reverse").unwrap();
        assert!(span.start >= first && (span.start - first) % 3 == 0 && span.end <= 50, "{span:?}");
    }
}

#[test]
fn ranks_of_different_sizes_get_the_same_calls() {
    let dir = tempfile::tempdir().unwrap();
    let calls = |state_bytes: usize| {
        let mut config = records(2000);
        config.disk_dir = Some(dir.path().into());
        config.state_bytes = state_bytes;
        config.record_bytes = state_bytes / 2;
        config.plan_state_bytes = Some(4000);
        config.plan_record_bytes = Some(2000);
        let mut app = Counter::default();
        calibrate(&config, &mut app, true).unwrap();
        app.calls
    };
    assert_eq!(calls(4000), calls(64));
}

#[test]
fn a_callback_that_fails_beside_transfers_ends_them() {
    let dir = tempfile::tempdir().unwrap();
    let config = Config { disk_dir: Some(dir.path().into()), ..records(100) };
    let mut whole = Counter::default();
    calibrate(&config, &mut whole, false).unwrap();
    let mut failing = Counter { fails_after: Some(whole.calls.len() - 2), ..Counter::default() };
    assert!(calibrate(&config, &mut failing, false).is_err());
}

#[test]
fn a_codec_is_priced_only_where_there_is_one() {
    let packed = Config { compression: Compression::Lz4, ..records(20) };
    let costs = calibrate(&packed, &mut Counter::default(), false).unwrap();
    for cost in [costs.state_pack, costs.state_unpack, costs.record_pack, costs.record_unpack] {
        assert!(cost > 0.0);
    }

    let predicted = |config: &Config, costs| {
        Plan::new(&Config { costs, ..config.clone() }).unwrap().predict().unwrap().cost
    };
    let dear = Costs { record_pack: 3.0, record_unpack: 2.0, ..Costs::default() };
    assert_eq!(predicted(&packed, dear), predicted(&packed, Costs::default()) + 20.0 * 5.0);
    assert_eq!(predicted(&records(20), dear), predicted(&records(20), Costs::default()));
}

#[test]
fn a_run_takes_the_disk_of_its_costs_unless_one_is_chosen() {
    let mut config = records(20);
    config.costs.direct_io = true;
    assert_eq!(Plan::new(&config).unwrap().config().disk_io, DiskIo::Direct);
    config.keep_disk_io = true;
    assert_eq!(Plan::new(&config).unwrap().config().disk_io, DiskIo::Mapped);
}
