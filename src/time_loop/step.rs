//! What the body of a loop is told.

use super::device;
use super::values::Value;
use crate::error::{Result, fail};
use crate::listing::label::Role;
use crate::listing::layout::Group;
use std::cell::Cell;

/// The arrays that the call for the adjacent step may use, unless `finish` is called first.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Needs {
    Nothing,
    Record,
    Everything,
}

/// One turn of a [`Loop`](crate::Loop): a step to run, or to reverse.
#[derive(Debug)]
#[non_exhaustive]
pub struct Step<'a> {
    /// The step, which takes state `index` to state `index + 1`.
    pub index: u64,
    /// The step is to be reversed, and not run.
    pub reversing: bool,
    /// The step runs for the first time. Only then may it record receivers, sum or print.
    pub first_pass: bool,
    /// This is the first step to be reversed, so the code between the sweeps comes before it.
    pub turning: bool,
    /// Under the tape contract: the step is to be run and taped, as it is reversed next.
    pub taping: bool,
    pub(super) record: Option<&'a [u8]>,
    pub(super) record_layout: &'a Group,
    pub(super) is_last: &'a Cell<bool>,
}

impl<'a> Step<'a> {
    /// Whether it is being reversed and has a record. Every `record_every`-th step has one,
    /// from `record_offset` on.
    pub fn has_record(&self) -> bool {
        self.record.is_some()
    }

    /// While reversing: the record's array number `index`, from 0, as it was after this step. It is
    /// dense, without what was cropped.
    pub fn recorded<T: Value>(&self, index: usize) -> Result<&'a [T]> {
        let bytes = self.recorded_bytes(index)?;
        let entry = &self.record_layout.entries[index];
        let form = entry.form;
        if bytes.is_empty() && form.count() == 0 {
            return Ok(&[]);
        }
        match bytemuck::checked::try_cast_slice(bytes) {
            Ok(values) if form.number == T::NUMBER && form.value_bytes == size_of::<T>() => {
                Ok(values)
            }
            _ => fail!(
                Invalid,
                "{} has {form}, but was asked for as {}",
                entry.label.title,
                std::any::type_name::<T>()
            ),
        }
    }

    /// The same for the array that was [given this name](crate::Arrays::named).
    pub fn recorded_named<T: Value>(&self, name: &str) -> Result<&'a [T]> {
        self.recorded(self.index_of_record(name)?)
    }

    pub(crate) fn index_of_record(&self, name: &str) -> Result<usize> {
        match self.record_layout.entries.iter().position(|entry| entry.label.name == name) {
            Some(index) => Ok(index),
            None => fail!(Invalid, "the record {name:?} was asked for, but none has that name"),
        }
    }

    pub(crate) fn recorded_bytes(&self, index: usize) -> Result<&'a [u8]> {
        let Some((_, bytes)) = self.record_layout.fixed().nth(index) else {
            fail!(Invalid, "{} was asked for, but is not listed", Role::Record.array(index));
        };
        let Some(record) = self.record else {
            fail!(
                Order,
                "the record was asked for, but a step has one only while it is reversed, and only \
                 every record_every steps; ask whether it has one first"
            );
        };
        Ok(device::part(record, bytes))
    }

    /// Makes this step the last of its sweep: of a reverse one, or of the first pass of a run of
    /// unknown length. Stay in the loop afterwards.
    pub fn finish(&self) {
        self.is_last.set(true);
    }
}
