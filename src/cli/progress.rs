//! Moves a progress bar as an application's steps are first run, and reversed.

use indicatif::ProgressBar;
use revolver::{Application, CallbackResult, Forward, ForwardSpan, Reverse, ReverseSpan};

pub struct Watched<'a, A> {
    app: &'a mut A,
    bar: &'a ProgressBar,
}

impl<'a, A> Watched<'a, A> {
    pub fn new(app: &'a mut A, bar: &'a ProgressBar) -> Self {
        Self { app, bar }
    }
}

impl<A: Forward> Forward for Watched<'_, A> {
    fn save(&mut self, step: u64, dst: &mut [u8]) -> CallbackResult {
        self.app.save(step, dst)
    }

    fn load(&mut self, step: u64, src: &[u8]) -> CallbackResult {
        self.app.load(step, src)
    }

    fn forward(&mut self, span: &mut ForwardSpan<'_>) -> CallbackResult {
        let steps = if span.recompute { 0 } else { span.steps.end - span.steps.start };
        self.app.forward(span).map(|()| self.bar.inc(steps))
    }
}

impl<A: Reverse> Reverse for Watched<'_, A> {
    fn reverse(&mut self, span: &ReverseSpan<'_>) -> CallbackResult {
        self.app.reverse(span).map(|()| self.bar.inc(span.steps.end - span.steps.start))
    }
}

impl<A: Application> Application for Watched<'_, A> {
    /// A pipelined sweep goes unwatched, so its steps count when it is over.
    fn halves(&mut self) -> Option<(&mut (dyn Forward + Send), &mut dyn Reverse)> {
        self.app.halves()
    }
}
