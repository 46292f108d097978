//! Carries out a run's requests, and cuts their spans into single steps for the loop's body.

use super::arrays::{List, measure, transfer};
use super::device::{self, Copier};
use super::layout::{Layout, Role};
use super::step::{Needs, Step};
use super::transfer::{Stored, Workspace};
use crate::config::Config;
use crate::driver::request::Request;
use crate::error::Result;
use std::cell::Cell;
use std::ops::Range;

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

/// Whether the body has more to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Walked {
    ToStep,
    ToEnd,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Work {
    Forward { first_pass: bool, taping: bool },
    Reverse,
}

/// A span, and the step of it that the body is given.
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
    layout: Layout,
    record_bytes: usize,
    record_every: u64,
    position: Option<Position>,
    is_last: Cell<bool>,
    workspace: Workspace,
}

impl Walk {
    /// `config` has been completed from `layout`.
    pub(super) fn new(layout: Layout, config: &Config) -> Result<Self> {
        let copier = config.device.clone().map(Copier::new).transpose()?;
        Ok(Self {
            layout,
            record_bytes: config.record_bytes,
            record_every: config.record_every,
            position: None,
            is_last: Cell::new(false),
            workspace: Workspace { loaded_counts: Vec::new(), copier },
        })
    }

    pub(super) fn reset(&mut self) {
        self.position = None;
        self.is_last.set(false);
    }

    /// The application has evaluated its list anew, so its counts in use are current again.
    pub(super) fn begin_turn(&mut self) {
        self.workspace.loaded_counts.clear();
    }

    /// Takes the body's latest step as done, and goes on to its next.
    pub(super) fn advance(
        &mut self,
        requests: &mut impl Requests,
        list: &mut List<'_>,
    ) -> Result<Walked> {
        self.copy_record(requests, list)?;
        self.move_within_span(requests)?;
        while self.position.is_none() {
            requests.advance()?;
            match requests.current() {
                Request::Done => return Ok(Walked::ToEnd),
                request => self.take_up(request, list)?,
            }
        }
        Ok(Walked::ToStep)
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
                *bytes = measure(&self.layout, &self.workspace, list)?;
            }
            Request::Load { src, .. } => self.copy(Role::State, Stored::Load(src), list)?,
            Request::SaveData(dst) => self.copy(Role::Data, Stored::Save(dst), list)?,
            Request::LoadData(src) => self.copy(Role::Data, Stored::Load(src), list)?,
            Request::Forward(_) | Request::Reverse(_) | Request::Turn | Request::Done => {}
        }
        Ok(())
    }

    fn copy(&mut self, role: Role, stored: Stored<'_>, list: &mut List<'_>) -> Result<()> {
        transfer(&self.layout, role, stored, &mut self.workspace, list)
    }

    /// The step that `advance` has come to.
    pub(super) fn step<'a>(&'a self, requests: &'a mut impl Requests) -> Step<'a> {
        let position = self.position.as_ref().expect("a running loop is at a step");
        let reversing = position.work == Work::Reverse;
        let turning = reversing && requests.length() == Some(position.step + 1);
        let place = self.record_place();
        let needs = match position.following() {
            None => Needs::Everything,
            Some(_) if place.is_some() && !reversing => Needs::Record,
            Some(_) => Needs::Nothing,
        };
        let record = place.filter(|_| reversing).and_then(|place| match requests.current() {
            Request::Reverse(span) => Some(device::part(span.records?, place)),
            _ => None,
        });
        Step {
            index: position.step,
            reversing,
            first_pass: matches!(position.work, Work::Forward { first_pass: true, .. }),
            turning,
            taping: matches!(position.work, Work::Forward { taping: true, .. }),
            needs,
            record,
            record_layout: &self.layout[Role::Record],
            is_last: &self.is_last,
        }
    }
}
