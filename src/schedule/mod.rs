//! Schedules: numbers in, a lazy stream of actions out.

mod action;
mod problem;

pub use action::{Action, Slot, Tier};
pub use problem::{Budget, Contract, Costs, Strategy};
pub(crate) use problem::{Layout, Problem};
