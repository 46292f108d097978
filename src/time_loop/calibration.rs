//! Turns the callbacks of a calibration into requests, so that a loop's body can serve them.
//!
//! The calibration runs on a thread of its own, and waits in each callback while the loop's thread
//! does the work. So each of its timings includes two switches of thread.
#![allow(unsafe_code)]

use super::walk::Requests;
use crate::application::{Application, CallbackResult, Forward, ForwardSpan, Reverse, ReverseSpan};
use crate::config::Config;
use crate::driver::calibrate::calibrate;
use crate::driver::request::Request;
use crate::error::{CallbackError, Result, fail};
use crate::os::thread::Threads;
use crate::schedule::problem::Costs;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::JoinHandle;

pub(super) struct Calibration {
    /// Its buffers are the other thread's, and last until that hears from `done` or finds it gone.
    current: Option<Request<'static>>,
    done: Option<Sender<()>>,
    requests: Receiver<Request<'static>>,
    thread: Option<JoinHandle<()>>,
    outcome: Receiver<Result<Costs>>,
}

impl Calibration {
    pub(super) fn start(config: &Config) -> Result<Self> {
        let (request_sender, requests) = channel();
        let (done, done_receiver) = channel();
        let (outcome_sender, outcome) = channel();
        let mut proxy = Proxy { requests: request_sender, done: done_receiver };
        let config = config.clone();
        let work = move || drop(outcome_sender.send(calibrate(&config, &mut proxy, false)));
        match Threads::new(&[])?.spawn("revolver-timing", work) {
            Ok(thread) => Ok(Self {
                current: None,
                done: Some(done),
                requests,
                thread: Some(thread),
                outcome,
            }),
            Err(cause) => fail!(Memory, "cannot start a thread for the calibration: {cause}"),
        }
    }

    /// The costs, once the last request is done.
    pub(super) fn costs(&self) -> Result<Costs> {
        self.outcome.recv().unwrap_or_else(|_| fail!(Internal, "a panic stopped the calibration"))
    }
}

impl Requests for Calibration {
    fn advance(&mut self) -> Result<()> {
        if let (Some(_), Some(done)) = (self.current.take(), &self.done) {
            // If the thread is gone, `costs` says why.
            let _ = done.send(());
        }
        self.current = self.requests.recv().ok();
        Ok(())
    }

    fn current(&mut self) -> Request<'_> {
        match &mut self.current {
            Some(Request::Forward(span)) => Request::Forward(lent(span)),
            Some(Request::Save { step, dst }) => Request::Save { step: *step, dst },
            Some(Request::Load { step, src }) => Request::Load { step: *step, src },
            Some(Request::StateSize { step, bytes }) => Request::StateSize { step: *step, bytes },
            _ => Request::Done,
        }
    }

    fn length(&self) -> Option<u64> {
        None
    }

    /// The run itself comes to that step later.
    fn finish(&mut self, _step: u64) -> Result<bool> {
        Ok(false)
    }
}

impl Drop for Calibration {
    fn drop(&mut self) {
        self.current = None;
        self.done = None;
        if let Some(thread) = self.thread.take() {
            let _ = thread.join();
        }
    }
}

fn lent<'a>(span: &'a mut ForwardSpan<'_>) -> ForwardSpan<'a> {
    ForwardSpan {
        steps: span.steps.clone(),
        records: span.records.as_deref_mut(),
        recompute: span.recompute,
        tape: span.tape,
        finished: span.finished,
    }
}

/// The application as the calibration sees it.
struct Proxy {
    requests: Sender<Request<'static>>,
    done: Receiver<()>,
}

impl Proxy {
    fn ask(&self, request: Request<'_>) -> CallbackResult {
        // SAFETY: this returns only when the loop's thread is done with the request, or has given up
        // and will take no request again. So its buffers are not used past their real lifetime.
        let request = unsafe { std::mem::transmute::<Request<'_>, Request<'static>>(request) };
        if self.requests.send(request).is_err() || self.done.recv().is_err() {
            return Err("the loop has ended".into());
        }
        Ok(())
    }
}

impl Forward for Proxy {
    fn save(&mut self, step: u64, dst: &mut [u8]) -> CallbackResult {
        self.ask(Request::Save { step, dst })
    }

    fn load(&mut self, step: u64, src: &[u8]) -> CallbackResult {
        self.ask(Request::Load { step, src })
    }

    fn forward(&mut self, span: &mut ForwardSpan<'_>) -> CallbackResult {
        self.ask(Request::Forward(lent(span)))
    }

    fn state_size(&mut self, step: u64) -> std::result::Result<usize, CallbackError> {
        let mut bytes = 0;
        self.ask(Request::StateSize { step, bytes: &mut bytes })?;
        Ok(bytes)
    }
}

impl Reverse for Proxy {
    fn reverse(&mut self, _span: &ReverseSpan<'_>) -> CallbackResult {
        Err("a loop does not time reverse steps, which would change its gradient".into())
    }
}

impl Application for Proxy {}
