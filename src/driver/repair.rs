//! Recomputes what storage has lost, from the nearest checkpoint that survives.
//!
//! There is one rule: a task that needs another state than the live one first seeks it.

use super::resuming::Resumer;
use super::shot::Shot;
use super::task::{FolderTask, Task, Window};
use crate::config::Config;
use crate::error::{Result, fail};
use crate::storage::item::Item;
use crate::storage::store::{Opened, Store};

/// A checkpoint could not be read. The next task will find no state live, and seek it.
#[cold]
pub(super) fn skip_load(shot: &mut Shot, store: &mut Store, item: &Item, release: bool) {
    shot.note_loss(*item, store.loss());
    shot.set_live(None);
    if release {
        store.release(item);
    }
}

/// A run that has records alone cannot record a lost window again.
#[cold]
pub(super) fn refuse_without_state(config: &Config, store: &Store, window: &Item) -> Result<()> {
    match config.obstacle_to_repair().filter(|_| config.is_store()) {
        Some(obstacle) => fail!(Storage, "{window} is lost, and {obstacle}: {}", store.loss()),
        None => Ok(()),
    }
}

/// A window could not be read, so it is recorded again before its `reversal`.
#[cold]
pub(super) fn record_again(shot: &mut Shot, store: &Store, window: Window, reversal: Task) {
    shot.note_loss(window.item, store.loss());
    shot.counts_mut().recovery_steps += window.end - window.item.step;
    shot.do_all_next([Task::Record(window), reversal].into_iter());
}

/// Where recomputation starts.
struct Start {
    step: u64,
    /// What makes that state live, unless it is.
    load: Option<Task>,
    /// The lost checkpoints between there and the target.
    lost: Vec<Item>,
}

/// Queues the tasks that make `target` the live state, and that store again whatever else is lost
/// on the way there.
#[cold]
pub(super) fn seek(
    shot: &mut Shot,
    store: &mut Store,
    resumer: Option<&mut Resumer>,
    target: u64,
) -> Result<()> {
    store.settle()?;
    let start = nearest_start(shot, store, resumer, target)?;
    shot.counts_mut().recovery_steps += target - start.step;

    let is_on_the_way = |window: &Window| start.step <= window.item.step && window.end <= target;
    let windows = shot.inventory().windows().filter(is_on_the_way);
    let lost_windows = windows.filter(|window| store.is_lost(&window.item));
    let mut remakes: Vec<_> =
        lost_windows.map(|window| (window.steps(), Task::Record(window))).collect();
    remakes.extend(start.lost.into_iter().map(|item| (item.step..item.step, Task::Save(item))));
    remakes.sort_by_key(|(steps, _)| (steps.start, steps.end));

    let advance = |start, end| (start < end).then_some(Task::Advance { start, end });
    let mut tasks = Vec::from_iter(start.load);
    let mut live = start.step;
    for (steps, remake) in remakes {
        tasks.extend(advance(live, steps.start));
        tasks.push(remake);
        live = steps.end;
    }
    tasks.extend(advance(live, target));
    shot.do_all_next(tasks.into_iter());
    Ok(())
}

/// The latest state up to `target` that is live, or sound in the store or in the run folder.
fn nearest_start(
    shot: &Shot,
    store: &mut Store,
    mut resumer: Option<&mut Resumer>,
    target: u64,
) -> Result<Start> {
    let is_candidate = |item: &Item| item.step <= target && !shot.is_about_to_save(item);
    let mut checkpoints: Vec<Item> = shot.inventory().states().filter(is_candidate).collect();
    checkpoints.sort();
    let live = shot.live().filter(|&live| live <= target);
    let mut lost = Vec::new();
    loop {
        let checkpoint = checkpoints.pop();
        let nearest = checkpoint.map(|item| item.step).max(live);
        let nearer = nearest.map_or(0, |step| step + 1)..=target;
        if let Some(resumer) = resumer.as_deref_mut()
            && let Some(step) = resumer.read_latest_state(nearer, store.format())?
        {
            return Ok(Start { step, load: Some(Task::Folder(FolderTask::LoadState(step))), lost });
        }
        if let Some(step) = live.filter(|_| live == nearest) {
            return Ok(Start { step, load: None, lost });
        }
        let Some(item) = checkpoint else { return nothing_survives(shot, target) };
        if !store.is_lost(&item) && store.start_inspection(&item)? == Opened::Ready {
            let load = Some(Task::Load { item, release: false });
            return Ok(Start { step: item.step, load, lost });
        }
        lost.push(item);
    }
}

fn nothing_survives(shot: &Shot, target: u64) -> Result<Start> {
    match shot.last_loss() {
        Some((item, cause)) => {
            fail!(Storage, "{item} is lost, and no earlier checkpoint survives: {cause}")
        }
        None => fail!(
            Resume,
            "cannot resume: the run folder has no sound state at or before step {target}"
        ),
    }
}
