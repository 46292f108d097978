//! SEG-Y files of revisions 0 to 2, with one trace for each column of the model.

use super::contents::Contents;
use super::samples::{ByteOrder, Scalar};
use super::shape::{Lengths, Limit};
use super::units::System;
use crate::Result;
use std::ops::Range;
use std::path::Path;

const TEXT_HEADER_BYTES: usize = 3200;
const FILE_HEADER_BYTES: usize = 3600;
const TRACE_HEADER_BYTES: usize = 240;

// Fields of the file's header. The standard numbers their bytes from 1, and these count from 0.
const SAMPLES: Range<usize> = 3220..3222;
const FORMAT: Range<usize> = 3224..3226;
const MEASUREMENT_SYSTEM: Range<usize> = 3254..3256;
const EXTENDED_TEXT_HEADERS: Range<usize> = 3504..3506;

// Fields of a trace's header.
const TRACE_SAMPLES: Range<usize> = 114..116;
const INLINE: Range<usize> = 188..192;
const CROSSLINE: Range<usize> = 192..196;

/// The measurement system that is not metric.
const FEET: u64 = 2;

/// Few files declare their byte order, but a format code is small in only one.
fn byte_order(bytes: &[u8]) -> Option<ByteOrder> {
    let header = bytes.get(..FILE_HEADER_BYTES)?;
    ByteOrder::BOTH.into_iter().find(|order| (1..=16).contains(&order.unsigned(&header[FORMAT])))
}

/// The format has no signature. But its binary header is mostly zeros, which velocities never are.
pub(super) fn recognises(bytes: &[u8], path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    let has_zeros =
        || bytes[TEXT_HEADER_BYTES..FILE_HEADER_BYTES].windows(16).any(|run| run == [0; 16]);
    extension == "sgy" || extension == "segy" || (byte_order(bytes).is_some() && has_zeros())
}

/// `given` is `--shape`, which has passed the limit, or empty.
pub(super) fn read(bytes: &[u8], given: &[usize], limit: Limit) -> Result<Contents> {
    let order = byte_order(bytes).ok_or(
        "it has no SEG-Y header with a format code in bytes 3225 and 3226, nor is it raw values \
         of --shape",
    )?;
    let scalar = scalar(order.unsigned(&bytes[FORMAT]))?;
    let traces = traces(bytes, order, scalar)?;
    let depth = (traces[0].len() - TRACE_HEADER_BYTES) / scalar.bytes();
    let mut shape = match given {
        [] => surface_shape(&traces, order)?,
        [outer @ .., _] if outer.iter().product::<usize>() == traces.len() => outer.to_vec(),
        _ => {
            let count = traces.len();
            let given = Lengths(given.to_vec());
            let cause = format!("it has {count} traces of {depth} samples, but --shape is {given}");
            return Err(cause.into());
        }
    };
    shape.push(depth);
    limit.check(&shape)?;
    let values = traces.iter().flat_map(|trace| scalar.decode(&trace[TRACE_HEADER_BYTES..], order));
    let mut contents = Contents::new(shape, values.collect());
    if order.unsigned(&bytes[MEASUREMENT_SYSTEM]) == FEET {
        contents.system = System::Feet;
        contents.warnings.push("measures in feet, so its values are taken as ft/s or kft/s".into());
    }
    Ok(contents)
}

fn scalar(format: u64) -> Result<Scalar> {
    Ok(match format {
        1 => Scalar::Ibm32,
        2 => Scalar::Signed { bytes: 4 },
        3 => Scalar::Signed { bytes: 2 },
        5 => Scalar::Float32,
        6 => Scalar::Float64,
        10 => Scalar::Unsigned { bytes: 4 },
        11 => Scalar::Unsigned { bytes: 2 },
        _ => {
            let cause =
                format!("its SEG-Y format is {format}, but must be 1, 2, 3, 5, 6, 10 or 11");
            return Err(cause.into());
        }
    })
}

/// At least one trace, each with its header.
fn traces(bytes: &[u8], order: ByteOrder, scalar: Scalar) -> Result<Vec<&[u8]>> {
    let field = |header: &[u8], range: Range<usize>| order.unsigned(&header[range]) as usize;
    // Revision 0 does not have this field, and may hold anything there.
    let extended_bytes = field(bytes, EXTENDED_TEXT_HEADERS) * TEXT_HEADER_BYTES;
    let body =
        bytes.get(FILE_HEADER_BYTES + extended_bytes..).unwrap_or(&bytes[FILE_HEADER_BYTES..]);
    let first_header = body.get(..TRACE_HEADER_BYTES).ok_or("it is SEG-Y, but has no traces")?;
    let samples = match field(bytes, SAMPLES) {
        0 => field(first_header, TRACE_SAMPLES),
        samples => samples,
    };
    let trace_bytes = TRACE_HEADER_BYTES + samples * scalar.bytes();
    if samples == 0 || !body.len().is_multiple_of(trace_bytes) {
        return Err(format!(
            "its {} bytes after the SEG-Y headers are not whole traces of {samples} samples; it \
             may be cut short, or its traces may differ in length",
            body.len()
        )
        .into());
    }
    let traces: Vec<&[u8]> = body.chunks_exact(trace_bytes).collect();
    let differs = |trace: &&[u8]| ![0, samples].contains(&field(trace, TRACE_SAMPLES));
    if let Some(nth) = traces.iter().position(differs) {
        let own = field(traces[nth], TRACE_SAMPLES);
        return Err(format!("its trace {} has {own} samples, and not {samples}", nth + 1).into());
    }
    Ok(traces)
}

/// The lengths before depth: two if the traces are numbered as several lines, and otherwise one.
fn surface_shape(traces: &[&[u8]], order: ByteOrder) -> Result<Vec<usize>> {
    for field in [INLINE, CROSSLINE] {
        let number = |trace: &[u8]| order.signed(&trace[field.clone()]);
        let lines: Vec<_> = traces.chunk_by(|a, b| number(a) == number(b)).collect();
        if lines.len() == 1 || lines.len() == traces.len() {
            continue;
        }
        if lines.iter().any(|line| line.len() != lines[0].len()) {
            return Err("its inline and crossline numbers are not those of a line or a whole \
                        grid; if its traces are one, give its --shape"
                .into());
        }
        return Ok(vec![lines.len(), lines[0].len()]);
    }
    Ok(vec![traces.len()])
}
