//! All that the driver knows of one shot: how far it has come, what it holds and what is to be done
//! next. A reset makes it anew.

use super::course::Course;
use super::inventory::Inventory;
use super::plan::Plan;
use super::stats::Counts;
use super::task::{Task, Window, state_item, stored_item};
use super::weights::Weights;
use crate::error::{Result, fail};
use crate::schedule::action::{Action, Slot};
use crate::schedule::moves::Move;
use crate::storage::item::Item;
use crate::storage::store::Store;
use std::collections::HashSet;

pub(super) struct Shot {
    course: Course,
    record_every: u64,
    record_offset: u64,
    /// The number of steps was given, or `forward` has said where the run ends.
    is_length_known: bool,
    /// Tasks to do before the next action, in reverse order.
    urgent: Vec<Task>,
    inventory: Inventory,
    /// The state that the application holds; `None` if it is none that the schedule knows.
    live: Option<u64>,
    /// The steps below this have had their first pass.
    frontier: u64,
    /// The reverse sweeps whose end the course has given, though another follows.
    sweeps_ended: u64,
    /// The latest item that could not be read, and why.
    last_loss: Option<(Item, String)>,
    counts: Counts,
}

/// A window within which the run has ended.
pub(super) struct Shortened {
    pub whole: Window,
    /// What is left of it, unless the run ended at its start.
    pub rest: Option<Window>,
}

impl Shot {
    pub(super) fn new(plan: &Plan, store: &Store) -> Self {
        let config = plan.config();
        let mut shot = Self {
            course: Course::new(plan),
            record_every: config.record_every,
            record_offset: config.record_offset,
            is_length_known: config.steps.is_some(),
            urgent: Vec::new(),
            inventory: Inventory::default(),
            live: Some(0),
            frontier: 0,
            sweeps_ended: 0,
            last_loss: None,
            counts: Counts::default(),
        };
        shot.look_ahead(store);
        shot
    }

    /// Starts to tell the store of coming uses, if the run's length lets them be known.
    pub(super) fn look_ahead(&mut self, store: &Store) {
        if self.is_length_known {
            self.course.look_ahead(store, self.record_every);
        }
    }

    /// What a fitted schedule has been told of its items; `None` for a fixed one.
    pub(super) fn weights(&mut self) -> Option<&mut Weights> {
        self.course.weights()
    }

    /// The state whose size the schedule must be told before its next action.
    pub(super) fn wanted_size(&self) -> Option<u64> {
        self.course.wanted_size()
    }

    /// Puts `task` before all that are waiting.
    #[inline]
    pub(super) fn do_next(&mut self, task: Task) {
        self.urgent.push(task);
    }

    /// Puts `tasks`, in their order, before all that are waiting.
    pub(super) fn do_all_next(&mut self, tasks: impl DoubleEndedIterator<Item = Task>) {
        self.urgent.extend(tasks.rev());
    }

    #[inline]
    pub(super) fn has_urgent(&self) -> bool {
        !self.urgent.is_empty()
    }

    pub(super) fn take_urgent(&mut self) -> Option<Task> {
        self.urgent.pop()
    }

    /// Whether `item` counts as held, but has yet to be saved.
    pub(super) fn is_about_to_save(&self, item: &Item) -> bool {
        self.urgent.iter().any(|task| matches!(task, Task::Save(saved) if saved == item))
    }

    /// Returns the schedule's next action, and puts its task in `task`. From now on, what the action
    /// stores counts as held.
    ///
    /// The task is written in place because copying it costs a third of the library's time.
    #[inline(always)]
    pub(super) fn next_action(
        &mut self,
        store: &mut Store,
        task: &mut Task,
    ) -> Result<Option<Action>> {
        let action = match self.course.next_fixed(store) {
            Some(action) => action,
            None => match self.next_after_moves(store)? {
                Some(action) => action,
                None => return Ok(None),
            },
        };
        self.take_up(action, task, |replaced| store.release(replaced));
        Ok(Some(action))
    }

    /// Makes the moves that concern storage alone, up to the next action.
    #[inline(never)]
    fn next_after_moves(&mut self, store: &mut Store) -> Result<Option<Action>> {
        loop {
            match self.course.next_move(store)? {
                None => return Ok(None),
                Some(Move::Act(action)) => return Ok(Some(action)),
                Some(Move::Discard(stored)) => {
                    let item = stored_item(stored, self.record_every);
                    self.inventory.discard(&item);
                    store.release(&item);
                }
                Some(Move::Spill { step, from, to }) => {
                    if let Some(replaced) = self.note_spill(step, from, to) {
                        store.release(&replaced);
                    }
                    self.counts.count_write(&state_item(step, to));
                    store.spill(&state_item(step, from), &state_item(step, to))?;
                }
            }
        }
    }

    /// Returns the state that the spilled one replaces.
    fn note_spill(&mut self, step: u64, from: Slot, to: Slot) -> Option<Item> {
        self.inventory.remove_state(&state_item(step, from));
        self.inventory.add_state(state_item(step, to))
    }

    /// As `next_action`, for an action that an earlier run has done, so that storage is not touched.
    pub(super) fn skip_action(&mut self) -> Option<(Action, Task)> {
        loop {
            match self.course.skip()? {
                Move::Act(action) => {
                    let mut task = Task::Done;
                    self.take_up(action, &mut task, |_| {});
                    return Some((action, task));
                }
                Move::Discard(stored) => {
                    self.inventory.discard(&stored_item(stored, self.record_every))
                }
                Move::Spill { step, from, to } => drop(self.note_spill(step, from, to)),
            }
        }
    }

    /// Updates the inventory for `action`. `release` gets a state that a save replaces.
    #[inline(always)]
    fn take_up(&mut self, action: Action, task: &mut Task, release: impl FnOnce(&Item)) {
        match action {
            Action::Advance { start, end } => *task = Task::Advance { start, end },
            Action::Tape { step } => *task = Task::Tape { step },
            Action::Record { start, end, slot } => {
                let window = Window::new(start, end, slot, self.record_every);
                *task = Task::Record(window);
                self.inventory.add_window(window);
            }
            Action::Save { step, slot } => {
                *task = Task::Save(state_item(step, slot));
                if let Some(replaced) = self.inventory.add_state(state_item(step, slot)) {
                    release(&replaced);
                }
            }
            Action::Load { step, slot, release } => {
                *task = Task::Load { item: state_item(step, slot), release };
                if release {
                    self.inventory.remove_state(&state_item(step, slot));
                }
            }
            Action::Reverse { start, end, records: Some(slot) } => {
                let window = Window::new(start, end, slot, self.record_every);
                *task = Task::ReverseWindow { window, end, release: true };
                self.inventory.remove_window(&window.item);
            }
            Action::ReverseAndKeep { start, end, records } => {
                let window = Window::new(start, end, records, self.record_every);
                *task = Task::ReverseWindow { window, end, release: false };
            }
            Action::EndSweep => {
                *task = Task::EndSweep;
                self.sweeps_ended += 1;
            }
            Action::Reverse { start, end, records: None } if start < self.record_offset => {
                *task = Task::ReverseLeadIn { start, end }
            }
            Action::Reverse { start, records: None, .. } => {
                *task = Task::ReverseStep { step: start }
            }
            Action::Turn => *task = Task::Turn,
        }
    }

    pub(super) fn inventory(&self) -> &Inventory {
        &self.inventory
    }

    #[inline]
    pub(super) fn live(&self) -> Option<u64> {
        self.live
    }

    #[inline]
    pub(super) fn set_live(&mut self, live: Option<u64>) {
        self.live = live;
    }

    #[inline]
    pub(super) fn frontier(&self) -> u64 {
        self.frontier
    }

    pub(super) fn is_length_known(&self) -> bool {
        self.is_length_known
    }

    /// A forward span has ended with `state` live.
    #[inline]
    pub(super) fn reach(&mut self, state: u64) {
        self.live = Some(state);
        self.frontier = self.frontier.max(state);
    }

    /// Takes over from an earlier run, whose first pass came as far as `frontier`. No state is live.
    pub(super) fn take_over(&mut self, frontier: u64) {
        self.urgent.clear();
        self.live = None;
        self.frontier = frontier;
    }

    /// Whether a span from `start` may end the run.
    pub(super) fn can_end_from(&self, start: u64) -> bool {
        !self.is_length_known && start >= self.frontier
    }

    /// Checks a report of `forward` that the run ended at `steps`, within its span `start..end`.
    /// A forward that serves runs of known length too may report the end whenever it gets there.
    pub(super) fn check_end(&self, start: u64, end: u64, steps: u64) -> Result<()> {
        if !self.can_end_from(start) && steps != end {
            fail!(
                Invalid,
                "forward finished at step {steps} of the span [{start}, {end}), but only the first \
                 pass of a run of unknown length can stop early"
            );
        }
        if !(start..=end).contains(&steps) {
            fail!(Invalid, "forward finished at step {steps}, outside its span [{start}, {end})");
        }
        Ok(())
    }

    /// Gives a run of unknown length its end, within the latest span. If the latest window reaches
    /// past that, it is cut short.
    pub(super) fn end_at(&mut self, steps: u64) -> Option<Shortened> {
        self.course.finish(steps);
        self.is_length_known = true;
        let whole = self.inventory.take_window_past(steps)?;
        let rest = whole.up_to(steps, self.record_every);
        if let Some(rest) = rest {
            self.inventory.add_window(rest);
        }
        Some(Shortened { whole, rest })
    }

    pub(super) fn sweeps_ended(&self) -> u64 {
        self.sweeps_ended
    }

    /// Ends the current reverse sweep after its latest reversal. Returns the items that no later
    /// sweep needs, which no longer count as held.
    pub(super) fn end_sweep(&mut self) -> Vec<Item> {
        let lasting = self.course.end_sweep().into_iter();
        let lasting: HashSet<Item> =
            lasting.map(|stored| stored_item(stored, self.record_every)).collect();
        let unneeded: Vec<Item> =
            self.inventory.items().filter(|item| !lasting.contains(item)).collect();
        for item in &unneeded {
            self.inventory.discard(item);
        }
        unneeded
    }

    pub(super) fn note_loss(&mut self, item: Item, cause: &str) {
        self.last_loss = Some((item, cause.to_owned()));
    }

    pub(super) fn last_loss(&self) -> Option<&(Item, String)> {
        self.last_loss.as_ref()
    }

    pub(super) fn counts(&self) -> &Counts {
        &self.counts
    }

    #[inline]
    pub(super) fn counts_mut(&mut self) -> &mut Counts {
        &mut self.counts
    }
}
