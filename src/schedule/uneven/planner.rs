//! Picks a schedule for uneven steps. The one that ignores their costs is always a candidate.

use super::frame::{EFFORT, Frame};
use crate::schedule::action::{Action, Slot, Tier};
use crate::schedule::families::{Base, Family, weighted_transfers};
use crate::schedule::plan::Schedule;
use crate::schedule::problem::{Problem, Strategy};
use crate::schedule::search::has_choices;
use crate::schedule::space::Space;
use crate::schedule::timing::simulate;

/// Auto's weights of the disk's costs, the likeliest first.
const DISK_WEIGHTS: [f64; 4] = [0.25, 1.0, 4.0, 0.05];
/// Frames are filled until they have this many blocks together.
const MAX_BLOCKS: u64 = 150_000;

/// A schedule that is no worse than `ignoring`, which is the one for equal steps.
pub(in crate::schedule) fn improve(problem: &Problem, ignoring: Schedule) -> Schedule {
    let space = Space::of(problem);
    let is_timed = problem.strategy == Strategy::Auto && has_choices(problem, space);
    let frames = match is_timed {
        true => frames_for_auto(problem, space, &ignoring),
        false => frames_for_strategy(problem, space, &ignoring),
    };
    let blocks = problem.steps.unwrap_or(0) / ignoring.shape.block;
    let count = (MAX_BLOCKS / blocks.max(1)).clamp(1, frames.len() as u64);
    let filled = frames.iter().take(count as usize);
    let filled = filled.filter_map(|frame| frame.fill(problem, EFFORT / count));
    let score = |schedule: &Schedule| match is_timed || problem.pipeline {
        true => simulate(problem, schedule).total,
        false => serial_cost(problem, schedule),
    };
    let scored = std::iter::once(ignoring).chain(filled).map(|plan| (score(&plan), plan));
    scored.min_by(|a, b| a.0.total_cmp(&b.0)).expect("there is a candidate").1
}

/// The forward steps, and for the hierarchical strategy the disk's costs too.
fn serial_cost(problem: &Problem, schedule: &Schedule) -> f64 {
    let transfer = |cost| if problem.strategy == Strategy::Hierarchical { cost } else { 0.0 };
    let cost = |action: Action| match action {
        Action::Save { slot: Slot { tier: Tier::Disk, .. }, .. } => {
            transfer(problem.costs.disk_write)
        }
        Action::Load { slot: Slot { tier: Tier::Disk, .. }, .. } => {
            transfer(problem.costs.disk_read)
        }
        action => problem.step_costs.of_action(action),
    };
    schedule.actions().map(cost).sum()
}

/// The usual ways to use both tiers, with a disk as in `family`.
fn frames_with_disk(problem: &Problem, space: Space, family: Family) -> Vec<Frame> {
    let Some(share) = space.with_disk(problem).filter(|share| share.disk_slots > 0) else {
        return Vec::new();
    };
    let schedules = Base::all(problem, share).filter_map(|base| base.schedule(family));
    schedules.map(|schedule| Frame::new(schedule).with_disk(share)).collect()
}

fn frames_for_strategy(problem: &Problem, space: Space, ignoring: &Schedule) -> Vec<Frame> {
    let costs = problem.costs;
    let frames = match problem.strategy {
        Strategy::Auto | Strategy::Periodic => Vec::new(),
        Strategy::Binomial => frames_with_disk(problem, space, Family::Multistage),
        Strategy::Hierarchical => frames_with_disk(problem, space, Family::Weighted(1.0))
            .into_iter()
            .map(|frame| frame.with_transfers(costs.disk_write, costs.disk_read))
            .collect(),
    };
    if frames.is_empty() { vec![Frame::new(ignoring.clone())] } else { frames }
}

/// The most promising come first. Records that stream to disk, and windows for the pipeline, are
/// found only by the search for equal steps, so its frame leads if it has those.
fn frames_for_auto(problem: &Problem, space: Space, ignoring: &Schedule) -> Vec<Frame> {
    let costs = problem.costs;
    let weighted = |frame: Frame, weight| {
        let (write, read) = weighted_transfers(&costs, weight);
        frame.with_transfers(write, read)
    };
    let mut frames = Vec::new();
    for weight in DISK_WEIGHTS {
        let on_disk = frames_with_disk(problem, space, Family::Weighted(weight));
        frames.extend(on_disk.into_iter().map(|frame| weighted(frame, weight)));
    }
    let is_special = ignoring.shape.streamed > 0 || problem.pipeline;
    let place = if is_special { 0 } else { frames.len().min(1) };
    frames.insert(place, weighted(Frame::new(ignoring.clone()), 1.0));
    let in_ram =
        space.without_disk(problem).into_iter().flat_map(|share| Base::all(problem, share));
    frames.extend(in_ram.filter_map(|base| base.schedule(Family::NearRam)).map(Frame::new));
    let (save, load) = (costs.copy + costs.state_pack, costs.copy + costs.state_unpack);
    frames.into_iter().map(|frame| frame.with_copies(save, load)).collect()
}
