//! SEG-Y files of revisions 0 to 2.1, with one trace for each column of the model.

mod fields;
mod file;
mod numbers;
mod surface;
mod traces;

use super::contents::Contents;
use super::samples::Scalar;
use super::shape::{Lengths, Limit};
use super::units::{self, System, Unit};
use crate::Result;
use fields::{DELAY, FORMAT, Header, MEASUREMENT_SYSTEM, WEIGHTING};
use file::File;
use std::path::Path;
use traces::Trace;

/// The measurement system that is not metric.
const FEET: u64 = 2;

/// The format has no signature. But its headers are mostly zeros, which velocities never are.
pub(super) fn recognises(bytes: &[u8]) -> bool {
    File::find(bytes).is_some_and(|file| file.has_zeros())
}

pub(super) fn has_extension(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    extension == "sgy" || extension == "segy"
}

/// `given` is `--shape`, which has passed the limit, or empty.
pub(super) fn read(
    bytes: &[u8],
    given: &[usize],
    unit: Option<Unit>,
    limit: Limit,
) -> Result<Contents> {
    let file = File::find(bytes).ok_or_else(|| {
        format!(
            "it has no SEG-Y header with a format code in {FORMAT}, nor is it raw values of \
             --shape"
        )
    })?;
    let scalar = file.scalar()?;
    let mut warnings = Vec::new();
    let traces = traces::find(&file, scalar, &mut warnings)?;
    let count = traces.len();
    let depth = traces[0].samples.len() / scalar.bytes();
    let given_surface = match given {
        [] => given,
        [outer @ .., last] if outer.iter().product::<usize>() == count && *last == depth => outer,
        _ => {
            let given = Lengths(given.to_vec());
            let cause = format!("it has {count} traces of {depth} samples, but --shape is {given}");
            return Err(cause.into());
        }
    };
    let headers: Vec<Header<'_>> = traces.iter().map(|trace| trace.header).collect();
    let surface = surface::arrange(&headers, given_surface, depth)?;
    let shape = [&surface.shape[..], &[depth]].concat();
    limit.check(&shape)?;
    warnings.extend(surface.warnings);
    if headers.iter().any(|header| header.signed(DELAY) != headers[0].signed(DELAY)) {
        warnings.push(format!(
            "has traces that start at different depths, by their {DELAY}, but is read as if all \
             started at the surface"
        ));
    }
    let ordered: Vec<Trace<'_>> = surface.order.iter().map(|&nth| traces[nth]).collect();
    let values = values(&ordered, scalar, &mut warnings);
    let mut system = System::Metric;
    if unit.is_none() && file.header.unsigned(MEASUREMENT_SYSTEM) == FEET {
        system = System::Feet;
        warnings.push(
            "measures in feet, so its values are taken as ft/s or kft/s; if they are not, give \
             --velocity-unit"
                .into(),
        );
    }
    Ok(Contents { system, numbers: surface.numbers, warnings, ..Contents::new(shape, values) })
}

/// Integers count in units of 2 to the minus their trace's weighting factor. Not every program that
/// sets the factor means it, so it is left out where it would make the values no velocities.
fn values(traces: &[Trace<'_>], scalar: Scalar, warnings: &mut Vec<String>) -> Vec<f64> {
    let is_integer = matches!(scalar, Scalar::Signed { .. } | Scalar::Unsigned { .. });
    if is_integer && traces.iter().any(|trace| trace.header.signed(WEIGHTING) != 0) {
        let mut weighted = Vec::new();
        for trace in traces {
            let weight = 0.5f64.powi(trace.header.signed(WEIGHTING) as i32);
            weighted.extend(trace.values(scalar).map(|value| value * weight));
        }
        if units::are_usual(&weighted) {
            warnings.push(format!(
                "has its integers scaled by the weighting factors in its traces' {WEIGHTING}"
            ));
            return weighted;
        }
    }
    traces.iter().flat_map(|trace| trace.values(scalar)).collect()
}
