//! The reverse sweep on two threads: a second one recomputes windows while the caller's reverses.

use super::call::{Reversal, Undone};
use super::engine::Engine;
use super::handoff::{Handoff, Side};
use super::progress::reporter::Reporter;
use super::request::Request;
use super::task::{FolderTask, Task};
use crate::application::{EarlyEnd, Forward, Reverse, ReverseSpan};
use crate::error::{Error, Result, fail};
use crate::os::thread::{Role, Threads};
use crate::trace::Trace;
use std::sync::atomic::{AtomicBool, Ordering};

/// Runs until the engine's next call is neither half's.
pub(super) fn sweep(
    engine: &mut Engine,
    threads: &Threads,
    forward: &mut (dyn Forward + Send),
    reverse: &mut dyn Reverse,
    reporter: &mut Option<Reporter>,
) -> Result<()> {
    let handoff = Handoff::new();
    let has_ended = AtomicBool::new(false);
    let trace = engine.trace().clone();
    let sweep = engine.sweep();
    let undone = std::thread::scope(|scope| {
        let work = || produce(engine, forward, handoff.side(), &has_ended);
        let producer = match threads.spawn_scoped(scope, "revolver-replay", Role::Callbacks, work) {
            Ok(producer) => producer,
            Err(cause) => fail!(Memory, "cannot start the pipeline's thread: {cause}"),
        };
        let consumed = consume(reverse, reporter, handoff.side(), &has_ended, &trace);
        let produced = producer.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        consumed.and_then(|undone| produced.map(|()| undone))
    })?;
    undone.map_or(Ok(()), |undone| engine.end_delegated_sweep(sweep, undone))
}

/// After an early end, it stops once the window that it is recomputing is whole.
fn produce(
    engine: &mut Engine,
    forward: &mut dyn Forward,
    side: Side<'_, Reversal>,
    has_ended: &AtomicBool,
) -> Result<()> {
    let is_in_lockstep = engine.plan().config().lockstep;
    let mut has_recomputed = false;
    while side.is_open() {
        engine.advance()?;
        // The application's data is the caller's to copy, once `reverse` has caught up.
        if let Task::Done
        | Task::EndSweep
        | Task::Folder(FolderTask::SaveData | FolderTask::LoadData(_)) = engine.task()
        {
            break;
        }
        if let Some(reversal) = engine.delegate_reverse() {
            // Ranks must all stop after the same call, so they look only where `reverse` has caught up.
            let may_stop = !is_in_lockstep || std::mem::take(&mut has_recomputed);
            if is_in_lockstep && may_stop {
                side.wait_until_idle();
            }
            let stops = may_stop && has_ended.load(Ordering::Relaxed);
            side.send(reversal);
            if stops {
                break;
            }
            continue;
        }
        // Making the request waits for its buffer, which a failure of `reverse` frees too.
        let request = engine.request();
        if side.is_open() {
            let result = request.call_forward_half(forward);
            result.map_err(|cause| Error::callback(engine.request().describe(), cause))?;
        }
        has_recomputed = true;
    }
    side.finish();
    Ok(())
}

/// Returns what it has left undone, if `reverse` has ended the sweep early.
fn consume(
    reverse: &mut dyn Reverse,
    reporter: &mut Option<Reporter>,
    side: Side<'_, Reversal>,
    has_ended: &AtomicBool,
    trace: &Trace,
) -> Result<Option<Undone>> {
    let mut early_end = EarlyEnd::new();
    let mut undone = loop {
        let waiting = trace.now();
        let Some(Reversal { steps, records: window, mut position }) = side.receive() else {
            return Ok(None);
        };
        trace.event(waiting, "stall", "wait for records", steps.clone());
        if let Some(reporter) = reporter {
            reporter.observe(&position)?;
        }
        let start = trace.now();
        let records = window.as_ref().map(|(window, bytes)| &window.read()[bytes.clone()]);
        let span = ReverseSpan { steps: steps.clone(), records, finished: Some(&early_end) };
        if let Err(cause) = reverse.reverse(&span) {
            return Err(Error::callback(Request::Reverse(span).describe(), cause));
        }
        trace.event(start, "callback", "reverse", steps.clone());
        if let Some(step) = early_end.take(&steps)? {
            break Undone { steps: step - steps.start, calls: 0 };
        }
        if let Some(reporter) = reporter {
            // The other thread may be waiting for the window's room.
            drop(window);
            position.reverse_steps += steps.end - steps.start;
            reporter.observe(&position)?;
        }
    };
    has_ended.store(true, Ordering::Relaxed);
    while let Some(Reversal { steps, .. }) = side.receive() {
        undone.steps += steps.end - steps.start;
        undone.calls += 1;
    }
    Ok(Some(undone))
}
