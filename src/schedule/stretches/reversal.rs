//! The reverse sweeps, from the checkpoints and windows that the forward sweep has left.
//!
//! A sweep goes back through them. A window is reversed as it is, and the steps between a
//! checkpoint and what follows it are a [`Stretch`]. Each item is freed when it has been passed,
//! unless it is [`Kept`] for the next sweep.

use super::held::{Checkpoint, Held, Kept};
use super::stretch::{Stretch, Vacancy, WindowPlaces};
use super::terms::Terms;
use crate::schedule::action::{Action, Tier};
use crate::schedule::moves::{Move, Stored};
use crate::schedule::plan::Schedule;
use std::collections::VecDeque;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub(super) struct Reversal {
    terms: Arc<Terms>,
    steps: u64,
    held: Held,
    kept: Kept,
    /// The sweeps that have not ended.
    sweeps_left: u64,
    /// In this sweep, the steps from here on are reversed.
    end: u64,
    has_turned: bool,
    /// The block of the live state, if a stretch can start from that.
    live: Option<u64>,
    head_start: HeadStart,
    stretch: Option<Stretch>,
    places: WindowPlaces,
    /// The latest plan, since most stretches are like the one before.
    latest_plan: Option<(Vacancy, Schedule)>,
    queue: VecDeque<Move>,
}

/// Late in a sweep, so few steps are left that one slot can be spared. A checkpoint that stays there
/// shortens the next sweep's first advance. That is all the gain there is when slots are very few.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum HeadStart {
    None,
    /// It is the second of the kept checkpoints.
    Saved,
    /// The sweep before has left it, and it is in no list.
    Waiting(Checkpoint),
}

impl Reversal {
    /// It starts with the last checkpoint's state live, and runs the rest of the forward sweep too.
    pub(super) fn new(terms: Arc<Terms>, steps: u64, held: Held, kept: Kept) -> Self {
        Self {
            sweeps_left: terms.problem.reverse_sweeps,
            terms,
            steps,
            live: held.checkpoints.last().map(|checkpoint| checkpoint.block),
            held,
            kept,
            end: steps,
            has_turned: false,
            head_start: HeadStart::None,
            stretch: None,
            places: WindowPlaces::default(),
            latest_plan: None,
            queue: VecDeque::new(),
        }
    }

    /// It starts with the final state live. `keep` says what is to last.
    pub(super) fn after_unknown_length(
        terms: Arc<Terms>,
        steps: u64,
        held: Held,
        keep: impl FnOnce(&Held) -> Kept,
    ) -> Self {
        let mut reversal = Self { live: None, ..Self::new(terms, steps, held, Kept::default()) };
        reversal.turn();
        reversal.discard_passed();
        if reversal.terms.grid().first_state > 0 && steps > 0 {
            reversal.reverse_live_state();
        }
        reversal.kept = keep(&reversal.held);
        reversal
    }

    fn act(&mut self, action: Action) {
        self.queue.push_back(Move::Act(action));
    }

    fn turn(&mut self) {
        if !std::mem::replace(&mut self.has_turned, true) {
            self.act(Action::Turn);
        }
    }

    /// Under the state contract the final state serves the last step. It is saved for the later
    /// sweeps if there is a slot to spare.
    fn reverse_live_state(&mut self) {
        let block = self.steps - 1;
        let is_saved = self.held.checkpoints.last().is_some_and(|last| last.block == block);
        let has_room = self.held.slots.in_use(Tier::Ram) < self.terms.ram_slots();
        if self.sweeps_left > 1 && !is_saved && (has_room || self.held.checkpoints.is_empty()) {
            let slot = self.held.slots.take(if has_room { Tier::Ram } else { Tier::Disk });
            self.held.checkpoints.push(Checkpoint { block, slot });
            self.act(Action::Save { step: self.steps, slot });
        }
        self.act(Action::Reverse { start: block, end: self.steps, records: None });
        self.end = block;
    }

    /// Frees the checkpoints from which no step that is left can start.
    fn discard_passed(&mut self) {
        let grid = self.terms.grid();
        while self.held.checkpoints.len() > self.kept.checkpoints
            && let Some(passed) =
                self.held.checkpoints.pop_if(|last| grid.step(last.block) >= self.end)
        {
            self.held.slots.give(passed.slot);
            self.queue.push_back(Move::Discard(passed.stored(grid)));
        }
    }

    /// Reverses the window that ends where the sweep stands, if there is one.
    fn reverse_window(&mut self) -> bool {
        let windows = &mut self.held.windows;
        let Ok(nth) = windows.binary_search_by_key(&self.end, |window| window.end) else {
            return false;
        };
        let is_kept = nth < self.kept.windows;
        let window = if is_kept { windows[nth] } else { windows.remove(nth) };
        let (start, end) = (window.start, window.end);
        self.turn();
        self.act(match is_kept {
            true => Action::ReverseAndKeep { start, end, records: window.slot },
            false => Action::Reverse { start, end, records: Some(window.slot) },
        });
        self.end = start;
        true
    }

    /// Moves the checkpoints in RAM down into the free slots, so that a window can have all the rest.
    fn close_holes(&mut self) {
        let grid = self.terms.grid();
        let Held { checkpoints, slots, .. } = &mut self.held;
        while slots.in_use(Tier::Ram) < slots.extent(Tier::Ram) {
            let highest = slots.extent(Tier::Ram) - 1;
            let is_highest = |checkpoint: &&mut Checkpoint| {
                checkpoint.slot.tier == Tier::Ram && checkpoint.slot.index == highest
            };
            let checkpoint = checkpoints.iter_mut().rfind(is_highest).expect("a slot is in use");
            let step = grid.state(checkpoint.block);
            let from = checkpoint.slot;
            slots.give(from);
            let to = slots.take(Tier::Ram);
            checkpoint.slot = to;
            if self.terms.can_move {
                self.queue.push_back(Move::Spill { step, from, to });
            } else {
                self.queue.push_back(Action::Load { step, slot: from, release: true }.into());
                self.queue.push_back(Action::Save { step, slot: to }.into());
                self.live = Some(checkpoint.block);
            }
        }
    }

    fn vacancy(&self, own: Checkpoint, is_kept: bool) -> Vacancy {
        let Self { terms, held: Held { slots, .. }, .. } = self;
        let others = |tier| slots.in_use(tier) - u64::from(own.slot.tier == tier);
        let taken = others(Tier::Ram) * terms.problem.state_bytes
            + self.places.first * terms.problem.record_bytes;
        let steps = self.end - terms.grid().step(own.block);
        let is_buried = own.slot.index + 1 < slots.extent(own.slot.tier);
        Vacancy {
            steps,
            first_step: terms.problem.step_costs.are_uneven().then_some(self.end - steps),
            ram: terms.ram - taken,
            disk_slots: (terms.disk_slots - others(Tier::Disk)).min(steps),
            own_tier: own.slot.tier,
            keeps_own: is_kept || (is_buried && terms.has_records()),
        }
    }

    fn start_stretch(&mut self) {
        let grid = self.terms.grid();
        let head_start = match std::mem::replace(&mut self.head_start, HeadStart::None) {
            HeadStart::Waiting(checkpoint) => Some(checkpoint),
            other => {
                self.head_start = other;
                None
            }
        };
        if let Some(checkpoint) = head_start {
            self.held.slots.give(checkpoint.slot);
        } else if self.terms.has_records() {
            self.close_holes();
        }
        let in_ram = self.held.windows.first().filter(|window| window.slot.tier == Tier::Ram);
        self.places.first = in_ram.map_or(0, |window| window.records(grid));

        let checkpoints = &self.held.checkpoints;
        let nth = checkpoints.partition_point(|earlier| grid.step(earlier.block) < self.end) - 1;
        let own = checkpoints[nth];
        let is_kept = nth < self.kept.checkpoints;
        let vacancy = self.vacancy(own, is_kept);
        self.latest_plan.take_if(|(planned, _)| *planned != vacancy);
        let (_, plan) =
            self.latest_plan.get_or_insert_with(|| (vacancy, vacancy.plan(&self.terms)));
        let mut stretch = Stretch::new(&self.terms, plan, own, is_kept);
        let is_adopted = stretch.adopts(own.slot);
        if !is_kept {
            self.held.checkpoints.remove(nth);
        }
        let is_under_way =
            head_start.is_some_and(|head| self.use_head_start(head, &mut stretch, is_adopted));
        let release = !is_kept && !is_adopted;
        if release {
            self.held.slots.give(own.slot);
        }
        if !is_under_way && (self.live != Some(own.block) || release) {
            self.act(Action::Load { step: grid.state(own.block), slot: own.slot, release });
        }
        self.live = None;
        self.stretch = Some(stretch);
    }

    /// Makes the stretch's first advance from `head`, if it passes there. `head` is in the lowest free slot.
    fn use_head_start(&mut self, head: Checkpoint, stretch: &mut Stretch, may_skip: bool) -> bool {
        let start = self.terms.grid().state(head.block);
        let Some(end) = may_skip.then(|| stretch.take_advance_over(start)).flatten() else {
            self.queue.push_back(Move::Discard(head.stored(self.terms.grid())));
            return false;
        };
        // A state is never saved over itself, as `load` may have kept its address.
        let stays = start == end && stretch.adopts_next(head.slot);
        if stays {
            self.held.slots.take(Tier::Ram);
        }
        self.act(Action::Load { step: start, slot: head.slot, release: !stays });
        if start < end {
            self.act(Action::Advance { start, end });
        }
        true
    }

    /// Whether a checkpoint that the stretch of the only kept one has just saved should stay. The
    /// steps before it then have a slot less, and the next sweep does not run them first.
    fn is_good_head_start(&self, block: u64) -> bool {
        let [own] = self.held.checkpoints[..] else { return false };
        if self.kept.checkpoints != 1
            || self.head_start != HeadStart::None
            || own.slot.tier != Tier::Ram
        {
            return false;
        }
        let free = self.terms.ram_slots() + 2 - self.held.slots.in_use(Tier::Ram);
        let effort = self.terms.effort();
        let gain = |blocks| {
            blocks as f64 - (effort.advances(blocks, free - 1) - effort.advances(blocks, free))
        };
        let blocks = block - own.block;
        self.stretch.as_ref().is_some_and(|stretch| stretch.is_from(own.slot))
            && gain(blocks) > gain(blocks / 2).max(0.0)
    }

    /// The next action of the current stretch.
    fn next_in_stretch(&mut self) -> Option<Action> {
        loop {
            let stretch = self.stretch.as_mut()?;
            let next = stretch.next(&self.terms, &mut self.held.slots, &mut self.places);
            match next {
                None => self.stretch = None,
                Some(Action::Turn) if self.has_turned => continue,
                Some(Action::Turn) => self.has_turned = true,
                Some(Action::Reverse { start, .. }) => self.end = start,
                Some(Action::Save { step, slot }) if stretch.holds_a_single_checkpoint() => {
                    let grid = self.terms.grid();
                    let block = grid.blocks(step - grid.first_state);
                    if self.sweeps_left > 1 && self.is_good_head_start(block) {
                        self.held.checkpoints.push(Checkpoint { block, slot });
                        self.kept.checkpoints += 1;
                        self.head_start = HeadStart::Saved;
                        self.live = Some(block);
                        self.stretch = None;
                    }
                }
                Some(_) => {}
            }
            return next;
        }
    }

    /// Ends the current sweep, wherever it stands. All but the [`lasting`](Self::lasting) items are
    /// free afterwards.
    pub(super) fn end_sweep(&mut self) {
        self.queue.clear();
        self.sweeps_left = self.sweeps_left.saturating_sub(1);
        if self.sweeps_left == 0 {
            return;
        }
        let Held { checkpoints, windows, slots } = &mut self.held;
        if let Some(stretch) = self.stretch.take() {
            stretch.abandon(slots);
        }
        for checkpoint in checkpoints.drain(self.kept.checkpoints..) {
            slots.give(checkpoint.slot);
        }
        windows.truncate(self.kept.windows);
        if self.head_start == HeadStart::Saved {
            self.kept.checkpoints -= 1;
            self.head_start = HeadStart::Waiting(checkpoints.pop().expect("it is the last"));
        }
        if self.sweeps_left == 1 {
            self.kept = Kept::default();
        }
        self.end = self.steps;
        self.live = None;
        self.act(Action::EndSweep);
    }

    /// Between two sweeps, all that is held.
    pub(super) fn lasting(&self) -> impl Iterator<Item = Stored> {
        let head_start = match self.head_start {
            HeadStart::Waiting(checkpoint) => Some(checkpoint),
            _ => None,
        };
        let checkpoints = self.held.checkpoints.iter().copied().chain(head_start);
        let states = checkpoints.map(|checkpoint| checkpoint.stored(self.terms.grid()));
        states.chain(self.held.windows.iter().map(|window| window.stored()))
    }

    pub(super) fn next(&mut self) -> Option<Move> {
        loop {
            if let Some(next) = self.queue.pop_front() {
                return Some(next);
            }
            if self.sweeps_left == 0 {
                return None;
            }
            if let Some(action) = self.next_in_stretch() {
                return Some(Move::Act(action));
            }
            self.discard_passed();
            if self.end > 0 {
                if !self.reverse_window() {
                    self.start_stretch();
                }
            } else if !self.has_turned {
                self.turn();
            } else if self.queue.is_empty() {
                self.end_sweep();
            }
        }
    }
}
