//! Where an array's values lie in the application's memory, and their copy to and from dense bytes.

use super::shape::Shape;
use crate::copy::copy;
use crate::listing::form::{Form, MAX_RANK, Number};
use std::ops::Range;

/// How the library has come by an array's address.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Origin {
    /// It has just been listed, and is known by its place in the list.
    #[default]
    Listed,
    /// It is registered by name, with an address that is up to date.
    Registered,
    /// It was registered before the latest step, which may have swapped or freed it.
    Remembered,
}

/// An array within a block of memory, which reaches from its lowest byte to its highest.
#[derive(Clone, Copy, Debug)]
pub(crate) struct View {
    /// What is left after cropping.
    pub(super) form: Form,
    /// The bytes from one entry of each axis to the next.
    strides: [isize; MAX_RANK],
    /// Where the first value that is left lies in the block.
    first: usize,
    /// The entries of the first axis that are in use, if that changes.
    pub(super) used: Option<usize>,
    /// Where the whole array's first value lies in the block.
    pub origin: usize,
    pub block_bytes: usize,
}

impl View {
    /// `strides` is `None` for a dense array. The error ends a sentence that names the array.
    pub(crate) fn new(
        number: Number,
        value_bytes: usize,
        shape: &Shape,
        strides: Option<[isize; MAX_RANK]>,
    ) -> Result<Self, String> {
        let rank = shape.rank;
        if rank > MAX_RANK {
            return Err(format!("has {rank} dimensions, but the limit is {MAX_RANK}"));
        }
        if let Some(axis) = shape.missing_axis {
            return Err(format!("is cropped along axis {axis}, but has {rank} dimensions"));
        }
        let mut form = Form { number, value_bytes, rank, lengths: [0; MAX_RANK] };
        for (nth, axis) in shape.axes[..rank].iter().enumerate() {
            let margins = axis.before.saturating_add(axis.after);
            if margins > 0 && margins >= axis.length {
                return Err(format!(
                    "is cropped by {} and {} along an axis of {} entries, which leaves nothing",
                    axis.before, axis.after, axis.length
                ));
            }
            form.lengths[nth] = axis.length - margins;
        }
        if let Some(used) = shape.used.filter(|&used| rank == 0 || used > form.lengths[0]) {
            return Err(format!(
                "has {used} entries in use, but its shape is {:?}",
                form.lengths()
            ));
        }
        Self::place(form, shape, strides).ok_or_else(|| "is larger than any memory".to_owned())
    }

    /// `None` if a size overflows.
    fn place(form: Form, shape: &Shape, given: Option<[isize; MAX_RANK]>) -> Option<Self> {
        let mut strides = given.unwrap_or_default();
        let mut dense_stride = isize::try_from(form.value_bytes).ok()?;
        // These are distances from the whole array's first value.
        let mut lowest = 0isize;
        let mut highest = dense_stride;
        let mut first = 0isize;
        for (axis, stride) in shape.axes[..form.rank].iter().zip(&mut strides).rev() {
            if given.is_none() {
                *stride = dense_stride;
            }
            let length = isize::try_from(axis.length.max(1)).ok()?;
            dense_stride = dense_stride.checked_mul(length)?;
            let reach = stride.checked_mul(length - 1)?;
            lowest = lowest.checked_add(reach.min(0))?;
            highest = highest.checked_add(reach.max(0))?;
            first += *stride * axis.before as isize;
        }
        let block_bytes = highest.checked_sub(lowest)? as usize;
        Some(Self {
            form,
            strides,
            first: (first - lowest) as usize,
            used: shape.used,
            origin: lowest.unsigned_abs(),
            block_bytes: if form.bytes() == 0 { 0 } else { block_bytes },
        })
    }

    /// Only the first `count` entries of the first axis.
    pub(super) fn leading(mut self, count: usize) -> Self {
        self.form.lengths[0] = count;
        self
    }

    /// The same array if its first `axes` axes are tables of pointers. The block is then one row's.
    pub(crate) fn in_rows(self, shape: &Shape, axes: usize) -> Self {
        let mut strides = self.strides;
        strides[..axes].fill(0);
        Self::place(self.form, shape, Some(strides)).expect("a row is no larger than the array")
    }

    /// One of the rows of an array whose first `axes` axes are tables of pointers.
    pub(super) fn row(&self, axes: usize) -> Self {
        let mut row = Self { used: None, ..*self };
        row.form.lengths[..axes].fill(1);
        row
    }

    /// Where its values start in the block, if they are all adjacent and in order.
    pub(super) fn dense_start(&self) -> Option<usize> {
        let plane = self.planes().next()?;
        (plane.row_bytes == self.form.bytes()).then_some(plane.start)
    }

    /// Where value number `position` of the dense copy lies in the block.
    pub(super) fn value_at(&self, position: usize) -> Range<usize> {
        let mut start = self.first;
        let mut rest = position;
        for (&length, &stride) in self.form.lengths().iter().zip(&self.strides).rev() {
            start = start.wrapping_add_signed((rest % length) as isize * stride);
            rest /= length;
        }
        start..start + self.form.value_bytes
    }

    /// Whether one place in memory stands for several entries, as after a broadcast.
    pub(super) fn repeats_values(&self) -> bool {
        let mut axes = self.form.lengths().iter().zip(self.strides);
        self.block_bytes > 0 && axes.any(|(&length, stride)| length > 1 && stride == 0)
    }

    /// The addresses of the first run of adjacent values, which is all of a dense array.
    pub(super) fn first_run(&self, block: usize) -> Range<usize> {
        let run = self.runs().next().map_or(0..0, |(run, _)| run);
        block + run.start..block + run.end
    }

    /// Whether each row of a plane lies after the one before it.
    pub(super) fn has_rising_rows(&self) -> bool {
        self.planes().take(1).all(|plane| plane.pitch >= plane.row_bytes as isize)
    }

    /// The array as few and long rows as its strides allow. A dense one is a single row.
    #[inline(always)]
    pub(super) fn planes(&self) -> impl Iterator<Item = Plane> {
        let mut outer = self.form.lengths();
        let mut row_bytes = self.form.value_bytes;
        while let Some((&length, rest)) = outer.split_last()
            && (length == 1 || self.strides[rest.len()] == row_bytes as isize)
        {
            row_bytes *= length;
            outer = rest;
        }
        let (rows, pitch, outer) = match outer.split_last() {
            Some((&rows, rest)) => (rows, self.strides[rest.len()], rest),
            None => (1, row_bytes as isize, outer),
        };
        let count = if rows * row_bytes == 0 { 0 } else { outer.iter().product() };
        (0..count).map(move |plane| {
            let mut start = self.first;
            let mut rest = plane;
            for (&length, &stride) in outer.iter().zip(&self.strides).rev() {
                start = start.wrapping_add_signed((rest % length) as isize * stride);
                rest /= length;
            }
            Plane { start, dense_start: plane * rows * row_bytes, rows, row_bytes, pitch }
        })
    }

    /// The bytes of each run of adjacent values in the block, and in the dense copy.
    #[inline(always)]
    pub(super) fn runs(&self) -> impl Iterator<Item = (Range<usize>, Range<usize>)> {
        self.planes().flat_map(|Plane { start, dense_start, rows, row_bytes, pitch }| {
            (0..rows).map(move |row| {
                let start = start.wrapping_add_signed(row as isize * pitch);
                let dense = dense_start + row * row_bytes;
                (start..start + row_bytes, dense..dense + row_bytes)
            })
        })
    }

    /// Copies the values to `dense`, which has just their size.
    pub(super) fn gather(&self, block: &[u8], dense: &mut [u8]) {
        self.runs().for_each(|(from, to)| copy_run(&mut dense[to], &block[from]));
    }

    /// Copies them back.
    pub(super) fn scatter(&self, block: &mut [u8], dense: &[u8]) {
        self.runs().for_each(|(to, from)| copy_run(&mut block[to], &dense[from]));
    }
}

/// Rows of adjacent values, at equal distances in the block and end to end in the dense copy.
#[derive(Clone, Copy)]
pub(super) struct Plane {
    pub start: usize,
    pub dense_start: usize,
    pub rows: usize,
    pub row_bytes: usize,
    pub pitch: isize,
}

/// A call for each single value, or a choice of method for each row, would cost more than the copy.
#[inline(always)]
pub(super) fn copy_run(dst: &mut [u8], src: &[u8]) {
    match src.len() {
        4 => dst[..4].copy_from_slice(&src[..4]),
        8 => dst[..8].copy_from_slice(&src[..8]),
        0..=65536 => dst.copy_from_slice(src),
        _ => copy(dst, src),
    }
}
