//! Brings a new shot to where a commit was made.

use super::states::read_state;
use crate::config::Config;
use crate::driver::shot::Shot;
use crate::driver::task::{FolderTask, Task};
use crate::error::Result;
use crate::resume::blob::Blob;
use crate::resume::journal::{Found, Journal};
use crate::resume::manifest::Point;
use crate::resume::progress::Progress;
use crate::schedule::action::Action;
use crate::storage::item::{Item, Kind};
use crate::storage::store::{Opened, Store};

/// Fills the store from the folder, and queues the calls that restore the application.
pub(super) fn restore(
    point: &Point,
    config: &Config,
    journal: &mut Journal,
    progress: &mut Progress,
    shot: &mut Shot,
    store: &mut Store,
) -> Result<()> {
    shot.take_over(point.frontier);
    if let Some(weights) = shot.weights()
        && let Found::Sound(file) = journal.read_all(Blob::Sizes(point.id))?
    {
        weights.import(&file);
        if let Some(sizes) = &store.format().state_sizes {
            for (step, bytes) in weights.own_state_sizes() {
                sizes.set(step, (bytes as usize).clamp(1, config.state_bytes));
            }
        }
    }
    let unfinished = catch_up(point, config.record_every, progress, shot);
    progress.continue_from(point);
    shot.look_ahead(store);

    let mut held: Vec<Item> = shot.inventory().items().collect();
    if let Some(Task::ReverseWindow { window, release: true, .. }) = unfinished {
        held.push(window.item);
    }
    held.sort();
    for item in held {
        restore_item(journal, store, &item)?;
    }

    let load_data = |id| (config.data_bytes > 0).then_some(Task::Folder(FolderTask::LoadData(id)));
    let mut tasks = Vec::new();
    if point.has_turned() {
        // The forward sweep ends as it first did, so that the application's code between the
        // sweeps can run again. The data of the reverse sweep then replaces what that code made.
        let last = progress.last_state(point.frontier);
        // A forward job does not hand its data over.
        tasks.extend(load_data(point.turn).filter(|_| !journal.holds_hand_over()));
        tasks.extend((last < point.frontier).then_some(Task::Tape { step: last }));
        tasks.push(Task::Turn);
    }
    // So does each reverse sweep that is over.
    for end in &point.ended {
        tasks.extend(load_data(end.id));
        tasks.push(Task::EndSweep);
    }
    if point.id > point.sweep_start() {
        tasks.extend(load_data(point.id));
    }
    tasks.extend(unfinished);
    shot.do_all_next(tasks.into_iter());
    Ok(())
}

fn restore_item(journal: &mut Journal, store: &mut Store, item: &Item) -> Result<()> {
    if store.is_rounded(item) {
        match journal.read_all(Blob::packed(item))? {
            Found::Sound(packed) => store.import(item, &packed)?,
            Found::Missing(cause) => store.declare_absent(item, cause),
        }
    } else if item.kind == Kind::State {
        let format = store.format().clone();
        read_state(journal, &format, item.step, |journal, _| copy_item(journal, store, item))?;
    } else {
        copy_item(journal, store, item)?;
    }
    Ok(())
}

fn copy_item(journal: &mut Journal, store: &mut Store, item: &Item) -> Result<Found<()>> {
    if store.start_write(item)? == Opened::Lost {
        return Ok(Found::Missing(store.loss().to_owned()));
    }
    let found = store.fill(item, |dst| journal.read(Blob::of(item), dst))??;
    match &found {
        Found::Sound(()) => store.finish_write(item)?,
        Found::Missing(cause) => store.abandon(item, cause.clone())?,
    }
    Ok(found)
}

/// Follows the schedule up to `point`. Under another plan than the commit's, an action can reach
/// past the point; what is left of that one is returned.
fn catch_up(
    point: &Point,
    record_every: u64,
    progress: &mut Progress,
    shot: &mut Shot,
) -> Option<Task> {
    while !progress.has_reached_in_reverse(point) {
        let had_turned = progress.has_turned();
        let (action, task) = shot.skip_action()?;
        progress.observe(action, point.frontier);
        let forward_end = match action {
            Action::Advance { end, .. } | Action::Record { end, .. } => Some(end),
            Action::Tape { step } => Some(step + 1),
            _ => None,
        };
        if let Some(end) = forward_end.filter(|&end| !had_turned && end >= point.frontier) {
            if !point.has_turned() {
                return (end > point.frontier)
                    .then_some(Task::Advance { start: point.frontier, end });
            }
            shot.end_at(point.frontier);
        }
        if let Some(end) = point.ended.get(progress.now().ended.len()) {
            if task.is_reverse() && progress.now().unreversed <= end.unreversed {
                shot.end_sweep();
            }
            continue;
        }
        match task {
            Task::Tape { step } | Task::ReverseStep { step }
                if had_turned && step < point.unreversed =>
            {
                return Some(task);
            }
            Task::ReverseWindow { window, end, release } if window.item.step < point.unreversed => {
                let end = end.min(point.unreversed);
                // A window that stays must stay whole.
                let window = if release { window.up_to(end, record_every)? } else { window };
                return Some(Task::ReverseWindow { window, end, release });
            }
            Task::ReverseLeadIn { start, end } if start < point.unreversed => {
                return Some(Task::ReverseLeadIn { start, end: end.min(point.unreversed) });
            }
            _ => {}
        }
    }
    None
}
