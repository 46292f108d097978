//! Schedules: numbers in, a lazy stream of actions out.

mod action;
mod binomial;
mod check;
mod classic;
mod exact;
mod families;
mod hull;
mod online;
mod plan;
mod planner;
mod problem;
mod shape;
#[cfg(test)]
mod tests;
mod timing;
mod tree;
mod walk;

pub use action::{Action, Slot, Tier};
pub use binomial::{adjust, expense, maxrange, numforw};
pub(crate) use check::{Tally, replay};
pub(crate) use classic::{Classic, Move};
pub(crate) use plan::{Actions, Schedule, ending_at};
pub use problem::{Budget, Contract, Costs, Strategy};
pub(crate) use problem::{Layout, Problem};
