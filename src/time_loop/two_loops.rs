//! Two loops of the application's own, of which the first calls `keep` and the second `recall`.
//!
//! They follow the same walk as the one loop. A call here never runs a step itself: it returns
//! [`Outcome::StepWanted`], and is made again when the step is done.

use super::arrays::List;
use super::guards::loops::LoopGuards;
use super::run::{Loop, Phase};
use super::shots::Job;
use super::step::Needs;
use super::walk::{Reached, Requests, Walk, Work};
use crate::error::{Result, fail};
use crate::listing::Style;
use crate::listing::label::Role;
use crate::schedule::problem::Contract;

pub(crate) enum Outcome<T> {
    Done(T),
    /// The application is to run this step, and then to repeat its call.
    StepWanted(u64),
}

/// Returns from the calling function if a step is wanted, and else gives the result.
macro_rules! done {
    ($outcome:expr) => {
        match $outcome? {
            Outcome::Done(result) => result,
            Outcome::StepWanted(step) => return Ok(Outcome::StepWanted(step)),
        }
    };
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stage {
    /// A calibration or a resumption comes before the first step.
    Starting,
    Keeping,
    /// A sweep is over, and nothing of the next has been recalled.
    Turned,
    /// This step has been asked for last.
    Recalling(u64),
    /// The same, but it lies after the last step that was kept, and has no record.
    PastTheEnd(u64),
    /// A reverse sweep is being ended.
    Ending,
}

pub(super) struct TwoLoops {
    stage: Stage,
    /// The steps below this have been kept.
    kept: u64,
    /// In a store, the steps below this have been walked. Only a record makes the walk catch up.
    walked: u64,
    /// The application is running a step that was wanted of it.
    is_recomputing: bool,
    has_reversed: bool,
    guards: LoopGuards,
}

impl TwoLoops {
    /// Whether the forward sweep is over, and no reverse sweep has begun.
    pub(super) fn is_at_turn(&self) -> bool {
        self.stage == Stage::Turned && !self.has_reversed
    }

    pub(super) fn has_recalled(&self) -> bool {
        matches!(self.stage, Stage::Recalling(_)) && !self.is_recomputing
    }

    pub(super) fn step_past_the_end(&self) -> Option<u64> {
        match self.stage {
            Stage::PastTheEnd(step) => Some(step),
            _ => None,
        }
    }

    pub(super) fn needs(&self, walk: &Walk) -> Needs {
        let has_data = !walk.listing.layout[Role::Data].entries.is_empty();
        match self.stage {
            _ if self.guards.want_samples() => Needs::Everything,
            Stage::Keeping if walk.listing.is_store() && has_data => Needs::Everything,
            Stage::Keeping if walk.listing.is_store() => Needs::Record,
            Stage::Keeping | Stage::Recalling(_) => walk.needs(),
            _ => Needs::Everything,
        }
    }
}

/// What the application's loops are doing, for the fields that C shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Doing {
    FirstPass,
    Turning,
    Reversing,
    Nothing,
}

impl Loop {
    fn loops(&mut self) -> &mut TwoLoops {
        self.two_loops.as_mut().expect("keep and recall drive this shot")
    }

    fn stage(&self) -> Option<Stage> {
        self.two_loops.as_ref().map(|loops| loops.stage)
    }

    pub(crate) fn has_two_loops(&self) -> bool {
        self.two_loops.is_some()
    }

    pub(crate) fn doing(&self) -> Doing {
        match self.stage() {
            Some(Stage::Keeping) => Doing::FirstPass,
            Some(Stage::Turned) => Doing::Turning,
            Some(Stage::Recalling(_) | Stage::PastTheEnd(_)) => Doing::Reversing,
            _ => Doing::Nothing,
        }
    }

    /// A step as the application numbers it.
    fn numbered(&self, step: u64) -> u64 {
        step + self.first_step()
    }

    pub(crate) fn is_store(&self) -> bool {
        self.walk.as_ref().is_some_and(|walk| walk.listing.is_store())
    }

    /// Does the work of `call`. If it is the shot's first, the shot is that of `job`.
    #[inline]
    fn call<T>(
        &mut self,
        call: &str,
        job: Job,
        list: &mut List<'_>,
        work: impl FnOnce(&mut Self, &mut List<'_>) -> Result<T>,
    ) -> Result<T> {
        let why = match self.phase {
            Phase::Running | Phase::Reversed if self.two_loops.is_none() => "next drives this shot",
            Phase::Ready | Phase::Running | Phase::Reversed => "",
            Phase::Done if self.wants_hand_over => "the shot has been handed over",
            Phase::Done => "the shot is over; raise reverse_sweeps to reverse one more often",
            Phase::Cancelled => "the shot was cancelled",
            Phase::Failed => "the shot has failed",
        };
        if !why.is_empty() {
            fail!(Order, "{call} was called out of order: {why}; call reset for the next shot");
        }
        self.guarded(|run| {
            if run.two_loops.is_none() {
                run.start_two_loops(job, list)?;
            }
            let loops = run.loops();
            if loops.is_recomputing || loops.stage == Stage::Keeping {
                run.walk.as_mut().expect("the arrays are laid out").begin_turn();
            }
            work(run, list)
        })
    }

    fn start_two_loops(&mut self, job: Job, list: &mut List<'_>) -> Result<()> {
        self.start_shot(Style::TwoLoops, job, list)?;
        let mut stage = Stage::Starting;
        if job == Job::Started {
            if !self.is_store() {
                fail!(
                    Order,
                    "keep was called first, but a state is registered, and state 0 is gone by now; \
                     call begin before the forward loop"
                );
            }
            self.begin_requests()?;
            stage = Stage::Keeping;
        }
        self.two_loops = Some(TwoLoops {
            stage,
            kept: 0,
            walked: 0,
            is_recomputing: false,
            has_reversed: false,
            guards: LoopGuards::new(&self.config),
        });
        Ok(())
    }

    /// Advances the walk. A step that is to be recomputed is handed to the application.
    #[inline]
    fn walk_on(&mut self, list: &mut List<'_>) -> Result<Outcome<Reached>> {
        let reached = self.advance(list)?;
        let loops = self.loops();
        loops.is_recomputing = false;
        match reached {
            Reached::Step(step, Work::Forward { first_pass: false, .. }) => {
                loops.is_recomputing = true;
                return Ok(Outcome::StepWanted(step));
            }
            Reached::Step(..) => {}
            Reached::Turn | Reached::End => {
                loops.stage = Stage::Turned;
                loops.guards.end_loop();
            }
        }
        if reached == Reached::Turn && self.config.contract == Contract::State {
            // The first `recall` gives the final state as it finds it.
            self.guard_recall(list, LoopGuards::note_state)?;
        }
        Ok(Outcome::Done(reached))
    }

    /// Walks to the first step that the application's forward loop is to run, or to the turn.
    fn start_keeping(&mut self, list: &mut List<'_>) -> Result<Outcome<u64>> {
        let first = match done!(self.walk_on(list)) {
            Reached::Step(step, _) => {
                self.loops().stage = Stage::Keeping;
                step
            }
            _ => self.length(),
        };
        self.loops().kept = first;
        Ok(Outcome::Done(first))
    }

    fn length(&mut self) -> u64 {
        self.parts().1.length().expect("the forward sweep is over")
    }

    pub(crate) fn try_begin(&mut self, list: &mut List<'_>) -> Result<Outcome<u64>> {
        self.call("begin", Job::Forward, list, |run, list| {
            if run.stage() != Some(Stage::Starting) {
                fail!(Order, "begin was called twice in one shot; call reset before the next shot");
            }
            run.start_keeping(list)
        })
    }

    pub(crate) fn try_keep(&mut self, step: u64, list: &mut List<'_>) -> Result<()> {
        // The step routine may well hold the call that once wrote the snapshot.
        if self.phase == Phase::Running
            && self.two_loops.as_ref().is_some_and(|loops| loops.is_recomputing)
        {
            return Ok(());
        }
        self.call("keep", Job::Started, list, |run, list| {
            let has_skipped = run.check_kept(step)?;
            let (Some(walk), Some(loops)) = (&mut run.walk, &mut run.two_loops) else {
                unreachable!("the shot has started");
            };
            loops.guards.at_keep(walk, list, step, has_skipped)?;
            loops.kept = step + 1;
            if !run.is_store() {
                return run.advance_first_pass(list);
            }
            if run.config.record_steps().index_of(step).is_some() {
                run.walk_store_to(step + 1, list)?;
            }
            if run.config.steps == Some(step + 1) { run.end_forward(list) } else { Ok(()) }
        })
    }

    /// Refuses a step that cannot be kept now, and says whether any have been skipped before it.
    #[inline]
    fn check_kept(&mut self, step: u64) -> Result<bool> {
        let TwoLoops { stage, kept, .. } = *self.loops();
        if stage == Stage::Keeping && step == kept {
            return Ok(false);
        }
        let call = format!("keep was called for step {}", self.numbered(step));
        let first_record = self.config.record_steps().first_from(kept);
        if let Some(steps) = self.config.steps.filter(|&steps| step >= steps) {
            fail!(Order, "{call}, but steps is {steps}, and they count from {}", self.first_step());
        } else if step < kept && self.parts().1.revolver.is_resumed() {
            fail!(
                Order,
                "{call}, but the shot is resumed from its run folder, at step {}; start the forward \
                 loop at the step that begin returns",
                self.numbered(kept)
            );
        } else if stage != Stage::Keeping {
            fail!(Order, "{call}, but the forward loop is over; call reset for the next shot");
        } else if step < kept || !self.is_store() {
            fail!(
                Order,
                "{call}, but step {} comes next; call it once after each step, and call reset for \
                 the next shot",
                self.numbered(kept)
            );
        } else if first_record < step {
            fail!(
                Order,
                "{call}, but not for step {}, which has a record; record_every and record_offset \
                 say which steps have one",
                self.numbered(first_record)
            );
        }
        Ok(true)
    }

    /// Takes a step of the first pass as done, and makes the saves that follow it.
    fn advance_first_pass(&mut self, list: &mut List<'_>) -> Result<()> {
        match self.walk_on(list)? {
            Outcome::Done(_) => Ok(()),
            Outcome::StepWanted(step) => fail!(Internal, "the first pass goes back to step {step}"),
        }
    }

    /// Has a store's walk take all steps below `end` as done. Only the last can have a record.
    fn walk_store_to(&mut self, end: u64, list: &mut List<'_>) -> Result<()> {
        let start = std::mem::replace(&mut self.loops().walked, end);
        let (walk, shots) = self.parts();
        for _ in start..end {
            walk.find_step(shots, list)?;
            walk.complete_step(shots, list)?;
        }
        Ok(())
    }

    /// The application has kept all that it will.
    fn end_forward(&mut self, list: &mut List<'_>) -> Result<()> {
        let kept = self.loops().kept;
        let steps = self.config.steps.unwrap_or(kept);
        let missing =
            if self.is_store() { self.config.record_steps().first_from(kept) } else { kept };
        if missing < steps || steps == 0 {
            fail!(
                Order,
                "the forward loop has ended, but step {} was not kept; keep every step, or leave \
                 the number of steps unknown",
                self.numbered(missing)
            );
        }
        if self.is_store() {
            self.walk_store_to(steps, list)?;
        }
        if self.config.steps.is_none() {
            let (walk, shots) = self.parts();
            walk.end_forward(shots, steps)?;
        }
        self.advance_first_pass(list)
    }

    /// Ends the sweep that is under way, if one is.
    fn end_sweep(&mut self, list: &mut List<'_>) -> Result<Outcome<()>> {
        match self.loops().stage {
            Stage::Starting => drop(done!(self.start_keeping(list))),
            Stage::Keeping => self.end_forward(list)?,
            Stage::Turned | Stage::PastTheEnd(_) => {}
            Stage::Recalling(_) | Stage::Ending => {
                if self.loops().stage != Stage::Ending {
                    self.parts().0.mark_last();
                    self.loops().stage = Stage::Ending;
                }
                while done!(self.walk_on(list)) != Reached::End {}
            }
        }
        Ok(Outcome::Done(()))
    }

    /// As `end_sweep`, because the application has begun another.
    fn start_reverse_sweep(&mut self, call: &str, list: &mut List<'_>) -> Result<Outcome<()>> {
        if let Stage::Recalling(latest) = self.loops().stage {
            let call =
                format!("{call} would start another sweep after step {}", self.numbered(latest));
            if self.sweeps_left == 1 {
                fail!(
                    Order,
                    "{call}; recall from the last step to the first, or raise reverse_sweeps"
                );
            }
            if self.config.run_dir.is_some() && self.config.data_bytes > 0 {
                fail!(
                    Order,
                    "{call}; call finish right after each reverse loop, to commit its data"
                );
            }
        }
        done!(self.end_sweep(list));
        if self.wants_hand_over {
            fail!(Order, "{call} was called, but this job hands its shot over");
        }
        self.phase = Phase::Running;
        self.parts().1.suspend_at_turn()?;
        Ok(Outcome::Done(()))
    }

    /// The steps that the current reverse sweep has yet to recall, when it starts.
    fn unreversed_steps(&mut self) -> u64 {
        let sweep = self.config.reverse_sweeps - self.sweeps_left;
        let length = self.length();
        self.parts().1.revolver.unreversed_at_resumption(sweep).unwrap_or(length)
    }

    pub(crate) fn try_turn(&mut self, list: &mut List<'_>) -> Result<Outcome<u64>> {
        self.call("turn", Job::Adjoint, list, |run, list| {
            done!(run.start_reverse_sweep("turn", list));
            let steps = run.unreversed_steps();
            if steps == 0 {
                // No `recall` will come to restore the data of this sweep.
                run.loops().has_reversed = true;
                while done!(run.walk_on(list)) != Reached::End {}
            }
            Ok(Outcome::Done(steps))
        })
    }

    pub(crate) fn try_finish(&mut self, list: &mut List<'_>) -> Result<Outcome<()>> {
        match self.phase {
            Phase::Done => Ok(Outcome::Done(())),
            Phase::Ready => fail!(Order, "finish was called, but no loop has begun"),
            _ => self.call("finish", Job::Adjoint, list, Self::end_sweep),
        }
    }

    /// A resumed sweep gets its data back here, and not in `turn`. The commit was made in a `recall`
    /// too, so it does not matter where in the loop's body that stands.
    pub(crate) fn try_recall(&mut self, step: u64, list: &mut List<'_>) -> Result<Outcome<()>> {
        self.call("recall", Job::Adjoint, list, |run, list| {
            match run.loops().stage {
                Stage::Recalling(latest) if step <= latest => {
                    if !run.loops().is_recomputing {
                        if step == latest {
                            return Ok(Outcome::Done(()));
                        }
                        run.guard_recall(list, LoopGuards::before_recall)?;
                    }
                }
                _ => {
                    done!(run.start_reverse_sweep("recall", list));
                    if !run.check_first_recalled(step)? {
                        run.loops().stage = Stage::PastTheEnd(step);
                        return Ok(Outcome::Done(()));
                    }
                    run.loops().has_reversed = true;
                    run.guard_recall(list, LoopGuards::refuse_changed_state)?;
                }
            }
            run.loops().stage = Stage::Recalling(step);
            loop {
                match done!(run.walk_on(list)) {
                    Reached::Step(later, _) if later > step => {}
                    Reached::Step(..) => break,
                    _ => fail!(Order, "recall was called, but finish has ended the sweep"),
                }
            }
            run.guard_recall(list, LoopGuards::after_recall).map(Outcome::Done)
        })
    }

    #[inline]
    fn guard_recall(
        &mut self,
        list: &mut List<'_>,
        guard: fn(&mut LoopGuards, &mut Walk, &mut List<'_>) -> Result<()>,
    ) -> Result<()> {
        let (Some(walk), Some(loops)) = (&mut self.walk, &mut self.two_loops) else {
            unreachable!("the shot has started");
        };
        guard(&mut loops.guards, walk, list)
    }

    /// Refuses a step with which a reverse sweep cannot start, and says whether the run has it. A
    /// store of unknown length has not been told of the steps after its last record.
    fn check_first_recalled(&mut self, step: u64) -> Result<bool> {
        let length = self.length();
        let unreversed = self.unreversed_steps();
        let may_be_untold = self.is_store() && self.config.steps.is_none();
        let call = format!("recall was called for step {}", self.numbered(step));
        if step < unreversed {
            Ok(true)
        } else if unreversed < length {
            fail!(
                Order,
                "{call}, but the sweep is resumed from its run folder, and has {unreversed} steps \
                 left; start the reverse loop where turn says"
            )
        } else if may_be_untold && step < self.config.record_steps().first_from(length) {
            Ok(false)
        } else {
            fail!(Order, "{call}, but {length} steps were kept, from step {} on", self.first_step())
        }
    }

    /// A reverse loop may stop early, so a shot counts as finished once it has recalled a step.
    pub(super) fn leave_two_loops(&mut self) -> Result<()> {
        self.phase = Phase::Done;
        let recalling = self.two_loops.as_ref().filter(|loops| loops.has_recalled());
        let Some(Stage::Recalling(step)) = recalling.map(|loops| loops.stage) else {
            return Ok(());
        };
        let shots = self.parts().1;
        shots.finish(step)?;
        shots.revolver.end_shot()
    }
}
