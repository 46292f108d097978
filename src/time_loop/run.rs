//! The loop's shots: how each is set up, and what ends it.

use super::arrays::{self, List};
use super::calibration::Calibration;
use super::guards::repeats::RepeatCheck;
use super::shots::{Job, Resumption, Shots};
use super::step::{Needs, Step};
use super::two_loops::TwoLoops;
use super::walk::{Reached, Walk};
use super::{device, ranks, settings};
use crate::config::{Config, check_key};
use crate::driver::plan::Plan;
use crate::driver::revolver::refuse_pipeline_in_own_loop;
use crate::driver::stats::Stats;
use crate::error::{Error, Result, fail};
use crate::listing::{Listing, Style};
use crate::resume::identity::ShotName;
use crate::resume::suspender::Suspender;
use std::sync::Arc;

/// Drives an application's own time loop through both sweeps. The loop lists its arrays, and the
/// library saves, loads and records them.
///
/// An application with two loops calls [`keep`](Self::keep) in the first and
/// [`recall`](Self::recall) in the second. One with a single loop lets [`next`](Self::next) say what
/// each turn is to do:
///
/// ```
/// use revolver::{Config, Error, Loop};
///
/// // The derivative of sin(sin(… sin(x))).
/// let mut x = 1.0_f64;
/// let mut slope = 0.0_f64;
/// let mut derivative = 1.0;
/// Loop::scope(&Config::new(100, 0), |run| {
///     while let Some(step) = run.next(|arrays| {
///         arrays.state(&mut x, []);
///         arrays.record(&slope, []);
///     })? {
///         if step.reversing {
///             derivative *= step.recorded::<f64>(0)?[0];
///             continue;
///         }
///         slope = x.cos();
///         x = x.sin();
///     }
///     Ok::<(), Error>(())
/// })?;
/// assert!((derivative - 0.003_699).abs() < 1e-6, "{derivative}");
/// # Ok::<(), Error>(())
/// ```
pub struct Loop {
    /// The settings as the application gave them, with the costs of a calibration.
    asked: Config,
    /// The same with all that follows from the latest shot's arrays.
    pub(super) config: Config,
    first_step: u64,
    pub(super) phase: Phase,
    suspender: Option<Suspender>,
    resumption: Resumption,
    /// What the run folder calls the coming shot, while there is no handle that knows it.
    shot_name: Option<ShotName>,
    /// It is `Some` from the start of a shot until its first request.
    job: Option<Job>,
    /// The reverse sweeps that the shot may still end.
    pub(super) sweeps_left: u64,
    wants_calibration: bool,
    pub(super) wants_hand_over: bool,
    /// A copy of the error that has ended the shot, in case the application drops that.
    failure: Option<Error>,
    /// It is made when the arrays are first listed.
    pub(super) walk: Option<Walk>,
    calibration: Option<Calibration>,
    /// It is made after that, and after the calibration.
    pub(super) shots: Option<Shots>,
    /// It exists in a shot that `keep` and `recall` drive.
    pub(super) two_loops: Option<TwoLoops>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Phase {
    Ready,
    Running,
    /// A reverse sweep has ended, and another may start.
    Reversed,
    Done,
    Cancelled,
    Failed,
}

impl Loop {
    /// Gives `work` a loop with these settings, and frees it afterwards. It fails if `work` drops an
    /// error that has ended a shot, or leaves the loop of [`next`](Self::next) without
    /// [`cancel`](Self::cancel). Freeing empties the run folder of a finished shot, so write the
    /// results within `work`.
    ///
    /// The sizes and fields follow from the arrays, so give [`Config::new`] a `state_bytes` of 0. If
    /// the loop lists a record, the contract is that of records.
    pub fn scope<T, E: From<Error>>(
        config: &Config,
        work: impl FnOnce(&mut Self) -> std::result::Result<T, E>,
    ) -> std::result::Result<T, E> {
        let mut run = Self::new(config.clone())?;
        let result = work(&mut run)?;
        run.leave_shot()?;
        run.failure.take().map_or(Ok(result), |failure| Err(failure.into()))
    }

    pub(crate) fn new(config: Config) -> Result<Self> {
        settings::refuse_derived(&config)?;
        refuse_pipeline_in_own_loop(&config)?;
        config.require_device()?;
        config.device.as_deref().map_or(Ok(()), device::check)?;
        if config.run_dir.is_some() {
            ranks::require(&config, "a loop with run_dir", "the commit to resume from")?;
        }
        Ok(Self {
            first_step: 0,
            phase: Phase::Ready,
            suspender: config.run_dir.is_some().then(Suspender::default),
            resumption: Resumption::default(),
            shot_name: None,
            job: None,
            sweeps_left: 0,
            wants_calibration: false,
            wants_hand_over: false,
            failure: None,
            walk: None,
            calibration: None,
            shots: None,
            two_loops: None,
            asked: config.clone(),
            config,
        })
    }

    /// Does part of a shot. An error or a panic ends the shot.
    #[inline]
    pub(super) fn guarded<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.phase = Phase::Failed;
        let result = work(self);
        match &result {
            Ok(_) if self.phase == Phase::Failed => self.phase = Phase::Running,
            Ok(_) => {}
            Err(error) => {
                self.phase = Phase::Failed;
                self.abandon();
                self.failure = Some(Error::new(error.kind(), error.to_string()));
            }
        }
        result
    }

    /// Lays out the arrays of a shot. The plan and its memory stay, unless anything has changed.
    pub(super) fn start_shot(&mut self, style: Style, job: Job, list: &mut List<'_>) -> Result<()> {
        let layout = arrays::describe(self.asked.device.is_some(), list)?;
        let listing = Arc::new(Listing { layout, style, first_step: self.first_step });
        let mut config = settings::completed(&self.asked, &listing)?;
        if self.wants_calibration && listing.is_store() {
            fail!(
                Unsupported,
                "calibrate is unsupported with records alone, where no step is timed and no plan \
                 is chosen; leave it out, or register the state"
            );
        }
        ranks::agree_on_sizes(&mut config)?;
        let shape = |config: &Config| {
            (
                config.steps,
                config.plan_state_bytes,
                config.plan_record_bytes,
                config.listing.clone(),
            )
        };
        let has_changed = shape(&config) != shape(&self.config);
        // Planning may call on all ranks, so they all plan anew if one does.
        if self.walk.is_none() || ranks::any(&config, has_changed)? {
            // The old memory and the old lock on the run folder go before the new are taken.
            self.walk = None;
            if let Some(shots) = self.shots.take() {
                self.shot_name = shots.revolver.shot_name();
            }
            self.walk = Some(Walk::new(listing, &config)?);
            self.config = config;
        }
        self.job = Some(if self.wants_hand_over && job == Job::Whole { Job::Forward } else { job });
        self.sweeps_left = self.config.reverse_sweeps;
        Ok(())
    }

    /// Takes the application's latest step as done, and goes on to its next, or to the end of a sweep.
    #[inline]
    pub(super) fn advance(&mut self, list: &mut List<'_>) -> Result<Reached> {
        if self.job.is_some() {
            if let Some(step) = self.advance_calibration(list)? {
                return Ok(step);
            }
            self.begin_requests()?;
        }
        let (walk, shots) = self.parts();
        let reached = walk.advance(shots, list)?;
        match reached {
            Reached::Step(..) => {}
            Reached::Turn => self.reach_turn()?,
            Reached::End => {
                self.sweeps_left -= 1;
                self.phase = if self.sweeps_left > 0 { Phase::Reversed } else { Phase::Done };
            }
        }
        Ok(reached)
    }

    /// The parts that a shot has from its first request on.
    #[inline]
    pub(super) fn parts(&mut self) -> (&mut Walk, &mut Shots) {
        self.walk.as_mut().zip(self.shots.as_mut()).expect("a shot is under way")
    }

    /// The calibration's next step, or `None` once there is no calibration left to make.
    fn advance_calibration(&mut self, list: &mut List<'_>) -> Result<Option<Reached>> {
        if !self.wants_calibration || self.config.steps == Some(0) {
            return Ok(None);
        }
        let calibration = match &mut self.calibration {
            Some(calibration) => calibration,
            None => self.calibration.insert(Calibration::start(&self.config)?),
        };
        let walk = self.walk.as_mut().expect("the arrays are laid out");
        if let step @ Reached::Step(..) = walk.advance(calibration, list)? {
            return Ok(Some(step));
        }
        self.config.costs = calibration.costs()?;
        ranks::agree_on_costs(&mut self.config)?;
        self.asked.costs = self.config.costs;
        self.calibration = None;
        self.wants_calibration = false;
        Ok(None)
    }

    /// Plans the run if that has not been done, and chooses the commit to go on from.
    pub(super) fn begin_requests(&mut self) -> Result<()> {
        let job = self.job.take().expect("a shot is starting");
        if job == Job::Adjoint && self.suspender.is_none() {
            fail!(
                Order,
                "no step has been kept, so none can be recalled; call keep after each forward \
                 step, or set run_dir to a folder that a forward job has handed over"
            );
        }
        if self.shots.is_none() {
            let mut shots = Shots::new(&self.config, self.suspender.clone())?;
            self.shot_name.take().into_iter().for_each(|name| shots.revolver.set_shot_name(name));
            self.shots = Some(shots);
        }
        let resumption = std::mem::take(&mut self.resumption);
        let (walk, shots) = self.parts();
        shots.begin(resumption, job)?;
        let config = shots.revolver.plan().config();
        let is_checked = !config.verify && !walk.listing.is_store();
        walk.repeats = is_checked.then(|| RepeatCheck::new(config, walk.listing.clone()));
        Ok(())
    }

    /// The forward sweep is over. The samples of its steps pass between the jobs here.
    fn reach_turn(&mut self) -> Result<()> {
        let wants_hand_over = self.wants_hand_over;
        let (walk, shots) = self.parts();
        if wants_hand_over {
            let samples = walk.repeats.as_ref().map(RepeatCheck::export).unwrap_or_default();
            shots.revolver.hand_over(&samples)?;
            self.phase = Phase::Done;
        } else if let Some(check) = &mut walk.repeats {
            check.import(&shots.revolver.handed_over_samples());
        }
        Ok(())
    }

    /// The step that has been given last.
    pub(crate) fn step(&mut self) -> Result<Step<'_>> {
        if self.phase == Phase::Running
            && let Some(walk) = &self.walk
        {
            let two_loops = self.two_loops.as_ref();
            if let Some(step) = two_loops.and_then(TwoLoops::step_past_the_end) {
                return Ok(walk.bare_step(step));
            }
            match (&mut self.calibration, &mut self.shots) {
                _ if two_loops.is_some_and(|loops| !loops.has_recalled()) => {}
                (Some(calibration), _) => return Ok(walk.step(calibration)),
                (None, Some(shots)) => return Ok(walk.step(shots)),
                (None, None) => {}
            }
        }
        fail!(Order, "there is no current step: the loop has not begun, or is over")
    }

    /// The arrays that the call for the adjacent step may use.
    pub(crate) fn needs(&self) -> Needs {
        match (self.phase, &self.walk, &self.two_loops) {
            (Phase::Running, Some(walk), Some(two_loops)) => two_loops.needs(walk),
            (Phase::Running, Some(walk), None) => walk.needs(),
            _ => Needs::Everything,
        }
    }

    fn abandon(&mut self) {
        self.calibration = None;
        if let Some(shots) = &mut self.shots {
            shots.abandon();
        }
    }

    /// Gives up the shot on purpose, so that leaving the loop is no error. Its run folder is kept.
    pub fn cancel(&mut self) {
        if matches!(self.phase, Phase::Ready | Phase::Running) {
            self.abandon();
            self.phase = Phase::Cancelled;
        }
    }

    /// The application is done with the shot. Its arrays may be gone, so none is touched.
    pub(crate) fn leave_shot(&mut self) -> Result<()> {
        if self.phase != Phase::Running {
            return Ok(());
        }
        if self.two_loops.is_some() {
            return self.guarded(Self::leave_two_loops);
        }
        // A `break` that once ended the forward loop now skips the reverse sweep too.
        let sweep = if self.step()?.reversing { "reversing" } else { "running" };
        self.abandon();
        self.phase = Phase::Failed;
        fail!(
            Order,
            "the loop was left while {sweep} a step, so the gradient is incomplete; to end a sweep \
             early call finish and stay in the loop, and to give up call cancel"
        )
    }

    /// Readies the next shot, whose arrays may have other shapes. If they have the same, it gets the
    /// same plan and memory. This empties the run folder, unless the shot has failed or was handed
    /// over. It fails if the loop of [`next`](Self::next) is under way.
    pub fn reset(&mut self) -> Result<()> {
        self.leave_shot()?;
        if self.phase == Phase::Failed {
            // A panic has left this undone.
            self.abandon();
        }
        if let Some(walk) = &mut self.walk {
            walk.reset();
        }
        if let Some(shots) = &mut self.shots {
            shots.revolver.reset();
        }
        self.two_loops = None;
        self.wants_hand_over = false;
        self.failure = None;
        self.phase = Phase::Ready;
        Ok(())
    }

    /// Before the first shot: has the loop begin by timing some forward steps, the copies, the codec
    /// and the disk, and plan by those costs. Those steps are not a first pass.
    pub fn calibrate(&mut self) -> Result<()> {
        if self.phase != Phase::Ready || self.shots.is_some() {
            fail!(
                Order,
                "calibrate was called after the loop was planned; call it before the loop"
            );
        }
        ranks::require(&self.asked, "a calibration", "the costs")?;
        self.wants_calibration = true;
        Ok(())
    }

    /// Before a shot: replaces [`Config::run_key`].
    pub fn set_run_key(&mut self, key: &str) -> Result<()> {
        check_key(key)?;
        self.resumption("set_run_key")?.key = Some(key.to_owned());
        Ok(())
    }

    /// Before a shot: resume from this commit, and not the newest. With 0 the shot starts anew, and
    /// what the folder holds is discarded.
    pub fn resume_from(&mut self, point: u64) -> Result<()> {
        self.resumption("resume_from")?.point = Some(point);
        Ok(())
    }

    fn resumption(&mut self, call: &str) -> Result<&mut Resumption> {
        self.require_run_folder(call)?;
        self.require_ready(call)?;
        Ok(&mut self.resumption)
    }

    fn require_run_folder(&self, call: &str) -> Result<()> {
        if self.asked.run_dir.is_none() {
            fail!(Invalid, "{call} needs a run folder; set run_dir");
        }
        Ok(())
    }

    fn require_ready(&self, call: &str) -> Result<()> {
        if self.phase != Phase::Ready {
            fail!(Order, "{call} was called out of order: call it before the loop, or after reset");
        }
        Ok(())
    }

    /// Before a shot: replaces [`Config::steps`]. The run is planned anew if that changes it.
    pub fn set_steps(&mut self, steps: impl Into<Option<u64>>) -> Result<()> {
        self.require_ready("set_steps")?;
        self.asked.steps = steps.into();
        Ok(())
    }

    /// Before a shot: the number that messages give the first step.
    pub(crate) fn count_from(&mut self, first_step: u64) -> Result<()> {
        self.require_ready("count_from")?;
        self.first_step = first_step;
        Ok(())
    }

    pub(crate) fn first_step(&self) -> u64 {
        self.first_step
    }

    /// Whether the next shot has yet to begin, so that its list of arrays may still change.
    pub(crate) fn is_ready(&self) -> bool {
        self.phase == Phase::Ready
    }

    /// Ends the shot after its forward sweep, and leaves it in the run folder for an adjoint job.
    /// That job makes the same loop, and may be run as often as wanted. The data is not handed over.
    ///
    /// Call it before the loop of [`next`](Self::next), or after the last [`keep`](Self::keep).
    pub fn hand_over(&mut self) -> Result<()> {
        self.require_run_folder("hand_over")?;
        if self.phase == Phase::Ready || self.wants_hand_over {
            self.wants_hand_over = true;
            return Ok(());
        }
        if !self.two_loops.as_ref().is_some_and(TwoLoops::is_at_turn) {
            fail!(
                Order,
                "hand_over was called out of order: call it after the last keep and before any \
                 recall, or before the loop of next"
            );
        }
        self.wants_hand_over = true;
        self.guarded(Self::reach_turn)
    }

    /// What suspends the loop; `None` without a run folder.
    pub fn suspender(&self) -> Option<Suspender> {
        self.suspender.clone()
    }

    /// The plan, once the first step of the first shot has been given.
    pub fn plan(&self) -> Option<&Plan> {
        self.shots.as_ref().map(|shots| shots.revolver.plan())
    }

    /// What the shot has done so far.
    pub fn stats(&self) -> Stats {
        let mut stats = self.shots.as_ref().map(|shots| shots.revolver.stats()).unwrap_or_default();
        // No later call need come to end the span of the last `recall`.
        if let (Some(walk), Some(_), Phase::Running) = (&self.walk, &self.two_loops, self.phase) {
            stats.reverse_steps += walk.steps_reversed_in_span();
        }
        stats
    }
}
