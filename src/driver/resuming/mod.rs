//! Commits a shot to its run folder, and continues one from there.
//!
//! A commit holds the application's data, the live state, and all that the schedule holds. To
//! resume, the schedule is followed without calls up to the commit. What it then holds comes from
//! the folder; under another plan some of that is missing, and is repaired like any other loss.

mod commit;
mod restore;
mod states;

use super::request::Request;
use super::shot::Shot;
use super::task::{FolderTask, Prepared, Task};
use super::verify::Verifier;
use crate::config::{Config, Sweep};
use crate::error::{Result, fail};
use crate::listing::Style;
use crate::resume::blob::Blob;
use crate::resume::journal::{Found, Journal};
use crate::resume::manifest::Point;
use crate::resume::progress::{Due, Progress};
use crate::schedule::action::Action;
use crate::storage::format::Format;
use crate::storage::memory::arena::Arena;
use crate::storage::store::Store;
use crate::trace::Trace;
use std::ops::{Range, RangeInclusive};

pub(super) struct Resumer {
    journal: Journal,
    progress: Progress,
    /// The commit from which the shot has been resumed, without its blobs.
    resumed: Option<Point>,
    config: Config,
    /// A state and the data pass through here on their way to and from the folder.
    arena: Arena,
    state: Range<usize>,
    data: Range<usize>,
    trace: Trace,
}

impl Resumer {
    pub(super) fn new(journal: Journal, config: &Config, trace: Trace) -> Result<Self> {
        let data_start = config.state_bytes.next_multiple_of(64);
        let data = data_start..data_start + config.data_bytes;
        Ok(Self {
            journal,
            progress: Progress::new(config),
            resumed: None,
            config: config.clone(),
            arena: Arena::new(data.end)?,
            state: 0..config.state_bytes,
            data,
            trace,
        })
    }

    pub(super) fn journal(&self) -> &Journal {
        &self.journal
    }

    pub(super) fn journal_mut(&mut self) -> &mut Journal {
        &mut self.journal
    }

    /// The steps of a reverse sweep, counted from 0, that an earlier job has reversed.
    pub(super) fn inherited_steps(&self, sweep: u64) -> u64 {
        let Some(point) = self.resumed.as_ref().filter(|point| point.has_turned()) else {
            return 0;
        };
        let mut unreversed = point.ended.iter().map(|end| end.unreversed).chain([point.unreversed]);
        unreversed.nth(sweep as usize).map_or(0, |steps| point.frontier - steps)
    }

    pub(super) fn resumed(&self) -> Option<&Point> {
        self.resumed.as_ref()
    }

    /// The run has just learnt its length. The commit at the turn comes next, and is the first that
    /// can record it.
    pub(super) fn wait_for_turn(&mut self) {
        self.progress.forbid_commit();
    }

    /// The reverse sweep has ended early.
    pub(super) fn wait_for_end_of_sweep(&mut self) {
        self.progress.cut_short();
    }

    /// Called between two actions. If a commit or a suspension is due, returns its first task.
    pub(super) fn pause(&mut self, shot: &mut Shot) -> Option<Task> {
        let due = self.progress.take_pause().filter(|_| !self.progress.is_cut_short())?;
        let is_suspended = self.journal.suspender().take_request() || self.is_half_way(shot);
        if is_suspended {
            shot.do_next(Task::Folder(FolderTask::Suspend));
        }
        let can_commit = match self.progress.has_turned() {
            // Without the adjoint state, there is nothing to commit in the reverse sweep.
            true => !self.data.is_empty(),
            // Without a state, the forward sweep cannot go on from its middle.
            false => {
                !self.config.is_store()
                    && (self.commits_unasked() || (is_suspended && self.is_one_loop()))
            }
        };
        if can_commit && (due == Due::Now || is_suspended) {
            let live = shot.live().filter(|_| self.progress.needs_live_state());
            self.queue_commit(shot, live);
        }
        shot.take_urgent()
    }

    /// A loop without data would lose its receivers in a kill, and nothing would say so. So it
    /// starts anew, unless it was handed over; the one loop also by a suspension up to its turn.
    fn commits_unasked(&self) -> bool {
        self.config.listing.is_none() || !self.data.is_empty()
    }

    fn is_one_loop(&self) -> bool {
        self.config.listing.as_ref().is_some_and(|listing| listing.style == Style::OneLoop)
    }

    /// Whether the shot is where `REVOLVER_SUSPEND_IN` stops it.
    fn is_half_way(&self, shot: &Shot) -> bool {
        let is_past_start = |point: &Point| point.id > point.turn || !point.is_handed_over;
        match self.config.suspend_in {
            _ if self.resumed.as_ref().is_some_and(is_past_start) => false,
            Some(Sweep::Forward) => {
                // A run of unknown length is taken to be as long as the interval of its commits.
                let steps = self.config.steps.or(self.config.commit_every).unwrap_or(1000);
                let is_late = self.progress.has_turned() || shot.frontier() >= steps / 2;
                self.resumed.is_none() && is_late
            }
            Some(Sweep::Reverse) => {
                self.progress.has_turned() && self.progress.now().unreversed <= shot.frontier() / 2
            }
            None => false,
        }
    }

    /// Ends the shot at its latest commit. `is_up_to_turn` says that no reverse step counts yet.
    pub(super) fn suspend<T>(&mut self, is_up_to_turn: bool) -> Result<T> {
        self.trace.log(format_args!("the run is suspended"));
        if self.is_one_loop() && is_up_to_turn {
            self.journal.publish()?;
        } else if !self.commits_unasked() {
            fail!(
                Suspended,
                "the run is suspended, but has no data, so this job's work is lost; list the data"
            );
        }
        let dir = self.journal.dir();
        fail!(Suspended, "the run is suspended; run it again to resume from {dir:?}")
    }

    /// Verify is about to replay `steps` of a run of `length`.
    pub(super) fn observe_replay(&mut self, steps: Range<u64>, length: u64) {
        self.progress.observe_replay(steps, length);
    }

    /// Follows the schedule's next action. Returns its task, or one that has to come before that.
    pub(super) fn observe(&mut self, action: Action, task: Task, shot: &mut Shot) -> Task {
        let frontier = shot.frontier();
        self.progress.observe(action, frontier);
        shot.do_next(task);
        match action {
            // A tape cannot be committed, so the state before the last step stands for it.
            Action::Tape { step } if step == frontier => {
                shot.do_next(Task::Folder(FolderTask::SaveState(step)));
            }
            Action::Turn => {
                let is_final_state_live = self.progress.last_state(frontier) == frontier;
                self.queue_commit(shot, is_final_state_live.then_some(frontier));
            }
            Action::EndSweep if !self.data.is_empty() => self.queue_commit(shot, None),
            _ => {}
        }
        shot.take_urgent().expect("a task was just queued")
    }

    fn queue_commit(&self, shot: &mut Shot, live: Option<u64>) {
        let data = (!self.data.is_empty()).then_some(FolderTask::SaveData);
        let tasks = [live.map(FolderTask::SaveState), data, Some(FolderTask::Commit)];
        shot.do_all_next(tasks.into_iter().flatten().map(Task::Folder));
    }

    pub(super) fn prepare(
        &mut self,
        task: FolderTask,
        shot: &mut Shot,
        store: &mut Store,
        verifier: Option<&mut Verifier>,
    ) -> Result<Prepared> {
        match task {
            FolderTask::Start => {
                self.start(shot, store, verifier)?;
                Ok(Prepared::NoCall)
            }
            // The pipeline queues these before it can know of an early end.
            FolderTask::Commit if self.progress.is_cut_short() => Ok(Prepared::NoCall),
            FolderTask::Suspend if self.progress.is_cut_short() => {
                self.journal.suspender().suspend();
                Ok(Prepared::NoCall)
            }
            FolderTask::Commit => {
                let start = self.trace.now();
                commit::prepare(&mut self.journal, &mut self.progress, shot, store)?;
                if self.commits_unasked() {
                    self.journal.publish()?;
                }
                self.trace.event(start, "stall", "commit", shot.frontier()..shot.frontier());
                Ok(Prepared::NoCall)
            }
            FolderTask::Suspend => self.suspend(!self.progress.has_turned()),
            FolderTask::LoadData(point) => {
                self.journal.read_data(point, self.arena.write(self.data.clone()))?;
                Ok(Prepared::Call)
            }
            FolderTask::SaveState(step) => {
                self.state.end = store.format().state_bytes(step);
                Ok(Prepared::Call)
            }
            FolderTask::LoadState(_) | FolderTask::SaveData => Ok(Prepared::Call),
        }
    }

    fn start(
        &mut self,
        shot: &mut Shot,
        store: &mut Store,
        verifier: Option<&mut Verifier>,
    ) -> Result<()> {
        self.progress = Progress::new(&self.config);
        self.resumed = None;
        let Some(point) = self.journal.begin_shot()? else {
            shot.do_next(Task::Folder(FolderTask::SaveState(0)));
            if let Some(verifier) = verifier {
                verifier.start();
            }
            return Ok(());
        };
        self.trace.log(format_args!("resuming from the point {}", point.id));
        self.resumed = Some(Point { blobs: Default::default(), ..point.clone() });
        if let Some(verifier) = verifier {
            self.resume_verifier(verifier, &point, store.format())?;
        }
        restore::restore(&point, &self.config, &mut self.journal, &mut self.progress, shot, store)
    }

    /// Gives verify the states that it starts from.
    fn resume_verifier(
        &mut self,
        verifier: &mut Verifier,
        point: &Point,
        format: &Format,
    ) -> Result<()> {
        let mut read = |verifier: &mut Verifier, step| {
            states::read_state(&mut self.journal, format, step, |journal, bytes| {
                journal.read(Blob::State(step), verifier.buffer_for(step, bytes))
            })
        };
        let first = read(verifier, 0)?;
        if let Found::Missing(_) = first {
            verifier.lose_first_state();
        }
        let start = match point.replayed {
            0 => first,
            replayed if replayed < point.frontier => read(verifier, replayed)?,
            _ => {
                self.trace.log(format_args!("verify has replayed this shot before"));
                verifier.skip_replay();
                return Ok(());
            }
        };
        match start {
            Found::Sound(()) => verifier.resume_at(point.replayed),
            Found::Missing(cause) => {
                self.trace.warn(format_args!("verify cannot replay this resumed shot: {cause}"));
                verifier.skip_replay();
            }
        }
        Ok(())
    }

    pub(super) fn request(&mut self, task: FolderTask) -> Request<'_> {
        let state = self.state.clone();
        let data = self.data.clone();
        match task {
            FolderTask::SaveState(step) => Request::Save { step, dst: self.arena.write(state) },
            FolderTask::LoadState(step) => Request::Load { step, src: self.arena.read(state) },
            FolderTask::SaveData => Request::SaveData(self.arena.write(data)),
            FolderTask::LoadData(_) => Request::LoadData(self.arena.read(data)),
            FolderTask::Start | FolderTask::Commit | FolderTask::Suspend => {
                unreachable!("these tasks make no call")
            }
        }
    }

    pub(super) fn complete(&mut self, task: FolderTask, shot: &mut Shot) -> Result<()> {
        match task {
            FolderTask::SaveState(step) => {
                self.journal.write(Blob::State(step), self.arena.read(self.state.clone()))?;
            }
            FolderTask::SaveData => {
                let blob = Blob::Data(self.progress.now().id);
                self.journal.write(blob, self.arena.read(self.data.clone()))?;
            }
            FolderTask::LoadState(step) => {
                shot.set_live(Some(step));
                shot.counts_mut().loads += 1;
            }
            _ => {}
        }
        Ok(())
    }

    /// Reads the folder's latest sound state in `steps`, ready for [`FolderTask::LoadState`].
    pub(super) fn read_latest_state(
        &mut self,
        steps: RangeInclusive<u64>,
        format: &Format,
    ) -> Result<Option<u64>> {
        for step in self.journal.states(steps).into_iter().rev() {
            let found = states::read_state(&mut self.journal, format, step, |journal, bytes| {
                self.state.end = bytes;
                journal.read(Blob::State(step), self.arena.write(self.state.clone()))
            })?;
            if let Found::Sound(()) = found {
                return Ok(Some(step));
            }
        }
        Ok(None)
    }
}
