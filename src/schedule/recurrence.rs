//! The recurrence that the records and the hierarchical schedules share.
//!
//! Both store a state, advance `j` steps, reverse the rest with one more checkpoint held, load the
//! state and reverse the first `j` steps. With `k` checkpoints held, `n` steps cost `F`, or `S` if
//! their first state is stored already:
//!
//! ```text
//! S(n, k) = min( leaf(n, k), min over 0 < j < n of  j + read + S(j, k) + F(n − j, k + 1) )
//! F(n, k) = min( leaf(n, k), write + S(n, k) )
//! ```
//!
//! For H-Revolve (Herrmann and Pallez, 2020) the checkpoints are on disk and a leaf is a schedule
//! in RAM. For records (Maddison, 2024, with any ratio of sizes) a leaf is a window that fits beside
//! the `k` checkpoints. Recording a step ahead of a checkpoint never helps, as the last window
//! could hold that record at the same cost.

use super::binomial::numforw;

/// The most checkpoints that a tree holds at once.
pub(super) const MAX_DEPTH: u64 = 1 << 16;
/// The cost of a copy in RAM: too small to trade against a step, so it only breaks ties.
pub(super) const TIE_BREAK: f64 = 1.0 / (1 << 20) as f64;

/// RAM that checkpoints and records share.
#[derive(Clone, Copy, Debug)]
pub(super) struct Room {
    pub bytes: u64,
    pub state_bytes: u64,
    pub record_bytes: u64,
    /// The first checkpoint is held even while the first window is.
    pub keeps_first_state: bool,
}

impl Room {
    /// The records that fit beside `held` checkpoints.
    pub(super) fn window(&self, held: u64) -> u64 {
        let held = held.max(u64::from(self.keeps_first_state));
        (self.bytes - held * self.state_bytes) / self.record_bytes
    }

    /// The checkpoints that leave room for a record.
    pub(super) fn checkpoints(&self) -> u64 {
        (self.bytes - self.record_bytes) / self.state_bytes
    }
}

/// What reverses a stretch that the tree does not split.
#[derive(Clone, Copy, Debug)]
pub(super) enum Leaf {
    /// One window of records.
    Window(Room),
    /// A binomial schedule with this many checkpoints.
    Binomial(u64),
    /// A tree of windows.
    Records(Room),
}

impl Leaf {
    /// The most steps that it can reverse, at any cost, with `depth` of the tree's checkpoints held.
    pub(super) fn reach(&self, depth: u64) -> u64 {
        match self {
            Self::Window(room) => room.window(depth),
            Self::Records(room) if room.checkpoints() == 0 => room.window(0),
            Self::Binomial(0) => 1,
            _ => u64::MAX,
        }
    }

    /// Its forward steps, where a formula gives them.
    pub(super) fn cost(&self, steps: u64, depth: u64) -> Option<f64> {
        let advances = match self {
            Self::Window(room) => (steps <= room.window(depth)).then_some(0),
            Self::Binomial(checkpoints) => numforw(steps, *checkpoints),
            Self::Records(_) => return None,
        };
        Some(advances.map_or(f64::INFINITY, |advances| advances as f64 + steps as f64))
    }
}

/// The recurrence's parameters.
#[derive(Clone, Copy, Debug)]
pub(super) struct Recurrence {
    pub leaf: Leaf,
    pub checkpoints: u64,
    pub write: f64,
    pub read: f64,
}

impl Recurrence {
    pub(super) fn records(room: Room) -> Self {
        Self {
            leaf: Leaf::Window(room),
            checkpoints: room.checkpoints(),
            write: TIE_BREAK,
            read: TIE_BREAK,
        }
    }
}

/// A stretch of steps in a tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Node {
    pub steps: u64,
    /// The checkpoints held for earlier stretches.
    pub depth: u64,
    /// How often the tree has advanced over it.
    pub level: u64,
    /// Its first state is stored.
    pub stored: bool,
}

impl Node {
    pub(super) fn root(steps: u64) -> Self {
        Self { steps, depth: 0, level: 0, stored: false }
    }

    /// The stretches before and after an advance.
    #[inline]
    pub(super) fn children(&self, advance: u64) -> (Self, Self) {
        (
            Self { steps: advance, level: self.level + 1, stored: true, ..*self },
            Self { steps: self.steps - advance, depth: self.depth + 1, stored: false, ..*self },
        )
    }
}
