//! The handle behind a loop, as a source of requests.

use super::ranks;
use super::walk::Requests;
use crate::application::Ranks;
use crate::config::Config;
use crate::driver::request::Request;
use crate::driver::revolver::Revolver;
use crate::error::{Result, fail};
use crate::ranks::least;
use crate::resume::suspender::Suspender;
use std::sync::Arc;

/// What the application has said of the coming shot's run folder.
#[derive(Debug, Default)]
pub(super) struct Resumption {
    pub key: Option<String>,
    pub point: Option<u64>,
}

/// What a job is to do with the commits that it finds in its run folder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Job {
    /// It goes on from any.
    Whole,
    /// It runs the forward sweep, so a shot that was handed over is replaced.
    Forward,
    /// It has run its first step already, so it starts anew.
    Started,
    /// It runs no forward sweep, so it needs a shot that was handed over.
    Adjoint,
}

pub(super) struct Shots {
    pub revolver: Revolver,
    /// The loop's own, which exists before the handle does.
    suspender: Option<Suspender>,
    /// The ranks with which commits are kept in step, if there are commits.
    ranks: Option<Arc<dyn Ranks>>,
    /// The setting, which is `None` for an unknown length.
    given_steps: Option<u64>,
    /// The shot's length, once it is known.
    steps: Option<u64>,
    /// The state that the application holds after the current request.
    live: u64,
}

impl Shots {
    pub(super) fn new(config: &Config, suspender: Option<Suspender>) -> Result<Self> {
        let ranks = config.ranks.clone().filter(|_| config.run_dir.is_some());
        let revolver = Revolver::new(config)?;
        Ok(Self { revolver, suspender, ranks, given_steps: config.steps, steps: None, live: 0 })
    }

    pub(super) fn begin(&mut self, resumption: Resumption, job: Job) -> Result<()> {
        self.steps = self.given_steps;
        self.live = 0;
        if self.suspender.is_none() {
            return Ok(());
        }
        if let Some(key) = resumption.key {
            self.revolver.set_run_key(&key)?;
        }
        let point = match resumption.point {
            Some(point) if point > 0 && job == Job::Started => fail!(
                Order,
                "keep was called first, but resume_from has asked for the point {point}; call begin"
            ),
            Some(point) => point,
            None => self.newest_commit(job)?,
        };
        if job == Job::Adjoint && (point == 0 || !self.revolver.holds_hand_over()) {
            fail!(
                Resume,
                "this job has kept no step, and run_dir holds no shot that was handed over; call \
                 hand_over at the end of the forward job, or begin before this job's forward loop"
            );
        }
        self.revolver.resume_from(point)
    }

    /// The newest commit that suits `job`, and that every rank has; or 0.
    fn newest_commit(&mut self, job: Job) -> Result<u64> {
        let [newest, _] = self.revolver.resume_points()?;
        let suits = match job {
            Job::Whole => true,
            Job::Forward => !self.revolver.holds_hand_over(),
            Job::Started => false,
            Job::Adjoint => self.revolver.holds_hand_over(),
        };
        let own = if suits { newest } else { 0 };
        self.ranks.as_ref().map_or(Ok(own), |ranks| least(&**ranks, own))
    }

    /// If a suspension has been asked for at the start of a reverse sweep, ends the shot at the
    /// commit before that sweep. The next job then runs the code between the sweeps again.
    pub(super) fn suspend_at_turn(&mut self) -> Result<()> {
        match self.suspender.as_ref().is_some_and(Suspender::take_request) {
            true => self.revolver.suspend_at_latest_commit(),
            false => Ok(()),
        }
    }

    /// Ends the shot as a failure does, so that its run folder is kept.
    pub(super) fn abandon(&mut self) {
        // The result is only this failure, or that no sweep is under way.
        let _ = self.revolver.fail("the loop was left".into());
    }
}

impl Requests for Shots {
    fn advance(&mut self) -> Result<()> {
        if self.suspender.as_ref().is_some_and(Suspender::take_request) {
            self.revolver.suspender().inspect(Suspender::suspend);
        }
        match (self.revolver.next_request()?, &self.ranks) {
            (Request::Forward(span), _) => self.live = span.steps.end,
            (Request::Load { step, .. }, _) => self.live = step,
            // A resumed shot learns its length only here.
            (Request::Turn, _) => self.steps = self.steps.or(Some(self.live)),
            (Request::SaveData(_), Some(ranks)) => ranks::wait_for_all(&**ranks)?,
            _ => {}
        }
        Ok(())
    }

    fn current(&mut self) -> Request<'_> {
        self.revolver.latest_request()
    }

    fn length(&self) -> Option<u64> {
        self.steps
    }

    fn finish(&mut self, step: u64) -> Result<bool> {
        let is_first_pass = match self.current() {
            Request::Forward(span) => !span.recompute,
            _ => return self.revolver.finish(step).map(|()| true),
        };
        match self.steps {
            None if is_first_pass => {
                self.steps = Some(step + 1);
                self.revolver.finish(step + 1).map(|()| true)
            }
            // The body finds the end again whenever it repeats the last step, which a resumed shot
            // may do before it knows its length.
            None if self.live == step + 1 => Ok(false),
            Some(steps) if steps == step + 1 => Ok(false),
            _ => fail!(
                Invalid,
                "finish was called after {} steps, but only a reverse sweep, or the first pass of \
                 a run of unknown length, can stop early",
                step + 1
            ),
        }
    }
}
