//! Keep and recall for Rust programs.

use super::arrays::{Arrays, List};
use super::run::Loop;
use super::step::Step;
use super::two_loops::Outcome;
use crate::application::CallbackResult;
use crate::error::{Error, Result};

/// The arrays and the forward step of an application that has two loops. A closure that lists
/// records alone is one too.
pub trait Solver {
    /// Lists the arrays as they are now, always in the same order.
    fn list(&mut self, arrays: &mut Arrays<'_>);

    /// Runs a step again. It does all that the forward loop does to the state and the record, but
    /// records no receivers and prints nothing.
    fn step(&mut self, step: u64) -> CallbackResult;
}

impl<F: FnMut(&mut Arrays<'_>)> Solver for F {
    fn list(&mut self, arrays: &mut Arrays<'_>) {
        self(arrays);
    }

    fn step(&mut self, _step: u64) -> CallbackResult {
        Err("a closure only lists arrays; to have steps recomputed, implement Solver".into())
    }
}

impl Loop {
    /// Repeats `call` until it wants no more steps to be run.
    fn with_steps<T>(
        &mut self,
        solver: &mut impl Solver,
        mut call: impl FnMut(&mut Self, &mut List<'_>) -> Result<Outcome<T>>,
    ) -> Result<T> {
        loop {
            match call(self, &mut |arrays| solver.list(arrays))? {
                Outcome::Done(result) => return Ok(result),
                Outcome::StepWanted(step) => self.guarded(|_| {
                    let routine = || format!("the step routine for step {step}");
                    solver.step(step).map_err(|cause| Error::callback(routine(), cause))
                })?,
            }
        }
    }

    /// Starts a shot whose state is listed; state 0 must be live. It returns the first step to run,
    /// which is 0 unless the shot is resumed from its run folder.
    pub fn begin(&mut self, solver: &mut impl Solver) -> Result<u64> {
        self.with_steps(solver, Self::try_begin)
    }

    /// Takes the place of writing a snapshot. Call it at the end of each step of the forward loop.
    ///
    /// With records alone the loop is a store, and all of them must fit. With a state too,
    /// [`recall`](Self::recall) recomputes what does not.
    ///
    /// ```
    /// use revolver::{Arrays, Config, Error, Loop};
    ///
    /// // The derivative of sin(sin(… sin(x))).
    /// let mut x = 1.0_f64;
    /// let mut derivative = 1.0;
    /// Loop::scope(&Config::new(100, 0), |run| {
    ///     for step in 0..100 {
    ///         let slope = x.cos();
    ///         x = x.sin();
    ///         run.keep(step, &mut |arrays: &mut Arrays| arrays.record(&slope, []))?;
    ///     }
    ///     for step in (0..100).rev() {
    ///         derivative *= run.recall(step, &mut |_: &mut Arrays| {})?.recorded::<f64>(0)?[0];
    ///     }
    ///     Ok::<(), Error>(())
    /// })?;
    /// assert!((derivative - 0.003_699).abs() < 1e-6, "{derivative}");
    /// # Ok::<(), Error>(())
    /// ```
    pub fn keep(&mut self, step: u64, solver: &mut impl Solver) -> Result<()> {
        self.try_keep(step, &mut |arrays| solver.list(arrays))
    }

    /// Returns how many steps the reverse loop has to recall: all, unless it is resumed. Only a run
    /// with a run folder and data needs it.
    pub fn turn(&mut self, solver: &mut impl Solver) -> Result<u64> {
        self.with_steps(solver, Self::try_turn)
    }

    /// Takes the place of reading a snapshot: gives the record of `step`, or without a record makes
    /// its state live. Steps are recalled from the last to the first, and may be skipped.
    pub fn recall(&mut self, step: u64, solver: &mut impl Solver) -> Result<Step<'_>> {
        self.with_steps(solver, |run, list| run.try_recall(step, list))?;
        self.step()
    }

    /// Ends the loop that is under way: a forward one of unknown length, or a reverse one. The next
    /// `recall` does that too, but a commit or [`hand_over`](Self::hand_over) must come before it.
    pub fn finish(&mut self, solver: &mut impl Solver) -> Result<()> {
        self.with_steps(solver, Self::try_finish)
    }
}
