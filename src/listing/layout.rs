//! Where each array lies in a state, a record or the data.
//!
//! Arrays lie densely in the order of their listing, each at a multiple of its type's alignment, with
//! zeros between them. Those whose size changes come after all others, each as its count of entries
//! in 8 bytes and then those entries. Run folders hold these bytes, so the rule must stay.

use super::form::{Form, Number};
use super::label::{Label, Role};
use crate::storage::codec::settings::{Field, Scalar};
use std::ops::Range;

/// The bytes of the count before an array whose size changes.
pub(crate) const COUNT_BYTES: usize = size_of::<u64>();

#[derive(Debug, PartialEq)]
pub(crate) struct Entry {
    pub form: Form,
    pub place: Place,
    pub label: Label,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Place {
    /// At `offset`, with zeros from `padding` up to there.
    Fixed { padding: usize, offset: usize },
    /// Its size changes.
    Following,
}

/// The arrays of one role.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct Group {
    pub entries: Vec<Entry>,
    /// Where the arrays of a fixed size end.
    pub fixed_end: usize,
    /// The most that the others take.
    following_bytes: usize,
    alignment: usize,
}

impl Group {
    pub(crate) fn add(&mut self, form: Form, size_changes: bool, label: Label) {
        let place = if size_changes {
            self.following_bytes = self.following_bytes.saturating_add(COUNT_BYTES + form.bytes());
            Place::Following
        } else {
            let alignment = 1 << form.value_bytes.trailing_zeros().min(4);
            self.alignment = self.alignment.max(alignment);
            let padding = self.fixed_end;
            let offset = padding.checked_next_multiple_of(alignment).unwrap_or(usize::MAX);
            self.fixed_end = offset.saturating_add(form.bytes());
            Place::Fixed { padding, offset }
        };
        self.entries.push(Entry { form, place, label });
    }

    /// The most that it takes. Records lie end to end, so this keeps the next one aligned.
    pub(crate) fn bytes(&self) -> usize {
        // A size this large is refused, as any other that is past the limit.
        const TOO_LARGE: usize = isize::MAX as usize;
        let bytes = self.fixed_end.saturating_add(self.following_bytes).min(TOO_LARGE);
        bytes.next_multiple_of(self.alignment.max(1))
    }

    /// What it takes if so many entries of each array are in use. The counts of fixed ones are ignored.
    pub(crate) fn bytes_with(&self, counts: &[usize]) -> usize {
        let following = self.entries.iter().zip(counts).map(|(entry, &count)| match entry.place {
            Place::Fixed { .. } => 0,
            Place::Following => {
                let most = entry.form.lengths()[0];
                COUNT_BYTES + entry.form.bytes() / most.max(1) * count.min(most)
            }
        });
        self.fixed_end + following.sum::<usize>()
    }

    /// The bytes of each array of a fixed size, with its form.
    pub(crate) fn fixed(&self) -> impl Iterator<Item = (Form, Range<usize>)> {
        self.entries.iter().filter_map(|&Entry { form, place, .. }| match place {
            Place::Fixed { offset, .. } => Some((form, offset..offset + form.bytes())),
            Place::Following => None,
        })
    }

    /// The values of each array, from the `bytes` of a whole state, record or data.
    pub(crate) fn split<'a>(&'a self, bytes: &'a [u8]) -> impl Iterator<Item = &'a [u8]> {
        let mut end = self.fixed_end;
        self.entries.iter().map(move |Entry { form, place, .. }| match *place {
            Place::Fixed { offset, .. } => &bytes[offset..offset + form.bytes()],
            Place::Following => {
                let start = end + COUNT_BYTES;
                let count = bytemuck::pod_read_unaligned::<u64>(&bytes[end..start]) as usize;
                end = start + form.bytes() / form.lengths()[0].max(1) * count;
                &bytes[start..end]
            }
        })
    }

    pub(crate) fn size_varies(&self) -> bool {
        self.following_bytes > 0
    }

    /// The name, type and lengths of each array.
    pub(crate) fn describe(&self) -> String {
        let describe = |entry: &Entry| format!("{}: {}", entry.label.name, entry.form);
        self.entries.iter().map(describe).collect::<Vec<_>>().join("; ")
    }

    pub(crate) fn fields(&self) -> Vec<Field> {
        self.fixed().filter_map(|(form, bytes)| field(&form, bytes.start)).collect()
    }
}

/// A single value, such as the time, is no field, and so stays exact under every codec.
fn field(form: &Form, offset: usize) -> Option<Field> {
    let (scalar, parts) = match (form.number, form.value_bytes) {
        (Number::Float, 4) => (Scalar::F32, 1),
        (Number::Float, 8) => (Scalar::F64, 1),
        (Number::Complex, 8) => (Scalar::F32, 2),
        (Number::Complex, 16) => (Scalar::F64, 2),
        _ => return None,
    };
    if form.bytes() <= form.value_bytes {
        return None;
    }
    let mut lengths: Vec<usize> =
        form.lengths().iter().copied().filter(|&length| length > 1).collect();
    *lengths.last_mut()? *= parts;
    while lengths.len() > 4 {
        let slowest = lengths.remove(0);
        lengths[0] *= slowest;
    }
    Some(Field::new(offset, scalar, &lengths))
}

#[derive(Debug, Default, PartialEq)]
pub(crate) struct Layout([Group; 3]);

impl std::ops::Index<Role> for Layout {
    type Output = Group;

    fn index(&self, role: Role) -> &Group {
        &self.0[role as usize]
    }
}

impl std::ops::IndexMut<Role> for Layout {
    fn index_mut(&mut self, role: Role) -> &mut Group {
        &mut self.0[role as usize]
    }
}
