//! When the progress hook is called, and what it is told. The random combinations in tests/c try it
//! with every other setting.

use super::probe::{CONTRACTS, Probe, config};
use crate::*;
use std::sync::{Arc, Mutex};

const STEPS: u64 = 1000;

/// A run whose records all fit, so that its schedule has one span for each sweep.
fn roomy() -> Config {
    config(Contract::Records, STEPS, 1 << 20, None)
}

fn watch(config: &mut Config) -> Arc<Mutex<Vec<Progress>>> {
    let reports = Arc::new(Mutex::new(Vec::new()));
    let kept = reports.clone();
    config.progress = Some(Arc::new(move |progress: &Progress| {
        kept.lock().unwrap().push(*progress);
        Ok(())
    }));
    reports
}

fn run(config: &Config) -> Stats {
    Probe::new(config, STEPS, 0).run(&mut Revolver::new(config).unwrap()).unwrap()
}

fn reports_of(mut config: Config) -> Vec<Progress> {
    let reports = watch(&mut config);
    run(&config);
    reports.lock().unwrap().clone()
}

fn steps_done(reports: &[Progress], sweep: u64) -> Vec<u64> {
    let of_sweep = reports.iter().filter(|report| report.sweep == sweep);
    let mut steps: Vec<u64> = of_sweep.map(|report| report.steps_done).collect();
    steps.dedup();
    steps
}

fn multiples(gap: usize) -> Vec<u64> {
    (0..=STEPS).step_by(gap).collect()
}

#[test]
fn each_hundredth_is_reported_however_long_the_spans_are() {
    let mut pipelined = config(Contract::Records, STEPS, 20_000, None);
    pipelined.pipeline = true;
    let tight = CONTRACTS.map(|contract| config(contract, STEPS, 2000, None));
    for config in [roomy(), pipelined].into_iter().chain(tight) {
        let reports = reports_of(config);
        for sweep in [0, 1] {
            let steps = steps_done(&reports, sweep);
            assert!(multiples(10).iter().all(|mark| steps.contains(mark)), "{steps:?}");
        }
    }
}

#[test]
fn a_long_recomputation_is_not_silent() {
    let reports = reports_of(config(Contract::State, STEPS, 600, None));
    assert!(reports.last().unwrap().forward_steps > 10 * STEPS);
    assert!(reports.windows(2).all(|pair| pair[1].forward_steps - pair[0].forward_steps < 20));
}

#[test]
fn an_unknown_length_is_reported_once_it_is_known() {
    let mut config = roomy();
    config.steps = None;
    let reports = reports_of(config);
    for report in &reports {
        let is_known = report.sweep > 0 || report.finished;
        assert!(report.steps == Some(STEPS) || (!is_known && report.steps.is_none()));
    }
    assert_eq!(reports[0].steps, None);
    assert!(steps_done(&reports, 0).windows(2).all(|pair| pair[1] - pair[0] <= 8));
}

#[test]
fn in_lockstep_only_progress_every_changes_the_calls() {
    let fingerprint = |config: &Config| Plan::new(config).unwrap().predict().unwrap().fingerprint;
    let mut other_rank = roomy();
    other_rank.lockstep = true;
    let whole_spans = fingerprint(&other_rank);
    for progress_every in [None, Some(50)] {
        other_rank.progress_every = progress_every;
        let mut first_rank = other_rank.clone();
        let reports = watch(&mut first_rank);
        assert_eq!(run(&first_rank), run(&other_rank));
        assert_eq!(fingerprint(&first_rank), fingerprint(&other_rank));
        if progress_every.is_some() {
            assert_eq!(steps_done(&reports.lock().unwrap(), 0), multiples(50));
            assert_ne!(fingerprint(&first_rank), whole_spans);
        }
    }
}

#[test]
fn a_failing_hook_stops_the_sweep_and_the_next_shot_starts_anew() {
    let mut config = roomy();
    config.progress = Some(Arc::new(|progress: &Progress| match progress.sweep {
        0 => Ok(()),
        _ => Err("cancelled".into()),
    }));
    let mut revolver = Revolver::new(&config).unwrap();
    for _ in 0..2 {
        let error = Probe::new(&config, STEPS, 0).run(&mut revolver).unwrap_err();
        assert_eq!(error.to_string(), "the progress callback failed: cancelled");
        assert_eq!(revolver.stats().forward_steps, STEPS);
        revolver.reset();
    }
}
