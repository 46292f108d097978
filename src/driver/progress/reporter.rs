//! Decides when a report is due, and calls the hook.

use super::marks::Marks;
use super::piece::{Direction, Piece};
use crate::config::Config;
use crate::error::{Error, Result};
use crate::progress::{Progress, ProgressHook};
use std::sync::Arc;
use std::time::Instant;

/// What a shot has done before one of its calls.
#[derive(Clone, Copy, Debug)]
pub(in crate::driver) struct Position {
    pub steps: Option<u64>,
    pub first_passes: u64,
    pub forward_steps: u64,
    /// The steps that verify has replayed, which `forward_steps` leaves out.
    pub replayed_steps: u64,
    /// Of the current reverse sweep, with those of the job that this one resumes.
    pub reverse_steps: u64,
    /// There is no call, as the sweep is over.
    pub ends_sweep: bool,
}

impl Position {
    /// Adds the earlier pieces of a task, which the shot counts only once it is whole.
    pub(in crate::driver) fn add_pieces_before(&mut self, piece: &Piece) {
        match piece.direction {
            Direction::Forward => {
                self.forward_steps += piece.steps_done();
                self.first_passes = self.first_passes.max(piece.steps.start);
            }
            Direction::Reverse => self.reverse_steps += piece.steps_done(),
        }
    }

    fn forward_work(&self) -> u64 {
        self.forward_steps + self.replayed_steps
    }
}

/// Follows one shot.
pub(in crate::driver) struct Reporter {
    hook: Arc<dyn ProgressHook>,
    marks: Marks,
    sweep: u64,
    /// When this sweep's first report was made.
    started: Option<Instant>,
    /// The next report is due when `steps_done` reaches this.
    due_at_steps: u64,
    /// It is also due after this much forward work, so that a long recomputation is not silent.
    due_at_work: u64,
}

impl Reporter {
    /// `None` without a hook.
    pub(in crate::driver) fn new(config: &Config) -> Option<Self> {
        Some(Self {
            hook: config.progress.clone()?,
            marks: Marks::of(config),
            sweep: 0,
            started: None,
            due_at_steps: 0,
            due_at_work: 0,
        })
    }

    /// Makes one report, if one is due.
    pub(in crate::driver) fn observe(&mut self, position: &Position) -> Result<()> {
        let steps_done = match self.sweep {
            0 => position.first_passes,
            _ => position.reverse_steps,
        };
        let is_due = steps_done >= self.due_at_steps || position.forward_work() >= self.due_at_work;
        if is_due || position.ends_sweep { self.report(position, steps_done) } else { Ok(()) }
    }

    #[cold]
    fn report(&mut self, position: &Position, steps_done: u64) -> Result<()> {
        let now = Instant::now();
        let progress = Progress {
            sweep: self.sweep,
            steps_done,
            steps: position.steps,
            forward_steps: position.forward_steps,
            seconds: (now - *self.started.get_or_insert(now)).as_secs_f64(),
            finished: position.ends_sweep,
        };
        if position.ends_sweep {
            self.begin_next_sweep();
        } else {
            self.set_next_report(position, steps_done);
        }
        self.hook.report(&progress).map_err(|cause| Error::callback("the progress callback", cause))
    }

    fn begin_next_sweep(&mut self) {
        self.sweep += 1;
        self.started = None;
        self.due_at_steps = 0;
    }

    fn set_next_report(&mut self, position: &Position, steps_done: u64) {
        let length = position.first_passes;
        self.due_at_steps = match self.sweep {
            0 => self.marks.after(steps_done),
            _ if steps_done < length => length - self.marks.before(length - steps_done),
            _ => u64::MAX,
        };
        self.due_at_work = position.forward_work().saturating_add(self.marks.gap_at(length));
    }
}
