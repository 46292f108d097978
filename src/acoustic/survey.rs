//! The medium and the experiment.

use crate::error::CallbackError;

/// A medium on a regular grid, the absorbing layer included.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Model {
    /// Two or three lengths, of which the last is depth and varies fastest.
    pub shape: Vec<usize>,
    /// The distance between points, in metres.
    pub spacing: f64,
    /// `1/velocity²` at each point, in s²/m².
    pub squared_slowness: Vec<f64>,
}

impl Model {
    /// A model from its parts; [`Shot::new`](super::Shot::new) checks them.
    pub fn new(shape: &[usize], spacing: f64, squared_slowness: Vec<f64>) -> Self {
        Self { shape: shape.to_vec(), spacing, squared_slowness }
    }

    /// 1500 m/s over 2500 m/s, at 10 m, blended over about `smoothing` points.
    pub fn two_layers(shape: &[usize], smoothing: f64) -> Self {
        let depth = shape.last().copied().unwrap_or(1);
        let slowness = |point: usize| {
            let below = ((point % depth) as f64 - (depth / 2) as f64 + 0.5) / smoothing;
            (2000.0 + 500.0 * below.tanh()).powi(-2)
        };
        Self::new(shape, 10.0, (0..shape.iter().product()).map(slowness).collect())
    }

    /// The longest stable time step at a space order, in seconds.
    pub fn stable_time_step(&self, order: usize) -> f64 {
        let least = self.squared_slowness.iter().copied().fold(f64::INFINITY, f64::min);
        let reach: f64 =
            weights(order / 2).iter().skip(1).step_by(2).map(|weight| 4.0 * weight).sum();
        2.0 * self.spacing * (least / (reach * self.shape.len() as f64)).sqrt()
    }
}

/// The central second difference, from the centre outwards.
pub(super) fn weights(radius: usize) -> Vec<f64> {
    let mut weights = vec![0.0];
    let mut ratio = -1.0;
    for k in 1..=radius {
        ratio *= -((radius + 1 - k) as f64) / (radius + k) as f64;
        weights.push(2.0 * ratio / (k * k) as f64);
        weights[0] -= 2.0 * weights[k];
    }
    weights
}

/// One shot's settings. Positions are in metres from the first point, and may lie between points.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Survey {
    /// The number of time steps.
    pub steps: u64,
    /// The time step, in seconds.
    pub time_step: f64,
    /// The Ricker wavelet's peak frequency, in hertz.
    pub frequency: f64,
    /// Where it is fired.
    pub source: Vec<f64>,
    /// Where the field is recorded after each step.
    pub receivers: Vec<Vec<f64>>,
    /// The space order: 2, 4, 6 or 8.
    pub order: usize,
    /// The width of the absorbing layer on each side, in points.
    pub absorbing: usize,
    /// Only every so many steps enter the gradient.
    pub record_every: u64,
    /// The first step that has a record.
    pub record_offset: u64,
    /// The threads of a step. The results do not depend on it.
    pub threads: usize,
}

impl Survey {
    /// A source in the middle of the top, just inside the layer, on a line of receivers.
    pub fn surface(model: &Model, steps: u64, absorbing: usize) -> Self {
        let at = |x: f64| {
            let mut position: Vec<f64> =
                model.shape.iter().map(|&n| (n as f64 - 1.0) / 2.0).collect();
            position.splice(..position.len().min(1), [x]);
            position.pop();
            position.push(absorbing as f64 + 1.3);
            position.iter().map(|points| points * model.spacing).collect()
        };
        let width = model.shape.first().copied().unwrap_or(0);
        Self {
            steps,
            time_step: 0.8 * model.stable_time_step(8),
            frequency: 15.0,
            source: at((width as f64 - 1.0) / 2.0),
            receivers: (absorbing + 1..width.saturating_sub(absorbing))
                .map(|x| at(x as f64 - 0.4))
                .collect(),
            order: 8,
            absorbing,
            record_every: 1,
            record_offset: 0,
            threads: 1,
        }
    }

    /// The wavelet at a time in seconds.
    pub fn wavelet(&self, time: f64) -> f64 {
        let phase = (std::f64::consts::PI * (self.frequency * time - 1.2)).powi(2);
        (1.0 - 2.0 * phase) * (-phase).exp()
    }

    pub(super) fn check(&self, model: &Model) -> Result<(), CallbackError> {
        let Model { shape, spacing, squared_slowness } = model;
        let points = shape.iter().try_fold(1usize, |points, &n| points.checked_mul(n));
        let positive = |value: &f64| *value > 0.0 && value.is_finite();
        let inside = |position: &&Vec<f64>| {
            position.len() == shape.len()
                && position
                    .iter()
                    .zip(shape)
                    .all(|(x, &n)| (0.0..=(n - 1) as f64 * spacing).contains(x))
        };
        let problem = if !(2..=3).contains(&shape.len()) || points != Some(squared_slowness.len()) {
            format!(
                "the shape {shape:?} must have 2 or 3 lengths, and {} points in all",
                squared_slowness.len()
            )
        } else if shape.iter().any(|&n| n / 2 <= self.absorbing) {
            format!(
                "the shape {shape:?} leaves no room inside an absorbing layer of {}",
                self.absorbing
            )
        } else if !squared_slowness
            .iter()
            .chain([spacing, &self.frequency, &self.time_step])
            .all(positive)
        {
            "the velocities, spacing, frequency and time step must be finite and above 0".to_owned()
        } else if ![2, 4, 6, 8].contains(&self.order) {
            format!("the order is {}, but must be 2, 4, 6 or 8", self.order)
        } else if self.record_every == 0 || !(1..=1024).contains(&self.threads) {
            "record_every must be at least 1, and threads from 1 to 1024".to_owned()
        } else if self.time_step >= model.stable_time_step(self.order) {
            format!(
                "the time step {} s is unstable; it must be below {:.4e} s",
                self.time_step,
                model.stable_time_step(self.order)
            )
        } else if let Some(position) =
            self.receivers.iter().chain([&self.source]).find(|p| !inside(p))
        {
            format!("the position {position:?} is outside the model")
        } else {
            return Ok(());
        };
        Err(problem.into())
    }
}
