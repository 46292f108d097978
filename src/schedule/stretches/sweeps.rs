//! What to keep from the forward sweep for several reverse sweeps.
//!
//! A kept window is never recomputed. A kept checkpoint spares each later sweep the advance up to
//! it, but takes a slot from the stretches before it too. With a known length, the first records
//! are kept, and checkpoints at equal distances over the rest; the candidates differ in the number
//! of each and in their tier.

use super::effort::ladder;
use super::held::{Checkpoint, Held, Kept, Slots, Window};
use super::terms::{Storage, Streaming, Terms};
use crate::schedule::action::{Action, Slot, Tier};
use crate::schedule::families::STREAM_WINDOW_BYTES;
use crate::schedule::problem::{Layout, Problem};
use crate::schedule::space::{MAX_SLOTS, Space};

/// What a run of known length keeps, in this order.
#[derive(Clone, Debug)]
pub(super) struct Keeping {
    pub terms: Terms,
    /// The first records. Those of `terms.streaming` follow them.
    pub ram_records: u64,
    pub checkpoints: u64,
    pub tier: Tier,
}

impl Keeping {
    fn steps(&self) -> u64 {
        self.terms.problem.steps.expect("the length is known")
    }

    /// The blocks that have their records kept, and the others.
    fn blocks(&self) -> (u64, u64) {
        let recorded = self.ram_records + self.terms.streaming.records;
        (recorded, self.terms.grid().blocks(self.steps()) - recorded)
    }

    pub(super) fn held(&self) -> Held {
        let grid = self.terms.grid();
        let window = |first: u64, count: u64, slot| Window {
            start: grid.step(first),
            end: grid.step(first + count).min(self.steps()),
            slot,
        };
        let mut windows = Vec::new();
        if self.ram_records > 0 {
            windows.push(window(0, self.ram_records, Slot { tier: Tier::Ram, index: 0 }));
        }
        let Streaming { records, window: length, .. } = self.terms.streaming;
        for index in (0..records).step_by(length.max(1) as usize) {
            let slot = Slot { tier: Tier::Disk, index };
            windows.push(window(self.ram_records + index, length.min(records - index), slot));
        }
        // The longer stretches come first, where the last sweep has more slots.
        let (recorded, rest) = self.blocks();
        let mut slots = Slots::default();
        let checkpoint = |nth: u64| Checkpoint {
            block: recorded + nth * (rest / self.checkpoints) + nth.min(rest % self.checkpoints),
            slot: slots.take(self.tier),
        };
        let checkpoints = (0..self.checkpoints).map(checkpoint).collect();
        Held { checkpoints, windows, slots }
    }

    pub(super) fn layout(&self) -> Layout {
        let (_, rest) = self.blocks();
        let mut layout = self.terms.layout(rest);
        if rest == 0 {
            layout.ram_bytes = self.ram_records * self.terms.problem.record_bytes;
        }
        layout
    }

    /// Roughly what one sweep recomputes and reads, in blocks.
    pub(super) fn estimate(&self) -> f64 {
        let terms = &self.terms;
        let prices = terms.prices();
        let size = terms.problem.record_bytes as f64 / terms.problem.state_bytes as f64;
        let streaming = terms.streaming.records as f64 * size * prices.read;
        let (_, rest) = self.blocks();
        if rest == 0 {
            return streaming;
        }
        let blocks = rest.div_ceil(self.checkpoints);
        let each = match self.tier {
            Tier::Ram => prices.effort.advances(blocks, terms.ram_slots() - self.checkpoints + 1),
            _ => {
                prices.stretch_on_disk(blocks, terms.ram_slots())
                    + prices.write / terms.problem.reverse_sweeps as f64
            }
        };
        streaming + rest as f64 + self.checkpoints as f64 * each
    }

    pub(super) fn describe(&self) -> String {
        let place = |tier| if tier == Tier::Ram { "in RAM" } else { "on disk" };
        let parts = [
            (self.ram_records, "records", Tier::Ram),
            (self.terms.streaming.records, "records", Tier::Disk),
            (self.checkpoints, "checkpoints", self.tier),
        ];
        let kept: Vec<String> = parts
            .into_iter()
            .filter(|(count, ..)| *count > 0)
            .map(|(count, what, tier)| format!("{count} {what} {}", place(tier)))
            .collect();
        let kept = if kept.is_empty() { "nothing".to_owned() } else { kept.join(" and ") };
        format!("{kept} kept for {} reverse sweeps", self.terms.problem.reverse_sweeps)
    }
}

/// The `nth` action of a forward sweep that makes what is `held`; `None` after the last. An advance
/// may be empty.
pub(super) fn opening_action(terms: &Terms, held: &Held, nth: usize) -> Option<Action> {
    if let Some(&Window { start, end, slot }) = held.windows.get(nth) {
        return Some(Action::Record { start, end, slot });
    }
    let nth = nth - held.windows.len();
    let state = |checkpoint: &Checkpoint| terms.grid().state(checkpoint.block);
    let checkpoint = held.checkpoints.get(nth / 2)?;
    if nth % 2 == 1 {
        return Some(Action::Save { step: state(checkpoint), slot: checkpoint.slot });
    }
    let start = match (nth / 2).checked_sub(1) {
        Some(previous) => state(&held.checkpoints[previous]),
        None => held.windows.last().map_or(0, |window| window.end),
    };
    Some(Action::Advance { start, end: state(checkpoint) })
}

/// Every way that is worth a look, for a known length.
pub(super) fn candidates(problem: &Problem, space: Space, storage: Storage) -> Vec<Keeping> {
    let in_ram = Terms::in_ram(problem, space.ram);
    let blocks = in_ram.grid().blocks(problem.steps.expect("the length is known"));
    if blocks == 0 || (in_ram.has_records() && blocks <= in_ram.records_beside(0)) {
        return vec![Keeping {
            terms: in_ram,
            ram_records: blocks,
            checkpoints: 0,
            tier: Tier::Ram,
        }];
    }
    let mut candidates: Vec<Keeping> = with_checkpoints(&in_ram, blocks, Tier::Ram).collect();
    if let Some(share) = space.with_disk(problem).filter(|share| share.disk_slots > 0) {
        let terms = Terms {
            disk_slots: share.disk_slots.min(blocks),
            staging_states: share.staging_states,
            ..Terms::in_ram(problem, share.ram)
        };
        // If the disk is short of slots, the stretches get those that are not kept.
        let is_short =
            blocks / terms.prices().cheapest_period(terms.ram_slots()) > terms.disk_slots;
        for mut keeping in with_checkpoints(&terms, blocks, Tier::Disk) {
            if !is_short {
                keeping.terms.disk_slots = keeping.checkpoints;
            }
            candidates.push(keeping);
        }
    }
    if storage.takes_records {
        candidates.extend(streamed(problem, space, blocks));
    }
    candidates
}

/// Checkpoints in `tier` over `blocks`, in rising numbers. Where a window could hold more than a
/// stretch, the first records are kept in that room.
fn with_checkpoints(terms: &Terms, blocks: u64, tier: Tier) -> impl Iterator<Item = Keeping> {
    let slots = if tier == Tier::Ram { terms.ram_slots() } else { terms.disk_slots };
    ladder(slots.min(blocks), 8).map(move |checkpoints| {
        let in_ram = if tier == Tier::Ram { checkpoints } else { 0 };
        let ram_records = match terms.has_records() {
            true => spare_records(terms, terms.records_beside(in_ram), blocks, checkpoints),
            false => 0,
        };
        Keeping { terms: terms.clone(), ram_records, checkpoints, tier }
    })
}

/// The most records that can be kept in `room`, so that each of the stretches over the other
/// `blocks` still fits one window.
fn spare_records(terms: &Terms, room: u64, blocks: u64, stretches: u64) -> u64 {
    let copies = terms.visit_bytes() / terms.problem.record_bytes;
    let windows = ladder(room / copies, 16);
    let kept = windows.map(|window| (window, (room - window * copies).min(blocks - stretches)));
    kept.filter(|&(window, kept)| (blocks - kept).div_ceil(stretches) <= window)
        .map(|(_, kept)| kept)
        .next()
        .unwrap_or(0)
}

/// As many records as fit go to disk.
fn streamed(problem: &Problem, space: Space, blocks: u64) -> Vec<Keeping> {
    let Some(fitting) = space.ram.checked_div(problem.record_bytes) else { return Vec::new() };
    let window = (STREAM_WINDOW_BYTES / problem.record_bytes).min(fitting / 8).max(1);
    let buffers = fitting.min(2);
    let mut terms = Terms::in_ram(problem, space.ram - buffers * window * problem.record_bytes);
    let lacking = blocks - terms.records_beside(0);
    let records = lacking.min(space.disk / problem.record_bytes).min(MAX_SLOTS * window);
    terms.streaming = Streaming { records, window, buffers };
    if records == 0 || buffers == 0 {
        Vec::new()
    } else if records == lacking {
        vec![Keeping { terms, ram_records: blocks - records, checkpoints: 0, tier: Tier::Ram }]
    } else {
        with_checkpoints(&terms, blocks - records, Tier::Ram).collect()
    }
}

/// What to keep of all that a run of unknown length holds when it ends after `steps`.
pub(super) fn worth_keeping(terms: &Terms, held: &Held, steps: u64) -> Kept {
    let recorded: u64 = held.windows.iter().map(|window| window.end - window.start).sum();
    if recorded == steps {
        return Kept { checkpoints: 0, windows: held.windows.len() };
    }
    let windows = held.windows.iter().take_while(|window| window.slot.tier == Tier::Disk).count();
    // After windows on disk comes a checkpoint that nothing could remake but the whole run.
    let least = if windows > 0 { 2 } else { 1 }.min(held.checkpoints.len());
    let is_on_disk = |checkpoint: &Checkpoint| checkpoint.slot.tier == Tier::Disk;
    let on_disk = held.checkpoints.iter().rposition(is_on_disk).map_or(0, |last| last + 1);
    let least = least.max(on_disk);
    let more = ladder((held.checkpoints.len() - least) as u64, 8);
    let counts = [0].into_iter().chain(more).map(|more| least + more as usize);
    let costs = counts.map(|count| (cost_of_keeping(terms, held, steps, count), count));
    let (_, checkpoints) = costs.min_by(|a, b| a.0.total_cmp(&b.0)).expect("there is a count");
    Kept { checkpoints, windows }
}

/// Roughly what all sweeps advance over, if the first `count` checkpoints are kept.
fn cost_of_keeping(terms: &Terms, held: &Held, steps: u64, count: usize) -> f64 {
    let prices = terms.prices();
    let blocks = terms.grid().blocks(steps);
    let checkpoints = &held.checkpoints;
    let is_in_ram = |checkpoint: &&Checkpoint| checkpoint.slot.tier == Tier::Ram;
    let unkept = held.checkpoints[count..].iter().filter(is_in_ram).count() as u64;
    let free = terms.ram_slots() - (held.slots.in_use(Tier::Ram) - unkept);
    let cost = |from: &Checkpoint, end: u64, free: u64| match from.slot.tier {
        Tier::Ram => prices.effort.advances(end - from.block, free + 1),
        _ => prices.stretch_on_disk(end - from.block, free),
    };
    let end_of = |nth: usize| checkpoints.get(nth + 1).map_or(blocks, |next| next.block);
    let last = count - 1;
    let kept: f64 = (0..last).map(|nth| cost(&checkpoints[nth], end_of(nth), free)).sum();
    let first_tail: f64 = (last..checkpoints.len())
        .map(|nth| cost(&checkpoints[nth], end_of(nth), free - (nth - last) as u64))
        .sum();
    let later_tail = cost(&checkpoints[last], blocks, free);
    let sweeps = terms.problem.reverse_sweeps as f64;
    sweeps * kept + first_tail + (sweeps - 1.0) * later_tail
}
