//! The lengths of an array, and the part of it that counts.

use crate::listing::form::MAX_RANK;

/// The lengths of an array, of which the last varies fastest. `[nx, nz]` converts to one, and `[]`
/// is a scalar's.
#[derive(Clone, Copy, Debug, Default)]
pub struct Shape {
    /// A rank past the limit is kept, and refused when the array is listed.
    pub(super) rank: usize,
    pub(super) axes: [Axis; MAX_RANK],
    /// An axis that was cropped, though the shape does not have it.
    pub(super) missing_axis: Option<usize>,
    pub(super) used: Option<usize>,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Axis {
    pub length: usize,
    /// The entries that are left out at each end.
    pub before: usize,
    pub after: usize,
}

impl Shape {
    /// A whole array of up to 7 dimensions.
    pub fn new(lengths: &[usize]) -> Self {
        let mut shape = Self { rank: lengths.len(), ..Self::default() };
        for (axis, &length) in shape.axes.iter_mut().zip(lengths) {
            axis.length = length;
        }
        shape
    }

    /// Leaves out `margin` entries at both ends of every axis, such as an absorbing layer.
    #[must_use]
    pub fn crop(self, margin: usize) -> Self {
        (0..self.rank).fold(self, |shape, axis| shape.crop_axis(axis, margin, margin))
    }

    /// Leaves out `before` entries at the start of one axis, and `after` at its end.
    #[must_use]
    pub fn crop_axis(mut self, axis: usize, before: usize, after: usize) -> Self {
        match self.axes.get_mut(axis).filter(|_| axis < self.rank) {
            Some(cropped) => {
                cropped.before = cropped.before.saturating_add(before);
                cropped.after = cropped.after.saturating_add(after);
            }
            None => self.missing_axis = Some(axis),
        }
        self
    }

    /// For a state whose size changes: only the first `count` entries of the first axis are in use
    /// now, and only they are stored. The variable that holds the count belongs in the state too.
    #[must_use]
    pub fn used(self, count: usize) -> Self {
        Self { used: Some(count), ..self }
    }

    /// The entries that are left out at the start of each axis.
    pub(crate) fn margins(&self) -> [usize; MAX_RANK] {
        self.axes.map(|axis| axis.before)
    }
}

impl<const RANK: usize> From<[usize; RANK]> for Shape {
    fn from(lengths: [usize; RANK]) -> Self {
        Self::new(&lengths)
    }
}
