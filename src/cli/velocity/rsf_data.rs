//! The values of an RSF file, which its header's `data_format` and `esize` describe.

use super::rsf_header::{self, Header};
use super::samples::{ByteOrder, Scalar};
use super::shape::Lengths;
use crate::Result;

#[derive(Clone, Copy)]
enum Form {
    Text,
    /// Big-endian.
    Xdr(Scalar),
    /// In the byte order of whichever machine wrote it.
    Native(Scalar),
}

pub(super) fn decode(header: &Header<'_>, data: &[u8], shape: &[usize]) -> Result<Vec<f64>> {
    let points: usize = shape.iter().product();
    let format = format(header)?;
    let check_size = |found: usize, needed: usize, things: &str| {
        let shape = Lengths(shape.to_vec());
        match found == needed {
            true => Ok(()),
            false => Err(format!("it has {found} {things}, but {shape} {format} takes {needed}")),
        }
    };
    // SEPlib marks text by esize=0 alone, whatever the format, and a typed header may say nothing.
    let may_be_text = header.get("esize") == Some("0") || header.stated("data_format").is_none();
    let numbers = may_be_text.then(|| parse_numbers(data).ok()).flatten();
    if let Some(values) = numbers {
        check_size(values.len(), points, "numbers")?;
        return Ok(values);
    }
    match form(format)? {
        Form::Text => {
            let values = parse_numbers(data)?;
            check_size(values.len(), points, "numbers")?;
            Ok(values)
        }
        Form::Xdr(scalar) => {
            check_size(data.len(), points * scalar.bytes(), "bytes")?;
            Ok(scalar.decode(data, ByteOrder::Big).collect())
        }
        Form::Native(scalar) => {
            check_size(data.len(), points * scalar.bytes(), "bytes")?;
            scalar.decode_velocities(data)
        }
    }
}

/// The header's `data_format`, or the one that its `esize` implies.
fn format<'a>(header: &'a Header<'_>) -> Result<&'a str> {
    match (header.stated("data_format"), header.stated("esize")) {
        (Some(format), _) => Ok(format),
        (None, Some("0")) => Ok("ascii_float"),
        (None, Some("4") | None) => Ok("native_float"),
        (None, Some(size)) => Err(format!(
            "its esize is {size:?}, which does not tell the type of its values; add a \
             data_format, such as native_double or native_short"
        )
        .into()),
    }
}

/// A format is a form and a type, as in `xdr_int`. Where left out, they are native and float.
fn form(format: &str) -> Result<Form> {
    let unknown = || {
        format!(
            "its data_format is {format:?}, but must be native, xdr or ascii, and float, double, \
             short, int or long, as in native_float"
        )
    };
    let lower_case = format.trim().to_ascii_lowercase();
    let (form_name, type_name) = match lower_case.as_str() {
        form_name @ ("native" | "xdr" | "ascii") => (form_name, "float"),
        other => other.split_once('_').unwrap_or(("native", other)),
    };
    let scalar = match type_name {
        "float" => Scalar::Float32,
        "double" => Scalar::Float64,
        "short" => Scalar::Signed { bytes: 2 },
        "int" => Scalar::Signed { bytes: 4 },
        "long" => Scalar::Signed { bytes: 8 },
        _ => return Err(unknown().into()),
    };
    match form_name {
        "ascii" => Ok(Form::Text),
        "xdr" => Ok(Form::Xdr(scalar)),
        "native" => Ok(Form::Native(scalar)),
        _ => Err(unknown().into()),
    }
}

fn parse_numbers(data: &[u8]) -> Result<Vec<f64>> {
    let parse = |word: &str| {
        word.parse().map_err(|_| {
            let start: String = word.chars().take(20).collect();
            format!(
                "{start:?} is not a number; text needs decimal points, and white space between \
                 its numbers, and binary data needs a data_format such as native_float"
            )
            .into()
        })
    };
    rsf_header::decode(data).split_whitespace().map(parse).collect()
}
