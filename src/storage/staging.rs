//! The few buffers through which items pass to and from a shelf, and which of them to use next.
//!
//! Every choice follows from the sequence of requests alone, never from timing.

use super::ledger::Access;
use super::worker::Outcome;
use super::{Item, Kind};
use std::collections::VecDeque;

/// The next uses of shelved items, nearest first.
pub(crate) type Upcoming = VecDeque<(Access, Item)>;

pub(super) struct Stage {
    kind: Kind,
    /// Its place in the arena.
    pub(super) offset: usize,
    /// What it holds, or will hold once its fetch is done.
    pub(super) item: Option<Item>,
    pub(super) fetch: Option<Outcome>,
    /// The application is using it.
    pub(super) pinned: bool,
    used_at: u64,
}

#[derive(Default)]
pub(super) struct Staging {
    pub(super) stages: Vec<Stage>,
    clock: u64,
}

impl Staging {
    pub(super) fn add(&mut self, kind: Kind, offset: usize) {
        self.stages.push(Stage {
            kind,
            offset,
            item: None,
            fetch: None,
            pinned: false,
            used_at: 0,
        });
    }

    pub(super) fn find(&self, item: &Item) -> Option<usize> {
        self.stages.iter().position(|stage| stage.item.as_ref() == Some(item))
    }

    /// The stage of `kind`, outside `taken`, whose contents are needed last.
    fn least_needed(&self, kind: Kind, taken: &[usize], upcoming: &Upcoming) -> Option<usize> {
        let rank = |stage: &Stage| {
            let next = upcoming.iter().position(|(_, item)| Some(item) == stage.item.as_ref());
            // The stage used longest ago is the likeliest to have finished its write.
            (!stage.pinned, next.unwrap_or(usize::MAX), u64::MAX - stage.used_at)
        };
        let free = |nth: &usize| self.stages[*nth].kind == kind && !taken.contains(nth);
        (0..self.stages.len()).filter(free).max_by_key(|&nth| rank(&self.stages[nth]))
    }

    /// The stage to give to `item`, which is needed now.
    pub(super) fn choose(&self, item: &Item, upcoming: &Upcoming) -> usize {
        let stage = self.find(item).or_else(|| self.least_needed(item.kind, &[], upcoming));
        stage.expect("a plan that shelves items has staging for them")
    }

    pub(super) fn assign(&mut self, nth: usize, item: Item, fetch: Option<Outcome>) {
        self.clock += 1;
        let stage = &mut self.stages[nth];
        (stage.item, stage.fetch, stage.used_at) = (Some(item), fetch, self.clock);
    }

    /// The next item to fetch ahead, and its stage. Stages are promised to the upcoming uses in
    /// order, so a fetch never takes one that is needed sooner.
    pub(super) fn next_fetch(&self, upcoming: &Upcoming) -> Option<(usize, Item)> {
        let mut taken: Vec<usize> =
            (0..self.stages.len()).filter(|&n| self.stages[n].pinned).collect();
        for (position, (access, item)) in upcoming.iter().enumerate() {
            if upcoming.iter().take(position).any(|(_, earlier)| earlier == item) {
                continue;
            }
            match (self.find(item), self.least_needed(item.kind, &taken, upcoming)) {
                (Some(holder), _) => taken.push(holder),
                (None, Some(free)) if *access == Access::Read => return Some((free, *item)),
                (None, free) => taken.extend(free),
            }
        }
        None
    }

    pub(super) fn unpin(&mut self, kind: Kind) {
        self.stages.iter_mut().filter(|stage| stage.kind == kind).for_each(|s| s.pinned = false);
    }

    pub(super) fn clear(&mut self) {
        for stage in &mut self.stages {
            (stage.item, stage.fetch, stage.pinned, stage.used_at) = (None, None, false, 0);
        }
    }
}
