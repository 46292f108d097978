//! One shot as an application.

use super::grid::{Array, Grid};
use super::simd::Real;
use super::survey::{Model, Survey};
use super::wave::{Adjoint, Setting, Source};
use crate::application::{Application, CallbackResult, Forward, ForwardSpan, Reverse, ReverseSpan};
use crate::config::Config;
use crate::error::CallbackError;
use crate::schedule::problem::Contract;
use crate::storage::codec::settings::{Field, Scalar};
use std::sync::Arc;
use std::sync::atomic::Ordering;

/// Run the forward sweep, call [`misfit`](Self::misfit), run the reverse sweep, and read the
/// [`gradient`](Self::gradient). It is the same, bit for bit, under every contract and budget.
pub struct Shot<T> {
    model: Model,
    source: Source<T>,
    adjoint: Adjoint<T>,
    /// The step whose record the tape holds.
    taped: Option<u64>,
}

impl<T: Real> Shot<T> {
    /// A shot at rest. An unstable time step is refused.
    pub fn new(model: &Model, survey: &Survey) -> Result<Self, CallbackError> {
        survey.check(model)?;
        let grid = Grid::new(model, survey)?;
        let mut data = Vec::new();
        let samples = (survey.steps as usize).saturating_mul(survey.receivers.len());
        data.try_reserve(samples)
            .map_err(|_| format!("cannot allocate {samples} receiver samples"))?;
        let setting = Arc::new(Setting {
            source: grid.taps(&survey.source),
            receivers: survey.receivers.iter().map(|position| grid.taps(position)).collect(),
            cell: model.spacing.powi(model.shape.len() as i32),
            survey: survey.clone(),
            residual_is_stale: false.into(),
            grid,
        });
        let grid = &setting.grid;
        let fields = || Ok::<_, CallbackError>([grid.field()?, grid.field()?]);
        Ok(Self {
            model: model.clone(),
            source: Source {
                setting: setting.clone(),
                fields: fields()?,
                data,
                tape: Array::new(grid.points())?,
            },
            adjoint: Adjoint {
                setting: setting.clone(),
                fields: fields()?,
                residual: Vec::new(),
                image: grid.field()?,
            },
            taped: None,
        })
    }

    /// The shot's steps, sizes and fields. A state is two time levels, and a record one field.
    pub fn config(&self, contract: Contract) -> Config {
        let Setting { grid, survey, .. } = &*self.source.setting;
        let bytes = grid.points() * size_of::<T>();
        let field = |offset| {
            Field::new(
                offset,
                if size_of::<T>() == 4 { Scalar::F32 } else { Scalar::F64 },
                &self.model.shape,
            )
        };
        let mut config = Config::new(survey.steps, 2 * bytes);
        (config.contract, config.state_fields) = (contract, vec![field(0), field(bytes)]);
        if contract == Contract::Records {
            (config.record_bytes, config.record_every, config.record_fields) =
                (bytes, survey.record_every, vec![field(0)]);
            config.record_offset = survey.record_offset;
        }
        config
    }

    /// Puts the shot back at rest.
    pub fn reset(&mut self) {
        let fields = self.source.fields.iter_mut().chain(&mut self.adjoint.fields);
        fields.chain([&mut self.adjoint.image]).for_each(|field| field.fill(T::of(0.0)));
        self.source.data.clear();
        self.adjoint.residual.clear();
        self.taped = None;
        self.source.setting.residual_is_stale.store(false, Ordering::Relaxed);
    }

    /// The forward sweep without the library, from rest; returns the receivers after each step.
    /// With `records`, which has room for all of them, it stores everything.
    pub fn simulate(&mut self, records: Option<&mut [T]>) -> &[T] {
        self.source.run(0..self.source.setting.survey.steps, records, false, true);
        &self.source.data
    }

    /// The reverse sweep without the library, from all the records.
    pub fn migrate(&mut self, records: &[T]) -> CallbackResult {
        self.adjoint.run(0..self.source.setting.survey.steps, records)
    }

    /// Half the squared distance of the receivers from `observed`, of which the reverse sweep will
    /// find the gradient.
    pub fn misfit(&mut self, observed: &[T]) -> f64 {
        self.source.setting.residual_is_stale.store(false, Ordering::Relaxed);
        self.adjoint.residual =
            self.source.data.iter().zip(observed).map(|(&a, &b)| a - b).collect();
        self.adjoint.residual.iter().map(|&value| value.into().powi(2) / 2.0).sum()
    }

    /// The derivative of the misfit by the squared slowness at each point.
    pub fn gradient(&self) -> Vec<f64> {
        let setting = &self.source.setting;
        let image = setting.grid.rows().flat_map(|row| &self.adjoint.image[row]);
        image
            .zip(&self.model.squared_slowness)
            .map(|(&sum, m)| -sum.into() * setting.survey.record_every as f64 / m)
            .collect()
    }
}

impl<T: Real> Forward for Shot<T> {
    fn save(&mut self, step: u64, dst: &mut [u8]) -> CallbackResult {
        self.source.save(step, dst)
    }

    fn load(&mut self, step: u64, src: &[u8]) -> CallbackResult {
        self.source.load(step, src)
    }

    fn forward(&mut self, span: &mut ForwardSpan<'_>) -> CallbackResult {
        self.taped = span.tape.then_some(span.steps.start);
        self.source.forward(span)
    }
}

impl<T: Real> Reverse for Shot<T> {
    fn reverse(&mut self, span: &ReverseSpan<'_>) -> CallbackResult {
        if span.records.is_some() {
            return self.adjoint.reverse(span);
        }
        let step = span.steps.start;
        if self.taped != Some(step) && self.source.setting.has_record(step) {
            self.source.retape(step);
        }
        self.adjoint.run(span.steps.clone(), &self.source.tape)
    }
}

impl<T: Real> Application for Shot<T> {
    fn halves(&mut self) -> Option<(&mut (dyn Forward + Send), &mut dyn Reverse)> {
        Some((&mut self.source, &mut self.adjoint))
    }
}
