//! Runs the application over a sample of its steps. Times are in seconds.

use super::place::{Memory, Place};
use crate::application::{Application, ForwardSpan, ReverseSpan};
use crate::config::Config;
use crate::driver::measuring::check_size;
use crate::driver::plan::Plan;
use crate::error::{Error, Result, fail};
use crate::os::memory::exceeded_by;
use crate::schedule::problem::{Budget, Contract, Problem};
use crate::schedule::step_costs::StepCosts;
use crate::size::Size;
use std::borrow::Cow;
use std::ops::Range;

/// Stored data is used long after it is written, so the sample should not fit a processor's cache.
const UNCACHED_BYTES: u64 = 256 << 20;
/// The records in a sample, or its steps under the other contracts, if the run and RAM allow.
const USUAL_RECORDS: u64 = 16;
/// The furthest that a sample lies into a run.
const LATEST_START: u64 = 1000;

/// The steps that are timed, and the memory that they need.
#[derive(Clone, Copy)]
pub(super) struct Sample {
    start: u64,
    pub steps: u64,
    pub costs: SampleCosts,
    state_bytes: usize,
    window_bytes: usize,
    /// The states that are saved in turn, over the window.
    slots: usize,
}

/// What the steps of a sample cost, in mean steps.
#[derive(Clone, Copy)]
pub(super) struct SampleCosts {
    pub advanced: f64,
    /// Those that a visit runs, and those among them that are recorded or taped.
    pub visited: f64,
    pub recorded: f64,
}

impl SampleCosts {
    fn of(problem: &Problem, costs: &StepCosts, steps: Range<u64>) -> Self {
        /// Free steps take some time too.
        const LEAST: f64 = 1e-3;
        let advanced = costs.of(steps.clone()).max(LEAST);
        if problem.contract == Contract::Records {
            let recorded = costs.of_recorded(steps, problem.record_every).max(LEAST);
            return Self { advanced, visited: advanced, recorded };
        }
        let first = costs.of(steps.start..steps.start + 1).max(LEAST);
        let visited = first * (steps.end - steps.start) as f64;
        Self { advanced, visited, recorded: visited }
    }
}

impl Sample {
    /// It goes by the sizes to plan with, so that all ranks get the same calls.
    pub(super) fn of(plan: &Plan) -> Result<Self> {
        let config = plan.config();
        let problem = &plan.sizing().problem;
        let length = config.steps.unwrap_or(1);
        if length == 0 {
            fail!(Invalid, "steps is 0, so there is nothing to calibrate");
        }
        let budget = match config.ram {
            _ if config.device_bytes > 0 => {
                config.device_bytes.saturating_sub(2 * problem.state_bytes)
            }
            Some(Budget::Bytes(bytes)) => bytes,
            _ => plan.sizing().schedule.layout().ram_bytes,
        };
        // The sample lies among the steps that have records, if any of those is sure to exist.
        let has_records = config.record_offset < length;
        let lead_in = if has_records { config.record_offset } else { 0 };
        let length = length - lead_in;
        let step_costs = StepCosts::new(config.step_costs.as_deref()).after(lead_in);
        let every = config.record_every;
        let fitting = |bytes: u64| bytes.checked_div(problem.record_bytes).unwrap_or(USUAL_RECORDS);
        // A longer window leaves the cache, but must stay a small part of the run.
        let uncached = fitting(UNCACHED_BYTES).min(length / every / 16);
        let records = uncached.max(USUAL_RECORDS).min(fitting(budget / 2)).max(1);
        let steps = length.min(records.saturating_mul(every));
        let records = steps.div_ceil(every);
        // A codec's speed depends much on the data, so it gets that of the middle of the run.
        let share = if plan.sizing().capacity.format.is_compressed() { 2 } else { 4 };
        let usual = (length / share).min(LATEST_START).min(length - steps) / every * every;
        // The time of a step that costs next to nothing says little about the mean one.
        let starts = (usual..=length - steps).chain(0..usual).filter(|start| start % every == 0);
        let mut telling = starts.filter(|&start| step_costs.of(start..start + 1) >= 0.25);
        let start = telling.next().unwrap_or(usual);
        Ok(Self {
            start: lead_in + start,
            steps,
            costs: SampleCosts::of(problem, &step_costs, start..start + steps),
            state_bytes: config.state_bytes,
            window_bytes: if has_records { records as usize * config.record_bytes } else { 0 },
            slots: (UNCACHED_BYTES.min(budget / 2) / problem.state_bytes).min(USUAL_RECORDS)
                as usize,
        })
    }

    pub(super) fn has_records(&self) -> bool {
        self.window_bytes > 0
    }

    /// The distance between slots, which keeps each aligned.
    fn stride(&self) -> usize {
        self.state_bytes.next_multiple_of(64)
    }

    fn room_bytes(&self) -> usize {
        self.window_bytes.max(self.slots.max(1) * self.stride())
    }

    /// All the RAM that a trial takes.
    pub(super) fn bytes(&self) -> u64 {
        (2 * self.state_bytes + self.room_bytes()) as u64
    }
}

/// The times of reversing the sample once.
#[derive(Default)]
pub(super) struct Visit {
    /// The forward steps that record or tape.
    pub forward: f64,
    pub reverse: f64,
}

pub(super) struct Trial<'a, A: ?Sized> {
    app: &'a mut A,
    place: Place,
    contract: Contract,
    sample: Sample,
    /// State 0, and the state at the sample's start.
    first: Memory,
    state: Memory,
    /// The size of each.
    first_bytes: usize,
    state_bytes: usize,
    /// Holds the window, or the slots.
    room: Memory,
    saves: usize,
}

fn forward<A: Application + ?Sized>(
    place: &Place,
    app: &mut A,
    steps: Range<u64>,
    records: Option<&mut [u8]>,
    tape: bool,
) -> Result<f64> {
    let mut span = ForwardSpan { steps, records, recompute: true, tape, finished: &mut None };
    place.timed(|| app.forward(&mut span))
}

/// The size of state `step`, which is live.
fn live_bytes<A: Application + ?Sized>(app: &mut A, config: &Config, step: u64) -> Result<usize> {
    if !config.state_size_varies {
        return Ok(config.state_bytes);
    }
    let bytes = app.state_size(step).map_err(|cause| Error::callback("state_size", cause))?;
    check_size(step, bytes, config.state_bytes).map(|()| bytes)
}

impl<'a, A: Application + ?Sized> Trial<'a, A> {
    /// Advances from state 0 to the sample.
    pub(super) fn start(app: &'a mut A, config: &Config, sample: Sample) -> Result<Self> {
        if let Some(limit) = exceeded_by(sample.bytes()) {
            fail!(
                Memory,
                "a calibration needs {} of RAM, but this machine or job has {} of memory; set the \
                 costs by hand",
                Size(sample.bytes()),
                Size(limit)
            );
        }
        let place = Place::of(config);
        let mut first = place.allocate(sample.state_bytes)?;
        let mut state = place.allocate(sample.state_bytes)?;
        let room = place.allocate(sample.room_bytes())?;
        let first_bytes = live_bytes(app, config, 0)?;
        place.timed(|| app.save(0, first.write(0..first_bytes)))?;
        if sample.start > 0 {
            forward(&place, app, 0..sample.start, None, false)?;
        }
        let state_bytes = live_bytes(app, config, sample.start)?;
        place.timed(|| app.save(sample.start, state.write(0..state_bytes)))?;
        Ok(Self {
            app,
            place,
            contract: config.contract,
            sample,
            first,
            state,
            first_bytes,
            state_bytes,
            room,
            saves: 0,
        })
    }

    /// Makes state 0 live again.
    pub(super) fn finish(self) -> Result<()> {
        self.place.timed(|| self.app.load(0, self.first.read(0..self.first_bytes))).map(drop)
    }

    pub(super) fn sample(&self) -> Sample {
        self.sample
    }

    /// The state at the sample's start.
    pub(super) fn state(&self) -> Result<Cow<'_, [u8]>> {
        self.state.host_bytes(self.state_bytes)
    }

    /// The times of a state's way across the bus, if there is a device.
    pub(super) fn bus_seconds(&self, rounds: usize) -> Result<Vec<f64>> {
        self.state.bus_seconds(self.sample.state_bytes, rounds)
    }

    /// The sample's records.
    pub(super) fn window(&mut self) -> Result<Cow<'_, [u8]>> {
        self.record()?;
        self.room.host_bytes(self.sample.window_bytes)
    }

    fn steps(&self) -> Range<u64> {
        self.sample.start..self.sample.start + self.sample.steps
    }

    fn load(&mut self) -> Result<f64> {
        self.place.timed(|| self.app.load(self.sample.start, self.state.read(0..self.state_bytes)))
    }

    /// Saves the loaded state, to the slot that was used longest ago.
    fn save(&mut self) -> Result<f64> {
        let offset = self.saves % self.sample.slots.max(1) * self.sample.stride();
        self.saves += 1;
        let slot = self.room.write(offset..offset + self.state_bytes);
        self.place.timed(|| self.app.save(self.sample.start, slot))
    }

    /// The sampled state's size, in states of full size, to which all costs refer.
    pub(super) fn state_share(&self) -> f64 {
        self.state_bytes as f64 / self.sample.state_bytes as f64
    }

    /// The mean of a load and a save.
    pub(super) fn copy(&mut self) -> Result<f64> {
        Ok((self.load()? + self.save()?) / 2.0 / self.state_share())
    }

    /// Runs the sample's steps plainly.
    pub(super) fn advance(&mut self) -> Result<f64> {
        self.load()?;
        let steps = self.steps();
        forward(&self.place, self.app, steps, None, false)
    }

    fn record(&mut self) -> Result<f64> {
        self.load()?;
        let steps = self.steps();
        let window = 0..self.sample.window_bytes;
        let records = self.sample.has_records().then(|| self.room.write(window));
        forward(&self.place, self.app, steps, records, false)
    }

    /// Has the application write the window, or else all slots. The first call finds them fresh.
    pub(super) fn fill_room(&mut self) -> Result<f64> {
        if self.sample.has_records() {
            return self.record();
        }
        self.load()?;
        (0..self.sample.slots.max(1)).map(|_| self.save()).sum()
    }

    /// How much that writes.
    pub(super) fn filled_states(&self) -> f64 {
        if self.sample.has_records() {
            return self.sample.window_bytes as f64 / self.sample.state_bytes as f64;
        }
        self.sample.slots.max(1) as f64 * self.state_share()
    }

    /// Records or tapes as many steps as the sample has, and with `reverse` undoes them.
    pub(super) fn visit(&mut self, reverse: bool) -> Result<Visit> {
        let mut visit = Visit::default();
        if self.contract == Contract::Records {
            visit.forward = self.record()?;
            if reverse {
                let window = 0..self.sample.window_bytes;
                let records = self.sample.has_records().then(|| self.room.read(window));
                let span = ReverseSpan { steps: self.steps(), records, finished: None };
                visit.reverse = self.place.timed(|| self.app.reverse(&span))?;
            }
            return Ok(visit);
        }
        // As in a run, each step follows a load, and its reversal follows it.
        let step = self.sample.start..self.sample.start + 1;
        for _ in self.steps() {
            self.load()?;
            visit.forward += forward(
                &self.place,
                self.app,
                step.clone(),
                None,
                self.contract == Contract::Tape,
            )?;
            if reverse {
                let span = ReverseSpan { steps: step.clone(), records: None, finished: None };
                visit.reverse += self.place.timed(|| self.app.reverse(&span))?;
            }
        }
        Ok(visit)
    }
}
