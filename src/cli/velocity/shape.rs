//! Shapes as users type them, and which of them a run can have.

use crate::Result;
use revolver::Size;
use std::fmt;
use std::str::FromStr;

/// A run holds about this much for each point, in its models, wavefields and gradient.
const BYTES_PER_POINT: u128 = 64;

/// Lengths such as `500x174` or `500,174`.
#[derive(Clone, Debug)]
pub struct Lengths(pub Vec<usize>);

impl FromStr for Lengths {
    type Err = String;

    fn from_str(text: &str) -> std::result::Result<Self, String> {
        let list = text.trim().trim_start_matches(['(', '[']).trim_end_matches([')', ']']);
        let length = |word: &str| {
            word.trim().parse().map_err(|_| {
                format!("{word:?} is not a number of points; write a shape like 500x174")
            })
        };
        list.split([',', 'x', 'X', '×'])
            .map(length)
            .collect::<std::result::Result<_, _>>()
            .map(Self)
    }
}

impl fmt::Display for Lengths {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lengths: Vec<String> = self.0.iter().map(usize::to_string).collect();
        f.write_str(&lengths.join("x"))
    }
}

/// How large a model may be.
#[derive(Clone, Copy)]
pub struct Limit {
    pub memory_bytes: u64,
    /// The points that are added at both ends of each axis.
    pub layer: usize,
}

impl Limit {
    /// Refuses a shape that no run can have. The product of one that passes cannot overflow.
    pub fn check(self, shape: &[usize]) -> Result<()> {
        let lengths = Lengths(shape.to_vec());
        if !(2..=3).contains(&shape.len()) {
            let axes = shape.len();
            let cause = format!("a model has 2 or 3 axes, but the shape [{lengths}] has {axes}");
            return Err(cause.into());
        }
        if shape.contains(&0) {
            return Err(format!("the shape {lengths} has no points").into());
        }
        let padded = shape.iter().map(|&length| length as u128 + 2 * self.layer as u128);
        if padded.fold(BYTES_PER_POINT, u128::saturating_mul) > self.memory_bytes.into() {
            return Err(format!(
                "the shape {lengths} is too large for this machine: with its absorbing layer, and \
                 at {BYTES_PER_POINT} bytes a point, it needs more than the {} of memory",
                Size(self.memory_bytes)
            )
            .into());
        }
        Ok(())
    }

    /// No file of a shape that passes is larger, unless it is mostly headers.
    pub(super) fn file_bytes(self) -> u64 {
        self.memory_bytes / 4
    }

    pub(super) fn check_file(self, bytes: u64) -> Result<()> {
        if bytes > self.file_bytes() {
            let most = Size(self.file_bytes());
            return Err(format!("it is too large for this machine, which takes {most}").into());
        }
        Ok(())
    }
}
