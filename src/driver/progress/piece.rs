//! A task whose span crosses marks is shown to the application in pieces, one call for each. The
//! schedule and the store see the whole task, so what is stored and recomputed does not change.

use super::marks::Marks;
use crate::driver::task::Task;
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::driver) enum Direction {
    Forward,
    Reverse,
}

/// The part of a task that one call covers.
#[derive(Clone, Debug)]
pub(in crate::driver) struct Piece {
    pub steps: Range<u64>,
    pub direction: Direction,
    whole: Range<u64>,
    marks: Marks,
}

impl Piece {
    /// The first piece of `task`, if a mark cuts it.
    pub(in crate::driver) fn first(task: &Task, marks: Marks) -> Option<Self> {
        let (whole, direction) = match task {
            Task::Advance { start, end } => (*start..*end, Direction::Forward),
            Task::Record(window) => (window.steps(), Direction::Forward),
            Task::ReverseWindow { window, end, .. } => (window.item.step..*end, Direction::Reverse),
            Task::ReverseLeadIn { start, end } => (*start..*end, Direction::Reverse),
            _ => return None,
        };
        let first_mark = marks.after(whole.start);
        if first_mark >= whole.end {
            return None;
        }
        let steps = match direction {
            Direction::Forward => whole.start..first_mark,
            Direction::Reverse => marks.before(whole.end)..whole.end,
        };
        Some(Self { steps, direction, whole, marks })
    }

    /// The piece that follows, if the task has one left.
    pub(in crate::driver) fn next(&self) -> Option<Self> {
        let Range { start, end } = self.steps;
        let steps = match self.direction {
            Direction::Forward => end..self.marks.after(end).min(self.whole.end),
            Direction::Reverse => self.marks.before(start).max(self.whole.start)..start,
        };
        (!steps.is_empty()).then(|| Self { steps, ..self.clone() })
    }

    /// The steps of the task's earlier pieces.
    pub(in crate::driver) fn steps_done(&self) -> u64 {
        match self.direction {
            Direction::Forward => self.steps.start - self.whole.start,
            Direction::Reverse => self.whole.end - self.steps.end,
        }
    }

    /// The steps of its later pieces.
    pub(in crate::driver) fn steps_left(&self) -> u64 {
        match self.direction {
            Direction::Forward => self.whole.end - self.steps.end,
            Direction::Reverse => self.steps.start - self.whole.start,
        }
    }
}
