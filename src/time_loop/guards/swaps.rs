//! Refuses a registered array that the application swaps with another.
//!
//! A bare address does not show that the application's pointer has moved on. The values do: of two
//! or more buffers that take turns, each is written only every second, third or fourth step, and is at
//! most damped in between. So the changes of each such array are measured, in bursts of consecutive
//! steps that grow rarer.

use super::samples::Samples;
use crate::error::{Result, fail};
use crate::listing::label::Role;
use crate::listing::layout::Group;
use crate::schedule::record_steps::RecordSteps;

/// The most buffers that are taken to rotate.
const LONGEST_PERIOD: usize = 4;
/// A rhythm counts when it has come round so often.
const ROUNDS: usize = 3;
/// The steps in a burst, which show the longest rhythm wherever in it they start.
const BURST_STEPS: u64 = (LONGEST_PERIOD * (ROUNDS + 1)) as u64;

/// An array changes mostly in the steps that leave `phase` when they are divided by `period`.
#[derive(Clone, Copy, PartialEq)]
struct Rhythm {
    period: u64,
    phase: u64,
}

#[derive(Clone, Default)]
struct Watched {
    /// Its samples from the turn before, within a burst.
    latest: Option<Samples>,
    /// How far they have changed in each turn of this burst.
    changes: Vec<f64>,
    rhythm: Option<Rhythm>,
    needs_no_watch: bool,
}

impl Watched {
    fn find_rhythm(&self, step: u64) -> Option<Rhythm> {
        let is_one_beat = |round: &[f64]| round[1..].iter().all(|&rest| 2.0 * rest < round[0]);
        let period = (2..=LONGEST_PERIOD).find(|&period| {
            let start = self.changes.len().checked_sub(ROUNDS * period);
            start.is_some_and(|start| self.changes[start..].chunks(period).all(is_one_beat))
        })?;
        // The last round has started with its beat, and ends with this step.
        Some(Rhythm { period: period as u64, phase: (step + 1) % period as u64 })
    }

    fn is_steady(&self) -> bool {
        let Some(latest) = self.changes.last_chunk::<{ LONGEST_PERIOD + 1 }>() else {
            return false;
        };
        latest.iter().all(|&one| one > 0.0 && latest.iter().all(|&other| other <= 2.0 * one))
    }
}

/// Watches the arrays of one role through one loop of the application's.
#[derive(Clone)]
pub(in crate::time_loop) struct SwapCheck {
    role: Role,
    record_steps: RecordSteps,
    arrays: Vec<Watched>,
    turn: u64,
    /// The turn at which the current or the next burst starts.
    burst: u64,
}

impl SwapCheck {
    pub(in crate::time_loop) fn new(role: Role, group: &Group, record_steps: RecordSteps) -> Self {
        let arrays = vec![Watched::default(); group.entries.len()];
        Self {
            role,
            record_steps,
            burst: if arrays.is_empty() { u64::MAX } else { 0 },
            arrays,
            turn: 0,
        }
    }

    pub(in crate::time_loop) fn role(&self) -> Role {
        self.role
    }

    /// Counts one turn of the loop, and says whether [`observe`](Self::observe) wants its samples.
    #[inline]
    pub(in crate::time_loop) fn take_turn(&mut self) -> bool {
        self.turn += 1;
        self.turn > self.burst
    }

    /// Whether the coming turn is one of a burst.
    pub(in crate::time_loop) fn wants_next_turn(&self) -> bool {
        self.turn >= self.burst
    }

    /// `has_skipped` says that more than one step has passed since the turn before.
    pub(in crate::time_loop) fn observe(
        &mut self,
        taken: Vec<Samples>,
        group: &Group,
        step: u64,
        has_skipped: bool,
    ) -> Result<()> {
        for ((array, samples), entry) in self.arrays.iter_mut().zip(taken).zip(&group.entries) {
            if has_skipped && samples.is_remembered && self.role == Role::Record {
                fail!(
                    Order,
                    "keep was not called for every step, so it cannot tell whether {} has been \
                     swapped with another; call it after every step, or register the array right \
                     before each call",
                    entry.label.title
                );
            }
            if let Some(latest) = &array.latest {
                array.changes.push(latest.distance(&samples, &entry.form));
                array.rhythm = array.rhythm.or(array.find_rhythm(step));
                array.needs_no_watch |= !samples.is_remembered;
            }
            array.needs_no_watch |= samples.bytes.is_empty();
            array.latest = (!array.needs_no_watch).then_some(samples);
        }
        self.refuse_swap(group)?;
        if self.arrays.iter().all(|array| array.needs_no_watch) {
            self.burst = u64::MAX;
        } else if self.turn - self.burst > BURST_STEPS {
            // An array that is still at rest may be reached by the wave later.
            let is_settled = |array: &Watched| array.needs_no_watch || array.is_steady();
            let gap =
                if self.arrays.iter().all(is_settled) { 2 * self.turn } else { self.turn / 4 };
            self.burst = self.turn + gap;
            for array in &mut self.arrays {
                array.latest = None;
                array.changes.clear();
            }
        }
        Ok(())
    }

    /// Such a record is new whenever it is kept, as one is that only those steps compute.
    fn beats_in_record_steps(&self, Rhythm { period, phase }: Rhythm) -> bool {
        let RecordSteps { every, offset } = self.record_steps;
        every.is_multiple_of(period) && offset % period == phase
    }

    /// A sum in the state or the data may well grow only every few steps. There it takes a second
    /// array, with the same rhythm in other steps, to show a swap.
    fn refuse_swap(&self, group: &Group) -> Result<()> {
        let rhythms = self.arrays.iter().zip(&group.entries);
        let rhythms =
            rhythms.filter_map(|(array, entry)| Some((array.rhythm?, &entry.label.title)));
        for (rhythm, title) in rhythms.clone() {
            let takes_turns = |other: Rhythm| other.period == rhythm.period && other != rhythm;
            let is_swapped = match self.role {
                Role::Record => !self.beats_in_record_steps(rhythm),
                _ => rhythms.clone().any(|(other, _)| takes_turns(other)),
            };
            if is_swapped {
                fail!(
                    Invalid,
                    "{title} changes in only one step of {}, so it seems to be swapped with another \
                     array, and its registered address to be out of date; register it again after \
                     each step, or in C mark it with revolver_follow or revolver_fixed",
                    rhythm.period
                );
            }
        }
        Ok(())
    }
}
