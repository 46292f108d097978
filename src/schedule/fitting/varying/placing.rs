//! Chooses the place and the tier of the next checkpoint.

use super::estimate::{Estimator, Room};
use super::sizes::{Profile, Sizes};
use crate::schedule::action::Tier;

/// The places that are compared lie about this part of the way apart, counted from the nearer end.
const SPACING: u64 = 12;
/// Estimates that differ by less than this many steps are equal.
pub(super) const TIE: f64 = 1e-3;

/// The positions from the latest checkpoint up to `end`.
#[derive(Clone, Debug)]
pub(super) struct Stretch {
    /// The room that its checkpoint takes.
    pub own: Room,
    /// The positions below `first`, where it is too late for another checkpoint.
    pub passed: Profile,
    pub first: u64,
    pub end: u64,
}

/// Where to advance to.
#[derive(Clone, Copy, Debug)]
pub(super) struct Split {
    pub position: u64,
    /// Where that state is saved; `None` if all that is left can be reversed at once from there.
    pub tier: Option<Tier>,
    /// The estimate for the whole stretch, from its `first` position on.
    pub steps: f64,
}

pub(super) struct Placer<'a> {
    pub estimator: &'a Estimator,
    pub sizes: &'a Sizes,
}

impl Placer<'_> {
    /// The split of `stretch` that needs no further checkpoint.
    fn straight_to_the_end(&self, stretch: &Stretch, room: Room) -> Split {
        let position = stretch.end.saturating_sub(self.estimator.window(room.ram));
        let position = position.max(stretch.first);
        let mut before = self.sizes.profile(stretch.first..position);
        before.add(&stretch.passed);
        let steps = self.estimator.steps(&before, stretch.own, room);
        Split { position, tier: None, steps: steps + (position - stretch.first) as f64 }
    }

    /// The best split, with any checkpoint in `tier` at a position that `is_allowed`. Of equals it is
    /// the latest, which takes the fewest saves.
    pub(super) fn best_split(
        &self,
        stretch: &Stretch,
        room: Room,
        tier: Tier,
        is_allowed: impl Fn(u64) -> bool,
    ) -> Split {
        let Self { estimator, sizes } = self;
        let straight = self.straight_to_the_end(stretch, room);
        let mut best = Split { steps: f64::INFINITY, ..straight };
        let mut before = stretch.passed.clone();
        let mut after = sizes.profile(stretch.first..stretch.end);
        let mut boundary = stretch.first;
        let mut next = stretch.first;
        while next < straight.position {
            let width = 1 + (next - stretch.first).min(straight.position - next) / SPACING;
            let position = sizes.smallest(next..next + width);
            next += width;
            let bytes = sizes.at(position);
            if estimator.slots(bytes, tier, room) == 0 || !is_allowed(position) {
                continue;
            }
            let between = sizes.profile(boundary..position);
            before.add(&between);
            after.remove(&between);
            boundary = position;
            let taken = estimator.packed(bytes, tier);
            let steps = (position - stretch.first) as f64
                + estimator.steps(&before, stretch.own, room)
                + estimator.steps(&after, taken, room.minus(taken));
            if steps < best.steps + TIE {
                best = Split { position, tier: Some(tier), steps };
            }
        }
        if straight.steps < best.steps + TIE { straight } else { best }
    }

    /// The estimate for `stretch` if its next checkpoint may be anywhere.
    pub(super) fn least_steps(&self, stretch: &Stretch, room: Room) -> f64 {
        let in_tier = |tier| self.best_split(stretch, room, tier, |_| true).steps;
        let in_ram = in_tier(Tier::Ram);
        if room.disk > 0 { in_ram.min(in_tier(Tier::Disk)) } else { in_ram }
    }

    /// The estimate for `stretch` with a checkpoint on disk at `position`, and all others in RAM.
    pub(super) fn steps_with_one_on_disk(
        &self,
        stretch: &Stretch,
        room: Room,
        position: u64,
    ) -> f64 {
        let room = room.without_disk();
        let mut before = self.sizes.profile(stretch.first..position);
        before.add(&stretch.passed);
        let after = self.sizes.profile(position..stretch.end);
        let on_disk = self.estimator.raw(self.sizes.at(position), Tier::Disk);
        (position - stretch.first) as f64
            + self.estimator.steps(&before, stretch.own, room)
            + self.estimator.steps(&after, on_disk, room)
    }
}
