//! Numbers as files store them.

use super::units;
use crate::Result;
use std::cmp::Ordering;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ByteOrder {
    Little,
    Big,
    /// Big-endian with the bytes of each pair exchanged, which only SEG-Y allows.
    SwappedPairs,
}

impl ByteOrder {
    pub(super) const BOTH: [Self; 2] = [Self::Little, Self::Big];

    /// The integer in one to eight bytes.
    pub(super) fn unsigned(self, bytes: &[u8]) -> u64 {
        let append = |value: u64, &byte: &u8| value << 8 | u64::from(byte);
        match self {
            Self::Little => bytes.iter().rev().fold(0, append),
            Self::Big => bytes.iter().fold(0, append),
            Self::SwappedPairs => {
                bytes.chunks(2).flat_map(|pair| pair.iter().rev()).fold(0, append)
            }
        }
    }

    /// The same in two's complement.
    pub(super) fn signed(self, bytes: &[u8]) -> i64 {
        let unused_bits = 64 - 8 * bytes.len();
        (self.unsigned(bytes) << unused_bits) as i64 >> unused_bits
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Scalar {
    Float32,
    Float64,
    /// The hexadecimal float of IBM's System/360.
    Ibm32,
    Signed {
        bytes: usize,
    },
    Unsigned {
        bytes: usize,
    },
}

impl Scalar {
    pub(super) fn bytes(self) -> usize {
        match self {
            Self::Float32 | Self::Ibm32 => 4,
            Self::Float64 => 8,
            Self::Signed { bytes } | Self::Unsigned { bytes } => bytes,
        }
    }

    pub(super) fn decode(self, data: &[u8], order: ByteOrder) -> impl Iterator<Item = f64> {
        data.chunks_exact(self.bytes()).map(move |bytes| match self {
            Self::Float32 => f32::from_bits(order.unsigned(bytes) as u32).into(),
            Self::Float64 => f64::from_bits(order.unsigned(bytes)),
            Self::Ibm32 => ibm_float(order.unsigned(bytes) as u32),
            Self::Signed { .. } => order.signed(bytes) as f64,
            Self::Unsigned { .. } => order.unsigned(bytes) as f64,
        })
    }

    /// The values in the byte order that makes them velocities, or that makes them usual ones.
    pub(super) fn decode_velocities(self, data: &[u8]) -> Result<Vec<f64>> {
        let [little, big] =
            ByteOrder::BOTH.map(|order| self.decode(data, order).collect::<Vec<_>>());
        let merit = |values: &[f64]| {
            let possible = values.iter().filter(|&&value| units::is_possible(value)).count();
            (possible, units::are_usual(values))
        };
        let (values, is_ambiguous) = match merit(&little).cmp(&merit(&big)) {
            Ordering::Less => (big, false),
            Ordering::Greater => (little, false),
            Ordering::Equal => {
                let differ = little != big;
                (little, differ)
            }
        };
        if let Some(point) = values.iter().position(|&value| !units::is_possible(value)) {
            return Err(
                format!("in either byte order, {}", units::impossible(&values, point)).into()
            );
        }
        if is_ambiguous {
            return Err("its byte order is ambiguous; save it as .npy".into());
        }
        Ok(values)
    }
}

/// A sign, a power of 16 that is biased by 64, and a fraction of 24 bits.
fn ibm_float(bits: u32) -> f64 {
    let sign = if bits >> 31 == 0 { 1.0 } else { -1.0 };
    let exponent = (bits >> 24 & 0x7f) as i32 - 64;
    let fraction = f64::from(bits & 0xff_ffff) / f64::from(1 << 24);
    sign * fraction * 16f64.powi(exponent)
}
