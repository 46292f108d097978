//! Chooses checkpoints to give up, so that their room serves later states.
//!
//! Without a checkpoint, the two stretches beside it merge and all later ones get its room. Many
//! small checkpoints may have to go before one more large state fits. So they are taken out in the
//! order of their harm for each byte, past the point where that pays, and the best set is kept.

use super::estimate::Room;
use super::placing::{Placer, Stretch, TIE};
use super::sizes::Profile;
use crate::schedule::action::Tier;

/// Each round takes out one checkpoint for every so many that are held, and one more.
const HELD_FOR_EACH: usize = 32;
/// The search ends when room for so many more states has brought no gain.
const PATIENCE: u64 = 2;

/// A checkpoint, and the positions from it to the next. The last one's end at the live state.
#[derive(Clone, Debug)]
pub(super) struct Held {
    pub position: u64,
    pub taken: Room,
    pub stretch: Profile,
}

pub(super) struct Thinner<'a> {
    pub placer: Placer<'a>,
    /// By rising position. The first is never given up.
    pub held: Vec<Held>,
    /// The room of both tiers when they are empty.
    pub budget: Room,
    /// The first position at which a new checkpoint can be saved, and the end of those to reverse.
    pub first: u64,
    pub end: u64,
    /// The size of the states for which room is short.
    pub wanted_bytes: u64,
}

fn bytes(room: Room) -> u64 {
    room.ram + room.disk
}

impl Thinner<'_> {
    /// The steps for the `nth` stretch, if it had the positions of `profile`.
    fn steps(&self, nth: usize, profile: &Profile, is_last: bool, room: Room) -> f64 {
        let own = self.held[nth].taken;
        if !is_last {
            return self.placer.estimator.steps(profile, own, room);
        }
        let stretch = Stretch { own, passed: profile.clone(), first: self.first, end: self.end };
        self.placer.least_steps(&stretch, room)
    }

    /// The estimate for all stretches, and what giving up each checkpoint adds to it for each byte.
    fn harms(&self) -> (f64, Vec<(f64, usize)>) {
        let rooms = self.held.iter().scan(self.budget, |room, held| {
            *room = room.minus(held.taken);
            Some(*room)
        });
        let rooms: Vec<Room> = rooms.collect();
        let last = self.held.len() - 1;
        let with_room = |nth, room| self.steps(nth, &self.held[nth].stretch, nth == last, room);
        let steps: Vec<f64> = (0..=last).map(|nth| with_room(nth, rooms[nth])).collect();
        let one_more = self.placer.estimator.packed(self.wanted_bytes, Tier::Ram);
        let mut later_gain = 0.0;
        let mut harms = Vec::new();
        for nth in (1..=last).rev() {
            let mut merged = self.held[nth - 1].stretch.clone();
            merged.add(&self.held[nth].stretch);
            let together = self.steps(nth - 1, &merged, nth == last, rooms[nth - 1]);
            let harm = together - steps[nth - 1] - steps[nth];
            harms.push((harm / bytes(self.held[nth].taken) as f64 - later_gain, nth));
            let gain = steps[nth] - with_room(nth, rooms[nth].plus(one_more));
            later_gain += gain / bytes(one_more) as f64;
        }
        (steps.iter().sum(), harms)
    }

    /// Takes out the least harmful checkpoints, no two of which are neighbours, and returns them.
    fn take_out(&mut self, mut harms: Vec<(f64, usize)>) -> Vec<Held> {
        harms.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut goes = vec![false; self.held.len() + 1];
        for (_, nth) in harms.into_iter().take(1 + self.held.len() / HELD_FOR_EACH) {
            goes[nth] = !goes[nth - 1] && !goes[nth + 1];
        }
        let mut gone = Vec::new();
        for (held, goes) in std::mem::take(&mut self.held).into_iter().zip(goes) {
            match self.held.last_mut().filter(|_| goes) {
                Some(before) => {
                    before.stretch.add(&held.stretch);
                    gone.push(held);
                }
                None => self.held.push(held),
            }
        }
        gone
    }

    /// The positions of the checkpoints to give up, rising.
    pub(super) fn victims(mut self) -> Vec<u64> {
        let mut victims = Vec::new();
        let mut least_steps = f64::INFINITY;
        let mut best_count = 0;
        let mut freed_in_vain = 0;
        loop {
            let (steps, harms) = self.harms();
            if steps < least_steps - TIE {
                least_steps = steps;
                best_count = victims.len();
                freed_in_vain = 0;
            }
            if harms.is_empty() || freed_in_vain >= PATIENCE * self.wanted_bytes {
                break;
            }
            for gone in self.take_out(harms) {
                victims.push(gone.position);
                freed_in_vain += bytes(gone.taken);
            }
        }
        victims.truncate(best_count);
        victims.sort_unstable();
        victims
    }
}
