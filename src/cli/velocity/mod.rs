//! Reads velocity models. Each format has a file here, and is told by its contents.

mod arrays;
mod axes;
mod contents;
mod fortran;
mod npy;
mod raw;
mod rsf;
mod rsf_data;
mod rsf_header;
mod samples;
mod segy;
pub mod shape;
mod units;

use crate::Result;
pub use contents::Spacing;
use contents::{Contents, ShapeSource};
use shape::{Lengths, Limit};
use std::io::Read;
use std::path::Path;
pub use units::Unit;

/// A model as its file has it.
pub struct Velocities {
    /// Two or three lengths, with depth last.
    pub shape: Vec<usize>,
    /// In m/s, with depth fastest.
    pub values: Vec<f64>,
    pub spacing: Spacing,
    /// Whole sentences that name the file.
    pub warnings: Vec<String>,
    /// The numbers of the traces along each axis before depth, or nothing if the file has none.
    numbers: Vec<Vec<i64>>,
}

impl Velocities {
    /// Where two models run through the same numbers in opposite directions, turns round the one in
    /// which they fall.
    pub fn align(&mut self, other: &mut Self) {
        for axis in 0..self.numbers.len().min(other.numbers.len()) {
            if self.numbers[axis].iter().eq(other.numbers[axis].iter().rev()) {
                let falling = if self.numbers[axis].is_sorted() { &mut *other } else { &mut *self };
                arrays::reverse(&falling.shape, &mut falling.values, axis);
                falling.numbers[axis].reverse();
            }
        }
    }
}

/// `given` is `--shape`, or empty, and `unit` is `--velocity-unit`.
pub fn read(path: &Path, given: &[usize], unit: Option<Unit>, limit: Limit) -> Result<Velocities> {
    let velocities = read_contents(path, given, unit, limit).and_then(|contents| {
        if !given.is_empty() && given != contents.shape {
            let found = Lengths(contents.shape);
            let given = Lengths(given.to_vec());
            return Err(format!("its shape is {found}, but --shape is {given}").into());
        }
        in_metres(path, contents, unit)
    });
    Ok(velocities.map_err(|cause| format!("cannot read the model {path:?}: {cause}"))?)
}

fn read_contents(
    path: &Path,
    given: &[usize],
    unit: Option<Unit>,
    limit: Limit,
) -> Result<Contents> {
    if !given.is_empty() {
        limit.check(given)?;
    }
    let bytes = read_bytes(path, limit)?;
    if npy::recognises(&bytes) {
        return npy::read(&bytes, limit);
    }
    // Raw values can look like a header by chance, but a header never looks like velocities.
    let not_raw = match raw::read(&bytes, given) {
        Ok(contents) => return Ok(contents),
        Err(cause) => cause,
    };
    // SEG-Y comes before RSF, since its text may quote the RSF header that it was made from.
    if segy::recognises(&bytes) {
        segy::read(&bytes, given, unit, limit)
    } else if let Some(header) = rsf_header::Header::find(&bytes) {
        rsf::read(&header, path, unit, limit)
    } else if let Some(records) = fortran::Records::find(&bytes) {
        fortran::read(&records, given)
    } else if segy::has_extension(path) {
        segy::read(&bytes, given, unit, limit)
    } else {
        Err(not_raw)
    }
}

/// It may be a pipe, whose length is not known beforehand.
fn read_bytes(path: &Path, limit: Limit) -> Result<Vec<u8>> {
    let file = std::fs::File::open(path)?;
    limit.check_file(file.metadata()?.len())?;
    let mut bytes = Vec::new();
    file.take(limit.file_bytes() + 1).read_to_end(&mut bytes)?;
    limit.check_file(bytes.len() as u64)?;
    if bytes.is_empty() {
        return Err("it is empty".into());
    }
    Ok(bytes)
}

fn in_metres(path: &Path, contents: Contents, given: Option<Unit>) -> Result<Velocities> {
    let Contents { shape, shape_source, mut values, numbers, system, spacing, mut warnings } =
        contents;
    let unit = units::unit_of(&values, system, given)?;
    if given.is_none() {
        warnings.extend(unit.doubt(&values));
    }
    values.iter_mut().for_each(|value| *value *= unit.metres_per_second);
    let swapped = match shape_source {
        ShapeSource::Flag => axes::swapped_lengths(&shape, &values),
        ShapeSource::File => None,
    };
    warnings.extend(swapped.or_else(|| axes::misplaced_depth(&shape, &values)));
    let warnings = warnings.iter().map(|warning| format!("the model {path:?} {warning}")).collect();
    Ok(Velocities { shape, values, spacing, warnings, numbers })
}
