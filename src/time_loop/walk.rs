//! Carries out a run's requests, and cuts their spans into single steps for the application.

use super::arrays::{self, List, measure, transfer};
use super::device::{self, Copier};
use super::guards::repeats::RepeatCheck;
use super::guards::samples::Samples;
use super::step::{Needs, Step};
use super::transfer::{Stored, Workspace};
use crate::config::Config;
use crate::driver::request::Request;
use crate::error::Result;
use crate::listing::Listing;
use crate::listing::label::Role;
use std::cell::Cell;
use std::ops::Range;
use std::sync::Arc;

/// What makes requests: a run, or a calibration.
pub(super) trait Requests {
    /// Takes the current request as done, and makes the next one current.
    fn advance(&mut self) -> Result<()>;
    fn current(&mut self) -> Request<'_>;
    /// The number of steps, once it is known.
    fn length(&self) -> Option<u64>;
    /// The body has made `step`, of the current span, the last. Returns whether that ends the span.
    fn finish(&mut self, step: u64) -> Result<bool>;
}

/// Where a walk has come to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reached {
    Step(u64, Work),
    /// The forward sweep is over, and the live state is the final one.
    Turn,
    /// A reverse sweep is over.
    End,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Work {
    Forward { first_pass: bool, taping: bool },
    Reverse,
}

/// A span, and the step of it that the application is given.
#[derive(Debug)]
struct Position {
    work: Work,
    steps: Range<u64>,
    step: u64,
    has_records: bool,
}

impl Position {
    /// The span's next step, if it has one.
    fn following(&self) -> Option<u64> {
        let step = match self.work {
            Work::Forward { .. } => self.step + 1,
            Work::Reverse => self.step.checked_sub(1)?,
        };
        self.steps.contains(&step).then_some(step)
    }
}

pub(super) struct Walk {
    pub listing: Arc<Listing>,
    record_bytes: usize,
    record_every: u64,
    position: Option<Position>,
    is_last: Cell<bool>,
    workspace: Workspace,
    /// It exists while a shot runs that can recompute, unless verify makes it needless.
    pub repeats: Option<RepeatCheck>,
}

impl Walk {
    /// `config` has been completed from `listing`.
    pub(super) fn new(listing: Arc<Listing>, config: &Config) -> Result<Self> {
        let copier = config.device.clone().map(Copier::new).transpose()?;
        Ok(Self {
            listing,
            record_bytes: config.record_bytes,
            record_every: config.record_every,
            position: None,
            is_last: Cell::new(false),
            workspace: Workspace::new(copier),
            repeats: None,
        })
    }

    pub(super) fn reset(&mut self) {
        self.position = None;
        self.is_last.set(false);
        self.workspace.reset();
        self.repeats = None;
    }

    /// The application has evaluated its list anew, so its counts in use are current again.
    pub(super) fn begin_turn(&mut self) {
        self.workspace.loaded_counts.clear();
    }

    /// Takes the application's latest step as done, and goes on to its next.
    #[inline]
    pub(super) fn advance(
        &mut self,
        requests: &mut impl Requests,
        list: &mut List<'_>,
    ) -> Result<Reached> {
        self.complete_step(requests, list)?;
        self.find_step(requests, list)
    }

    /// Takes the current step as done, if there is one.
    #[inline]
    pub(super) fn complete_step(
        &mut self,
        requests: &mut impl Requests,
        list: &mut List<'_>,
    ) -> Result<()> {
        self.check_repeat(list)?;
        self.copy_record(requests, list)?;
        self.move_within_span(requests)
    }

    /// Carries out requests until there is a current step, unless a sweep ends first.
    #[inline]
    pub(super) fn find_step(
        &mut self,
        requests: &mut impl Requests,
        list: &mut List<'_>,
    ) -> Result<Reached> {
        loop {
            if let Some(position) = &self.position {
                return Ok(Reached::Step(position.step, position.work));
            }
            requests.advance()?;
            match requests.current() {
                Request::Turn => return Ok(Reached::Turn),
                Request::Done => return Ok(Reached::End),
                request => self.take_up(request, list)?,
            }
        }
    }

    /// Ends the first pass of a run of unknown length after `steps`, which are done.
    pub(super) fn end_forward(&mut self, requests: &mut impl Requests, steps: u64) -> Result<()> {
        self.position = None;
        requests.finish(steps - 1).map(drop)
    }

    /// Makes the current step the last of its sweep.
    pub(super) fn mark_last(&self) {
        self.is_last.set(true);
    }

    /// The steps of the current reverse span that have been given, the current one among them.
    pub(super) fn steps_reversed_in_span(&self) -> u64 {
        let reversal = self.position.as_ref().filter(|position| position.work == Work::Reverse);
        reversal.map_or(0, |position| position.steps.end - position.step)
    }

    /// Whether the current step is one after which the repeat check takes samples.
    #[inline]
    fn is_sampled(&self) -> bool {
        let (Some(check), Some(position)) = (&self.repeats, &self.position) else { return false };
        (position.work != Work::Reverse || check.samples_reverse_steps())
            && check.wants(position.step)
    }

    fn check_repeat(&mut self, list: &mut List<'_>) -> Result<()> {
        if self.is_sampled()
            && let (Some(check), Some(position)) = (&mut self.repeats, &self.position)
        {
            let layout = &self.listing.layout;
            let taken = arrays::sample(layout, check.role(), &mut self.workspace, list)?;
            check.observe(position.step, taken, self.workspace.moved_arrays())?;
        }
        Ok(())
    }

    pub(super) fn sample(&mut self, role: Role, list: &mut List<'_>) -> Result<Vec<Samples>> {
        arrays::sample(&self.listing.layout, role, &mut self.workspace, list)
    }

    /// Where the current step's record lies among those of its span, if it has one.
    fn record_place(&self) -> Option<Range<usize>> {
        let Position { steps, step, has_records, .. } = self.position.as_ref()?;
        let index = match self.record_every {
            _ if !has_records => return None,
            // This spares the usual case two divisions at each step.
            1 => step - steps.start,
            // A span that has records starts with one.
            every if (step - steps.start).is_multiple_of(every) => (step - steps.start) / every,
            _ => return None,
        };
        let start = index as usize * self.record_bytes;
        Some(start..start + self.record_bytes)
    }

    fn copy_record(&mut self, requests: &mut impl Requests, list: &mut List<'_>) -> Result<()> {
        if self.position.as_ref().is_some_and(|position| position.work != Work::Reverse)
            && let Some(place) = self.record_place()
            && let Request::Forward(span) = requests.current()
            && let Some(records) = span.records
        {
            self.copy(Role::Record, Stored::Save(device::part_mut(records, place)), list)?;
        }
        Ok(())
    }

    fn move_within_span(&mut self, requests: &mut impl Requests) -> Result<()> {
        let Some(position) = &mut self.position else { return Ok(()) };
        let is_cut_short = self.is_last.take() && requests.finish(position.step)?;
        match position.following() {
            Some(step) if !is_cut_short => position.step = step,
            _ => self.position = None,
        }
        Ok(())
    }

    /// Makes a copy, or enters a span.
    fn take_up(&mut self, request: Request<'_>, list: &mut List<'_>) -> Result<()> {
        match request {
            Request::Forward(span) if !span.steps.is_empty() => {
                self.position = Some(Position {
                    work: Work::Forward { first_pass: !span.recompute, taping: span.tape },
                    step: span.steps.start,
                    steps: span.steps,
                    has_records: span.records.is_some(),
                });
            }
            Request::Reverse(span) if !span.steps.is_empty() => {
                self.position = Some(Position {
                    work: Work::Reverse,
                    step: span.steps.end - 1,
                    steps: span.steps,
                    has_records: span.records.is_some(),
                });
            }
            Request::Save { dst, .. } => self.copy(Role::State, Stored::Save(dst), list)?,
            Request::StateSize { bytes, .. } => {
                *bytes = measure(&self.listing.layout, &self.workspace, list)?;
            }
            Request::Load { src, .. } => self.copy(Role::State, Stored::Load(src), list)?,
            Request::SaveData(dst) => self.copy(Role::Data, Stored::Save(dst), list)?,
            Request::LoadData(src) => self.copy(Role::Data, Stored::Load(src), list)?,
            Request::Forward(_) | Request::Reverse(_) | Request::Turn | Request::Done => {}
        }
        Ok(())
    }

    fn copy(&mut self, role: Role, stored: Stored<'_>, list: &mut List<'_>) -> Result<()> {
        transfer(&self.listing.layout, role, stored, &mut self.workspace, list)
    }

    /// The arrays that are used when the current step is done.
    pub(super) fn needs(&self) -> Needs {
        let Some(position) = &self.position else { return Needs::Everything };
        match position.following() {
            None => Needs::Everything,
            Some(_) if self.is_sampled() => Needs::Everything,
            Some(_) if position.work != Work::Reverse && self.record_place().is_some() => {
                Needs::Record
            }
            Some(_) => Needs::Nothing,
        }
    }

    /// Step `index`, with nothing to be done for it.
    pub(super) fn bare_step(&self, index: u64) -> Step<'_> {
        Step {
            index,
            reversing: true,
            first_pass: false,
            turning: false,
            taping: false,
            record: None,
            record_layout: &self.listing.layout[Role::Record],
            is_last: &self.is_last,
        }
    }

    /// The step that the walk has come to.
    pub(super) fn step<'a>(&'a self, requests: &'a mut impl Requests) -> Step<'a> {
        let position = self.position.as_ref().expect("a running loop is at a step");
        let reversing = position.work == Work::Reverse;
        let turning = reversing && requests.length() == Some(position.step + 1);
        let place = self.record_place().filter(|_| reversing);
        let record = place.and_then(|place| match requests.current() {
            Request::Reverse(span) => Some(device::part(span.records?, place)),
            _ => None,
        });
        Step {
            reversing,
            first_pass: matches!(position.work, Work::Forward { first_pass: true, .. }),
            turning,
            taping: matches!(position.work, Work::Forward { taping: true, .. }),
            record,
            ..self.bare_step(position.step)
        }
    }
}
