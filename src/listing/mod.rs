//! What is known of the arrays that a loop lists. The time loop finds it out, and the driver reads
//! it to name an array in a message, and to tell one run folder from another.
//!
//! | File | Job |
//! |---|---|
//! | `form.rs` | An array's type and lengths, and the reading of one of its values |
//! | `label.rs` | Its role, and how a message names it and its entries |
//! | `layout.rs` | Where it lies in a state, a record or the data |

pub(crate) mod form;
pub(crate) mod label;
pub(crate) mod layout;

use layout::Layout;

/// How an application drives its loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Style {
    /// It has one loop, which `next` tells what to do.
    OneLoop,
    /// It has two loops, which call `keep` and `recall`.
    TwoLoops,
}

#[derive(Debug, PartialEq)]
pub(crate) struct Listing {
    pub layout: Layout,
    pub style: Style,
    /// The number that the application gives its first step.
    pub first_step: u64,
}

impl Listing {
    /// Whether only records are listed, so that nothing can be recomputed and all must be kept.
    pub(crate) fn is_store(&self) -> bool {
        self.style == Style::TwoLoops && self.layout[label::Role::State].entries.is_empty()
    }
}
