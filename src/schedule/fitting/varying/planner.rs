//! The moves of a run whose states vary in size.

use super::estimate::{Estimator, Room};
use super::placing::{Placer, Split, Stretch, TIE};
use super::sizes::{Profile, Sizes};
use super::thinning::{Held, Thinner};
use crate::error::Result;
use crate::schedule::action::{Action, Slot, Tier};
use crate::schedule::fitting::offer::Offer;
use crate::schedule::moves::{Move, Scale, Stored};
use crate::schedule::problem::{Contract, Problem};
use crate::schedule::space::MAX_SLOTS;
use crate::schedule::walk::Slots;
use std::collections::VecDeque;

/// The first pass thinks again when the forecast has changed by this part.
const NOTICED_CHANGE: u64 = 16;
/// It does so only once the stretch, or for thinning the run, has grown by this part.
const REPLAN_GROWTH: u64 = 32;
const THINNING_GROWTH: u64 = 64;
/// A run of unknown length is supposed to go on for this part of its length so far.
const HORIZON: u64 = 8;

/// How storage holds the states.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Terms {
    /// A state on disk takes whole pages, and passes through one of so many buffers.
    pub page_bytes: u64,
    pub staging_states: u64,
    /// They are compressed, and so are weighed once they are saved.
    pub is_compressed: bool,
    /// Consecutive windows take different halves of the free RAM, for the pipeline.
    pub alternates: bool,
}

impl Terms {
    /// The RAM that each record of a window needs.
    pub(crate) fn room_for_record(&self, problem: &Problem) -> u64 {
        if self.alternates { 2 * problem.record_bytes } else { problem.record_bytes }
    }
}

#[derive(Clone, Copy, Debug)]
struct Checkpoint {
    position: u64,
    slot: Slot,
    taken: Room,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Phase {
    Start,
    /// The state at this position has become live.
    Arrive(u64),
    /// The last checkpoint has just been saved.
    Saved,
    /// A run of unknown length has just ended.
    Ended,
    /// The latest visit is over.
    Return,
}

/// What the first pass last decided on.
#[derive(Clone, Copy, Debug, Default)]
struct Decision {
    position: u64,
    /// The room that it expected each later state to take.
    forecast: u64,
}

#[derive(Clone, Debug)]
pub(crate) struct Varying {
    problem: Problem,
    offer: Offer,
    terms: Terms,
    estimator: Estimator,
    /// The positions between two checkpoints on disk, for each byte that they take there.
    disk_gap: f64,
    sizes: Sizes,
    /// `None` until a run of unknown length ends.
    steps: Option<u64>,
    /// The positions below this are still to be reversed.
    end: u64,
    has_turned: bool,
    phase: Phase,
    /// By rising position.
    held: Vec<Checkpoint>,
    free: Room,
    slots: [Slots; 2],
    /// Where the next checkpoint or visit is to be.
    target: Split,
    planned: Decision,
    thinned: Decision,
    /// The largest part of its size that any state has kept when it was compressed.
    worst_share: f64,
    is_odd_window: bool,
}

/// The best distance between checkpoints on disk, in positions, for states of full size. A write is
/// hidden behind the steps that follow it, and a longer distance leaves more to recompute.
fn disk_period(problem: &Problem, estimator: &Estimator, ram_bytes: u64) -> u64 {
    let costs = &problem.costs;
    let room = Room { ram: ram_bytes, disk: 0 };
    let on_disk = estimator.raw(problem.state_bytes, Tier::Disk);
    let time_per_step = |period: &u64| {
        let profile = Profile::uniform(problem.state_bytes, *period);
        let block = problem.record_every as f64;
        let steps = *period as f64 * block;
        let backwards =
            estimator.steps(&profile, on_disk, room) * block + steps * (1.0 + costs.reverse);
        let beside = costs.disk_write_cpu + costs.disk_read_cpu;
        (steps.max(costs.disk_write) + backwards.max(costs.disk_read) + beside) / steps
    };
    let longer = |period: &u64| (*period < 1 << 40).then(|| period + 1 + period / 8);
    let periods = std::iter::successors(Some(1), longer);
    periods.min_by(|a, b| time_per_step(a).total_cmp(&time_per_step(b))).unwrap_or(1)
}

impl Varying {
    /// The offer must hold a record in RAM, and beside it a state of full size in either tier. A
    /// run of unknown length has neither records nor a disk.
    pub(crate) fn new(problem: &Problem, offer: Offer, terms: Terms) -> Self {
        let estimator = Estimator {
            record_bytes: terms.room_for_record(problem),
            page_bytes: terms.page_bytes,
            disk_padding: offer.disk_padding,
            packed_share: 1.0,
        };
        let disk_gap = match offer.disk_bytes {
            0 => 0.0,
            _ => {
                let period = disk_period(problem, &estimator, offer.ram_bytes);
                period as f64 / estimator.raw(problem.state_bytes, Tier::Disk).disk as f64
            }
        };
        Self {
            problem: problem.clone(),
            offer,
            terms,
            estimator,
            disk_gap,
            sizes: Sizes::new(),
            steps: problem.steps,
            end: problem.steps.map_or(0, |steps| steps.div_ceil(problem.record_every)),
            has_turned: false,
            phase: if problem.contract == Contract::State {
                Phase::Start
            } else {
                Phase::Arrive(0)
            },
            held: Vec::new(),
            free: Room { ram: offer.ram_bytes, disk: offer.disk_bytes },
            slots: Default::default(),
            target: Split { position: 0, tier: None, steps: 0.0 },
            planned: Decision::default(),
            thinned: Decision::default(),
            worst_share: 0.0,
            is_odd_window: false,
        }
    }

    /// The state whose size must be told before the next call of `plan`. It is the live one.
    pub(crate) fn wanted_size(&self) -> Option<u64> {
        let is_new = !self.has_turned && self.phase == Phase::Arrive(self.sizes.seen());
        is_new.then(|| self.state(self.sizes.seen()))
    }

    pub(crate) fn tell_size(&mut self, bytes: u64) {
        self.sizes.push(bytes.clamp(self.least_bytes(), self.problem.state_bytes));
    }

    /// No state counts as smaller than this, which limits their number.
    fn least_bytes(&self) -> u64 {
        (self.offer.ram_bytes / MAX_SLOTS + 1).min(self.problem.state_bytes)
    }

    /// Ends the forward sweep of a run of unknown length, within the latest advance.
    pub(crate) fn finish(&mut self, steps: u64) {
        if self.steps.is_none() {
            self.steps = Some(steps);
            self.end = steps.div_ceil(self.problem.record_every);
            self.phase = Phase::Ended;
        }
    }

    /// The checkpoints on disk, the next to be loaded first.
    pub(crate) fn next_loads(&self) -> impl Iterator<Item = Stored> {
        let is_ready = self.has_turned && self.phase != Phase::Saved && self.offer.disk_bytes > 0;
        let held = self.held.iter().rev().take_while(move |_| is_ready);
        held.filter(|held| held.slot.tier == Tier::Disk).map(|held| self.stored(held))
    }

    /// Queues the next moves, or none if the run is over. All earlier ones have been made.
    pub(crate) fn plan(&mut self, scale: &mut Scale<'_>, moves: &mut VecDeque<Move>) -> Result<()> {
        match self.phase {
            Phase::Start => {
                moves.push_back(Move::Act(Action::Advance { start: 0, end: 1 }));
                self.phase = Phase::Arrive(0);
            }
            Phase::Arrive(position) if self.has_turned => self.act_at_target(position, moves),
            Phase::Arrive(position) => self.arrive_first(position, moves),
            Phase::Saved => {
                self.weigh_last(scale)?;
                self.leave_last(moves);
            }
            Phase::Ended => self.turn_at_the_end(moves),
            Phase::Return if self.end == 0 => {}
            Phase::Return => self.go_back(moves),
        }
        Ok(())
    }

    fn state(&self, position: u64) -> u64 {
        let first = u64::from(self.problem.contract == Contract::State);
        (first + position.saturating_mul(self.problem.record_every)).min(i64::MAX as u64)
    }

    fn stored(&self, checkpoint: &Checkpoint) -> Stored {
        Stored::State { step: self.state(checkpoint.position), slot: checkpoint.slot }
    }

    fn last(&self) -> Checkpoint {
        *self.held.last().expect("position 0 is held until it is visited")
    }

    fn placer(&self) -> Placer<'_> {
        Placer { estimator: &self.estimator, sizes: &self.sizes }
    }

    /// The room that each later state is expected to take in RAM.
    fn forecast(&self) -> u64 {
        self.estimator.packed(self.sizes.forecast(), Tier::Ram).ram
    }

    /// The least distance between a checkpoint on disk at `position` and the one before it.
    fn disk_gap(&self, position: u64) -> u64 {
        let bytes = self.estimator.raw(self.sizes.at(position), Tier::Disk).disk;
        ((self.disk_gap * bytes as f64).round() as u64).max(1)
    }

    /// Where the run ends, or is supposed to while `live` is.
    fn horizon(&self, live: u64) -> u64 {
        if self.steps.is_some() { self.end } else { live + live / HORIZON + 2 }
    }

    /// The best split of the last checkpoint's stretch, from `first` on.
    fn choose_target(&self, first: u64) -> Split {
        let Checkpoint { position: start, taken: own, .. } = self.last();
        let end = self.horizon(first);
        let is_room_for_all = self.has_turned
            && self.problem.record_bytes == 0
            && self.sizes.total_bytes(first..end - 1) <= self.free.ram.into();
        if is_room_for_all {
            let tier = (first < end - 1).then_some(Tier::Ram);
            return Split { position: first, tier, steps: (end - 1 - first) as f64 };
        }
        let stretch = Stretch { own, passed: self.sizes.profile(start..first), first, end };
        let placer = self.placer();
        let in_ram = placer.best_split(&stretch, self.free.without_disk(), Tier::Ram, |_| true);
        if self.free.disk == 0 {
            return in_ram;
        }
        let on_disk = |held: &&Checkpoint| held.slot.tier == Tier::Disk;
        let written = self.held.iter().rfind(on_disk).map_or(start, |held| held.position);
        let has_time = |position| written + self.disk_gap(position) <= position;
        let on_disk = placer.best_split(&stretch, self.free, Tier::Disk, has_time);
        let pays = on_disk.tier.is_some()
            && placer.steps_with_one_on_disk(&stretch, self.free, on_disk.position) + TIE
                < in_ram.steps;
        if pays { on_disk } else { in_ram }
    }

    /// What to do with position 0. It is read least often, so it goes to disk if RAM is short.
    fn choose_first_target(&self) -> Split {
        let end = self.horizon(0);
        let window = self.estimator.window(self.free.ram);
        let in_ram = self.estimator.slots(self.sizes.at(0), Tier::Ram, self.free);
        let is_short = in_ram < (end - 1) / window && self.disk_gap(0) < end;
        let tier = if end <= window {
            None
        } else if self.free.disk > 0 && (in_ram == 0 || is_short) {
            Some(Tier::Disk)
        } else {
            Some(Tier::Ram)
        };
        Split { position: 0, tier, steps: 0.0 }
    }

    /// The first pass has reached `live`, and has been told its size.
    fn arrive_first(&mut self, live: u64, moves: &mut VecDeque<Move>) {
        let forecast = self.forecast();
        let now = Decision { position: live, forecast };
        if live == 0 {
            self.target = self.choose_first_target();
            self.thinned = now;
            return self.act_at_target(live, moves);
        }
        self.thinned.forecast = self.thinned.forecast.min(forecast);
        let has_grown = forecast - self.thinned.forecast > forecast / NOTICED_CHANGE;
        let must_thin = (has_grown || self.steps.is_none())
            && live - self.thinned.position > live / THINNING_GROWTH;
        if must_thin {
            self.thin(live, moves);
            self.thinned = now;
        }
        let has_changed = forecast.abs_diff(self.planned.forecast) > forecast / NOTICED_CHANGE
            && live - self.planned.position > (live - self.last().position) / REPLAN_GROWTH;
        if must_thin || has_changed || live == self.target.position {
            self.target = self.choose_target(live);
            self.planned = now;
        }
        if live == self.target.position {
            self.act_at_target(live, moves);
        } else {
            self.advance(live, live + 1, moves);
        }
    }

    /// Gives up the checkpoints whose room is worth more to the others. New ones can be saved from
    /// `first` on.
    fn thin(&mut self, first: u64, moves: &mut VecDeque<Move>) {
        let ends = self.held.iter().skip(1).map(|next| next.position).chain([first]);
        let held = self.held.iter().zip(ends).map(|(&Checkpoint { position, taken, .. }, end)| {
            Held { position, taken, stretch: self.sizes.profile(position..end) }
        });
        let thinner = Thinner {
            placer: self.placer(),
            held: held.collect(),
            budget: Room { ram: self.offer.ram_bytes, disk: self.offer.disk_bytes },
            first,
            end: self.horizon(first),
            wanted_bytes: self.sizes.forecast(),
        };
        let victims = thinner.victims();
        let is_victim = |held: &mut Checkpoint| victims.binary_search(&held.position).is_ok();
        for victim in self.held.extract_if(.., is_victim).collect::<Vec<_>>() {
            self.discard(victim, moves);
        }
    }

    fn free_room_of(&mut self, checkpoint: Checkpoint) {
        self.free = self.free.plus(checkpoint.taken);
        self.slots[checkpoint.slot.tier as usize].give(checkpoint.slot);
    }

    fn discard(&mut self, checkpoint: Checkpoint, moves: &mut VecDeque<Move>) {
        self.free_room_of(checkpoint);
        moves.push_back(Move::Discard(self.stored(&checkpoint)));
    }

    fn advance(&mut self, from: u64, to: u64, moves: &mut VecDeque<Move>) {
        moves
            .push_back(Move::Act(Action::Advance { start: self.state(from), end: self.state(to) }));
        self.phase = Phase::Arrive(to);
    }

    /// Saves or visits the live state, which is the target.
    fn act_at_target(&mut self, position: u64, moves: &mut VecDeque<Move>) {
        let Some(tier) = self.target.tier else { return self.visit(position, moves) };
        let slot = self.slots[tier as usize].take(tier);
        let taken = self.estimator.raw(self.sizes.at(position), tier);
        self.held.push(Checkpoint { position, slot, taken });
        self.free = self.free.minus(taken);
        moves.push_back(Move::Act(Action::Save { step: self.state(position), slot }));
        self.phase = Phase::Saved;
    }

    fn resize_last(&mut self, ram: u64) {
        let last = self.held.last_mut().expect("a checkpoint is held");
        self.free.ram = self.free.ram + last.taken.ram - ram;
        last.taken.ram = ram;
    }

    /// A state on disk keeps counting as raw, since its weight would have to be waited for.
    fn weigh_last(&mut self, scale: &mut Scale<'_>) -> Result<()> {
        let last = self.last();
        if self.terms.is_compressed && last.slot.tier == Tier::Ram {
            let raw = last.taken.ram;
            let packed = scale(self.stored(&last))?.or_raw(raw).max(self.least_bytes());
            self.resize_last(packed);
            self.worst_share = self.worst_share.max(packed as f64 / raw as f64);
            self.estimator.packed_share = self.worst_share;
        }
        Ok(())
    }

    /// Advances from the last checkpoint, which is live.
    fn leave_last(&mut self, moves: &mut VecDeque<Move>) {
        let live = self.last().position;
        self.target = self.choose_target(live + 1);
        self.planned = Decision { position: live, forecast: self.forecast() };
        let stop = if self.has_turned { self.target.position } else { live + 1 };
        self.advance(live, stop, moves);
    }

    /// Reverses the positions from `first`, which is live, to the end.
    fn visit(&mut self, first: u64, moves: &mut VecDeque<Move>) {
        let start = first * self.problem.record_every;
        let steps = self.steps.expect("the horizon keeps an unknown length from a visit");
        let end = steps.min(self.end.saturating_mul(self.problem.record_every));
        let mut records = None;
        match self.problem.contract {
            Contract::State => {}
            Contract::Tape => moves.push_back(Move::Act(Action::Tape { step: start })),
            Contract::Records => {
                let index =
                    if self.is_odd_window { self.estimator.window(self.free.ram) } else { 0 };
                let slot = Slot { tier: Tier::Ram, index };
                self.is_odd_window = self.terms.alternates && !self.is_odd_window;
                moves.push_back(Move::Act(Action::Record { start, end, slot }));
                records = Some(slot);
            }
        }
        if !self.has_turned {
            moves.push_back(Move::Act(Action::Turn));
            self.has_turned = true;
        }
        moves.push_back(Move::Act(Action::Reverse { start, end, records }));
        self.end = first;
        self.phase = Phase::Return;
    }

    /// The final state of a run of unknown length is live.
    fn turn_at_the_end(&mut self, moves: &mut VecDeque<Move>) {
        if self.problem.contract == Contract::State && self.end > 0 {
            self.visit(self.end - 1, moves);
        } else {
            moves.push_back(Move::Act(Action::Turn));
            self.has_turned = true;
            self.phase = Phase::Return;
        }
        while let Some(beyond) = self.held.pop_if(|held| held.position >= self.end) {
            self.discard(beyond, moves);
        }
    }

    /// Loads the last checkpoint.
    fn go_back(&mut self, moves: &mut VecDeque<Move>) {
        let last = self.last();
        let release =
            self.end - last.position <= self.estimator.window(self.free.ram + last.taken.ram);
        let step = self.state(last.position);
        moves.push_back(Move::Act(Action::Load { step, slot: last.slot, release }));
        if release {
            self.held.pop();
            self.free_room_of(last);
            return self.visit(last.position, moves);
        }
        let raw = self.estimator.raw(self.sizes.at(last.position), last.slot.tier).ram;
        if self.free.ram < raw {
            // If it is compressed, it is unpacked over its own bytes, and stays raw.
            self.resize_last(raw);
        }
        self.leave_last(moves);
    }
}
