//! The loop from Rust, and its strided copies. `tests/c` tries it with the other settings.

use super::arrays::Arrays;
use super::run::Loop;
use super::shape::Shape;
use super::solver::Solver;
use super::view::View;
use crate::application::CallbackResult;
use crate::config::Config;
use crate::error::{Error, ErrorKind, Result};
use crate::listing::form::{MAX_RANK, Number};
use crate::schedule::problem::Budget;
use proptest::prelude::*;
use proptest::test_runner::{Config as Settings, RngSeed};

const STEPS: u64 = 30;
const NX: usize = 5;
const NZ: usize = 4;

fn config() -> Config {
    Config { ram: Some(Budget::Checkpoints(2)), ..Config::new(STEPS, 0) }
}

#[derive(Clone, Default)]
struct Wave {
    u: Vec<f32>,
    u_old: Vec<f32>,
    time: f64,
    flags: [bool; 2],
}

impl Wave {
    fn new() -> Self {
        Self { u: vec![0.0; NX * NZ], u_old: vec![0.0; NX * NZ], ..Self::default() }
    }

    fn advance(&mut self) {
        self.time += 0.25;
        self.flags = [!self.flags[1], self.flags[0]];
        let push = self.time as f32 + f32::from(self.flags[0]);
        for (cell, (old, now)) in self.u_old.iter_mut().zip(&self.u).enumerate() {
            *old = (now - *old + push * cell as f32).sin();
        }
        std::mem::swap(&mut self.u, &mut self.u_old);
    }
}

impl Solver for Wave {
    fn list(&mut self, arrays: &mut Arrays<'_>) {
        arrays.named("u").state(&mut self.u, [NX, NZ]);
        arrays.named("u_old").state(&mut self.u_old, [NX, NZ]);
        arrays.state(&mut self.flags, [2]);
        arrays.state(&mut self.time, []);
        arrays.named("u").record(&self.u, [NX, NZ]);
    }

    fn step(&mut self, _step: u64) -> CallbackResult {
        self.advance();
        Ok(())
    }
}

#[test]
fn an_adjoint_job_recalls_what_a_forward_job_has_kept() -> Result<()> {
    let folder = tempfile::tempdir().unwrap();
    let config = Config { run_dir: Some(folder.path().into()), steps: None, ..config() };
    let mut history = Vec::new();
    Loop::scope(&config, |run| {
        let mut wave = Wave::new();
        for step in run.begin(&mut wave)?..STEPS {
            wave.advance();
            history.push(wave.u.clone());
            run.keep(step, &mut wave)?;
        }
        run.finish(&mut wave)?;
        run.hand_over()
    })?;
    Loop::scope(&config, |run| {
        let mut wave = Wave::new();
        assert_eq!(run.turn(&mut wave)?, STEPS);
        for step in (0..STEPS).rev() {
            let recalled = run.recall(step, &mut wave)?;
            assert_eq!(recalled.recorded_named::<f32>("u")?, history[step as usize]);
        }
        assert!(run.stats().forward_steps > 0);
        Ok(())
    })
}

#[test]
fn a_closure_cannot_recompute() {
    let mut x = 0.0_f64;
    let outcome = Loop::scope(&config(), |run| {
        run.begin(&mut |arrays: &mut Arrays| arrays.state(&mut x, []))?;
        for step in 0..STEPS {
            x += 1.0;
            run.keep(step, &mut |arrays: &mut Arrays| arrays.state(&mut x, []))?;
        }
        run.recall(1, &mut |arrays: &mut Arrays| arrays.state(&mut x, [])).map(drop)
    });
    assert!(outcome.unwrap_err().to_string().contains("implement Solver"));
}

#[test]
fn swapped_vectors_and_scalars_give_the_records_of_a_plain_run() -> Result<()> {
    let mut history = vec![Wave::new()];
    for step in 0..STEPS as usize {
        history.push(history[step].clone());
        history[step + 1].advance();
    }
    let mut wave = Wave::new();
    let mut reversed = Vec::new();
    Loop::scope(&config(), |run| {
        while let Some(step) = run.next(|arrays| {
            arrays.state(&mut wave.u, [NX, NZ]);
            arrays.state(&mut wave.u_old, [NX, NZ]);
            arrays.state(&mut wave.flags, [2]);
            arrays.state(&mut wave.time, []);
            arrays.record(&wave.flags, [2]);
            arrays.record(&wave.u, Shape::new(&[NX, NZ]).crop(1));
        })? {
            if !step.reversing {
                wave.advance();
                continue;
            }
            let expected = &history[step.index as usize + 1];
            assert_eq!(step.recorded::<bool>(0)?, expected.flags);
            assert_eq!(step.recorded::<f32>(1)?, [5, 6, 9, 10, 13, 14].map(|i| expected.u[i]));
            assert!(step.recorded::<i32>(1).is_err() && step.recorded::<f32>(2).is_err());
            reversed.push(step.index);
        }
        assert!(run.stats().loads > 0);
        assert_eq!(run.stats().forward_steps, run.plan().unwrap().predict()?.forward_steps);
        Ok::<(), Error>(())
    })?;
    assert!(reversed.into_iter().eq((0..STEPS).rev()));
    Ok(())
}

#[test]
fn neither_a_break_nor_a_dropped_error_passes_unnoticed() {
    let mut x = [0.0f64; 3];
    let left = Loop::scope(&config(), |run| run.next(|arrays| arrays.state(&mut x, [3])).map(drop));
    assert_eq!(left.unwrap_err().kind(), ErrorKind::Order);

    let dropped = Loop::scope(&config(), |run| {
        while let Ok(Some(_)) = run.next(|arrays| arrays.state(&mut x, [4])) {}
        Ok::<(), Error>(())
    });
    let message = "the 1st array of the state has 3 values, but its shape makes 4";
    assert_eq!(dropped.unwrap_err().to_string(), message);
}

#[test]
fn a_calibration_measures_the_costs_and_can_be_left() -> Result<()> {
    let mut x = 1.0f64;
    Loop::scope(&config(), |run| {
        run.calibrate()?;
        assert!(!run.next(|arrays| arrays.state(&mut x, []))?.unwrap().first_pass);
        run.cancel();
        run.reset()?;
        while !run.next(|arrays| arrays.state(&mut x, []))?.unwrap().first_pass {
            x += 1.0;
        }
        assert_eq!(x, 1.0);
        assert!(run.plan().unwrap().predict()?.seconds > 0.0);
        run.cancel();
        Ok(())
    })
}

proptest! {
    #![proptest_config(Settings { rng_seed: RngSeed::Fixed(1), ..Settings::default() })]

    /// Each axis has a length, two margins, and a step that may go backwards.
    #[test]
    fn a_view_copies_just_its_values(
        axes in prop::collection::vec((1..4usize, 0..2usize, 0..2usize, 1..3isize, any::<bool>()), 0..5),
        value_bytes in prop::sample::select(vec![1usize, 4, 8, 12]),
    ) {
        let lengths: Vec<usize> = axes.iter().map(|axis| axis.0 + axis.1 + axis.2).collect();
        let mut shape = Shape::new(&lengths);
        let mut strides = [0; MAX_RANK];
        let mut stride = value_bytes as isize;
        for (nth, &(_, before, after, step, is_backwards)) in axes.iter().enumerate().rev() {
            shape = shape.crop_axis(nth, before, after);
            strides[nth] = stride * if is_backwards { -step } else { step };
            stride *= step * lengths[nth] as isize;
        }
        let view = View::new(Number::Other, value_bytes, &shape, Some(strides)).unwrap();

        let mut starts = vec![view.origin as isize];
        for (&(length, before, ..), stride) in axes.iter().zip(strides) {
            let along = move |start| (before..before + length).map(move |i| start + i as isize * stride);
            starts = starts.into_iter().flat_map(along).collect();
        }
        let places: Vec<usize> =
            starts.iter().flat_map(|&start| start as usize..start as usize + value_bytes).collect();
        let block: Vec<u8> = (0..view.block_bytes).map(|i| (i % 251) as u8 + 1).collect();
        let mut dense = vec![0; places.len()];
        view.gather(&block, &mut dense);
        prop_assert!(dense.iter().eq(places.iter().map(|&place| &block[place])));

        let mut expected = vec![0; block.len()];
        places.iter().for_each(|&place| expected[place] = block[place]);
        let mut restored = vec![0; block.len()];
        view.scatter(&mut restored, &dense);
        prop_assert_eq!(restored, expected);
    }
}
