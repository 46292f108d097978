//! Estimates the plain forward steps that reverse a stretch of states of several sizes.
//!
//! With equal states, `c` checkpoints reach `β(c, r)` positions if none is advanced over more than
//! `r` times, and `n` positions take the sum over all `r` of those that are out of reach:
//!
//! ```text
//! steps(n) = Σ max(0, n − β(c, r))
//! ```
//!
//! Here each class of size has its own `c`, and each state uses up `1 / β(c, r)` of the reach. To
//! serve the smallest states first is too hopeful, as their checkpoints also crowd out the large
//! ones, and to serve them last is too wary. So it takes the mean. For one class that is exact.
//!
//! With records, `r = 0` reaches a window. If `c` checkpoints of `s` records each leave room for `w`
//! more, the reach is `β(c, r) · (w + s · c / (r + 1))`. Only `β(c, r) · w` of that stays at `r`
//! repetitions once the next is used up, as more checkpoints then shorten the windows.

use super::sizes::{Class, Profile};
use crate::schedule::action::Tier;

/// From this many repetitions on, the reach is taken to grow at a steady rate.
const MAX_REPETITIONS: u32 = 256;
/// No stretch is this long, and larger numbers could overflow.
const ENDLESS: f64 = 1e30;

/// The free bytes of each tier.
#[derive(Clone, Copy, Debug)]
pub(super) struct Room {
    pub ram: u64,
    pub disk: u64,
}

impl Room {
    pub(super) fn without_disk(self) -> Self {
        Self { disk: 0, ..self }
    }

    pub(super) fn plus(self, other: Self) -> Self {
        Self { ram: self.ram + other.ram, disk: self.disk + other.disk }
    }

    pub(super) fn minus(self, other: Self) -> Self {
        Self { ram: self.ram - other.ram, disk: self.disk - other.disk }
    }
}

/// The room that things take.
#[derive(Clone, Copy, Debug)]
pub(super) struct Estimator {
    /// The RAM that each record of a window needs; 0 under the contracts without records.
    pub record_bytes: u64,
    /// Items on disk take whole pages, and at most so many more bytes.
    pub page_bytes: u64,
    pub disk_padding: u64,
    /// The part of its size that a state is expected to keep in RAM, once it is compressed.
    pub packed_share: f64,
}

/// How far a class of states reaches, as the repetitions rise.
struct Reach {
    states: f64,
    /// The checkpoints in RAM, and in both tiers. They count the one at the stretch's start.
    in_ram: f64,
    in_both: f64,
    /// `β` for each of those.
    beta_in_ram: f64,
    beta_in_both: f64,
    /// In records, of which there may be none: the room of a checkpoint, that of the first one, and
    /// the window beside all that RAM holds.
    checkpoint: f64,
    first_checkpoint: f64,
    window: f64,
    /// The positions that it reaches.
    positions: f64,
}

impl Reach {
    /// Goes on to `repetitions`, from one fewer.
    fn repeat(&mut self, repetitions: f64) {
        self.beta_in_ram = ENDLESS.min(self.beta_in_ram * (self.in_ram / repetitions + 1.0));
        self.beta_in_both = ENDLESS.min(self.beta_in_both * (self.in_both / repetitions + 1.0));
        let freed = self.in_ram / (repetitions + 1.0) - 1.0 / self.beta_in_ram;
        self.positions =
            self.beta_in_both * (self.window + freed * self.checkpoint) + self.first_checkpoint;
    }
}

/// What some number of repetitions does for a stretch.
struct Level {
    unreached: f64,
    /// The part of the reach that the others use.
    used_share: f64,
    /// The positions that are reached now, but not once the next repetition is used up.
    displaced: f64,
}

impl Level {
    fn in_order<'a>(reaches: impl Iterator<Item = &'a Reach>) -> Self {
        let mut level = Self { unreached: 0.0, used_share: 0.0, displaced: 0.0 };
        for reach in reaches {
            let reached = reach.states.min((1.0 - level.used_share) * reach.positions);
            let lasting_share = reach.beta_in_both * reach.window / reach.positions;
            level.used_share += reached / reach.positions;
            level.unreached += reach.states - reached;
            level.displaced += reached * (1.0 - lasting_share);
        }
        level
    }

    /// Takes `reaches` on to `repetitions`, from one fewer.
    fn next(reaches: &mut [Reach], repetitions: f64) -> Self {
        for reach in &mut *reaches {
            reach.repeat(repetitions);
        }
        let hopeful = Self::in_order(reaches.iter());
        let wary = Self::in_order(reaches.iter().rev());
        Self {
            unreached: (hopeful.unreached + wary.unreached) / 2.0,
            used_share: hopeful.used_share,
            displaced: (hopeful.displaced + wary.displaced) / 2.0,
        }
    }
}

impl Estimator {
    /// The positions that can be reversed at once, with no checkpoint among them.
    pub(super) fn window(&self, ram_bytes: u64) -> u64 {
        ram_bytes.checked_div(self.record_bytes).unwrap_or(1)
    }

    /// The room that a state of `bytes` needs in `tier` while it is saved.
    pub(super) fn raw(&self, bytes: u64, tier: Tier) -> Room {
        match tier {
            Tier::Disk => {
                Room { ram: 0, disk: bytes.next_multiple_of(self.page_bytes) + self.disk_padding }
            }
            _ => Room { ram: bytes, disk: 0 },
        }
    }

    /// The room that it is expected to take from then on.
    pub(super) fn packed(&self, bytes: u64, tier: Tier) -> Room {
        let raw = self.raw(bytes, tier);
        Room { ram: raw.ram.min((raw.ram as f64 * self.packed_share).ceil() as u64), ..raw }
    }

    /// How many states of `bytes` fit in `tier`. RAM keeps room for a record.
    pub(super) fn slots(&self, bytes: u64, tier: Tier, room: Room) -> u64 {
        if tier == Tier::Disk {
            return room.disk / self.raw(bytes, tier).disk;
        }
        let beside_the_last = room.ram.checked_sub(self.record_bytes + bytes);
        beside_the_last.map_or(0, |rest| 1 + rest / self.packed(bytes, tier).ram.max(1))
    }

    fn reach(&self, states: u64, bytes: u64, own: Room, room: Room) -> Reach {
        let more_in_ram = self.slots(bytes, Tier::Ram, room);
        let packed = self.packed(bytes, Tier::Ram).ram;
        let in_ram = 1.0 + more_in_ram as f64;
        Reach {
            states: states as f64,
            in_ram,
            in_both: in_ram + self.slots(bytes, Tier::Disk, room) as f64,
            beta_in_ram: 1.0,
            beta_in_both: 1.0,
            checkpoint: if self.record_bytes > 0 {
                packed as f64 / self.record_bytes as f64
            } else {
                0.0
            },
            first_checkpoint: (self.window(room.ram + own.ram) - self.window(room.ram)) as f64,
            window: self.window(room.ram - more_in_ram * packed) as f64,
            positions: 0.0,
        }
    }

    /// The steps for a stretch whose first state is stored in `own`, with `room` free beside that.
    pub(super) fn steps(&self, profile: &Profile, own: Room, room: Room) -> f64 {
        let first_window = self.window(room.ram + own.ram) as f64;
        let length = profile.len() as f64;
        if length <= first_window {
            return 0.0;
        }
        let reaches_at = |size: fn(&Class) -> u64| -> Vec<Reach> {
            let reach = |class: &Class| self.reach(class.count, size(class), own, room);
            profile.classes().iter().map(reach).collect()
        };
        let mut reaches = reaches_at(Class::sparse_bytes);
        let displaced = first_window - reaches[0].window;
        let mut level = Level { unreached: length - first_window, used_share: 1.0, displaced };
        let mut steps = 0.0;
        let mut gain = 1.0;
        for repetitions in (1..=MAX_REPETITIONS).map(f64::from) {
            let mut next = Level::next(&mut reaches, repetitions);
            if repetitions == 1.0 && first_window == 1.0 {
                // One repetition reaches only the states that are saved themselves.
                next = Level::next(&mut reaches_at(Class::dense_bytes), repetitions);
            }
            if next.unreached <= 0.0 {
                let to_spare = length / next.used_share - length;
                let used = level.unreached / (level.unreached + to_spare);
                return steps + level.unreached + used * level.displaced;
            }
            steps += level.unreached + level.displaced;
            gain = (level.unreached - next.unreached).max(1.0);
            level = next;
        }
        let repetitions_left = level.unreached / gain;
        steps + repetitions_left * ((level.unreached + gain) / 2.0 + level.displaced)
    }
}
