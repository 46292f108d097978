//! The call that the application is making: what it is shown of a task, and what it says in return.

use super::progress::piece::{Direction, Piece};
use super::progress::reporter::Position;
use super::request::Request;
use super::shot::Shot;
use super::task::{Prepared, Task, Window};
use super::verify::Check;
use crate::application::{EarlyEnd, ForwardSpan, ReverseSpan};
use crate::config::Config;
use crate::error::Result;
use crate::storage::memory::arena::SharedBuffer;
use crate::storage::store::Store;
use crate::trace::Trace;
use std::ops::Range;
use std::time::Instant;

pub(super) struct Call {
    pub task: Task,
    /// The part of the task that it covers, if not all.
    pub piece: Option<Piece>,
    /// When it started, if it is to be traced on this thread.
    pub started: Option<Instant>,
    /// Where a forward span says that the run has ended.
    pub finished: Option<u64>,
    pub early_end: EarlyEnd,
}

/// A call of `reverse` for another thread to make.
pub(super) struct Reversal {
    pub steps: Range<u64>,
    /// Its window, and the bytes of that which are its records. The lead-in has none.
    pub records: Option<(SharedBuffer, Range<usize>)>,
    pub position: Position,
}

/// What was handed to another thread to reverse, and left undone as the sweep ended early.
#[derive(Clone, Copy, Default)]
pub(super) struct Undone {
    pub steps: u64,
    pub calls: u64,
}

/// Where the records of `steps` lie in `window`.
pub(super) fn bytes_in_window(
    config: &Config,
    window: &Window,
    steps: &Range<u64>,
) -> Range<usize> {
    let offset = |step: u64| {
        (step - window.item.step).div_ceil(config.record_every) as usize * config.record_bytes
    };
    offset(steps.start)..offset(steps.end)
}

impl Call {
    pub(super) const fn none() -> Self {
        Self {
            task: Task::Done,
            piece: None,
            started: None,
            finished: None,
            early_end: EarlyEnd::new(),
        }
    }

    /// The steps that it covers, of a task that has the `whole`.
    #[inline(always)]
    pub(super) fn steps_of(&self, whole: Range<u64>) -> Range<u64> {
        self.piece.as_ref().map_or(whole, |piece| piece.steps.clone())
    }

    /// For a task of the schedule's. The steps below `frontier` have had their first pass.
    #[inline(always)]
    pub(super) fn request<'a>(
        &'a mut self,
        store: &'a mut Store,
        config: &Config,
        frontier: u64,
    ) -> Request<'a> {
        let forward = |steps: Range<u64>, records, tape, finished| {
            let recompute = steps.start < frontier;
            Request::Forward(ForwardSpan { steps, records, recompute, tape, finished })
        };
        match &self.task {
            Task::Advance { start, end } => {
                forward(self.steps_of(*start..*end), None, false, &mut self.finished)
            }
            Task::Tape { step } => forward(*step..step + 1, None, true, &mut self.finished),
            Task::Record(window) => {
                let steps = self.steps_of(window.steps());
                let records = store.part_mut(&window.item, bytes_in_window(config, window, &steps));
                forward(steps, Some(records), false, &mut self.finished)
            }
            Task::Save(item) => Request::Save { step: item.step, dst: store.buffer_mut(item) },
            Task::Load { item, .. } => Request::Load { step: item.step, src: store.buffer(item) },
            Task::ReverseStep { step } => {
                let finished = Some(&self.early_end);
                Request::Reverse(ReverseSpan { steps: *step..step + 1, records: None, finished })
            }
            Task::ReverseWindow { window, end, .. } => {
                let steps = self.steps_of(window.item.step..*end);
                let records =
                    Some(store.part(&window.item, bytes_in_window(config, window, &steps)));
                Request::Reverse(ReverseSpan { steps, records, finished: Some(&self.early_end) })
            }
            Task::ReverseLeadIn { start, end } => {
                let steps = self.steps_of(*start..*end);
                let finished = Some(&self.early_end);
                Request::Reverse(ReverseSpan { steps, records: None, finished })
            }
            Task::Turn => Request::Turn,
            Task::EndSweep | Task::Done => Request::Done,
            Task::Verify(_) | Task::Folder(_) | Task::Measure(_) => {
                unreachable!("the driver's own tasks have buffers of their own")
            }
        }
    }

    /// Moves on within a task that is cut. After its last piece, the task is completed as a whole.
    #[cold]
    pub(super) fn next_piece(&mut self, shot: &mut Shot, trace: &Trace) -> Result<Prepared> {
        let piece = self.piece.clone().expect("the task is cut");
        if let Some(end) = self.finished {
            shot.check_end(piece.steps.start, piece.steps.end, end)?;
            return Ok(Prepared::NoCall);
        }
        if let Some(step) = self.early_end.take(&piece.steps)? {
            self.early_end.report(step);
            return Ok(Prepared::NoCall);
        }
        let Some(next) = piece.next() else { return Ok(Prepared::NoCall) };
        match piece.direction {
            Direction::Forward => {
                shot.counts_mut().forward_calls += 1;
                self.trace(trace, "forward", piece.steps);
            }
            Direction::Reverse => {
                shot.counts_mut().reverse_calls += 1;
                self.trace(trace, "reverse", piece.steps);
            }
        }
        self.piece = Some(next);
        self.started = trace.now();
        Ok(Prepared::Call)
    }

    /// It ends its sweep at `step`. Verify's second reversal of a step ends none.
    pub(super) fn report_end(&mut self, step: u64) {
        match self.task {
            Task::Verify(Check::Reverse { .. }) => {}
            task if task.is_reverse() => self.early_end.report(step),
            _ => self.finished = Some(step),
        }
    }

    /// Adds it to the trace, for a task that has the `whole` steps.
    #[inline(always)]
    pub(super) fn trace(&self, trace: &Trace, name: &str, whole: Range<u64>) {
        if self.started.is_some() {
            trace.event(self.started, "callback", name, self.steps_of(whole));
        }
    }
}
