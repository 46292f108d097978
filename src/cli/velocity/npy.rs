//! NumPy's `.npy` files.

use super::contents::Contents;
use super::samples::{ByteOrder, Scalar};
use super::shape::{Lengths, Limit};
use crate::Result;
use npyz::{DType, Endianness, NpyHeader, Order, TypeChar};

const MAGIC: &[u8] = b"\x93NUMPY";

pub(super) fn recognises(bytes: &[u8]) -> bool {
    bytes.starts_with(MAGIC)
}

pub(super) fn read(bytes: &[u8], limit: Limit) -> Result<Contents> {
    check_header(bytes)?;
    let mut data = bytes;
    let header = NpyHeader::from_reader(&mut data)?;
    let shape: Vec<usize> = header.shape().iter().map(|&length| length as usize).collect();
    limit.check(&shape)?;
    let Some((scalar, order)) = encoding(&header.dtype()) else {
        let name = header.dtype().descr();
        return Err(
            format!("its type is {name}, but must be float32, float64 or an integer").into()
        );
    };
    let Some(data) = data.get(..shape.iter().product::<usize>() * scalar.bytes()) else {
        return Err(format!("it is too short for its shape, {}", Lengths(shape)).into());
    };
    let stored: Vec<f64> = scalar.decode(data, order).collect();
    let values = match header.order() {
        Order::C => stored,
        Order::Fortran => with_last_axis_fastest(&shape, &stored),
    };
    Ok(Contents::new(shape, values))
}

/// Refuses a header that would hold up npyz, which allocates whatever length is declared, and takes
/// a time that is exponential in the depth of the brackets. It also multiplies the lengths unchecked.
fn check_header(bytes: &[u8]) -> Result<()> {
    /// The header of an array of numbers opens two.
    const MAX_BRACKETS: usize = 6;
    let header = match bytes.get(MAGIC.len()..) {
        Some(&[1, _, a, b, ref rest @ ..]) => rest.get(..u16::from_le_bytes([a, b]).into()),
        Some(&[_, _, a, b, c, d, ref rest @ ..]) => {
            rest.get(..u32::from_le_bytes([a, b, c, d]) as usize)
        }
        _ => None,
    };
    let header = header.ok_or("it ends inside its .npy header")?;
    if header.iter().filter(|byte| b"([{".contains(byte)).count() > MAX_BRACKETS {
        return Err("its .npy header is not that of a plain array of numbers".into());
    }
    let text = String::from_utf8_lossy(header);
    let words = text.split(|letter: char| !letter.is_alphanumeric() && letter != '_');
    let mut numbers = words.filter(|word| word.starts_with(|letter: char| letter.is_ascii_digit()));
    let multiply =
        |product: u64, number: &str| product.checked_mul(number.parse::<u64>().ok()?.max(2));
    if numbers.try_fold(1, multiply).is_none() {
        return Err("the shape in its .npy header is too large, or is not whole numbers".into());
    }
    Ok(())
}

fn encoding(dtype: &DType) -> Option<(Scalar, ByteOrder)> {
    let DType::Plain(plain) = dtype else { return None };
    let scalar = match (plain.type_char(), plain.size_field() as usize) {
        (TypeChar::Float, 4) => Scalar::Float32,
        (TypeChar::Float, 8) => Scalar::Float64,
        (TypeChar::Int, bytes @ 1..=8) => Scalar::Signed { bytes },
        (TypeChar::Uint, bytes @ 1..=8) => Scalar::Unsigned { bytes },
        _ => return None,
    };
    let is_big = plain.endianness() == Endianness::Big;
    Some((scalar, if is_big { ByteOrder::Big } else { ByteOrder::Little }))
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
    use super::check_header;

    fn refusal(file: &[u8]) -> String {
        check_header(file).unwrap_err().to_string()
    }

    #[test]
    fn a_header_of_deep_brackets_is_refused_unparsed() {
        let header = format!("{{'descr': {}\n", "[".repeat(49));
        let file = [b"\x93NUMPY\x01\x00\x3c\x00", header.as_bytes()].concat();
        assert!(refusal(&file).contains("plain array"));
    }

    #[test]
    fn a_header_that_is_longer_than_its_file_is_refused() {
        assert!(refusal(b"\x93NUMPY\x02\x00\xff\xff\xff\xff{}").contains("ends inside"));
    }
}
