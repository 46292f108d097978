//! Numbers as files store them.

use super::units::{self, System};
use crate::Result;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ByteOrder {
    Little,
    Big,
}

impl ByteOrder {
    pub(super) const BOTH: [Self; 2] = [Self::Little, Self::Big];

    /// The integer in one to eight bytes.
    pub(super) fn unsigned(self, bytes: &[u8]) -> u64 {
        let append = |value: u64, &byte: &u8| value << 8 | u64::from(byte);
        match self {
            Self::Little => bytes.iter().rev().fold(0, append),
            Self::Big => bytes.iter().fold(0, append),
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

    /// The values in the one byte order that makes them velocities.
    pub(super) fn decode_velocities(self, data: &[u8]) -> Result<Vec<f64>> {
        let [little, big] = ByteOrder::BOTH.map(|order| -> Result<Vec<f64>> {
            let values: Vec<f64> = self.decode(data, order).collect();
            units::metres_per_second(&values, System::Metric)?;
            Ok(values)
        });
        match (little, big) {
            (Ok(little), Ok(big)) if little != big => {
                Err("its byte order is ambiguous; save it as .npy".into())
            }
            (Ok(values), _) | (_, Ok(values)) => Ok(values),
            (Err(cause), Err(_)) => {
                Err(format!("{cause} if little-endian, and big-endian fits no better").into())
            }
        }
    }
}

/// A sign, a power of 16 that is biased by 64, and a fraction of 24 bits.
fn ibm_float(bits: u32) -> f64 {
    let sign = if bits >> 31 == 0 { 1.0 } else { -1.0 };
    let exponent = (bits >> 24 & 0x7f) as i32 - 64;
    let fraction = f64::from(bits & 0xff_ffff) / f64::from(1 << 24);
    sign * fraction * 16f64.powi(exponent)
}
