//! NumPy's `.npy` files, whose format `numpy.lib.format` describes.
//!
//! The header is the text of a Python dictionary. An array of numbers has three plain entries there,
//! so this reads those, and needs no parser of Python.

use super::contents::Contents;
use super::samples::{ByteOrder, Scalar};
use super::shape::{Lengths, Limit};
use crate::Result;

const MAGIC: &[u8] = b"\x93NUMPY";
const QUOTES: [char; 2] = ['\'', '"'];

pub(super) fn recognises(bytes: &[u8]) -> bool {
    bytes.starts_with(MAGIC)
}

pub(super) fn read(bytes: &[u8], limit: Limit) -> Result<Contents> {
    let (header, data) = Header::split(bytes)?;
    let (scalar, order) = header.encoding()?;
    let shape = header.shape()?;
    limit.check(&shape)?;
    let Some(data) = data.get(..shape.iter().product::<usize>() * scalar.bytes()) else {
        return Err(format!("it is too short for its shape, {}", Lengths(shape)).into());
    };
    let mut values: Vec<f64> = scalar.decode(data, order).collect();
    if header.has_fortran_order()? {
        values = with_last_axis_fastest(&shape, &values);
    }
    Ok(Contents::new(shape, values))
}

/// Such as `{'descr': '<f4', 'fortran_order': False, 'shape': (500, 174), }`.
struct Header(String);

impl Header {
    /// The header of a file, and the bytes after it.
    fn split(file: &[u8]) -> Result<(Self, &[u8])> {
        const CUT_SHORT: &str = "it ends inside its .npy header";
        let (length, rest) = match file.get(MAGIC.len()..) {
            Some([1, 0, rest @ ..]) => rest.split_at_checked(2).ok_or(CUT_SHORT)?,
            Some([2 | 3, 0, rest @ ..]) => rest.split_at_checked(4).ok_or(CUT_SHORT)?,
            Some([major, minor, ..]) => {
                let cause = format!("its .npy version is {major}.{minor}, but must be 1.0 to 3.0");
                return Err(cause.into());
            }
            _ => return Err(CUT_SHORT.into()),
        };
        let length = ByteOrder::Little.unsigned(length) as usize;
        let (text, data) = rest.split_at_checked(length).ok_or(CUT_SHORT)?;
        Ok((Self(String::from_utf8_lossy(text).into_owned()), data))
    }

    /// The text from the value of `key` to the end of the header.
    fn entry(&self, key: &str) -> Result<&str> {
        let after_key = |quote| self.0.split_once(&format!("{quote}{key}{quote}"));
        let value = QUOTES.into_iter().find_map(after_key);
        let value = value.and_then(|(_, rest)| rest.trim_start().strip_prefix(':'));
        Ok(value.ok_or_else(|| format!("its .npy header has no '{key}'"))?.trim_start())
    }

    fn encoding(&self) -> Result<(Scalar, ByteOrder)> {
        let quoted = self.entry("descr")?.strip_prefix(QUOTES);
        let Some((name, _)) = quoted.and_then(|text| text.split_once(QUOTES)) else {
            return Err("its .npy header is not that of a plain array of numbers".into());
        };
        encoding_named(name).ok_or_else(|| {
            let name = name.escape_debug();
            format!("its type is '{name}', but must be float32, float64 or an integer").into()
        })
    }

    fn has_fortran_order(&self) -> Result<bool> {
        match self.entry("fortran_order")?.split(|letter: char| !letter.is_alphabetic()).next() {
            Some("True") => Ok(true),
            Some("False") => Ok(false),
            _ => Err("the fortran_order in its .npy header is neither True nor False".into()),
        }
    }

    fn shape(&self) -> Result<Vec<usize>> {
        const BAD_SHAPE: &str =
            "the shape in its .npy header is too large, or is not whole numbers";
        let opened = self.entry("shape")?.strip_prefix(['(', '[']);
        let (list, _) = opened.and_then(|text| text.split_once([')', ']'])).ok_or(BAD_SHAPE)?;
        // Python 2 wrote an L after a long integer.
        let length = |word: &str| word.trim().trim_end_matches('L').parse().ok();
        let shape: Option<_> = list.trim().split_terminator(',').map(length).collect();
        Ok(shape.ok_or(BAD_SHAPE)?)
    }
}

/// `name` is a byte order, a kind and a size in bytes, such as `<f4`.
fn encoding_named(name: &str) -> Option<(Scalar, ByteOrder)> {
    let (order, rest) = name.split_at_checked(1)?;
    let (kind, bytes) = rest.split_at_checked(1)?;
    let bytes = bytes.parse().ok()?;
    let scalar = match (kind, bytes) {
        ("f", 4) => Scalar::Float32,
        ("f", 8) => Scalar::Float64,
        ("i", 1 | 2 | 4 | 8) => Scalar::Signed { bytes },
        ("u", 1 | 2 | 4 | 8) => Scalar::Unsigned { bytes },
        _ => return None,
    };
    match (order, bytes) {
        ("<", _) | ("|", 1) => Some((scalar, ByteOrder::Little)),
        (">", _) => Some((scalar, ByteOrder::Big)),
        _ => None,
    }
}

/// `stored` has the first axis fastest.
fn with_last_axis_fastest(shape: &[usize], stored: &[f64]) -> Vec<f64> {
    let value_at = |mut point: usize| {
        let mut place = 0;
        for length in shape.iter().rev() {
            place = place * length + point % length;
            point /= length;
        }
        stored[place]
    };
    (0..stored.len()).map(value_at).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn header(text: &str) -> Header {
        Header(text.to_owned())
    }

    #[test]
    fn a_header_may_be_written_in_any_of_pythons_ways() {
        for text in [
            "{'descr': '>f8', 'fortran_order': True, 'shape': (12, 9), }  \n",
            "{\"shape\":[12,9,],\"fortran_order\":True,\"descr\":\">f8\"}",
            "{ 'fortran_order' : True, 'shape' : ( 12L , 9L , ), 'descr' : '>f8' }",
        ] {
            assert_eq!(header(text).shape().unwrap(), [12, 9]);
            assert_eq!(header(text).encoding().unwrap(), (Scalar::Float64, ByteOrder::Big));
            assert!(header(text).has_fortran_order().unwrap());
        }
    }

    #[test]
    fn a_header_of_deep_brackets_is_refused() {
        let refusal = header(&format!("{{'descr': {}\n", "[".repeat(49))).encoding().unwrap_err();
        assert!(refusal.to_string().contains("plain array"));
    }

    #[test]
    fn a_damaged_entry_is_refused() {
        for shape in
            ["(12,,9)", "(12, -9)", "(1.5, 2)", "(12, 9", "12", "(2, 99999999999999999999)"]
        {
            assert!(header(&format!("{{'shape': {shape}}}")).shape().is_err(), "{shape}");
        }
        for name in ["", "<", "<f", "f4", "|f4", "<f2", "<i3", "<M8[s]", "é4"] {
            assert!(header(&format!("{{'descr': '{name}'}}")).encoding().is_err(), "{name}");
        }
        assert!(header("{'fortran_order': Truest}").has_fortran_order().is_err());
        assert!(header("{}").has_fortran_order().is_err());
    }

    #[test]
    fn a_file_that_is_cut_short_or_of_a_later_version_is_refused() {
        let refusal = |file: &[u8]| Header::split(file).err().unwrap().to_string();
        assert!(refusal(b"\x93NUMPY\x02\x00\xff\xff\xff\xff{}").contains("ends inside"));
        assert!(refusal(b"\x93NUMPY\x01").contains("ends inside"));
        assert!(refusal(b"\x93NUMPY\x04\x00\x02\x00\x00\x00{}").contains("version is 4.0"));
    }
}
