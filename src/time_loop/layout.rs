//! Where each array lies in a state, a record or the data.
//!
//! Arrays lie densely in the order of their listing, each at a multiple of its type's alignment, with
//! zeros between them. Those whose size changes come after all others, each as its count of entries
//! in 8 bytes and then those entries. Run folders hold these bytes, so the rule must stay.

use super::values::Number;
use super::view::Form;
use crate::config::Config;
use crate::error::{Result, fail};
use crate::schedule::problem::Contract;
use crate::storage::codec::settings::{Field, Scalar};
use std::ops::Range;

/// The bytes of the count before an array whose size changes.
pub(super) const COUNT_BYTES: usize = size_of::<u64>();

/// What an array is to the loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    State,
    Record,
    Data,
}

impl Role {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::State => "state",
            Self::Record => "record",
            Self::Data => "data",
        }
    }

    /// One of its arrays, in words that suit languages that count from 0 and from 1.
    pub(crate) fn array(self, index: usize) -> String {
        let number = index + 1;
        let ending = match (number % 100, number % 10) {
            (11..=13, _) => "th",
            (_, 1) => "st",
            (_, 2) => "nd",
            (_, 3) => "rd",
            _ => "th",
        };
        format!("the {number}{ending} array of the {}", self.name())
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    pub form: Form,
    pub place: Place,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Place {
    /// At `offset`, with zeros from `padding` up to there.
    Fixed { padding: usize, offset: usize },
    /// Its size changes.
    Following,
}

/// The arrays of one role.
#[derive(Debug, Default)]
pub(super) struct Group {
    pub entries: Vec<Entry>,
    /// Where the arrays of a fixed size end.
    pub fixed_end: usize,
    /// The most that the others take.
    following_bytes: usize,
    alignment: usize,
}

impl Group {
    pub(super) fn add(&mut self, form: Form, size_changes: bool) {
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
        self.entries.push(Entry { form, place });
    }

    /// The most that it takes. Records lie end to end, so this keeps the next one aligned.
    pub(super) fn bytes(&self) -> usize {
        // A size this large is refused, as any other that is past the limit.
        const TOO_LARGE: usize = isize::MAX as usize;
        let bytes = self.fixed_end.saturating_add(self.following_bytes).min(TOO_LARGE);
        bytes.next_multiple_of(self.alignment.max(1))
    }

    /// What it takes if so many entries of each array are in use. The counts of fixed ones are ignored.
    pub(super) fn bytes_with(&self, counts: &[usize]) -> usize {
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
    pub(super) fn fixed(&self) -> impl Iterator<Item = (Form, Range<usize>)> {
        self.entries.iter().filter_map(|&Entry { form, place }| match place {
            Place::Fixed { offset, .. } => Some((form, offset..offset + form.bytes())),
            Place::Following => None,
        })
    }

    fn fields(&self) -> Vec<Field> {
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

#[derive(Debug, Default)]
pub(super) struct Layout([Group; 3]);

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

impl Layout {
    /// Refuses the settings that [`complete`](Self::complete) would overwrite.
    pub(super) fn refuse_derived_settings(config: &Config) -> Result<()> {
        for (name, given) in [
            ("state_bytes", config.state_bytes),
            ("record_bytes", config.record_bytes),
            ("data_bytes", config.data_bytes),
            ("verify_data_bytes", config.verify_data_bytes),
            ("state_fields", config.state_fields.len()),
            ("record_fields", config.record_fields.len()),
            ("state_size_varies", config.state_size_varies.into()),
        ] {
            if given > 0 {
                fail!(
                    Invalid,
                    "{name} is set, but a loop derives it from its arrays; leave it out"
                );
            }
        }
        Ok(())
    }

    /// Gives `config` the sizes, the fields and the contract.
    pub(super) fn complete(&self, config: &mut Config) -> Result<()> {
        config.state_bytes = self[Role::State].bytes();
        config.state_size_varies = self[Role::State].following_bytes > 0;
        config.record_bytes = self[Role::Record].bytes();
        config.data_bytes = self[Role::Data].bytes();
        if config.run_dir.is_some() && config.data_bytes == 0 {
            fail!(
                Invalid,
                "run_dir is set, but the loop lists no data, so a resumed run would lose its \
                 receivers and sums; list all that the sweeps accumulate"
            );
        }
        if config.state_bytes == 0 {
            fail!(
                Invalid,
                "the loop lists no state; list all that a step reads and an earlier step wrote"
            );
        }
        match (self[Role::Record].entries.is_empty(), config.contract) {
            (true, Contract::Records) => {
                fail!(Invalid, "the contract is records, but the loop lists no record; list one")
            }
            (true, _) => {}
            (false, Contract::State) => fail!(
                Invalid,
                "the loop lists a record, but the state contract has none; leave out one of them"
            ),
            (false, _) => {
                config.contract = Contract::Records;
                // A rank whose part of the record is empty must still get the calls of the others.
                config.record_bytes = config.record_bytes.max(1);
            }
        }
        config.state_fields = self[Role::State].fields();
        config.record_fields = self[Role::Record].fields();
        let has_nothing_to_round = config.record_bytes > 0 && config.record_fields.is_empty();
        if config.record_tolerance.is_some() && has_nothing_to_round {
            fail!(
                Invalid,
                "record_tolerance rounds arrays of 4-byte or 8-byte floats, but the record has none"
            );
        }
        Ok(())
    }
}
