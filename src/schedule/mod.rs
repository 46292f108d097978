//! Schedules: numbers in, a lazy stream of actions out.

pub(crate) mod action;
pub(crate) mod any;
pub(crate) mod binomial;
pub(crate) mod check;
pub(crate) mod classic;
pub(crate) mod device;
mod exact;
mod families;
pub(crate) mod fitting;
mod hull;
pub(crate) mod moves;
pub(crate) mod plan;
pub(crate) mod planner;
pub(crate) mod problem;
pub(crate) mod record_steps;
mod recurrence;
mod search;
mod shape;
pub(crate) mod space;
pub(crate) mod step_costs;
pub(crate) mod stretches;
#[cfg(test)]
mod tests;
mod timing;
mod tree;
mod uneven;
mod walk;
