//! Tells the unit of velocities from their size.

use crate::Result;
use std::ops::RangeInclusive;

pub(super) const FOOT: f64 = 0.3048;
/// In m/s. It spans less than a factor of 1000, so no value fits both a unit and its thousandfold.
const PLAUSIBLE: RangeInclusive<f64> = 100.0..=20_000.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum System {
    /// m/s or km/s.
    Metric,
    /// ft/s or kft/s.
    Feet,
}

/// The unit in which all the values are plausible, in m/s.
pub(super) fn metres_per_second(values: &[f64], system: System) -> Result<f64> {
    let (small, ranges) = match system {
        System::Metric => (1.0, "100 to 20000 m/s, nor from 0.1 to 20 km/s"),
        System::Feet => (FOOT, "329 to 65616 ft/s, nor from 0.329 to 65.6 kft/s"),
    };
    let is_small = values.first().is_some_and(|first| PLAUSIBLE.contains(&(first * small)));
    let unit = if is_small { small } else { 1000.0 * small };
    match values.iter().position(|value| !PLAUSIBLE.contains(&(value * unit))) {
        None => Ok(unit),
        Some(point) => {
            let value = values[point];
            let cause = format!("its values are not all velocities from {ranges}");
            Err(format!("{cause}: value {point} is {value:.4e}").into())
        }
    }
}
