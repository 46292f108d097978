//! The loop: its shots, and what ends it.

use super::arrays::{self, Arrays, List};
use super::calibration::Calibration;
use super::device;
use super::layout::Layout;
use super::ranks;
use super::shots::{Resumption, Shots};
use super::step::Step;
use super::walk::{Walk, Walked};
use crate::config::{Config, check_key};
use crate::driver::plan::Plan;
use crate::driver::revolver::refuse_pipeline_in_own_loop;
use crate::driver::stats::Stats;
use crate::error::{Error, Result, fail};
use crate::resume::suspender::Suspender;

/// Drives an application's own time loop through both sweeps. The loop lists its arrays, and the
/// library saves, loads and records them.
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
    config: Config,
    phase: Phase,
    suspender: Option<Suspender>,
    resumption: Resumption,
    /// The reverse sweeps that the shot may still end.
    sweeps_left: u64,
    wants_calibration: bool,
    /// A copy of the error that `next` has returned, in case the application drops that.
    failure: Option<Error>,
    /// It is made when the arrays are first listed.
    walk: Option<Walk>,
    calibration: Option<Calibration>,
    /// It is made after that, and after the calibration.
    shots: Option<Shots>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Phase {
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
    /// error of [`next`](Self::next), or leaves a shot unfinished without [`cancel`](Self::cancel).
    /// Freeing empties the run folder of a finished shot, so write the results within `work`.
    ///
    /// The sizes and fields follow from the arrays, so give [`Config::new`] a `state_bytes` of 0. If
    /// the loop lists a record, the contract is that of records.
    pub fn scope<T, E: From<Error>>(
        config: &Config,
        work: impl FnOnce(&mut Self) -> std::result::Result<T, E>,
    ) -> std::result::Result<T, E> {
        let mut run = Self::new(config.clone())?;
        let result = work(&mut run)?;
        run.refuse_unfinished()?;
        run.failure.take().map_or(Ok(result), |failure| Err(failure.into()))
    }

    pub(crate) fn new(config: Config) -> Result<Self> {
        Layout::refuse_derived_settings(&config)?;
        refuse_pipeline_in_own_loop(&config)?;
        config.require_device()?;
        config.device.as_deref().map_or(Ok(()), device::check)?;
        if config.run_dir.is_some() {
            ranks::require(&config, "a loop with run_dir", "the commit to resume from")?;
        }
        Ok(Self {
            phase: Phase::Ready,
            suspender: config.run_dir.is_some().then(Suspender::default),
            resumption: Resumption::default(),
            sweeps_left: 0,
            wants_calibration: false,
            failure: None,
            walk: None,
            calibration: None,
            shots: None,
            config,
        })
    }

    /// Takes the previous step as done, and gives the next, or `None` when every step is reversed.
    /// It calls `list` whenever it needs the arrays, and keeps nothing of them. With
    /// [`Config::reverse_sweeps`], enter the loop again for each further reverse sweep.
    ///
    /// The first call plans the run and allocates its memory; state 0 must be live. After an error
    /// the shot is over, and [`reset`](Self::reset) starts the next.
    pub fn next(&mut self, mut list: impl FnMut(&mut Arrays<'_>)) -> Result<Option<Step<'_>>> {
        let is_first = match self.phase {
            Phase::Ready => true,
            Phase::Running | Phase::Reversed => false,
            Phase::Cancelled => return Ok(None),
            Phase::Done => fail!(
                Order,
                "the loop has ended; call reset for the next shot, and raise reverse_sweeps to \
                 reverse one more often"
            ),
            Phase::Failed => fail!(Order, "the loop has failed; call reset for the next shot"),
        };
        // It stays so after a panic.
        self.phase = Phase::Failed;
        let walked = self.advance(is_first, &mut list).inspect_err(|error| {
            self.abandon();
            self.failure = Some(Error::new(error.kind(), error.to_string()));
        })?;
        match walked {
            Walked::ToStep => {
                self.phase = Phase::Running;
                self.step().map(Some)
            }
            Walked::ToEnd => {
                self.sweeps_left -= 1;
                self.phase = if self.sweeps_left > 0 { Phase::Reversed } else { Phase::Done };
                Ok(None)
            }
        }
    }

    fn advance(&mut self, mut is_first: bool, list: &mut List<'_>) -> Result<Walked> {
        let walk = match &mut self.walk {
            Some(walk) => walk,
            None => {
                let layout = arrays::describe(self.config.device.is_some(), list)?;
                let mut config = self.config.clone();
                layout.complete(&mut config)?;
                ranks::agree_on_sizes(&mut config)?;
                let walk = Walk::new(layout, &config)?;
                self.config = config;
                self.walk.insert(walk)
            }
        };
        walk.begin_turn();
        if self.wants_calibration && self.config.steps != Some(0) {
            let calibration = match &mut self.calibration {
                Some(calibration) => calibration,
                None => self.calibration.insert(Calibration::start(&self.config)?),
            };
            if walk.advance(calibration, list)? == Walked::ToStep {
                return Ok(Walked::ToStep);
            }
            self.config.costs = calibration.costs()?;
            ranks::agree_on_costs(&mut self.config)?;
            self.calibration = None;
            self.wants_calibration = false;
            is_first = true;
        }
        let shots = match &mut self.shots {
            Some(shots) => shots,
            None => self.shots.insert(Shots::new(&self.config, self.suspender.clone())?),
        };
        if is_first {
            self.sweeps_left = self.config.reverse_sweeps;
            shots.begin(std::mem::take(&mut self.resumption))?;
        }
        walk.advance(shots, list)
    }

    /// The step that `next` has given last.
    pub(crate) fn step(&mut self) -> Result<Step<'_>> {
        match (self.phase, &self.walk, &mut self.calibration, &mut self.shots) {
            (Phase::Running, Some(walk), Some(calibration), _) => Ok(walk.step(calibration)),
            (Phase::Running, Some(walk), None, Some(shots)) => Ok(walk.step(shots)),
            _ => fail!(Order, "there is no current step: the loop has not begun, or is over"),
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

    /// A `break` that once ended the forward loop now skips the reverse sweep too.
    pub(crate) fn refuse_unfinished(&mut self) -> Result<()> {
        if self.phase != Phase::Running {
            return Ok(());
        }
        let sweep = if self.step()?.reversing { "reversing" } else { "running" };
        self.abandon();
        self.phase = Phase::Failed;
        fail!(
            Order,
            "the loop was left while {sweep} a step, so the gradient is incomplete; to end a sweep \
             early call finish and stay in the loop, and to give up call cancel"
        )
    }

    /// Readies the next shot, with the same plan and memory. It empties the run folder of a finished
    /// shot. It fails if a shot is under way.
    pub fn reset(&mut self) -> Result<()> {
        self.refuse_unfinished()?;
        self.abandon();
        if let Some(walk) = &mut self.walk {
            walk.reset();
        }
        if let Some(shots) = &mut self.shots {
            shots.revolver.reset();
        }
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
        ranks::require(&self.config, "a calibration", "the costs")?;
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
        if self.config.run_dir.is_none() {
            fail!(Invalid, "{call} needs a run folder; set run_dir");
        }
        if self.phase != Phase::Ready {
            fail!(Order, "{call} was called out of order: call it before the loop, or after reset");
        }
        Ok(&mut self.resumption)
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
        self.shots.as_ref().map(|shots| shots.revolver.stats()).unwrap_or_default()
    }
}
