//! Makes a schedule anew for uneven steps, in the room of one for equal steps.

use super::blocks::Blocks;
use super::disk;
use super::exact::{DiskSlots, Program};
use super::in_ram::{InRam, completed};
use super::stretch::{Prices, Ram, Stretch};
use crate::schedule::action::Tier;
use crate::schedule::plan::Schedule;
use crate::schedule::problem::{Layout, Problem};
use crate::schedule::recurrence::TIE_BREAK;
use crate::schedule::shape::{Choice, Inner, Outer, Shape};
use crate::schedule::space::Share;

/// What a plan may take, in the cells of a dynamic program: about a third of a second.
pub(in crate::schedule) const EFFORT: u64 = 32_000_000;
/// An approximate plan goes over each block about this many times.
const ROUNDS: u64 = 7;
/// The limits of the effort for each block in one round.
const EFFORT_PER_BLOCK: [u64; 2] = [30, 4000];

/// Copies that are too cheap to trade against a step.
const FREE_COPIES: Prices = Prices { write: TIE_BREAK / 4.0, read: TIE_BREAK / 4.0 };

/// A schedule for equal steps, of which a new one keeps the blocks, windows, RAM and period.
pub(in crate::schedule) struct Frame {
    schedule: Schedule,
    /// For a tree of checkpoints on disk.
    disk_slots: u64,
    staging_states: u64,
    copies: Prices,
    transfers: Prices,
}

impl Frame {
    /// The new schedule keeps within this one's layout, and takes transfers and copies to be free.
    pub(in crate::schedule) fn new(schedule: Schedule) -> Self {
        let Layout { disk_slots, staging_states, .. } = schedule.layout;
        let transfers = Prices { write: 8.0 * TIE_BREAK, read: 8.0 * TIE_BREAK };
        Self { schedule, disk_slots, staging_states, copies: FREE_COPIES, transfers }
    }

    /// Offers it all of the disk in `share`.
    pub(super) fn with_disk(self, share: Share) -> Self {
        Self { disk_slots: share.disk_slots, staging_states: share.staging_states, ..self }
    }

    pub(in crate::schedule) fn with_transfers(self, write: f64, read: f64) -> Self {
        Self { transfers: Prices { write, read }, ..self }
    }

    pub(super) fn with_copies(self, write: f64, read: f64) -> Self {
        Self { copies: Prices { write, read }, ..self }
    }

    /// The schedule for the problem's costs; `None` if there is nothing to choose.
    pub(in crate::schedule) fn fill(&self, problem: &Problem, effort: u64) -> Option<Schedule> {
        let shape = &self.schedule.shape;
        let ram = match shape.inner {
            Inner::Binomial { ram, disk } => Ram::Slots(ram + disk),
            Inner::Records { room, .. } if room.keeps_first_state => return None,
            Inner::Records { room, .. } => room.into(),
        };
        let before = costs_before_blocks(problem, shape)?;
        let whole = Stretch::fresh(0, before.len() - 1, ram);
        if whole.fits_window() {
            return None;
        }
        let choices = self
            .exactly(whole, &before, effort)
            .unwrap_or_else(|| self.approximately(whole, &Blocks::new(before), effort));
        let mut schedule = self.schedule.clone();
        schedule.layout = self.layout(problem, &choices);
        schedule.shape.choices = Some(choices.into());
        Some(schedule)
    }

    fn has_tree(&self) -> bool {
        matches!(self.schedule.shape.outer, Outer::Tree(_)) && self.disk_slots > 0
    }

    fn exactly(&self, whole: Stretch, before: &[f64], effort: u64) -> Option<Vec<Choice>> {
        if matches!(self.schedule.shape.outer, Outer::Periodic(_)) {
            return None;
        }
        let in_ram = Program::new(whole, self.copies, effort)?;
        if !self.has_tree() {
            return Some(in_ram.solve(before));
        }
        let solve = |slots| Some(in_ram.clone().with_disk(slots, self.transfers)?.solve(before));
        let unlimited = solve(DiskSlots::Unlimited)?;
        if most_held(&unlimited, Tier::Disk) <= self.disk_slots {
            return Some(unlimited);
        }
        solve(DiskSlots::Limited(self.disk_slots))
    }

    fn approximately(&self, whole: Stretch, blocks: &Blocks, effort: u64) -> Vec<Choice> {
        let [least, most] = EFFORT_PER_BLOCK;
        let effort_per_block = (effort / ROUNDS / whole.len() as u64).clamp(least, most);
        let in_ram = InRam { blocks, copies: self.copies, effort_per_block };
        let on_disk = match self.schedule.shape.outer {
            Outer::Periodic(period) => disk::periodic(whole, period as usize),
            _ if self.has_tree() => {
                disk::outline(in_ram, whole.ram, self.disk_slots, self.transfers)
            }
            _ => return in_ram.choices(whole),
        };
        completed(on_disk, |stretch| in_ram.choices(stretch))
    }

    fn layout(&self, problem: &Problem, choices: &[Choice]) -> Layout {
        let mut layout = self.schedule.layout;
        if matches!(self.schedule.shape.inner, Inner::Records { .. }) {
            layout.ram_slots = layout.ram_slots.max(most_held(choices, Tier::Ram));
        }
        if self.has_tree() {
            layout.disk_slots = most_held(choices, Tier::Disk);
            layout.disk_bytes = layout.disk_slots * problem.state_bytes;
            layout.staging_states = if layout.disk_slots > 0 { self.staging_states } else { 0 };
        }
        layout
    }
}

/// For each block after the streamed ones and for the end, the cost of advancing to it. Each block
/// costs a little, so that free steps are not repeated without end.
fn costs_before_blocks(problem: &Problem, shape: &Shape) -> Option<Vec<f64>> {
    let steps = problem.steps?;
    let before =
        |block| problem.step_costs.of(0..shape.state(block).min(steps)) + block as f64 * TIE_BREAK;
    Some((shape.streamed..=steps.div_ceil(shape.block)).map(before).collect())
}

/// The most checkpoints that the choices hold in a tier at once.
fn most_held(choices: &[Choice], tier: Tier) -> u64 {
    let mut most = 0;
    let mut open = vec![0];
    for choice in choices {
        let held = open.pop().expect("each choice is for an open stretch");
        match (choice, tier) {
            (Choice::Visit, _) => {}
            (Choice::Keep(_), _) => open.push(held),
            (Choice::Save(_), Tier::Ram) | (Choice::SaveOnDisk(_), Tier::Disk) => {
                most = most.max(held + 1);
                open.extend([held, held + 1]);
            }
            _ => open.extend([held, held]),
        }
    }
    most
}
