//! Binomial checkpointing with states of unknown size.
//!
//! It places checkpoints where the binomial schedule would if later states were as small as the
//! last one. That is a hope, and a later state may not shrink at all. So it also keeps an account:
//! `allowed` starts as the steps of the uncompressed plan, and must always cover the rest of the
//! run with states of full size.
//!
//! A checkpoint that the account can bear is *firm*. Any other is an *extra*, which the account
//! ignores, and which is given up when a firm one needs its room. If hope would lead past the last
//! place where a firm checkpoint is affordable, one is saved there. States that do shrink leave
//! steps in the account, and so pay for later hopes.
//!
//! Positions count the states that are visited: 0 to `n − 1` under the tape contract, and 1 to `n`
//! under the state contract.

use crate::error::Result;
use crate::schedule::action::{Action, Slot, Tier};
use crate::schedule::binomial::{numforw, split};
use crate::schedule::moves::{Move, Scale, Stored};
use crate::schedule::problem::Contract;
use crate::schedule::space::MAX_SLOTS;
use crate::schedule::walk::Slots;
use std::collections::VecDeque;

/// The most extras that are compared to choose one to give up.
const CANDIDATES: usize = 256;

#[derive(Clone, Copy, Debug)]
struct Checkpoint {
    position: u64,
    slot: Slot,
    bytes: u64,
    is_firm: bool,
}

/// A firm checkpoint that has a later one above it.
#[derive(Clone, Copy, Debug)]
struct Waiting {
    position: u64,
    /// The steps that the account has set aside for its stretch.
    set_aside: u64,
}

#[derive(Clone, Copy, Debug)]
enum Phase {
    /// The state at this position has become live.
    Arrive(u64),
    /// The last checkpoint has just been saved.
    Weigh,
    /// The latest visit is over.
    Return,
}

#[derive(Clone, Debug)]
pub(super) struct Checkpoints {
    contract: Contract,
    state_bytes: u64,
    ram_bytes: u64,
    /// In the first pass, no state is hoped to be smaller than this.
    least_hoped_bytes: u64,
    steps: u64,
    /// The positions below this are still to be visited.
    end: u64,
    /// By rising position.
    held: Vec<Checkpoint>,
    held_bytes: u64,
    firm_bytes: u64,
    /// The position of the latest firm checkpoint, where the current stretch starts.
    start: u64,
    waiting: Vec<Waiting>,
    /// The steps that may still be spent on the current stretch.
    allowed: u64,
    slots: Slots,
    phase: Phase,
}

/// The fewest steps that reverse `length` positions with `slots` states of full size.
fn cost(length: u64, slots: u64) -> u64 {
    numforw(length, slots).unwrap_or(u64::MAX)
}

impl Checkpoints {
    /// For at least one step, and RAM for at least one state.
    pub(super) fn new(
        contract: Contract,
        steps: u64,
        state_bytes: u64,
        ram_bytes: u64,
        least_hoped_bytes: u64,
    ) -> Self {
        Self {
            contract,
            state_bytes,
            ram_bytes,
            least_hoped_bytes,
            steps,
            end: steps,
            held: Vec::new(),
            held_bytes: 0,
            firm_bytes: 0,
            start: 0,
            waiting: Vec::new(),
            allowed: cost(steps, (ram_bytes / state_bytes).min(MAX_SLOTS)),
            slots: Slots::default(),
            phase: Phase::Arrive(0),
        }
    }

    /// Queues the next moves, or none if the run is over. All earlier ones have been made.
    pub(super) fn plan(&mut self, scale: &mut Scale<'_>, moves: &mut VecDeque<Move>) -> Result<()> {
        match self.phase {
            Phase::Arrive(position) => self.arrive(position, moves),
            Phase::Weigh => {
                let saved = *self.held.last().expect("a checkpoint was just saved");
                let bytes = scale(self.stored(&saved))?.or_raw(self.state_bytes);
                self.resize_last(bytes);
                self.advance(saved.position, moves);
            }
            Phase::Return if self.end == 0 => {}
            Phase::Return => self.go_back(moves),
        }
        Ok(())
    }

    fn state(&self, position: u64) -> u64 {
        position + u64::from(self.contract == Contract::State)
    }

    fn stored(&self, checkpoint: &Checkpoint) -> Stored {
        Stored::State { step: self.state(checkpoint.position), slot: checkpoint.slot }
    }

    fn free_bytes(&self) -> u64 {
        self.ram_bytes - self.held_bytes
    }

    /// The states of full size that fit beside the firm checkpoints.
    fn sure_slots(&self) -> u64 {
        ((self.ram_bytes - self.firm_bytes) / self.state_bytes)
            .min(MAX_SLOTS - self.waiting.len() as u64)
    }

    /// The most steps that the current stretch takes, once `position` is live or stored, if it is
    /// split there.
    fn cost_of_split(&self, position: u64) -> u64 {
        let slots = self.sure_slots();
        cost(position - self.start, slots + 1).saturating_add(cost(self.end - position, slots))
    }

    /// Starts a new stretch at the last checkpoint.
    fn make_last_firm(&mut self) {
        let last = self.held.len() - 1;
        let Checkpoint { position, bytes, .. } = self.held[last];
        if last > 0 {
            let set_aside = cost(position - self.start, self.sure_slots() + 1);
            self.waiting.push(Waiting { position: self.start, set_aside });
            self.allowed -= set_aside;
        }
        self.held[last].is_firm = true;
        self.firm_bytes += bytes;
        self.start = position;
    }

    fn resize_last(&mut self, bytes: u64) {
        let last = self.held.last_mut().expect("a checkpoint is held");
        self.held_bytes = self.held_bytes - last.bytes + bytes;
        if last.is_firm {
            self.firm_bytes = self.firm_bytes - last.bytes + bytes;
        }
        last.bytes = bytes;
    }

    fn remove(&mut self, nth: usize) -> Checkpoint {
        let checkpoint = self.held.remove(nth);
        self.held_bytes -= checkpoint.bytes;
        self.slots.give(checkpoint.slot);
        checkpoint
    }

    /// Gives up extras until a state of full size fits. There must be a sure slot.
    fn make_room(&mut self, live: u64, moves: &mut VecDeque<Move>) {
        while self.free_bytes() < self.state_bytes {
            // The least harm is done by leaving a short gap and freeing many bytes.
            let harm = |nth: &usize| {
                let after = self.held.get(nth + 1).map_or(live, |next| next.position);
                (after - self.held[nth - 1].position) as f64 / (self.held[*nth].bytes + 1) as f64
            };
            let extras = (1..self.held.len()).rev().filter(|&nth| !self.held[nth].is_firm);
            let candidates = extras.step_by(self.held.len().div_ceil(CANDIDATES));
            let nth = candidates.min_by(|a, b| harm(a).total_cmp(&harm(b)));
            let extra = self.remove(nth.expect("only extras stand in the way of a sure slot"));
            moves.push_back(Move::Discard(self.stored(&extra)));
        }
    }

    fn arrive(&mut self, position: u64, moves: &mut VecDeque<Move>) {
        if position == 0 && self.contract == Contract::State {
            moves.push_back(Move::Act(Action::Advance { start: 0, end: 1 }));
        }
        if position == self.end - 1 {
            return self.visit(moves);
        }
        let is_firm = self.held.is_empty() || self.cost_of_split(position) <= self.allowed;
        if is_firm {
            self.make_room(position, moves);
        }
        let slot = self.slots.take(Tier::Ram);
        self.held.push(Checkpoint { position, slot, bytes: self.state_bytes, is_firm: false });
        self.held_bytes += self.state_bytes;
        if is_firm {
            self.make_last_firm();
        }
        moves.push_back(Move::Act(Action::Save { step: self.state(position), slot }));
        self.phase = Phase::Weigh;
    }

    /// Advances from the last checkpoint, which is live at `position`.
    fn advance(&mut self, position: u64, moves: &mut VecDeque<Move>) {
        let mut hoped_bytes = self.held.last().map_or(self.state_bytes, |last| last.bytes).max(1);
        if self.end == self.steps {
            hoped_bytes = hoped_bytes.max(self.least_hoped_bytes);
        }
        // The last of the hoped-for states has to fit at its full size, before it is packed.
        let hoped_slots = match self.free_bytes().checked_sub(self.state_bytes) {
            Some(rest) => {
                (1 + rest / hoped_bytes).min(MAX_SLOTS.saturating_sub(self.held.len() as u64))
            }
            None => 0,
        };
        let mut target = position + split(self.end - position, hoped_slots + 1);
        if self.cost_of_split(target).saturating_add(target - position) > self.allowed {
            let deadline = self.start + split(self.end - self.start, self.sure_slots() + 1);
            target = target.min(deadline);
        }
        self.allowed -= target - position;
        let (start, end) = (self.state(position), self.state(target));
        moves.push_back(Move::Act(Action::Advance { start, end }));
        self.phase = Phase::Arrive(target);
    }

    /// Reverses the step of the last position, which is live.
    fn visit(&mut self, moves: &mut VecDeque<Move>) {
        let step = self.end - 1;
        if self.contract == Contract::Tape {
            moves.push_back(Move::Act(Action::Tape { step }));
        }
        if self.end == self.steps {
            moves.push_back(Move::Act(Action::Turn));
        }
        moves.push_back(Move::Act(Action::Reverse { start: step, end: step + 1, records: None }));
        self.end = step;
        self.phase = Phase::Return;
    }

    /// Loads the latest checkpoint that is firm or can be made so.
    fn go_back(&mut self, moves: &mut VecDeque<Move>) {
        while let Some(extra) = self.held.last().copied().filter(|last| !last.is_firm) {
            if self.cost_of_split(extra.position) <= self.allowed {
                self.make_last_firm();
            } else {
                self.remove(self.held.len() - 1);
                moves.push_back(Move::Discard(self.stored(&extra)));
            }
        }
        let Checkpoint { position, slot, bytes, .. } =
            *self.held.last().expect("position 0 is held");
        let release = position == self.end - 1;
        let load = Move::Act(Action::Load { step: self.state(position), slot, release });
        if release {
            self.remove(self.held.len() - 1);
            self.firm_bytes -= bytes;
            if let Some(below) = self.waiting.pop() {
                self.start = below.position;
                self.allowed += below.set_aside;
            }
            moves.push_back(load);
            return self.visit(moves);
        }
        if self.sure_slots() > 0 {
            self.make_room(position, moves);
        } else if self.free_bytes() < self.state_bytes {
            // It is unpacked over its own bytes, and stays raw.
            self.resize_last(self.state_bytes);
        }
        moves.push_back(load);
        self.advance(position, moves);
    }
}
