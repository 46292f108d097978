//! What the reader of each format returns.

use super::units::System;

/// What a file says of the distance between its points.
#[derive(Clone, Debug, PartialEq)]
pub enum Spacing {
    Unstated,
    Metres(f64),
    /// The kernel cannot use what it says, for this reason.
    Unusable(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ShapeSource {
    File,
    /// Nothing but `--shape` says it, so its lengths may be in the wrong order.
    Flag,
}

pub(super) struct Contents {
    /// It has passed `Limit::check`.
    pub shape: Vec<usize>,
    pub shape_source: ShapeSource,
    /// In the file's unit, with the last axis fastest.
    pub values: Vec<f64>,
    /// As in `Velocities`.
    pub numbers: Vec<Vec<i64>>,
    pub system: System,
    pub spacing: Spacing,
    /// Each continues a sentence that starts with the model's name.
    pub warnings: Vec<String>,
}

impl Contents {
    pub(super) fn new(shape: Vec<usize>, values: Vec<f64>) -> Self {
        Self {
            shape,
            shape_source: ShapeSource::File,
            values,
            numbers: Vec::new(),
            system: System::Metric,
            spacing: Spacing::Unstated,
            warnings: Vec::new(),
        }
    }
}
