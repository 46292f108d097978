//! Decides whether a run with compression follows a fitted schedule, or the uncompressed plan.
//!
//! The uncompressed plan always works, as a tier holds an item packed wherever it holds it raw. So
//! no budget is refused for compression, and a fitted schedule is taken only if it is no worse.

use crate::config::Config;
use crate::os::memory::page_bytes;
use crate::schedule::action::Action;
use crate::schedule::fitting::offer::Offer;
use crate::schedule::fitting::schedule::{Fitted, Ratios};
use crate::schedule::moves::Move;
use crate::schedule::plan::Schedule;
use crate::schedule::problem::{Budget, Contract, Problem, Strategy};
use crate::schedule::space::Space;
use crate::storage::codec::batch::BATCH_BYTES;
use crate::storage::codec::settings::Compression;

/// The buffers through which a fitted schedule's windows pass to and from the disk.
pub(super) const DISK_BUFFERS: u64 = 2;
/// Packing a window pushes the application's fields out of the cache, and each window is a call. So
/// windows should be long, but little is gained beyond this size.
const WINDOW_BYTES: u64 = 64 << 20;
/// Longer runs, in records or steps, are not simulated to compare the two plans.
const MAX_SIMULATED: u64 = 1 << 17;

/// The most records in a window that is to be packed. It is raw while it is written, and so takes
/// room from the packed ones; staging for a disk takes twice that again.
pub(super) fn window_records(problem: &Problem) -> u64 {
    let share = if problem.disk.is_some() { 16 } else { 8 };
    let bytes = WINDOW_BYTES.min(Space::of(problem).ram / share);
    bytes.checked_div(problem.record_bytes).unwrap_or(0).max(1)
}

/// The fitted schedule to follow in place of `plain`, if there is one. Its windows have at most
/// `most_records`.
pub(super) fn choose(
    config: &Config,
    problem: &Problem,
    plain: &Schedule,
    most_records: u64,
) -> Option<Fitted> {
    let is_rounding = config.record_tolerance.is_some();
    // A number of checkpoints asks for certain calls, and so does a schedule for the disk.
    let is_prescribed = (!is_rounding && !matches!(config.ram, Some(Budget::Bytes(_))))
        || (config.strategy != Strategy::Auto && plain.layout.disk_bytes > 0);
    if is_prescribed {
        return None;
    }
    let count = problem.steps?.div_ceil(problem.record_every);
    let plain_steps =
        (count <= MAX_SIMULATED).then(|| forward_steps(plain.actions().map(Move::Act)));
    let is_no_worse = |fitted: &Fitted| {
        let offer = fitted.offer();
        let has_the_same_room = plain.layout.disk_bytes == 0 && offer.disk_bytes == 0;
        if offer.disk_bytes == u64::MAX
            || (has_the_same_room && problem.contract != Contract::Records)
        {
            return true;
        }
        let Some(plain) = plain_steps else {
            // Windows this short waste too little of the room to matter.
            let window_bytes = offer.window_records * problem.record_bytes;
            return has_the_same_room
                && (offer.window_records == 1 || window_bytes <= offer.ram_bytes / 64);
        };
        let at = |ratio| {
            let state = if matches!(config.compression, Compression::None) { 1.0 } else { ratio };
            forward_steps(fitted.moves_at(Ratios { state, records: ratio }))
        };
        at(1.0) <= plain + plain / 16 && at(2.0) <= plain
    };
    let offers = offers(config, problem, count, most_records.min(count.max(1)));
    offers.into_iter().filter_map(|offer| Fitted::new(problem, offer)).find(is_no_worse)
}

/// For several reverse sweeps, the fitted schedule that keeps all records, if they are likely to fit
/// packed and do not fit raw. Should they not, each sweep costs what a run of its own would, where
/// the other plan recomputes in any case. So the guess errs toward this one.
pub(super) fn choose_for_sweeps(
    config: &Config,
    problem: &Problem,
    expected: Ratios,
    most_records: u64,
) -> Option<Fitted> {
    let count = problem.steps?.div_ceil(problem.record_every);
    let raw_bytes = count.saturating_mul(problem.record_bytes);
    let may_follow_sizes =
        config.record_tolerance.is_some() || matches!(config.ram, Some(Budget::Bytes(_)));
    if !may_follow_sizes || raw_bytes <= Space::of(problem).ram {
        return None;
    }
    let ratio = config.compression_ratio.unwrap_or(2.0 * expected.records);
    let is_roomy = |offer: &Offer| {
        raw_bytes as f64 / ratio <= offer.ram_bytes.saturating_add(offer.disk_bytes) as f64
    };
    let offers = offers(config, problem, count, most_records.min(count));
    offers.into_iter().filter(is_roomy).find_map(|offer| Fitted::new(problem, offer))
}

/// The ways to use the budgets for `count` records or states, the best first.
fn offers(config: &Config, problem: &Problem, count: u64, most_records: u64) -> Vec<Offer> {
    let space = Space::of(problem);
    let is_records = problem.contract == Contract::Records;
    let everything =
        count.saturating_mul(if is_records { problem.record_bytes } else { problem.state_bytes });
    // Long windows are faster, and short ones fill a tight budget better.
    let longest = if is_records { most_records } else { 1 };
    let lengths =
        std::iter::successors(Some(longest), |&records| (records > 1).then(|| records.div_ceil(3)));
    let in_ram = lengths.map(|window_records| Offer {
        ram_bytes: space.ram.min(everything),
        disk_bytes: 0,
        disk_padding: 0,
        window_records,
        state_ratio: config.compression_ratio,
    });
    let with_disk = |offer: Offer| {
        let window_bytes = offer.window_records * problem.record_bytes;
        let staging = if space.staging_inside { DISK_BUFFERS * window_bytes } else { 0 };
        Offer {
            ram_bytes: space.ram.saturating_sub(staging),
            disk_bytes: space.disk,
            disk_padding: page_bytes() as u64 * (1 + window_bytes / BATCH_BYTES as u64),
            ..offer
        }
    };
    let mut offers = Vec::new();
    if config.record_tolerance.is_some() && space.disk > 0 && space.ram < everything {
        offers.extend(in_ram.clone().map(with_disk));
    }
    // Ranks that cannot compare their sizes have to count each item as raw, which gains nothing.
    if !config.lockstep || config.ranks.is_some() {
        offers.extend(in_ram);
    }
    offers
}

fn forward_steps(moves: impl Iterator<Item = Move>) -> u64 {
    let steps = moves.map(|next| match next {
        Move::Act(Action::Advance { start, end } | Action::Record { start, end, .. }) => {
            end - start
        }
        Move::Act(Action::Tape { .. }) => 1,
        _ => 0,
    });
    steps.fold(0, u64::saturating_add)
}
