//! Asks the application for the size of its live state, in a run where that varies.
//!
//! It asks before each save, and whenever the schedule wants to know. A state must have the same
//! size each time.

use super::request::Request;
use super::task::{FolderTask, Task};
use crate::error::{Result, fail};
use crate::storage::format::Format;
use crate::storage::state_sizes::StateSizes;
use std::sync::Arc;

pub(super) struct Measurer {
    sizes: Arc<StateSizes>,
    largest: usize,
    /// Where the application puts the size.
    answer: usize,
    /// The state that the latest call measured, if that is what it did.
    just_measured: Option<u64>,
    /// The save that comes next.
    waiting: Option<Task>,
}

/// Refuses a size that the application has given for state `step`, if no state can have it.
pub(super) fn check_size(step: u64, bytes: usize, largest: usize) -> Result<()> {
    if bytes == 0 {
        fail!(
            Invalid,
            "state_size gave no size, or 0, for state {step}; a state takes at least 1 byte"
        );
    }
    if bytes > largest {
        fail!(
            Invalid,
            "state_size gave {bytes} bytes for state {step}, but state_bytes is {largest}; raise \
             state_bytes to the size of the largest state"
        );
    }
    Ok(())
}

/// The state that the task has the application save.
fn saved_state(task: &Task) -> Option<u64> {
    match task {
        Task::Save(item) => Some(item.step),
        Task::Folder(FolderTask::SaveState(step)) => Some(*step),
        Task::Verify(check) => check.saved_state(),
        _ => None,
    }
}

impl Measurer {
    /// For one shot; `None` if all states have the same size.
    pub(super) fn new(format: &Format) -> Option<Self> {
        Some(Self {
            sizes: format.state_sizes.clone()?,
            largest: format.bytes.state,
            answer: 0,
            just_measured: None,
            waiting: None,
        })
    }

    pub(super) fn take_waiting(&mut self) -> Option<Task> {
        self.waiting.take()
    }

    /// The task that finds the size of state `step`, unless the latest call did.
    pub(super) fn task_for(&self, step: u64) -> Option<Task> {
        (self.just_measured != Some(step)).then_some(Task::Measure(step))
    }

    /// The task that comes first: `task` itself, or one that measures the state that it saves.
    pub(super) fn first_task(&mut self, task: Task) -> Task {
        let measuring = saved_state(&task).and_then(|step| self.task_for(step));
        self.waiting = measuring.and(Some(task));
        self.just_measured = None;
        self.answer = 0;
        measuring.unwrap_or(task)
    }

    pub(super) fn request(&mut self, step: u64) -> Request<'_> {
        Request::StateSize { step, bytes: &mut self.answer }
    }

    /// The application has answered.
    pub(super) fn complete(&mut self, step: u64) -> Result<()> {
        let bytes = self.answer;
        check_size(step, bytes, self.largest)?;
        if let Some(first) = self.sizes.get(step).filter(|&first| first != bytes) {
            fail!(
                Mismatch,
                "state {step} took {first} bytes at first, and {bytes} when it was recomputed or \
                 loaded; its size depends on something that save and load leave out"
            );
        }
        self.sizes.set(step, bytes);
        self.just_measured = Some(step);
        Ok(())
    }
}
