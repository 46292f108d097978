//! What each forward step costs, in mean steps.

use super::action::Action;
use crate::error::{Result, fail};
use std::ops::Range;
use std::sync::Arc;

/// The most steps that may have costs, as their plan is worked out whole.
const MAX_STEPS: u64 = 10_000_000;
/// A smaller share of the dearest step counts as 0, in any floating-point mode.
const LEAST_SHARE: f64 = 1e-30;

/// The default is that all steps cost 1, however many there are.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct StepCosts {
    /// A running sum, which each step raises by its cost.
    before: Option<Arc<[f64]>>,
}

/// Refuses a number of steps that cannot have costs, and otherwise returns it.
pub(crate) fn checked_length(steps: Option<u64>) -> Result<usize> {
    match steps {
        None => fail!(
            Invalid,
            "step_costs is set, but the number of steps is unknown; give steps, or leave the costs out"
        ),
        Some(steps) if steps > MAX_STEPS => {
            fail!(Invalid, "steps is {steps}, but with step_costs the limit is {MAX_STEPS}")
        }
        Some(steps) => Ok(steps as usize),
    }
}

pub(crate) fn check_count(count: usize, steps: Option<u64>) -> Result<()> {
    let steps = checked_length(steps)?;
    if count != steps {
        fail!(Invalid, "step_costs has {count} costs, but there are {steps} steps");
    }
    Ok(())
}

/// Refuses what are not the costs of `steps`.
pub(crate) fn check(costs: &[f64], steps: Option<u64>) -> Result<()> {
    check_count(costs.len(), steps)?;
    if let Some(step) = costs.iter().position(|cost| !(0.0..f64::INFINITY).contains(cost)) {
        let cost = costs[step];
        fail!(Invalid, "step_costs is {cost} for step {step}, but must be finite, and 0 or more");
    }
    if costs.iter().sum::<f64>().is_infinite() {
        fail!(Invalid, "the sum of step_costs overflows; give them in a larger unit");
    }
    Ok(())
}

impl StepCosts {
    /// From costs in any unit, which have passed [`check`]. Each is rounded to 24 bits of its ratio
    /// to the dearest, which hides what a change of unit does to their last bits.
    pub(crate) fn new(costs: Option<&[f64]>) -> Self {
        let costs = costs.unwrap_or_default();
        let dearest = costs.iter().copied().fold(0.0, f64::max);
        let rounded = |cost: &f64| match cost / dearest {
            share if share < LEAST_SHARE => 0.0,
            share => f64::from(share as f32),
        };
        let shares = costs.iter().map(rounded);
        if dearest == 0.0 || shares.clone().all(|share| share == 1.0) {
            return Self::default();
        }
        let mean = shares.clone().sum::<f64>() / costs.len() as f64;
        Self { before: Some(running_sums(shares.map(|share| share / mean)).into()) }
    }

    pub(crate) fn are_uneven(&self) -> bool {
        self.before.is_some()
    }

    /// The costs of these steps as a run of their own, in the mean steps of the whole.
    pub(crate) fn part(&self, steps: Range<u64>) -> Self {
        let part = |before: &Arc<[f64]>| before[steps.start as usize..=steps.end as usize].into();
        Self { before: self.before.as_ref().map(part) }
    }

    /// The costs of the steps from `first` on.
    pub(crate) fn after(&self, first: u64) -> Self {
        match self.before.as_ref().map(|before| before.len() as u64 - 1) {
            Some(steps) if first < steps => self.part(first..steps),
            _ => Self::default(),
        }
    }

    /// The cost of running these steps.
    #[inline]
    pub(crate) fn of(&self, steps: Range<u64>) -> f64 {
        match &self.before {
            None => (steps.end - steps.start) as f64,
            Some(before) => before[steps.end as usize] - before[steps.start as usize],
        }
    }

    /// The cost of the forward steps that an action runs.
    pub(crate) fn of_action(&self, action: Action) -> f64 {
        match action {
            Action::Advance { start, end } | Action::Record { start, end, .. } => {
                self.of(start..end)
            }
            Action::Tape { step } => self.of(step..step + 1),
            _ => 0.0,
        }
    }

    /// The cost of those that have a record: the first, and then every so many.
    #[inline]
    pub(crate) fn of_recorded(&self, steps: Range<u64>, record_every: u64) -> f64 {
        if !self.are_uneven() {
            return (steps.end - steps.start).div_ceil(record_every) as f64;
        }
        steps.step_by(record_every as usize).map(|step| self.of(step..step + 1)).sum()
    }
}

/// 0, and the sum up to each value.
pub(super) fn running_sums(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let sums = values.scan(0.0, |sum, value| {
        *sum += value;
        Some(*sum)
    });
    std::iter::once(0.0).chain(sums).collect()
}
