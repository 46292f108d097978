//! Turns a schedule into calls of the application, one at a time. Whoever drives it, a sweep with
//! callbacks or the application's own loop, asks for a call, makes it, and asks again.
//!
//! Each task is *prepared*, which opens its item in the store; then *requested*, which shows it to
//! the application as a call; and then *completed*, which closes the item and counts it.

use super::call::{Call, Reversal, Undone, bytes_in_window};
use super::measuring::Measurer;
use super::plan::Plan;
use super::progress::marks::Marks;
use super::progress::piece::Piece;
use super::progress::reporter::Position;
use super::repair;
use super::request::Request;
use super::resuming::Resumer;
use super::shot::{Shortened, Shot};
use super::stand_in;
use super::stats::Stats;
use super::task::{FolderTask, Prepared, Task, Window};
use super::verify::hashes::After;
use super::verify::{Check, Verifier};
use crate::error::Result;
use crate::schedule::problem::Contract;
use crate::storage::item::{Item, Kind};
use crate::storage::mirror::Mirror;
use crate::storage::store::{Opened, Store};
use crate::trace::Trace;
use std::ops::Range;

const MEASURED: &str = "only states whose size varies are measured";

pub(super) struct Engine {
    plan: Plan,
    store: Store,
    trace: Trace,
    shot: Shot,
    call: Call,
    resumer: Option<Resumer>,
    verifier: Option<Verifier>,
    measurer: Option<Measurer>,
    /// Where spans are cut, for reports of progress.
    cuts: Option<Marks>,
}

/// The call of a task of verify's or the run folder's, with its buffer on the host.
fn own_request<'a>(
    task: &Task,
    verifier: &'a mut Option<Verifier>,
    resumer: &'a mut Option<Resumer>,
    finished: &'a mut Option<u64>,
) -> Request<'a> {
    match (task, verifier, resumer) {
        (Task::Verify(check), Some(verifier), _) => verifier.request(*check, finished),
        (Task::Folder(task), _, Some(resumer)) => resumer.request(*task),
        _ => unreachable!("only verify and a run folder have tasks of their own"),
    }
}

impl Engine {
    pub(super) fn new(
        plan: Plan,
        store: Store,
        resumer: Option<Resumer>,
        trace: Trace,
    ) -> Result<Self> {
        let mut engine = Self {
            verifier: plan.config().verify.then(|| Verifier::new(plan.config())).transpose()?,
            measurer: Measurer::new(store.format()),
            shot: Shot::new(&plan, &store),
            call: Call::none(),
            cuts: Marks::for_cutting(plan.config()),
            plan,
            store,
            trace,
            resumer,
        };
        engine.queue_start();
        Ok(engine)
    }

    /// Begins the next shot.
    pub(super) fn reset(&mut self) {
        self.store.reset();
        self.shot = Shot::new(&self.plan, &self.store);
        self.call = Call::none();
        if let Some(verifier) = &mut self.verifier {
            verifier.reset(self.plan.config());
        }
        self.measurer = Measurer::new(self.store.format());
        self.queue_start();
    }

    /// With a run folder, whether the shot starts from state 0 is not known until it starts.
    fn queue_start(&mut self) {
        if self.resumer.is_some() {
            self.shot.do_next(Task::Folder(FolderTask::Start));
        } else if let Some(verifier) = &mut self.verifier {
            verifier.start();
        }
    }

    pub(super) fn plan(&self) -> &Plan {
        &self.plan
    }

    pub(super) fn trace(&self) -> &Trace {
        &self.trace
    }

    pub(super) fn resumer(&self) -> Option<&Resumer> {
        self.resumer.as_ref()
    }

    pub(super) fn resumer_mut(&mut self) -> Option<&mut Resumer> {
        self.resumer.as_mut()
    }

    /// The task of the current call.
    #[inline]
    pub(super) fn task(&self) -> &Task {
        &self.call.task
    }

    pub(super) fn stats(&self) -> Stats {
        let compared = self.verifier.as_ref().map(Verifier::compared).unwrap_or_default();
        Stats::new(self.shot.counts(), &self.store, compared)
    }

    /// What the shot has done before the current call.
    pub(super) fn position(&self) -> Position {
        let counts = self.shot.counts();
        let frontier = self.shot.frontier();
        let compared = self.verifier.as_ref().map(Verifier::compared).unwrap_or_default();
        let inherited = self
            .resumer
            .as_ref()
            .map_or(0, |resumer| resumer.inherited_steps(counts.earlier_sweeps));
        let mut position = Position {
            steps: self.plan.config().steps.or(self.shot.is_length_known().then_some(frontier)),
            first_passes: frontier,
            forward_steps: counts.forward_steps,
            replayed_steps: compared.replayed_steps,
            reverse_steps: inherited + counts.reverse_steps - counts.earlier_reverse_steps,
            ends_sweep: matches!(self.call.task, Task::Turn | Task::EndSweep | Task::Done),
        };
        if let Some(piece) = &self.call.piece {
            position.add_pieces_before(piece);
        }
        position
    }

    /// Completes the current call, and prepares the next.
    #[inline]
    pub(super) fn advance(&mut self) -> Result<()> {
        if self.call.piece.is_some()
            && self.call.next_piece(&mut self.shot, &self.trace)? == Prepared::Call
        {
            return Ok(());
        }
        self.complete()?;
        loop {
            let has_own_tasks =
                self.resumer.is_some() || self.verifier.is_some() || self.measurer.is_some();
            if has_own_tasks || self.shot.has_urgent() {
                self.call.task = self.next_task()?;
            } else if self.shot.next_action(&mut self.store, &mut self.call.task)?.is_none() {
                self.call.task = Task::Done;
            }
            if self.prepare()? == Prepared::Call {
                if let Some(marks) = self.cuts {
                    self.call.piece = Piece::first(&self.call.task, marks);
                }
                self.call.started = self.trace.now();
                return Ok(());
            }
        }
    }

    /// Completes the current call, and ends the shot without any other.
    pub(super) fn stop(&mut self) -> Result<()> {
        self.call.piece = None;
        self.complete()?;
        self.call = Call::none();
        self.store.settle()
    }

    /// The next task when it may be other than the schedule's. Verify's calls come first, and then
    /// the urgent tasks. Between two actions a commit may be due, and verify may replay steps.
    #[inline(never)]
    fn next_task(&mut self) -> Result<Task> {
        let Self { shot, store, resumer, verifier, measurer, .. } = self;
        if let Some(save) = measurer.as_mut().and_then(Measurer::take_waiting) {
            return Ok(save);
        }
        if let Some(check) = verifier.as_mut().and_then(Verifier::next_check) {
            return Ok(Task::Verify(check));
        }
        if let Some(task) = shot.take_urgent() {
            return Ok(task);
        }
        if let Some(task) = resumer.as_mut().and_then(|resumer| resumer.pause(shot)) {
            return Ok(task);
        }
        if let Some(verifier) = verifier
            && let Some(steps) = verifier.replay_more(shot.frontier())
        {
            if let Some(resumer) = resumer {
                resumer.observe_replay(steps, shot.frontier());
            }
            return Ok(Task::Verify(verifier.next_check().expect("a replay has calls")));
        }
        if let Some(task) =
            measurer.as_ref().and_then(|measurer| measurer.task_for(shot.wanted_size()?))
        {
            return Ok(task);
        }
        let mut task = Task::Done;
        Ok(match (shot.next_action(store, &mut task)?, resumer) {
            (Some(action), Some(resumer)) => resumer.observe(action, task, shot),
            _ => task,
        })
    }

    /// The state that must be live for the current task, if it needs one.
    #[inline(always)]
    fn needed_state(&self) -> Option<u64> {
        match self.call.task {
            Task::Advance { start: step, .. }
            | Task::Tape { step }
            | Task::Record(Window { item: Item { step, .. }, .. })
            | Task::Measure(step)
            | Task::Save(Item { step, .. })
            | Task::Folder(FolderTask::SaveState(step)) => Some(step),
            Task::Turn => Some(self.shot.frontier()),
            Task::ReverseStep { step } if self.plan.config().contract == Contract::State => {
                Some(step + 1)
            }
            _ => None,
        }
    }

    #[inline(always)]
    fn prepare(&mut self) -> Result<Prepared> {
        if let Some(needed) = self.needed_state()
            && self.shot.live() != Some(needed)
        {
            self.shot.do_next(self.call.task);
            repair::seek(&mut self.shot, &mut self.store, self.resumer.as_mut(), needed)?;
            return Ok(Prepared::NoCall);
        }
        if let Some(measurer) = &mut self.measurer {
            self.call.task = measurer.first_task(self.call.task);
        }
        match self.call.task {
            Task::Advance { .. }
            | Task::Tape { .. }
            | Task::ReverseLeadIn { .. }
            | Task::Measure(_)
            | Task::Turn => {}
            Task::Verify(check) => {
                let verifier = self.verifier.as_mut().expect("only verify has such tasks");
                verifier.prepare(check, self.store.format());
                self.mirror_own_call(stand_in::before)?;
            }
            Task::Save(ref item) | Task::Record(Window { ref item, .. }) => {
                if item.kind == Kind::Records {
                    // The window may take the place of the state that was loaded last.
                    self.store.finish_read(Kind::State);
                }
                self.shot.counts_mut().count_write(item);
                if self.store.start_write(item)? == Opened::Lost {
                    // It is repaired when it is next needed.
                    return Ok(Prepared::NoCall);
                }
                if self.verifier.is_some() {
                    // Bytes that the application skips must not differ by chance.
                    self.store.fill(item, |bytes| bytes.fill(0))?;
                }
            }
            Task::Load { ref item, release } => {
                if self.store.start_read(item)? == Opened::Lost {
                    repair::skip_load(&mut self.shot, &mut self.store, item, release);
                    return Ok(Prepared::NoCall);
                }
                self.shot.counts_mut().count_read(item);
            }
            Task::ReverseWindow { ref window, .. } => {
                if self.store.start_read(&window.item)? == Opened::Lost {
                    repair::refuse_without_state(self.plan.config(), &self.store, &window.item)?;
                    repair::record_again(&mut self.shot, &self.store, *window, self.call.task);
                    return Ok(Prepared::NoCall);
                }
                self.shot.counts_mut().count_read(&window.item);
            }
            Task::ReverseStep { step } => {
                if let Some(verifier) = &mut self.verifier
                    && !verifier.is_ready_to_reverse(step)
                {
                    self.shot.do_next(self.call.task);
                    return Ok(Prepared::NoCall);
                }
            }
            Task::Folder(task) => {
                let resumer = self.resumer.as_mut().expect("only a run folder has such tasks");
                let verifier = self.verifier.as_mut();
                if resumer.prepare(task, &mut self.shot, &mut self.store, verifier)?
                    == Prepared::NoCall
                {
                    return Ok(Prepared::NoCall);
                }
                self.mirror_own_call(stand_in::before)?;
            }
            Task::EndSweep | Task::Done => self.store.settle()?,
        }
        Ok(Prepared::Call)
    }

    /// The call that `advance` prepared.
    #[inline(always)]
    pub(super) fn request(&mut self) -> Request<'_> {
        match self.call.task {
            Task::Verify(_) | Task::Folder(_) => {
                let Call { task, finished, .. } = &mut self.call;
                let request = own_request(task, &mut self.verifier, &mut self.resumer, finished);
                stand_in::during(self.store.mirror().as_deref(), request)
            }
            Task::Measure(step) => self.measurer.as_mut().expect(MEASURED).request(step),
            _ => self.call.request(&mut self.store, self.plan.config(), self.shot.frontier()),
        }
    }

    /// The size of the state that the current call saves or loads, if it does.
    pub(super) fn copied_bytes(&mut self) -> Option<usize> {
        match self.request() {
            Request::Save { step, .. } | Request::Load { step, .. } => {
                Some(self.store.format().state_bytes(step))
            }
            _ => None,
        }
    }

    /// With a device, has `copy` move the bytes of a call of verify's or the run folder's.
    fn mirror_own_call(&mut self, copy: fn(&mut Mirror, Request<'_>) -> Result<()>) -> Result<()> {
        let Some(mirror) = self.store.mirror() else { return Ok(()) };
        copy(mirror, own_request(&self.call.task, &mut self.verifier, &mut self.resumer, &mut None))
    }

    /// If the current call reverses a window or the lead-in, hands it over for another thread to make.
    pub(super) fn delegate_reverse(&mut self) -> Option<Reversal> {
        let (whole, window) = match self.call.task {
            Task::ReverseWindow { window, end, .. } => (window.item.step..end, Some(window)),
            Task::ReverseLeadIn { start, end } => (start..end, None),
            _ => return None,
        };
        self.call.started = None;
        let steps = self.call.steps_of(whole);
        let records = window.map(|window| {
            (self.store.share(&window.item), bytes_in_window(self.plan.config(), &window, &steps))
        });
        Some(Reversal { steps, records, position: self.position() })
    }

    /// The number of the reverse sweep whose tasks are being prepared, from 0.
    pub(super) fn sweep(&self) -> u64 {
        self.shot.sweeps_ended()
    }

    /// The other thread's `reverse` has ended `sweep` early, and left some of its calls `undone`.
    /// Afterwards a call is prepared, which is not one of `reverse`.
    pub(super) fn end_delegated_sweep(&mut self, sweep: u64, undone: Undone) -> Result<()> {
        let is_delegated = self.call.task.is_reverse();
        // A task is completed as a whole, with the pieces that were never handed over.
        let unsent_steps = self.call.piece.as_ref().map_or(0, Piece::steps_left);
        if is_delegated {
            self.complete()?;
            self.call = Call::none();
        }
        let counts = self.shot.counts_mut();
        counts.reverse_steps -= undone.steps + unsent_steps;
        counts.reverse_calls -= undone.calls;
        if self.sweep() == sweep {
            self.end_sweep_early();
        }
        if is_delegated { self.advance() } else { Ok(()) }
    }

    #[inline(always)]
    fn complete(&mut self) -> Result<()> {
        match self.call.task {
            Task::Advance { start, end } => self.complete_forward(start..end)?,
            Task::Tape { step } => self.complete_forward(step..step + 1)?,
            Task::Record(window) => {
                let end = self.call.finished.unwrap_or(window.end);
                self.complete_forward(window.steps())?;
                if let Some(window) = window.up_to(end, self.plan.config().record_every) {
                    if let Some(verifier) = &mut self.verifier {
                        let record = self.store.host_bytes(&window.item)?;
                        verifier.hash_record(window.item.step, &record)?;
                    }
                    self.store.finish_write(&window.item)?;
                }
            }
            Task::Measure(step) => self.measurer.as_mut().expect(MEASURED).complete(step)?,
            Task::Save(ref item) => {
                self.trace_call("save", item.step..item.step);
                self.shot.counts_mut().saves += 1;
                self.store.finish_write(item)?;
            }
            Task::Load { ref item, release } => {
                let step = item.step;
                self.trace_call("load", step..step);
                self.shot.counts_mut().loads += 1;
                self.shot.set_live(Some(step));
                if self.plan.config().device_bytes > 0 {
                    // The next fetch can then run beside the steps that follow.
                    self.store.finish_read(Kind::State);
                }
                if release {
                    self.store.release(item);
                }
                self.hash_state(step, After::Load);
            }
            Task::ReverseStep { step } => {
                match self.plan.config().contract {
                    Contract::State => self.hash_state(step + 1, After::Reverse),
                    // Under the tape contract, `reverse` may use the live state as it likes.
                    _ => self.shot.set_live(None),
                }
                self.complete_reverse(step..step + 1)?;
            }
            Task::ReverseWindow { window, end, release } => {
                self.store.finish_read(Kind::Records);
                if release {
                    self.store.release(&window.item);
                }
                self.complete_reverse(window.item.step..end)?;
            }
            Task::ReverseLeadIn { start, end } => self.complete_reverse(start..end)?,
            Task::Verify(check) => {
                self.mirror_own_call(stand_in::after)?;
                self.complete_check(check)?;
            }
            Task::Folder(task) => {
                self.mirror_own_call(stand_in::after)?;
                let resumer = self.resumer.as_mut().expect("only a run folder has such tasks");
                resumer.complete(task, &mut self.shot)?;
                self.trace_call("run folder", self.shot.frontier()..self.shot.frontier());
            }
            Task::EndSweep => {
                let counts = self.shot.counts_mut();
                counts.earlier_sweeps += 1;
                counts.earlier_reverse_steps = counts.reverse_steps;
                self.shot.set_live(None);
                if let Some(verifier) = &mut self.verifier {
                    verifier.end_sweep();
                }
            }
            Task::Turn | Task::Done => {}
        }
        Ok(())
    }

    #[inline(always)]
    fn complete_forward(&mut self, mut steps: Range<u64>) -> Result<()> {
        if let Some(end) = self.call.finished.take() {
            self.end_run(&steps, end)?;
            steps.end = end;
        }
        self.shot.reach(steps.end);
        let counts = self.shot.counts_mut();
        counts.forward_steps += steps.end - steps.start;
        counts.forward_calls += 1;
        self.store.finish_read(Kind::State);
        self.hash_state(steps.end, After::Forward);
        self.trace_call("forward", steps);
        Ok(())
    }

    #[inline(always)]
    fn complete_reverse(&mut self, steps: Range<u64>) -> Result<()> {
        let early_end = self.call.early_end.take(&steps)?;
        let counts = self.shot.counts_mut();
        counts.reverse_steps += steps.end - early_end.unwrap_or(steps.start);
        counts.reverse_calls += 1;
        if let Some(verifier) = &mut self.verifier {
            verifier.reversed(steps.clone());
        }
        self.trace_call("reverse", steps);
        if early_end.is_some() {
            self.end_sweep_early();
        }
        Ok(())
    }

    #[cold]
    fn end_sweep_early(&mut self) {
        self.store.finish_read(Kind::State);
        for item in self.shot.end_sweep() {
            self.store.release(&item);
        }
        self.shot.look_ahead(&self.store);
        if let Some(resumer) = &mut self.resumer {
            resumer.wait_for_end_of_sweep();
        }
    }

    fn complete_check(&mut self, check: Check) -> Result<()> {
        match check {
            Check::Load { step, .. } => self.shot.set_live(Some(step)),
            Check::Forward { start, end } => {
                if let Some(steps) = self.call.finished.take() {
                    self.shot.check_end(start, end, steps)?;
                }
                self.shot.set_live(Some(end));
            }
            _ => {}
        }
        let live = self.shot.live().unwrap_or(0);
        self.trace_call("verify", live..live);
        self.verifier.as_mut().expect("only verify has such tasks").complete(check)
    }

    /// For a loop of the application's own: the current call ends its sweep at `step`.
    pub(super) fn report_end(&mut self, step: u64) {
        self.call.report_end(step);
    }

    /// `forward` has said that the run ends at `end`, within `span`.
    #[cold]
    fn end_run(&mut self, span: &Range<u64>, end: u64) -> Result<()> {
        self.shot.check_end(span.start, span.end, end)?;
        if self.shot.can_end_from(span.start) {
            if let Some(Shortened { whole, rest }) = self.shot.end_at(end) {
                self.store.shorten(&whole.item, rest.map(|rest| rest.item));
            }
            self.shot.look_ahead(&self.store);
            if let Some(resumer) = &mut self.resumer {
                resumer.wait_for_turn();
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn hash_state(&mut self, step: u64, after: After) {
        if let Some(verifier) = &mut self.verifier {
            verifier.hash_state(step, after);
        }
    }

    #[inline(always)]
    fn trace_call(&self, name: &str, steps: Range<u64>) {
        self.call.trace(&self.trace, name, steps);
    }
}
