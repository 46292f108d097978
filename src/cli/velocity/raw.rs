//! Files of float32 or float64 values and nothing else.

use super::contents::{Contents, ShapeSource};
use super::samples::Scalar;
use super::shape::Lengths;
use super::units;
use crate::Result;

/// `given` is `--shape`, which has passed the limit, or empty.
pub(super) fn read(data: &[u8], given: &[usize]) -> Result<Contents> {
    if given.is_empty() {
        return Err("it is not a .npy, SEG-Y or RSF file, so give its --shape".into());
    }
    let points: usize = given.iter().product();
    let shape = Lengths(given.to_vec());
    let values = if data.len() == 4 * points {
        Scalar::Float32.decode_velocities(data)?
    } else if data.len() != 8 * points {
        return Err(format!(
            "it has {} bytes of values, but the shape {shape} takes {} as float32, or {} as float64",
            data.len(),
            4 * points,
            8 * points
        )
        .into());
    } else {
        match (Scalar::Float32.decode_velocities(data), Scalar::Float64.decode_velocities(data)) {
            // Pairs of usual float32 values in km/s would pass for float64 velocities.
            (Ok(singles), doubles) if doubles.is_err() || units::are_usual(&singles) => {
                return Err(
                    format!("it has twice as many float32 values as the shape {shape}").into()
                );
            }
            (_, doubles) => doubles?,
        }
    };
    Ok(Contents { shape_source: ShapeSource::Flag, ..Contents::new(shape.0, values) })
}
