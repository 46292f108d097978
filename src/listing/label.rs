//! An array's role, and how a message names the array and its entries.

use super::form::{Form, MAX_RANK};

/// What an array is to the loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Role {
    State,
    Record,
    Data,
}

impl Role {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::State => "state",
            Self::Record => "record",
            Self::Data => "data",
        }
    }

    /// One of its arrays by its place, in words that suit languages that count from 0 and from 1.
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

    /// One of its arrays by the name under which it was registered.
    pub(crate) fn named_array(self, name: &str) -> String {
        format!("the array {name:?} of the {}", self.name())
    }
}

/// How the application writes an index.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum IndexOrder {
    /// The last axis varies fastest, and entries count from 0.
    #[default]
    C,
    /// The first axis varies fastest, and entries count from 0.
    Reversed,
    /// The first axis varies fastest, and entries count from 1.
    Fortran,
}

/// What messages call an array.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Label {
    /// Such as `the 2nd array of the state`.
    pub title: String,
    /// What the application calls it; empty if that is not known.
    pub name: String,
    pub order: IndexOrder,
    /// The entries that are cropped at the start of each axis.
    pub margins: [usize; MAX_RANK],
}

impl Label {
    /// The array's lengths and type, with the axes in the application's order.
    pub(crate) fn form(&self, form: &Form) -> String {
        let mut form = *form;
        if self.order != IndexOrder::C {
            form.lengths[..form.rank].reverse();
        }
        if form.count() == 0 { "no values".to_owned() } else { form.to_string() }
    }

    /// Value number `position` of the dense copy, as the application would write it: `p[3, 4]`.
    pub(crate) fn entry(&self, form: &Form, position: usize) -> String {
        let first = usize::from(self.order == IndexOrder::Fortran);
        let mut rest = position;
        let mut indices = Vec::new();
        for (&length, margin) in form.lengths().iter().zip(self.margins).rev() {
            indices.push((rest % length + margin + first).to_string());
            rest /= length;
        }
        if self.order == IndexOrder::C {
            indices.reverse();
        }
        let name = if self.name.is_empty() { "its value" } else { &self.name };
        let name = name.escape_debug();
        match self.order {
            _ if form.count() == 1 && self.margins == [0; MAX_RANK] => name.to_string(),
            IndexOrder::Fortran => format!("{name}({})", indices.join(", ")),
            IndexOrder::C | IndexOrder::Reversed => format!("{name}[{}]", indices.join(", ")),
        }
    }
}
