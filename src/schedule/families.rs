//! Builds the schedules of each family within a budget.

use super::binomial::numforw;
use super::hull::ladder;
use super::plan::Schedule;
use super::problem::{Contract, Costs, Layout, Problem};
use super::recurrence::{Leaf, MAX_DEPTH, Recurrence, Room, TIE_BREAK};
use super::shape::{Inner, Outer, Shape, Visit};
use super::space::{MAX_SLOTS, Share, Space};
use super::tree::Tree;
use std::sync::Arc;

/// Windows that go to disk are about this large: enough for full bandwidth.
pub(super) const STREAM_WINDOW_BYTES: u64 = 32 << 20;

/// How a schedule uses the disk.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Family {
    /// Not at all.
    Ram,
    /// The same, but found quickly, and so only close to the fewest steps.
    NearRam,
    /// The fewest forward steps, whatever the disk costs.
    Multistage,
    /// The least sum of forward steps and disk costs.
    Hierarchical,
    /// Near that, with the disk costs scaled.
    Weighted(f64),
    /// Every so many steps, or at the period with the least sum.
    Periodic(Option<u64>),
    /// At the shortest period that the disk keeps up with, and that fills RAM.
    Overlapped,
    /// The same, even if that leaves RAM unused: each checkpoint on disk saves a step.
    Dense,
}

/// What a write and a read cost the application, if it waits for `weight` of the disk's time.
pub(super) fn weighted_transfers(costs: &Costs, weight: f64) -> (f64, f64) {
    let write = costs.copy + costs.state_pack + costs.disk_write_cpu + weight * costs.disk_write;
    let read = costs.copy + costs.state_unpack + costs.disk_read_cpu + weight * costs.disk_read;
    (write, read)
}

/// What RAM does, with staging set aside; a family adds the disk.
#[derive(Clone, Copy)]
pub(super) struct Base<'a> {
    problem: &'a Problem,
    block: u64,
    visit: Visit,
    /// Binomial or records.
    leaf: Leaf,
    /// The records that the visits of a binomial leaf need.
    window_records: u64,
    staging_states: u64,
    disk_slots: u64,
}

impl<'a> Base<'a> {
    /// Binomial over blocks of `window` records, in `buffers` windows; or over steps, with none.
    fn binomial(problem: &'a Problem, share: Share, window: u64, buffers: u64) -> Option<Self> {
        let ram = share.ram;
        let slots = ram.checked_sub(window * buffers * problem.record_bytes)? / problem.state_bytes;
        Some(Self {
            problem,
            block: window.max(1).saturating_mul(problem.record_every),
            visit: match problem.contract {
                Contract::Tape => Visit::Tape,
                Contract::State => Visit::State,
                Contract::Records => {
                    Visit::Window { alternate: if buffers > 1 { window } else { 0 } }
                }
            },
            leaf: Leaf::Binomial(slots.min(MAX_SLOTS)),
            window_records: window * buffers,
            staging_states: share.staging_states,
            disk_slots: share.disk_slots,
        })
    }

    /// The usual ways to use RAM for a known length.
    pub(super) fn all(problem: &'a Problem, share: Share) -> impl Iterator<Item = Self> {
        Self::pipelined(problem, share).into_iter().chain(Self::serial(problem, share))
    }

    /// Checkpoints alone; or under records, one window beside them.
    pub(super) fn serial(problem: &'a Problem, share: Share) -> Option<Self> {
        let plain = Self::binomial(problem, share, 0, 0)?;
        if problem.contract != Contract::Records {
            return Some(plain);
        }
        let Problem { state_bytes, record_bytes, keeps_first_state, .. } = *problem;
        let room = Room { bytes: share.ram, state_bytes, record_bytes, keeps_first_state };
        Some(Self { leaf: Leaf::Records(room), ..plain })
    }

    /// Two alternating windows of `window` records each.
    pub(super) fn alternating(problem: &'a Problem, share: Share, window: u64) -> Option<Self> {
        Self::binomial(problem, share, window, 2)
    }

    /// Two alternating windows, of the size with the shortest estimated reverse sweep. There are
    /// none without the pipeline, or if all records fit.
    pub(super) fn pipelined(problem: &'a Problem, share: Share) -> Option<Self> {
        let fitting = share.ram.checked_div(problem.record_bytes)?;
        if !problem.pipeline || problem.steps?.div_ceil(problem.record_every) <= fitting {
            return None;
        }
        let estimate = |base: &Self| {
            let (blocks, block, costs) = (base.blocks(), base.block as f64, problem.costs);
            let Leaf::Binomial(slots) = base.leaf else { return None };
            let advances = numforw(blocks, slots + base.disk_slots)?
                .checked_sub(blocks.checked_sub(1)?)? as f64;
            let spilled = blocks.saturating_sub(slots).min(base.disk_slots) as f64;
            let replay = advances * block + blocks as f64 * (block * costs.record + costs.copy);
            let reverse = blocks as f64 * block * costs.reverse;
            // Long advances come in bursts that two windows cannot hide, so they count in part.
            let overhead =
                advances * block / 2.0 + blocks as f64 * costs.copy + spilled * costs.disk_write;
            Some(replay.max(reverse) / (blocks as f64 * block) * problem.steps? as f64 + overhead)
        };
        let windows =
            std::iter::successors(Some(fitting / 2), |window| window.checked_sub(1 + window / 64));
        let bases = windows
            .filter(|&window| window > 0)
            .filter_map(|window| Self::alternating(problem, share, window));
        bases
            .filter_map(|base| Some((estimate(&base)?, base)))
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(_, base)| base)
    }

    /// As many of the first records as fit go to disk, and `in_ram` reverses the rest.
    pub(super) fn streamed(problem: &'a Problem, space: Space, in_ram: Family) -> Option<Schedule> {
        let fit = space.ram / problem.record_bytes;
        let window = (STREAM_WINDOW_BYTES / problem.record_bytes).min(fit / 4).max(1);
        let buffers = if fit < 3 { 1 } else { 2 + u64::from(fit > 3 * window) };
        let staging = buffers * window * problem.record_bytes;
        let rest = Space { ram: space.ram.checked_sub(staging)?, ..space };
        let blocks = problem.steps?.div_ceil(problem.record_every);
        let streamed = blocks
            .saturating_sub(rest.ram / problem.record_bytes)
            .min(space.disk / problem.record_bytes);
        let streamed = streamed.min(MAX_SLOTS.saturating_mul(window));
        let tail = Problem {
            steps: Some(blocks - streamed),
            record_every: 1,
            pipeline: false,
            ..problem.clone()
        };
        if streamed == 0 {
            return None;
        }
        let mut schedule = Base::serial(&tail, rest.without_disk(&tail)?)?.schedule(in_ram)?;
        schedule.steps = problem.steps?;
        schedule.shape = Shape {
            block: problem.record_every,
            streamed,
            stream_window: window,
            ..schedule.shape
        };
        schedule.layout.disk_bytes = streamed * problem.record_bytes;
        (schedule.layout.staging_windows, schedule.layout.staging_records) = (buffers, window);
        Some(schedule)
    }

    fn blocks(&self) -> u64 {
        self.problem.steps.map_or(u64::MAX, |steps| steps.div_ceil(self.block))
    }

    pub(super) fn schedule(&self, family: Family) -> Option<Schedule> {
        let (blocks, costs) = (self.blocks(), self.problem.costs);
        let inner = match self.leaf {
            Leaf::Binomial(ram) => Inner::Binomial { ram, disk: 0 },
            Leaf::Records(room) | Leaf::Window(room) => Inner::Records { room, whole: None },
        };
        let tree = |write: f64, read: f64, solve: fn(Recurrence, u64) -> Tree| {
            let (write, read) = (write / self.block as f64, read / self.block as f64);
            // A stretch that RAM reverses in one pass is not worth splitting at a step's cost.
            let useful = if write + read < 1.0 && matches!(self.leaf, Leaf::Binomial(_)) {
                blocks
            } else {
                (blocks / self.one_pass()).saturating_mul(2) + 2
            };
            let tree = solve(
                Recurrence {
                    leaf: self.leaf,
                    checkpoints: self.disk_slots.min(useful),
                    write,
                    read,
                },
                blocks,
            );
            let slots = tree.depth(blocks);
            self.build(Outer::Tree(Arc::new(tree)), inner.clone(), slots)
        };
        let periodic = |period: u64| {
            let slots = blocks.saturating_sub(1) / period;
            (slots <= self.disk_slots && period.min(blocks) <= self.leaf.reach(0))
                .then(|| self.build(Outer::Periodic(period), inner.clone(), slots))
        };
        let fitting = |period: u64| {
            period.min(self.leaf.reach(0)).max(blocks.div_ceil(self.disk_slots + 1)).max(1)
        };
        let blocks_per_write = (costs.disk_write / self.block as f64).ceil() as u64;
        match (family, self.leaf) {
            _ if self.disk_slots == 0 && blocks > self.leaf.reach(0) => None,
            (Family::Ram | Family::NearRam, Leaf::Records(room)) => {
                let solve = if family == Family::Ram { Tree::best } else { Tree::approximate };
                let whole = (blocks > room.window(0))
                    .then(|| Arc::new(solve(Recurrence::records(room), blocks)));
                Some(self.build(Outer::None, Inner::Records { room, whole }, 0))
            }
            (Family::Ram | Family::NearRam, _) => Some(self.build(Outer::None, inner, 0)),
            (Family::Multistage, Leaf::Binomial(ram)) => {
                let disk = self.disk_slots.min(blocks.saturating_sub(ram + 1));
                Some(self.build(Outer::None, Inner::Binomial { ram, disk }, disk))
            }
            (Family::Multistage, _) => {
                Some(tree(8.0 * TIE_BREAK, 8.0 * TIE_BREAK, Tree::approximate))
            }
            (Family::Hierarchical, _) => Some(tree(costs.disk_write, costs.disk_read, Tree::best)),
            (Family::Weighted(weight), _) => {
                let (write, read) = weighted_transfers(&costs, weight);
                Some(tree(write, read, Tree::approximate))
            }
            (Family::Periodic(Some(steps)), _) => periodic(steps.div_ceil(self.block)),
            (Family::Periodic(None), _) => periodic(fitting(self.cheapest_period())),
            (Family::Overlapped, _) => periodic(fitting(blocks_per_write.max(self.one_pass()))),
            (Family::Dense, _) => periodic(fitting(blocks_per_write)),
        }
    }

    /// The blocks that RAM reverses with each run once.
    fn one_pass(&self) -> u64 {
        match self.leaf {
            Leaf::Binomial(slots) => slots + 1,
            Leaf::Records(room) | Leaf::Window(room) => room.window(0),
        }
    }

    /// The period with the least sum of steps and disk costs for each block. It is one of the
    /// lengths at which the schedule in RAM needs another repetition.
    fn cheapest_period(&self) -> u64 {
        const PRICE: f64 = 64.0;
        let disk =
            (self.problem.costs.disk_write + self.problem.costs.disk_read) / self.block as f64;
        let rungs = ladder(&self.leaf, PRICE, self.blocks()).into_iter().enumerate().rev();
        let rates = rungs.map(|(level, rung)| {
            (PRICE - level as f64 + (disk - rung.profit) / rung.steps, rung.steps)
        });
        rates.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(1, |(_, blocks)| blocks as u64)
    }

    fn build(&self, outer: Outer, inner: Inner, disk_slots: u64) -> Schedule {
        let Problem { state_bytes, record_bytes, .. } = *self.problem;
        let stretch = if let Outer::Periodic(period) = outer {
            period.min(self.blocks())
        } else {
            self.blocks()
        };
        let (ram_slots, ram_bytes) = match &inner {
            Inner::Binomial { ram, .. } => {
                let slots = stretch.saturating_sub(1).min(*ram);
                (slots, slots * state_bytes + self.window_records * record_bytes)
            }
            Inner::Records { room, .. } if stretch <= room.window(0) => (0, stretch * record_bytes),
            Inner::Records { room, .. } => {
                (room.checkpoints().min(stretch).min(MAX_DEPTH), room.bytes)
            }
        };
        Schedule {
            shape: Shape {
                block: self.block,
                visit: self.visit,
                outer,
                inner,
                streamed: 0,
                stream_window: 1,
                choices: None,
            },
            steps: self.problem.steps.unwrap_or(0),
            layout: Layout {
                ram_bytes,
                ram_slots,
                disk_bytes: disk_slots * state_bytes,
                disk_slots,
                staging_states: if disk_slots > 0 { self.staging_states } else { 0 },
                ..Layout::default()
            },
        }
    }
}
