//! A chosen schedule for one sweep of a known length, and its stream of actions.

use super::action::Action;
use super::problem::Layout;
use super::shape::{Inner, Outer, Shape, Visit};
use super::walk::Walk;

/// A pure function of a [`Problem`](super::problem::Problem).
#[derive(Clone, Debug)]
pub(crate) struct Schedule {
    pub(super) shape: Shape,
    pub(super) steps: u64,
    pub(crate) layout: Layout,
}

impl Schedule {
    pub(crate) fn actions(&self) -> Actions {
        Actions(Walk::new(self.shape.clone(), self.steps))
    }

    /// The schedule's name.
    pub(crate) fn describe(&self) -> String {
        self.describe_with("disk")
    }

    /// The name, where `slow` is what plays the part of the disk.
    pub(super) fn describe_with(&self, slow: &str) -> String {
        let shape = &self.shape;
        let inner = match (&shape.inner, shape.visit) {
            (Inner::Records { .. }, _) => "record windows",
            (_, Visit::Window { alternate: 1.. }) => "binomial over pipelined record windows",
            (_, Visit::Window { .. }) => "binomial over record windows",
            _ => "binomial",
        };
        let outer = match &shape.outer {
            Outer::Periodic(blocks) => {
                format!(
                    "periodic on {slow} every {} steps, then ",
                    blocks.saturating_mul(shape.block)
                )
            }
            _ if shape.streamed > 0 => format!("records streamed to {slow}, then "),
            _ if self.layout.disk_slots == 0 => String::new(),
            Outer::Tree(_) => format!("hierarchical on {slow}, then "),
            Outer::None => "multistage ".to_owned(),
        };
        outer + inner + if shape.choices.is_some() { ", for uneven steps" } else { "" }
    }
}

/// A schedule's actions, made one at a time in memory that grows with the checkpoints alone.
#[derive(Clone, Debug)]
pub(crate) struct Actions(Walk);

impl Iterator for Actions {
    type Item = Action;

    #[inline(always)]
    fn next(&mut self) -> Option<Action> {
        self.0.next()
    }
}
