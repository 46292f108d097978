//! Turns a [`Shape`] into actions, with a stack that holds one frame for each checkpoint.

use super::action::{Action, Slot, Tier};
use super::binomial;
use super::recurrence::{Node, Recurrence};
use super::shape::{Choice, Inner, Outer, Shape, Visit};
use super::tree::Tree;
use std::collections::HashMap;
use std::sync::Arc;

/// The free slots of a tier.
#[derive(Clone, Debug, Default)]
pub(super) struct Slots {
    returned: Vec<u64>,
    held: u64,
}

impl Slots {
    pub(super) fn held(&self) -> u64 {
        self.held
    }

    #[inline]
    pub(super) fn take(&mut self, tier: Tier) -> Slot {
        self.held += 1;
        Slot { tier, index: self.returned.pop().unwrap_or(self.held - 1) }
    }

    #[inline]
    pub(super) fn give(&mut self, slot: Slot) {
        self.held -= 1;
        self.returned.push(slot.index);
    }
}

/// Blocks still to reverse.
#[derive(Clone, Copy, Debug)]
struct Stretch {
    start: u64,
    node: Node,
    outer: bool,
}

/// Records that wait in RAM until all later blocks are reversed.
#[derive(Clone, Copy, Debug)]
struct Kept {
    block: u64,
    count: u64,
    /// The checkpoints that are held for earlier blocks.
    frames: usize,
}

/// What the walk does next. Each phase yields at most one action.
#[derive(Clone, Copy, Debug)]
enum Phase {
    /// Record the streamed blocks from this one on.
    StreamOut(u64),
    /// The live state starts `stretch`; decide what to do with it.
    Enter,
    /// Save the live state, then advance so many blocks.
    Save(u64),
    /// Advance so many blocks from the state in the slot.
    Advance(u64, Slot),
    /// Record so many blocks, and go on after them.
    Keep(u64),
    /// Tape or record `stretch`.
    Prepare,
    Reverse(Option<Slot>),
    /// Load the latest checkpoint, or reverse the records that are kept after it.
    Return,
    /// Reverse the streamed blocks before this one.
    StreamIn(u64),
}

#[derive(Clone, Debug)]
pub(super) struct Walk {
    shape: Shape,
    steps: u64,
    phase: Phase,
    stretch: Stretch,
    frames: Vec<(Stretch, Slot)>,
    /// By tier.
    slots: [Slots; 2],
    turned: bool,
    odd_window: bool,
    /// The tree of windows for the current stretch, and those for other lengths.
    tree: Option<Arc<Tree>>,
    trees: HashMap<u64, Arc<Tree>>,
    /// How many of the shape's choices have been made.
    chosen: usize,
    kept: Vec<Kept>,
    kept_records: u64,
}

impl Walk {
    pub(super) fn new(shape: Shape, steps: u64) -> Self {
        let node = Node::root(steps.div_ceil(shape.block) - shape.streamed);
        Self {
            stretch: Stretch { start: shape.streamed, node, outer: true },
            shape,
            steps,
            phase: Phase::StreamOut(0),
            frames: Vec::new(),
            slots: Default::default(),
            turned: false,
            odd_window: false,
            tree: None,
            trees: HashMap::new(),
            chosen: 0,
            kept: Vec::new(),
            kept_records: 0,
        }
    }

    /// The first phase of the stretch.
    #[inline(always)]
    fn choose(&mut self) -> Phase {
        let Some(choices) = &self.shape.choices else {
            return self.split().map_or(Phase::Prepare, Phase::Save);
        };
        let choice = choices[self.chosen];
        self.chosen += 1;
        if self.stretch.outer && !matches!(choice, Choice::SaveOnDisk(_)) {
            self.enter_inner_layer();
        }
        match choice {
            Choice::Visit => Phase::Prepare,
            Choice::Keep(count) => Phase::Keep(count.into()),
            Choice::Save(advance) | Choice::SaveOnDisk(advance) => Phase::Save(advance.into()),
        }
    }

    fn enter_inner_layer(&mut self) {
        self.stretch.node = Node::root(self.stretch.node.steps);
        self.stretch.outer = false;
    }

    /// How many blocks to advance from the start of the stretch; `None` if it is to be visited.
    /// A stretch that the outer layer leaves whole becomes the root of an inner one.
    #[inline(always)]
    fn split(&mut self) -> Option<u64> {
        if self.stretch.outer
            && let Some(advance) = self.split_outer()
        {
            return Some(advance);
        }
        let node = &self.stretch.node;
        match &self.shape.inner {
            Inner::Binomial { ram, disk } => {
                (node.steps > 1).then(|| binomial::split(node.steps, ram + disk - node.depth))
            }
            Inner::Records { .. } => self.tree.as_ref()?.split(node),
        }
    }

    fn split_outer(&mut self) -> Option<u64> {
        let steps = self.stretch.node.steps;
        let advance = match &self.shape.outer {
            Outer::None => None,
            Outer::Periodic(period) => (steps > *period).then_some(*period),
            Outer::Tree(tree) => tree.split(&self.stretch.node),
        };
        if advance.is_none() {
            self.enter_inner_layer();
            if let Inner::Records { room, whole } = &self.shape.inner {
                let solve = || Arc::new(Tree::approximate(Recurrence::records(*room), steps));
                self.tree = (steps > room.window(0)).then(|| {
                    whole
                        .clone()
                        .unwrap_or_else(|| self.trees.entry(steps).or_insert_with(solve).clone())
                });
            }
        }
        advance
    }

    /// Where the stretch's first state goes. Multistage (Stumm and Walther, 2009) keeps the
    /// busiest checkpoints in RAM. Those are the deepest, so a state goes to RAM once RAM can hold
    /// all that its stretch will stack on it.
    #[inline]
    fn tier(&self) -> Tier {
        let node = &self.stretch.node;
        match self.shape.inner {
            _ if self.stretch.outer => Tier::Disk,
            Inner::Binomial { ram, disk } if disk > 0 => {
                let stacked = (ram + disk - node.depth).min(node.steps - 1);
                if stacked <= ram - self.slots[Tier::Ram as usize].held {
                    Tier::Ram
                } else {
                    Tier::Disk
                }
            }
            _ => Tier::Ram,
        }
    }

    /// The steps of `count` blocks from `block` on.
    #[inline]
    fn span(&self, block: u64, count: u64) -> (u64, u64) {
        (block * self.shape.block, (block + count).saturating_mul(self.shape.block).min(self.steps))
    }

    fn keep(&mut self, count: u64) -> Action {
        let Stretch { start: block, node, .. } = self.stretch;
        let slot = Slot { tier: Tier::Ram, index: self.kept_records };
        self.kept.push(Kept { block, count, frames: self.frames.len() });
        self.kept_records += count;
        self.stretch.start += count;
        self.stretch.node = Node { steps: node.steps - count, stored: false, ..node };
        self.phase = Phase::Enter;
        let (start, end) = self.span(block, count);
        Action::Record { start, end, slot }
    }

    /// The reversal of the latest kept records, if they are next.
    #[inline]
    fn reverse_kept(&mut self) -> Option<Action> {
        let kept = self.kept.pop_if(|kept| kept.frames == self.frames.len())?;
        self.kept_records -= kept.count;
        let slot = Slot { tier: Tier::Ram, index: self.kept_records };
        let (start, end) = self.span(kept.block, kept.count);
        Some(Action::Reverse { start, end, records: Some(slot) })
    }

    fn stream_window(&self, block: u64) -> (u64, u64, Slot) {
        let (start, end) =
            self.span(block, self.shape.stream_window.min(self.shape.streamed - block));
        (start, end, Slot { tier: Tier::Disk, index: block })
    }
}

impl Iterator for Walk {
    type Item = Action;

    #[inline(always)]
    fn next(&mut self) -> Option<Action> {
        loop {
            let Stretch { start: block, node, outer } = self.stretch;
            match self.phase {
                Phase::StreamOut(next) if next < self.shape.streamed => {
                    self.phase = Phase::StreamOut(next + self.shape.stream_window);
                    let (start, end, slot) = self.stream_window(next);
                    return Some(Action::Record { start, end, slot });
                }
                Phase::StreamOut(_) if node.steps == 0 => {
                    self.phase = Phase::Return;
                    return Some(Action::Turn);
                }
                Phase::StreamOut(_) => {
                    self.phase = Phase::Enter;
                    if self.shape.visit == Visit::State {
                        return Some(Action::Advance { start: 0, end: 1 });
                    }
                }
                Phase::Enter => self.phase = self.choose(),
                Phase::Keep(count) => return Some(self.keep(count)),
                Phase::Save(advance) => {
                    let tier = self.tier();
                    let slot = self.slots[tier as usize].take(tier);
                    self.phase = Phase::Advance(advance, slot);
                    return Some(Action::Save { step: self.shape.state(block), slot });
                }
                Phase::Advance(advance, slot) => {
                    let (left, right) = node.children(advance);
                    self.frames.push((Stretch { start: block, node: left, outer }, slot));
                    self.stretch = Stretch { start: block + advance, node: right, outer };
                    self.phase = Phase::Enter;
                    let (start, end) = (self.shape.state(block), self.shape.state(block + advance));
                    return Some(Action::Advance { start, end });
                }
                Phase::Prepare => {
                    self.phase = Phase::Reverse(None);
                    match self.shape.visit {
                        Visit::State => {}
                        Visit::Tape => return Some(Action::Tape { step: block }),
                        Visit::Window { alternate } => {
                            let index =
                                self.kept_records + if self.odd_window { alternate } else { 0 };
                            let slot = Slot { tier: Tier::Ram, index };
                            self.odd_window = !self.odd_window;
                            self.phase = Phase::Reverse(Some(slot));
                            let (start, end) = self.span(block, node.steps);
                            return Some(Action::Record { start, end, slot });
                        }
                    }
                }
                Phase::Reverse(_) if !self.turned => {
                    self.turned = true;
                    return Some(Action::Turn);
                }
                Phase::Reverse(records) => {
                    self.phase = Phase::Return;
                    let (start, end) = self.span(block, node.steps);
                    return Some(Action::Reverse { start, end, records });
                }
                Phase::Return => {
                    if let Some(reversal) = self.reverse_kept() {
                        return Some(reversal);
                    }
                    let Some((stretch, slot)) = self.frames.pop() else {
                        self.phase = Phase::StreamIn(self.shape.streamed);
                        continue;
                    };
                    self.stretch = stretch;
                    let next = self.choose();
                    let release = !(matches!(next, Phase::Save(_)) && self.stretch.node.stored);
                    if release {
                        self.slots[slot.tier as usize].give(slot);
                    }
                    self.phase = match next {
                        Phase::Save(advance) if !release => Phase::Advance(advance, slot),
                        next => next,
                    };
                    return Some(Action::Load {
                        step: self.shape.state(stretch.start),
                        slot,
                        release,
                    });
                }
                Phase::StreamIn(0) => return None,
                Phase::StreamIn(after) => {
                    let first = (after - 1) / self.shape.stream_window * self.shape.stream_window;
                    self.phase = Phase::StreamIn(first);
                    let (start, end, slot) = self.stream_window(first);
                    return Some(Action::Reverse { start, end, records: Some(slot) });
                }
            }
        }
    }
}
