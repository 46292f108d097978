//! What a run will do, known before anything is allocated.

use super::cut::{Actions, Cutter, pieces_to_predict};
use super::fitting::DISK_BUFFERS;
use super::lead_in::LeadIn;
use super::progress::marks::{AddedCalls, Marks};
use super::ram_share::{self, Choice, Claim, Whose};
use super::sizing::{Sizing, expected_after_lead_in};
use super::varying;
use crate::config::Config;
use crate::environment;
use crate::error::{Error, ErrorKind, Result, fail};
use crate::schedule::check::{Tally, replay};
use crate::schedule::moves::Move;
use crate::schedule::problem::{Budget, Layout};
use crate::schedule::step_costs::StepCosts;

/// A prediction replays the plan, so longer runs are refused.
const MAX_PREDICTED_STEPS: u64 = 100_000_000;
/// Plans of unknown length are fingerprinted at this many reverse steps, in all sweeps together.
const NOMINAL_STEPS: u64 = 100_000;
/// Or at this many for each slot in RAM. With few slots, plans differ early and take long to replay.
const NOMINAL_STEPS_FOR_EACH_SLOT: u64 = 2000;

/// The schedule that a [`Config`] gets. Making one allocates no checkpoint and touches no file.
pub struct Plan {
    config: Config,
    sizing: Sizing,
    /// How `ram_share` became the config's `ram`.
    share: Option<Choice>,
}

/// What a run will count and take, with all of its reverse sweeps. For an unknown length, the counts and costs are 0.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Prediction {
    /// Forward steps, first pass and recomputation together.
    pub forward_steps: u64,
    /// Reverse steps.
    pub reverse_steps: u64,
    /// Calls of `forward`.
    pub forward_calls: u64,
    /// Calls of `reverse`.
    pub reverse_calls: u64,
    /// Calls of `save`.
    pub saves: u64,
    /// Calls of `load`.
    pub loads: u64,
    /// States and windows written to the disk tier.
    pub disk_writes: u64,
    /// States and windows read from it.
    pub disk_reads: u64,
    /// The RAM that the run allocates, staging included.
    pub ram_bytes: u64,
    /// The disk space that it reserves.
    pub disk_bytes: u64,
    /// The bytes that it writes there.
    pub disk_bytes_written: u64,
    /// Its time, in plain forward steps; in mean ones, if they differ.
    pub cost: f64,
    /// The time with unlimited memory, in the same unit.
    pub store_everything_cost: f64,
    /// Its time in seconds; 0 unless `step_seconds` is known.
    pub seconds: f64,
    /// Equal for two plans if they make the same calls in the same order.
    pub fingerprint: u64,
    /// The device memory that the run allocates, staging included.
    pub device_bytes: u64,
    /// The bytes that it copies from the device to the host.
    pub bytes_to_host: u64,
    /// The bytes that it reads back, some of which the device's staging may still hold.
    pub bytes_to_device: u64,
    /// The budget of RAM, as it was given or as [`Config::ram_share`] came to; 0 if it is a number
    /// of checkpoints.
    pub ram_budget_bytes: u64,
}

impl Plan {
    /// Checks the settings, applies the environment and picks the schedule. With a share of the
    /// memory in `lockstep`, the ranks agree on its bytes here, so all of them must call this.
    pub fn new(config: &Config) -> Result<Self> {
        Self::claiming(config, Whose::AllRanks).map(|(plan, _)| plan)
    }

    /// As `new`. If the budget is a share, it also returns the claim on what the plan takes of it.
    pub(crate) fn claiming(config: &Config, whose: Whose) -> Result<(Self, Option<Claim>)> {
        let mut config = environment::overridden(config)?.resolved()?;
        let Some(share) = config.ram_share.take() else {
            return Ok((Self { sizing: Sizing::new(&config)?, config, share: None }, None));
        };
        let (choice, mut claim) = ram_share::choose(&config, share, whose)?;
        config.ram = Some(Budget::Bytes(choice.bytes));
        let sizing = Sizing::new(&config).map_err(|error| match error.kind() {
            ErrorKind::Budget => Error::new(ErrorKind::Budget, format!("{error}. Here {choice}")),
            _ => error,
        })?;
        claim.keep_only(sizing.capacity.ram_bytes());
        Ok((Self { config, sizing, share: Some(choice) }, Some(claim)))
    }

    pub(super) fn share(&self) -> Option<&Choice> {
        self.share.as_ref()
    }

    /// The settings as the run uses them.
    #[inline]
    pub(crate) fn config(&self) -> &Config {
        &self.config
    }

    pub(super) fn sizing(&self) -> &Sizing {
        &self.sizing
    }

    /// What turns the schedule's moves into those of one shot.
    pub(super) fn cutter(&self) -> Cutter {
        Cutter::new(self.sizing.limits, LeadIn::new(&self.config))
    }

    /// The schedule's name.
    pub fn describe(&self) -> String {
        match &self.sizing.fitted {
            Some(fitted) => fitted.describe().to_owned(),
            None => self.sizing.schedule.describe(),
        }
    }

    /// The schedule alone, for a code that stores its own checkpoints. It is the one for items of
    /// their raw size, as the library cannot weigh what it does not store. For the same reason, a
    /// run of unknown length moves no checkpoint from RAM to disk.
    pub fn actions(&self) -> Actions {
        Actions::new(self.sizing.schedule.actions(), self.cutter())
    }

    /// Replays the plan through the checker. Runs of over 10⁸ steps are refused. With compression,
    /// it supposes that every item shrinks by [`Config::compression_ratio`]. States whose size
    /// varies count at [`Config::expected_state_bytes`].
    pub fn predict(&self) -> Result<Prediction> {
        let Sizing { problem, capacity, .. } = &self.sizing;
        let sweeps = problem.reverse_sweeps;
        let slots = self.sizing.schedule.layout().ram_slots
            + capacity.device.as_ref().map_or(0, |device| device.slots);
        let nominal = NOMINAL_STEPS.min((slots + 1) * NOMINAL_STEPS_FOR_EACH_SLOT);
        let steps = self.config.steps.unwrap_or(nominal.div_ceil(sweeps));
        if steps > MAX_PREDICTED_STEPS {
            fail!(
                Invalid,
                "steps is {steps}, but a prediction replays at most {MAX_PREDICTED_STEPS}"
            );
        }
        if steps.max(1).saturating_mul(sweeps) > MAX_PREDICTED_STEPS {
            fail!(
                Invalid,
                "reverse_sweeps is {sweeps}, but a prediction replays at most \
                 {MAX_PREDICTED_STEPS} steps in all sweeps together"
            );
        }
        let planned_steps = problem.steps.unwrap_or(steps);
        let mut tally = self.replay(planned_steps)?;
        self.add_lead_in(&mut tally);
        let sizes = Prediction {
            device_bytes: capacity.device_bytes(),
            ram_bytes: capacity.ram_bytes(),
            disk_bytes: capacity.disk.as_ref().map_or(0, |disk| disk.bytes),
            fingerprint: tally.fingerprint,
            ram_budget_bytes: if let Some(Budget::Bytes(bytes)) = self.config.ram {
                bytes
            } else {
                0
            },
            ..Prediction::default()
        };
        let costs = problem.costs;
        let records = problem.step_costs.of_recorded(0..planned_steps, problem.record_every);
        Ok(problem.steps.map_or(sizes, |_| Prediction {
            forward_steps: tally.forward_steps,
            reverse_steps: tally.reverse_steps,
            forward_calls: tally.forward_calls,
            reverse_calls: tally.reverse_calls,
            saves: tally.saves,
            loads: tally.loads,
            disk_writes: tally.disk_writes,
            disk_reads: tally.disk_reads,
            disk_bytes_written: tally.disk_bytes_written,
            bytes_to_host: tally.bytes_to_host,
            bytes_to_device: tally.bytes_to_device,
            cost: tally.cost,
            store_everything_cost: steps as f64 * (1.0 + sweeps as f64 * costs.reverse)
                + records * (costs.record - 1.0),
            seconds: tally.cost * costs.step_seconds,
            ..sizes
        }))
    }

    /// Nothing is stored in the lead-in, so it adds only its steps and their calls.
    fn add_lead_in(&self, tally: &mut Tally) {
        let lead_in = LeadIn::new(&self.config).steps();
        tally.fingerprint = tally.fingerprint.wrapping_add(lead_in);
        if lead_in == 0 || self.config.steps.is_none() {
            return;
        }
        let advance = self.sizing.limits.advance;
        let marks = Marks::for_cutting(&self.config);
        let pieces = (0..lead_in.div_ceil(advance)).map(|nth| nth * advance);
        let calls_in = |start: u64| {
            let steps = start..start.saturating_add(advance).min(lead_in);
            1 + marks.map_or(0, |marks| marks.count_inside(steps))
        };
        let calls: u64 = pieces.map(calls_in).sum();
        let sweeps = self.config.reverse_sweeps;
        let cost = StepCosts::new(self.config.step_costs.as_deref()).of(0..lead_in);
        tally.forward_steps += lead_in;
        tally.reverse_steps += lead_in * sweeps;
        tally.forward_calls += calls;
        tally.reverse_calls += calls * sweeps;
        tally.cost += cost * (1.0 + sweeps as f64 * self.config.costs.reverse);
        tally.fingerprint = tally.fingerprint.rotate_left(32).wrapping_add(calls);
    }

    /// What the calls of a schedule for `steps` come to.
    fn replay(&self, steps: u64) -> Result<Tally> {
        let Sizing { problem, schedule, fitted, ratios, capacity, limits } = &self.sizing;
        let mut problem = problem.clone();
        problem.state_bytes = capacity.format.bytes.state as u64;
        problem.record_bytes = capacity.format.bytes.records as u64;
        let is_varying = fitted.as_ref().is_some_and(|fitted| fitted.varying().is_some());
        let streams_records =
            (fitted.is_some() && !is_varying) || schedule.layout().staging_windows > 0;
        let disk_ratio = if streams_records { ratios.records } else { ratios.state };
        problem.costs.disk_write /= disk_ratio;
        problem.costs.disk_read /= disk_ratio;
        problem.costs.disk_write_cpu /= disk_ratio;
        problem.costs.disk_read_cpu /= disk_ratio;

        // The slots of a fitted schedule say nothing of the bytes that it touches.
        let fitted_touch =
            if fitted.is_some() { std::mem::take(&mut problem.costs.touch) } else { 0.0 };

        let expected = expected_after_lead_in(&self.config);
        let planned_bytes = self.sizing.problem.state_bytes;
        let state_bytes =
            |step: u64| expected.get(step as usize).map_or(planned_bytes, |&bytes| bytes as u64);
        let fitted = fitted.as_ref().filter(|_| problem.steps.is_some());
        let layout = fitted.map_or(*schedule.layout(), |fitted| fitted.layout(DISK_BUFFERS));
        let moves = || -> Box<dyn Iterator<Item = Move>> {
            match fitted {
                Some(fitted) => Box::new(fitted.moves_for(*ratios, state_bytes)),
                None => schedule.moves_to(steps),
            }
        };
        let spared_bytes = match expected.is_empty() {
            true => 0,
            false => varying::discount_copies(&mut problem, moves(), expected),
        };
        let layout = Layout { device: schedule.layout().device, ..layout };
        let mut unlisted_calls = 0;
        let pieces = pieces_to_predict(moves(), *limits, &mut unlisted_calls);
        let lead_in = LeadIn::new(&self.config).steps();
        let marks = Marks::for_cutting(&self.config);
        let mut added = AddedCalls::default();
        let pieces = pieces.inspect(|piece| {
            if let (Some(marks), Move::Act(action)) = (marks, piece) {
                added.count(action.later_by(lead_in), marks);
            }
        });
        let mut tally = replay(&problem, &layout, steps, pieces)?;
        let used_states = capacity.ram.expected_bytes as f64 / problem.state_bytes as f64;
        let touched_ahead = steps as f64 * problem.costs.touch_ahead;
        tally.cost += fitted_touch * (used_states - touched_ahead).max(0.0);
        tally.forward_calls += unlisted_calls + added.forward;
        tally.reverse_calls += added.reverse;
        tally.fingerprint =
            tally.fingerprint.wrapping_add(unlisted_calls + added.forward + added.reverse);
        tally.disk_bytes_written -= spared_bytes;
        tally.disk_bytes_written = (tally.disk_bytes_written as f64 / disk_ratio) as u64;
        Ok(tally)
    }
}
