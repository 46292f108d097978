//! Tells the unit of velocities from their size, unless the user names it.

use crate::Result;
use std::ops::RangeInclusive;
use std::str::FromStr;

pub(super) const FOOT: f64 = 0.3048;
/// In m/s, as are the next two. It spans less than a factor of 1000, so no value fits both a unit
/// and its thousandfold.
const USUAL: RangeInclusive<f64> = 100.0..=20_000.0;
/// With loose soil too. Slownesses and other things that are no velocities have such values as well.
const WITH_SOIL: RangeInclusive<f64> = 10.0..=20_000.0;
/// What is taken on the user's word.
const STATED: RangeInclusive<f64> = 0.1..=20_000.0;

const UNITS: [Unit; 4] = [
    Unit { name: "m/s", metres_per_second: 1.0, system: System::Metric },
    Unit { name: "km/s", metres_per_second: 1000.0, system: System::Metric },
    Unit { name: "ft/s", metres_per_second: FOOT, system: System::Feet },
    Unit { name: "kft/s", metres_per_second: 1000.0 * FOOT, system: System::Feet },
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum System {
    /// m/s or km/s.
    Metric,
    /// ft/s or kft/s.
    Feet,
}

/// A unit of velocity.
#[derive(Clone, Copy, Debug)]
pub struct Unit {
    name: &'static str,
    pub(super) metres_per_second: f64,
    system: System,
}

impl FromStr for Unit {
    type Err = &'static str;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        let unit = UNITS.into_iter().find(|unit| unit.name.eq_ignore_ascii_case(text.trim()));
        unit.ok_or("it must be m/s, km/s, ft/s or kft/s")
    }
}

impl Unit {
    /// The first of the values that is not within `range`, which is in m/s.
    fn first_outside(self, values: &[f64], range: &RangeInclusive<f64>) -> Option<usize> {
        values.iter().position(|value| !range.contains(&(value * self.metres_per_second)))
    }

    /// Whether some of the values are slower than any rock.
    pub(super) fn finds_soil(self, values: &[f64]) -> bool {
        self.first_outside(values, &USUAL).is_some()
    }

    /// A warning for values that this unit was only guessed for.
    pub(super) fn doubt(self, values: &[f64]) -> Option<String> {
        let slowest = values.iter().copied().fold(f64::INFINITY, f64::min) * self.metres_per_second;
        self.finds_soil(values).then(|| {
            format!(
                "is taken as {name}, which makes it as slow as {slowest:.0} m/s; if it is soil, and \
                 not a slowness or the like, --velocity-unit {name} says so",
                name = self.name
            )
        })
    }
}

fn units_of(system: System) -> impl Iterator<Item = Unit> {
    UNITS.into_iter().filter(move |unit| unit.system == system)
}

/// Whether the value is a velocity in some unit.
pub(super) fn is_possible(value: f64) -> bool {
    UNITS.iter().any(|unit| STATED.contains(&(value * unit.metres_per_second)))
}

/// Whether the values are all those of water and rock, in m/s or in km/s.
pub(super) fn are_usual(values: &[f64]) -> bool {
    units_of(System::Metric).any(|unit| !unit.finds_soil(values))
}

/// The unit that makes all the values velocities. `given` is `--velocity-unit`.
pub(super) fn unit_of(values: &[f64], system: System, given: Option<Unit>) -> Result<Unit> {
    if let Some(point) = values.iter().position(|&value| !is_possible(value)) {
        return Err(impossible(values, point).into());
    }
    if let Some(unit) = given {
        let Some(point) = unit.first_outside(values, &STATED) else { return Ok(unit) };
        return Err(format!(
            "its value {point} is {:.4e}, which with --velocity-unit {} is not from {} to {} m/s",
            values[point],
            unit.name,
            STATED.start(),
            STATED.end()
        )
        .into());
    }
    for range in [USUAL, WITH_SOIL] {
        if let Some(unit) =
            units_of(system).find(|unit| unit.first_outside(values, &range).is_none())
        {
            return Ok(unit);
        }
    }
    let least = values.iter().copied().fold(f64::INFINITY, f64::min);
    let most = values.iter().copied().fold(0.0, f64::max);
    let names: Vec<&str> = units_of(system).map(|unit| unit.name).collect();
    Err(format!(
        "its values run from {least:.4e} to {most:.4e}, which is not within {} to {} m/s as {}; if \
         they are velocities, give --velocity-unit",
        WITH_SOIL.start(),
        WITH_SOIL.end(),
        names.join(" or as ")
    )
    .into())
}

/// The cause of a refusal, for a point whose value is not possible.
pub(super) fn impossible(values: &[f64], point: usize) -> String {
    let negative = values.iter().filter(|&&value| value < 0.0).count();
    let remedy = match negative > values.len() / 4 {
        true => "so many are negative that it seems to hold seismic data, and not a model",
        false => "every point needs a velocity, in m/s, km/s, ft/s or kft/s",
    };
    format!("its values are not all velocities: value {point} is {:.4e}; {remedy}", values[point])
}
