//! Revolve's own protocol (Griewank and Walther, *Algorithm 799: Revolve*, 2000), in which the
//! caller holds the live step and the end, and may move the end or add checkpoints between calls.
//! So each move is decided afresh from the stack of checkpoints, and not read from a plan.

use super::action::{Action, Slot, Tier};
use super::binomial::split;
use super::stretches::online::Online;
use super::walk::Slots;
use crate::error::{Result, fail};

/// What the caller is to do, in the order of Revolve's enum.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Move {
    Advance,
    Save,
    Load,
    /// Tape and reverse the last step.
    FirstTurn,
    /// Tape and reverse an earlier one.
    Turn,
    Done,
}

/// A reversal in progress.
#[derive(Clone, Debug, Default)]
pub(crate) struct Classic {
    /// The live state.
    pub live: i64,
    /// One past the last step that is still to be reversed.
    pub end: i64,
    /// The most checkpoints.
    pub capacity: u64,
    /// Each checkpoint's step and slot, by rising step.
    held: Vec<(i64, Slot)>,
    slots: Slots,
    turned: bool,
    /// Places the checkpoints until the end is known.
    online: Option<Online>,
}

impl Classic {
    pub(crate) fn new(end: i64, capacity: u64) -> Self {
        Self { end, capacity, ..Self::default() }
    }

    /// A run with at least one checkpoint, whose end is -1 until [`finish`](Self::finish) gives it.
    pub(crate) fn online(capacity: u64) -> Self {
        Self { online: Some(Online::in_ram(capacity)), ..Self::new(-1, capacity) }
    }

    /// The slot of the latest checkpoint.
    pub(crate) fn slot(&self) -> Option<u64> {
        self.held.last().map(|(_, slot)| slot.index)
    }

    /// Ends an online run at `steps`, with the state before the last step live.
    pub(crate) fn finish(&mut self, steps: i64) {
        if self.online.take().is_some() {
            self.end = steps;
            // Before the first save, the caller has not been told to run anything.
            self.live = if self.held.is_empty() { 0 } else { (steps - 1).max(0) };
        }
    }

    /// Drops the checkpoints that no step left to reverse can start from.
    fn release(&mut self) {
        while let Some((_, slot)) = self.held.pop_if(|(step, _)| *step >= self.end) {
            self.slots.give(slot);
        }
    }

    pub(crate) fn next(&mut self) -> Result<Move> {
        match self.online.as_mut().and_then(|online| online.next().action()) {
            Some(Action::Advance { end, .. }) => {
                self.live = end as i64;
                return Ok(Move::Advance);
            }
            Some(Action::Save { slot, .. }) => {
                if slot.index < self.slots.held() {
                    self.held.retain(|&(_, held)| held != slot);
                } else {
                    self.slots.take(Tier::Ram);
                }
                self.held.push((self.live, slot));
                return Ok(Move::Save);
            }
            _ => self.release(),
        }
        let (steps, held) = (self.end - self.live, self.held.len() as u64);
        let needed = held.max((steps > 1).into());
        if self.capacity < needed {
            fail!(Budget, "snaps is {}, but this run needs at least {needed}", self.capacity);
        }
        let latest = self.held.last().map(|&(step, _)| step);
        Ok(match (steps, latest) {
            (..0, _) => fail!(Invalid, "capo is {}, which is past fine, {}", self.live, self.end),
            (0, None) => Move::Done,
            (0, Some(step)) => {
                self.live = step;
                Move::Load
            }
            (1, _) => {
                self.end -= 1;
                self.release();
                if std::mem::replace(&mut self.turned, true) { Move::Turn } else { Move::FirstTurn }
            }
            _ if latest != Some(self.live) && held < self.capacity => {
                self.held.push((self.live, self.slots.take(Tier::Ram)));
                Move::Save
            }
            _ => {
                self.live += split(steps as u64, self.capacity - held + 1) as i64;
                Move::Advance
            }
        })
    }
}
