//! The handle that an application holds, and the order in which it may be called.

use super::engine::Engine;
use super::plan::Plan;
use super::progress::reporter::Reporter;
use super::ram_share::{Claim, Whose};
use super::request::Request;
use super::resuming::Resumer;
use super::stats::Stats;
use super::task::Task;
use super::{log, pipeline};
use crate::application::Application;
use crate::config::{Config, check_key};
use crate::error::{CallbackError, Error, Result, fail};
use crate::os;
use crate::os::thread::Threads;
use crate::resume::identity::ShotName;
use crate::resume::journal::{self, Journal};
use crate::resume::suspender::Suspender;
use crate::schedule::problem::Budget;
use crate::size::Size;
use crate::storage::capacity::Capacity;
use crate::storage::setup::{open_store, open_tiers};
use crate::storage::tiers::tier::{Context, Tier};
use crate::trace::Trace;
use std::cmp::Ordering;

/// A plan with its memory, scratch file and threads.
///
/// An error of kind [`Order`](crate::ErrorKind::Order) changes nothing. After any other error or a
/// panic in a sweep, the run is over, and [`reset`](Self::reset) starts the next.
pub struct Revolver {
    engine: Engine,
    threads: Threads,
    /// It is apart from the engine, which the pipeline takes to another thread.
    reporter: Option<Reporter>,
    phase: Phase,
    /// It keeps later handles from counting this one's RAM as free.
    _claim: Option<Claim>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Phase {
    Ready,
    Forward,
    Reverse,
    /// A reverse sweep has ended, and another may start.
    Reversed,
    Done,
    Failed,
}

/// Makes the engine's calls until the sweep is over. With `pipeline`, those are the threads for it.
fn sweep<A: Application + ?Sized>(
    engine: &mut Engine,
    app: &mut A,
    pipeline: Option<&Threads>,
    reporter: &mut Option<Reporter>,
) -> Result<()> {
    loop {
        match pipeline.and_then(|threads| Some((threads, app.halves()?))) {
            Some((threads, (forward, reverse))) => {
                pipeline::sweep(engine, threads, forward, reverse, reporter)?
            }
            None => engine.advance()?,
        }
        report_progress(engine, reporter)?;
        let result = match engine.request() {
            Request::Turn | Request::Done => return Ok(()),
            Request::Reverse(span) => app.reverse(&span),
            Request::SaveData(dst) => app.save_data(dst),
            Request::LoadData(src) => app.load_data(src),
            request => request.call_forward_half(app),
        };
        if let Err(cause) = result {
            return Err(failed_call(engine, cause));
        }
    }
}

#[inline]
fn report_progress(engine: &Engine, reporter: &mut Option<Reporter>) -> Result<()> {
    match reporter {
        Some(reporter) => reporter.observe(&engine.position()),
        None => Ok(()),
    }
}

#[cold]
fn failed_call(engine: &mut Engine, cause: CallbackError) -> Error {
    Error::callback(engine.request().describe(), cause)
}

/// A loop of the application's own has one thread, and the pipeline needs two.
pub(crate) fn refuse_pipeline_in_own_loop(config: &Config) -> Result<()> {
    if config.pipeline {
        fail!(Unsupported, "pipeline is unsupported in a loop of your own, as it needs callbacks");
    }
    Ok(())
}

/// A budget that the machine cannot meet is a mistake even if this plan takes less.
fn refuse_impossible_budget(config: &Config) -> Result<()> {
    if let Some(Budget::Bytes(bytes)) = config.ram
        && let Some(limit) = os::memory::exceeded_by(bytes)
    {
        fail!(
            Memory,
            "ram_bytes is {}, but this machine or job has {} of memory; lower ram_bytes",
            Size(bytes),
            Size(limit)
        );
    }
    Ok(())
}

impl Drop for Revolver {
    fn drop(&mut self) {
        if matches!(self.phase, Phase::Reversed | Phase::Done) {
            self.empty_run_folder();
        }
    }
}

impl Revolver {
    /// Plans the run, allocates its memory and reserves its disk space.
    pub fn new(config: &Config) -> Result<Self> {
        Self::with_tiers(config, open_tiers)
    }

    /// As `new`, with the tiers that `open` makes.
    pub(super) fn with_tiers(
        asked: &Config,
        open: impl FnOnce(&Capacity, &Context) -> Result<Vec<Box<dyn Tier>>>,
    ) -> Result<Self> {
        let store_folder = asked.run_dir.as_deref().filter(|_| asked.is_store());
        let folder_window_records = store_folder.and_then(journal::window_records);
        let asked = &Config { folder_window_records, ..asked.clone() };
        let (plan, claim) = Plan::claiming(asked, Whose::AllRanks)?;
        let config = plan.config();
        config.require_device()?;
        refuse_impossible_budget(config)?;
        let threads = Threads::new(&config.thread_cores)?;
        // A run folder that is refused must leave the earlier run's trace as it is.
        let journal = config.run_dir.as_ref().map(|dir| Journal::open(dir, config)).transpose()?;
        let trace = Trace::new(config)?;
        let capacity = &plan.sizing().capacity;
        let context =
            Context::new(capacity, config.obstacle_to_repair(), trace.clone(), threads.clone());
        let store = open_store(open(capacity, &context)?, capacity, context)?;
        let resumer =
            journal.map(|journal| Resumer::new(journal, config, trace.clone())).transpose()?;
        let engine = Engine::new(plan, store, resumer, trace)?;
        log::handle_made(engine.trace(), asked, engine.plan(), &threads);
        let reporter = Reporter::new(engine.plan().config());
        Ok(Self { engine, threads, reporter, phase: Phase::Ready, _claim: claim })
    }

    /// The plan that it runs.
    pub fn plan(&self) -> &Plan {
        self.engine.plan()
    }

    /// Fails unless the phase is one of `allowed`.
    fn expect(&self, call: &str, allowed: &[Phase]) -> Result<()> {
        let why = match self.phase {
            phase if allowed.contains(&phase) => return Ok(()),
            Phase::Ready | Phase::Forward => "the forward sweep has not run; call forward first",
            Phase::Reverse | Phase::Reversed => {
                "the forward sweep has run already; call reverse, or reset"
            }
            Phase::Done => {
                "both sweeps have run; call reset for the next shot, and raise reverse_sweeps to \
                 reverse one more often"
            }
            Phase::Failed => "an earlier sweep failed; call reset",
        };
        fail!(Order, "{call} was called out of order: {why}")
    }

    /// Does part of a sweep. The phase is `Failed` meanwhile, and so stays that after a panic.
    #[inline]
    fn run(
        &mut self,
        work: impl FnOnce(&mut Engine, &Threads, &mut Option<Reporter>) -> Result<()>,
    ) -> Result<()> {
        let before = std::mem::replace(&mut self.phase, Phase::Failed);
        let result = work(&mut self.engine, &self.threads, &mut self.reporter);
        match (&result, self.engine.task()) {
            (Err(_), _) => self.end_sweep(Phase::Failed),
            (Ok(()), Task::Turn) => self.end_sweep(Phase::Reverse),
            (Ok(()), Task::Done) => self.end_sweep(Phase::Done),
            (Ok(()), Task::EndSweep) => self.end_sweep(Phase::Reversed),
            _ if before == Phase::Ready => self.phase = Phase::Forward,
            _ if before == Phase::Reversed => self.phase = Phase::Reverse,
            _ => self.phase = before,
        }
        result
    }

    #[cold]
    fn end_sweep(&mut self, next: Phase) {
        self.phase = next;
        let trace = self.engine.trace();
        let config = self.plan().config();
        let stats = self.stats();
        log::sweep_ended(trace, &stats);
        if config.verify && next == Phase::Done {
            log::verified(trace, &stats, config.contract);
        }
        trace.flush();
    }

    /// Runs each step once. On return the live state is the final one.
    pub fn forward<A: Application + ?Sized>(&mut self, app: &mut A) -> Result<()> {
        self.expect("forward", &[Phase::Ready, Phase::Forward])?;
        if self.plan().config().pipeline && app.halves().is_none() {
            fail!(Unsupported, "pipeline is set, but the application does not implement halves");
        }
        self.run(|engine, _, reporter| sweep(engine, app, None, reporter))
    }

    /// Reverses each step once, from the last to the first, unless `reverse`
    /// [ends the sweep](crate::ReverseSpan::finish) before. It may be called
    /// [`Config::reverse_sweeps`] times.
    pub fn reverse<A: Application + ?Sized>(&mut self, app: &mut A) -> Result<()> {
        self.expect("reverse", &[Phase::Reverse, Phase::Reversed])?;
        let is_pipelined = self.plan().config().pipeline;
        self.run(|engine, threads, reporter| {
            sweep(engine, app, is_pipelined.then_some(threads), reporter)
        })
    }

    /// For a code that keeps its own loop: takes the previous request as done, and returns the next.
    pub fn next_request(&mut self) -> Result<Request<'_>> {
        self.expect("next", &[Phase::Ready, Phase::Forward, Phase::Reverse, Phase::Reversed])?;
        refuse_pipeline_in_own_loop(self.plan().config())?;
        self.run(|engine, _, reporter| {
            engine.advance()?;
            report_progress(engine, reporter)
        })?;
        Ok(self.engine.request())
    }

    /// [`ForwardSpan::finish`](crate::ForwardSpan::finish) or
    /// [`ReverseSpan::finish`](crate::ReverseSpan::finish) on the latest request.
    pub(crate) fn finish(&mut self, steps: u64) -> Result<()> {
        let task = self.engine.task();
        if self.phase == Phase::Failed || !(task.is_forward() || task.is_reverse()) {
            fail!(
                Order,
                "finish was called out of order: the latest action is not a forward span, nor a \
                 reverse one"
            );
        }
        self.engine.report_end(steps);
        Ok(())
    }

    /// What [`next_request`](Self::next_request) has returned last.
    pub(crate) fn latest_request(&mut self) -> Request<'_> {
        self.engine.request()
    }

    /// Answers the latest request, which must be for the size of a state.
    pub(crate) fn set_state_size(&mut self, size: usize) -> Result<()> {
        match (self.phase != Phase::Failed).then(|| self.engine.request()) {
            Some(Request::StateSize { bytes, .. }) => *bytes = size,
            _ => fail!(
                Order,
                "set_state_size was called out of order: the latest action does not ask for a size"
            ),
        }
        Ok(())
    }

    /// The size of the state that the latest request saves or loads.
    pub(crate) fn state_size(&mut self) -> Result<usize> {
        match (self.phase != Phase::Failed).then(|| self.engine.copied_bytes()).flatten() {
            Some(bytes) => Ok(bytes),
            None => fail!(
                Order,
                "get_state_size was called out of order: the latest action is not a save or a load"
            ),
        }
    }

    /// For a code that keeps its own loop: the latest request failed. The run is over, as after a
    /// failed callback, and the result is the error that a sweep would have returned.
    pub fn fail(&mut self, cause: CallbackError) -> Result<()> {
        self.expect("fail", &[Phase::Forward, Phase::Reverse])?;
        self.run(|engine, _, _| Err(failed_call(engine, cause)))
    }

    /// Starts the next shot: keeps the plan, memory, file and threads, and zeroes the statistics.
    /// It empties the run folder, unless the shot failed or was suspended.
    pub fn reset(&mut self) {
        if !matches!(self.phase, Phase::Ready | Phase::Failed) {
            self.empty_run_folder();
        }
        if let Some(resumer) = self.engine.resumer_mut().filter(|_| self.phase != Phase::Ready) {
            resumer.journal_mut().end_shot();
        }
        self.engine.reset();
        self.reporter = Reporter::new(self.plan().config());
        self.phase = Phase::Ready;
    }

    /// A failure only goes to the log: the next shot refuses whatever is left.
    fn empty_run_folder(&mut self) {
        if let Some(resumer) = self.engine.resumer_mut()
            && let Err(error) = resumer.journal_mut().discard()
        {
            self.engine.trace().log(format_args!("{error}"));
        }
    }

    /// What the run has done so far.
    pub fn stats(&self) -> Stats {
        let stats = self.engine.stats();
        // Staging counts as taken from the first call on.
        if self.phase == Phase::Ready { Stats { ram_peak_bytes: 0, ..stats } } else { stats }
    }

    /// What suspends this handle's sweeps; `None` without a run folder.
    pub fn suspender(&self) -> Option<Suspender> {
        self.engine.resumer().map(|resumer| resumer.journal().suspender().clone())
    }

    /// The run folder's journal, before a shot.
    fn journal(&mut self, call: &str) -> Result<&mut Journal> {
        self.expect(call, &[Phase::Ready])?;
        match self.engine.resumer_mut() {
            Some(resumer) => Ok(resumer.journal_mut()),
            None => fail!(Invalid, "{call} needs a run folder; set run_dir"),
        }
    }

    /// Before a shot: the run folder's newest commit and the one before it, or 0 for none. Ranks
    /// with the same plan number their commits alike.
    pub fn resume_points(&mut self) -> Result<[u64; 2]> {
        let mut points = self.journal("resume_points")?.points()?.iter().rev();
        Ok([(); 2].map(|()| points.next().map_or(0, |point| point.id)))
    }

    /// Before a shot: resume from this commit, and not the newest. With 0 the shot starts anew,
    /// and what the folder holds is discarded.
    pub fn resume_from(&mut self, point: u64) -> Result<()> {
        self.journal("resume_from")?.choose(point)
    }

    /// Before a shot: replaces [`Config::run_key`].
    pub fn set_run_key(&mut self, key: &str) -> Result<()> {
        check_key(key)?;
        self.journal("set_run_key")?.set_shot_name(ShotName { key: key.to_owned(), number: 0 });
        Ok(())
    }
}

/// What only a loop asks of its handle.
impl Revolver {
    fn resumer(&mut self) -> &mut Resumer {
        self.engine.resumer_mut().expect("the loop has a run folder")
    }

    /// What the run folder calls the coming shot, for a handle that replaces this one.
    pub(crate) fn shot_name(&self) -> Option<ShotName> {
        self.engine.resumer().map(|resumer| resumer.journal().shot_name().clone())
    }

    pub(crate) fn set_shot_name(&mut self, name: ShotName) {
        self.resumer().journal_mut().set_shot_name(name);
    }

    pub(crate) fn holds_hand_over(&self) -> bool {
        self.engine.resumer().is_some_and(|resumer| resumer.journal().holds_hand_over())
    }

    /// At the turn: leaves the shot in the run folder for adjoint jobs, with these `samples`.
    pub(crate) fn hand_over(&mut self, samples: &[u8]) -> Result<()> {
        self.resumer().journal_mut().hand_over(samples)
    }

    pub(crate) fn handed_over_samples(&mut self) -> Vec<u8> {
        let journal = self.engine.resumer_mut().map(Resumer::journal_mut);
        journal.map(Journal::handed_over_samples).unwrap_or_default()
    }

    pub(crate) fn is_resumed(&self) -> bool {
        self.engine.resumer().and_then(Resumer::resumed).is_some()
    }

    /// What an earlier job has left of reverse sweep number `sweep`, if it had come to that.
    pub(crate) fn unreversed_at_resumption(&self, sweep: u64) -> Option<u64> {
        let point = self.engine.resumer()?.resumed().filter(|point| point.has_turned())?;
        match sweep.cmp(&(point.ended.len() as u64)) {
            Ordering::Less => Some(0),
            Ordering::Equal => Some(point.unreversed),
            Ordering::Greater => None,
        }
    }

    /// Ends the shot without a new commit, and fails as a suspension does.
    pub(crate) fn suspend_at_latest_commit(&mut self) -> Result<()> {
        self.run(|engine, _, _| {
            engine.resumer_mut().map_or(Ok(()), |resumer| resumer.suspend(true))
        })
    }

    /// Takes the latest request as done, and the shot as finished.
    pub(crate) fn end_shot(&mut self) -> Result<()> {
        self.run(|engine, _, reporter| {
            engine.stop()?;
            report_progress(engine, reporter)
        })
    }
}
