//! The type and the lengths of an array, and the reading of one of its values.

use bytemuck::pod_read_unaligned as read;
use std::fmt;

/// The most dimensions that an array can have.
pub(crate) const MAX_RANK: usize = 7;

/// What the codecs need to know of a type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Number {
    Float,
    /// A pair of floats.
    Complex,
    /// Anything else, which always stays exact.
    Other,
}

/// The type and lengths of an array, which stay the same for a whole shot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Form {
    pub number: Number,
    pub value_bytes: usize,
    pub rank: usize,
    pub lengths: [usize; MAX_RANK],
}

impl Form {
    pub(crate) fn lengths(&self) -> &[usize] {
        &self.lengths[..self.rank]
    }

    /// The number of values.
    pub(crate) fn count(&self) -> usize {
        self.lengths().iter().product()
    }

    pub(crate) fn bytes(&self) -> usize {
        self.count() * self.value_bytes
    }

    /// Whether its values can be read as numbers. Any other type of 4 or 8 bytes counts as an integer.
    pub(crate) fn is_readable(&self) -> bool {
        let part_bytes = self.value_bytes / if self.number == Number::Complex { 2 } else { 1 };
        matches!(part_bytes, 4 | 8)
    }

    /// One value, from its bytes. It is `None` for a type that is not readable.
    pub(crate) fn read(&self, bytes: &[u8]) -> Option<Reading> {
        Some(match (self.number, bytes.len()) {
            (Number::Float, 4) => Reading::F32(read(bytes)),
            (Number::Float, 8) => Reading::F64(read(bytes)),
            (Number::Complex, 8) => Reading::ComplexF32(read(bytes)),
            (Number::Complex, 16) => Reading::ComplexF64(read(bytes)),
            (Number::Other, 4) => Reading::Integer(read::<i32>(bytes).into()),
            (Number::Other, 8) => Reading::Integer(read(bytes)),
            _ => return None,
        })
    }
}

impl fmt::Display for Form {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kind = match self.number {
            Number::Float => "floats",
            Number::Complex => "complex values",
            Number::Other => "values",
        };
        write!(f, "{:?} {kind} of {} bytes", self.lengths(), self.value_bytes)
    }
}

/// One value of an array.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Reading {
    F32(f32),
    F64(f64),
    ComplexF32([f32; 2]),
    ComplexF64([f64; 2]),
    Integer(i64),
}

impl Reading {
    /// The real and the imaginary part.
    fn parts(self) -> [f64; 2] {
        match self {
            Self::F32(value) => [value.into(), 0.0],
            Self::F64(value) => [value, 0.0],
            Self::ComplexF32(parts) => parts.map(f64::from),
            Self::ComplexF64(parts) => parts,
            Self::Integer(value) => [value as f64, 0.0],
        }
    }

    pub(crate) fn magnitude(self) -> f64 {
        let [real, imaginary] = self.parts();
        if imaginary == 0.0 { real.abs() } else { real.hypot(imaginary) }
    }

    pub(crate) fn distance(self, other: Self) -> f64 {
        if let (Self::Integer(one), Self::Integer(other)) = (self, other) {
            return one.abs_diff(other) as f64;
        }
        let [real, imaginary] = self.parts();
        let [other_real, other_imaginary] = other.parts();
        Self::ComplexF64([real - other_real, imaginary - other_imaginary]).magnitude()
    }
}

impl fmt::Display for Reading {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::F32(value) => write!(f, "{value:?}"),
            Self::F64(value) => write!(f, "{value:?}"),
            Self::ComplexF32([real, imaginary]) => write!(f, "({real:?}, {imaginary:?})"),
            Self::ComplexF64([real, imaginary]) => write!(f, "({real:?}, {imaginary:?})"),
            Self::Integer(value) => write!(f, "{value}"),
        }
    }
}
