//! The forward and the adjoint wave, which share nothing that changes.

use super::grid::{Array, Grid, Tap};
use super::simd::{Real, Work};
use super::survey::Survey;
use crate::application::{CallbackResult, Forward, ForwardSpan, Reverse, ReverseSpan};
use bytemuck::{cast_slice, cast_slice_mut};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

pub(super) struct Setting<T> {
    pub grid: Grid<T>,
    pub survey: Survey,
    pub source: Vec<Tap<T>>,
    pub receivers: Vec<Vec<Tap<T>>>,
    /// A grid cell's area or volume.
    pub cell: f64,
    /// Receivers were recorded since the last misfit. A calibration reverses without any.
    pub residual_is_stale: AtomicBool,
}

impl<T: Real> Setting<T> {
    /// Each source tap with its force at `step`.
    fn forces(&self, step: u64) -> impl Iterator<Item = (&Tap<T>, T)> {
        let force = T::of(self.survey.wavelet(step as f64 * self.survey.time_step) / self.cell);
        self.source.iter().map(move |tap| (tap, tap.weight * force))
    }

    pub(super) fn has_record(&self, step: u64) -> bool {
        let distance = step.checked_sub(self.survey.record_offset);
        distance.is_some_and(|distance| distance.is_multiple_of(self.survey.record_every))
    }
}

pub(super) struct Source<T> {
    pub setting: Arc<Setting<T>>,
    /// The current time level, then the previous.
    pub fields: [Array<T>; 2],
    /// The receivers after each step.
    pub data: Vec<T>,
    pub tape: Array<T>,
}

impl<T: Real> Source<T> {
    pub(super) fn run(
        &mut self,
        steps: Range<u64>,
        records: Option<&mut [T]>,
        tape: bool,
        listen: bool,
    ) {
        let Self { setting, fields, data, .. } = self;
        setting.residual_is_stale.fetch_or(listen, Ordering::Relaxed);
        let records = if tape { Some(&mut self.tape[..]) } else { records };
        let mut records =
            records.into_iter().flat_map(|records| records.chunks_mut(setting.grid.points()));
        for step in steps {
            let mut record = setting.has_record(step).then(|| records.next()).flatten();
            let [current, other] = fields;
            setting.grid.sweep(
                current,
                other,
                record.as_deref_mut().map_or(Work::Step, Work::Record),
            );
            for (tap, force) in setting.forces(step) {
                other[tap.padded] = other[tap.padded] + tap.response * force;
                record.iter_mut().for_each(|record| record[tap.dense] = record[tap.dense] + force);
            }
            let hear = |taps: &Vec<Tap<T>>| {
                taps.iter().fold(T::of(0.0), |sum, tap| sum + tap.weight * other[tap.padded])
            };
            data.extend(setting.receivers.iter().filter(|_| listen).map(hear));
            fields.swap(0, 1);
        }
    }

    /// Rebuilds the record of `step` in the tape, from the state after it.
    pub(super) fn retape(&mut self, step: u64) {
        self.setting.grid.sweep(&self.fields[1], &mut [], Work::Laplacian(&mut self.tape));
        self.setting
            .forces(step)
            .for_each(|(tap, force)| self.tape[tap.dense] = self.tape[tap.dense] + force);
    }

    /// Copies each time level, on a thread each if there are threads.
    fn copy<B: Send>(&mut self, halves: [B; 2], copy: impl Fn(&mut Array<T>, B) + Sync) {
        self.setting
            .grid
            .team
            .run(self.fields.iter_mut().zip(halves), |(field, half)| copy(field, half));
    }
}

impl<T: Real> Forward for Source<T> {
    fn save(&mut self, _: u64, dst: &mut [u8]) -> CallbackResult {
        let setting = self.setting.clone();
        self.copy(
            cast_slice_mut(dst).split_at_mut(setting.grid.points()).into(),
            |field, mut dst: &mut [T]| {
                for row in setting.grid.rows() {
                    dst.split_off_mut(..row.len())
                        .expect("a state has two fields")
                        .copy_from_slice(&field[row]);
                }
            },
        );
        Ok(())
    }

    fn load(&mut self, _: u64, src: &[u8]) -> CallbackResult {
        let setting = self.setting.clone();
        self.copy(
            cast_slice(src).split_at(setting.grid.points()).into(),
            |field, mut src: &[T]| {
                for row in setting.grid.rows() {
                    field[row.clone()].copy_from_slice(
                        src.split_off(..row.len()).expect("a state has two fields"),
                    );
                }
            },
        );
        Ok(())
    }

    fn forward(&mut self, span: &mut ForwardSpan<'_>) -> CallbackResult {
        let last = self.setting.survey.steps;
        let steps = span.steps.start..span.steps.end.min(last);
        self.run(
            steps.clone(),
            span.records.as_deref_mut().map(cast_slice_mut),
            span.tape,
            !span.recompute,
        );
        if steps.end == last {
            span.finish(last);
        }
        Ok(())
    }
}

pub(super) struct Adjoint<T> {
    pub setting: Arc<Setting<T>>,
    pub fields: [Array<T>; 2],
    pub residual: Vec<T>,
    pub image: Array<T>,
}

impl<T: Real> Adjoint<T> {
    pub(super) fn run(&mut self, steps: Range<u64>, records: &[T]) -> CallbackResult {
        let Self { setting, fields, residual, image } = self;
        let count = setting.receivers.len();
        if setting.residual_is_stale.load(Ordering::Relaxed) {
            return Err("there is no residual; call misfit between the sweeps".into());
        }
        let mut records = records.rchunks(setting.grid.points());
        for step in steps.rev() {
            let record = setting.has_record(step).then(|| records.next()).flatten();
            let [current, other] = fields;
            setting.grid.sweep(
                current,
                other,
                record.map_or(Work::Step, |record| Work::Image(record, image)),
            );
            for (taps, &force) in
                setting.receivers.iter().zip(residual.iter().skip(step as usize * count))
            {
                for tap in taps {
                    let change = tap.response * tap.weight * force;
                    other[tap.padded] = other[tap.padded] + change;
                    record.iter().for_each(|record| {
                        image[tap.padded] = image[tap.padded] + change * record[tap.dense]
                    });
                }
            }
            fields.swap(0, 1);
        }
        Ok(())
    }
}

impl<T: Real> Reverse for Adjoint<T> {
    fn reverse(&mut self, span: &ReverseSpan<'_>) -> CallbackResult {
        let records = match span.records {
            Some(records) => cast_slice(records),
            None if span.steps.end <= self.setting.survey.record_offset => &[],
            None => return Err("the adjoint alone needs records".into()),
        };
        self.run(span.steps.clone(), records)
    }
}
