//! One loop for both sweeps, each turn of which is told what to do.

use super::arrays::Arrays;
use super::run::{Loop, Phase};
use super::shots::Job;
use super::step::Step;
use super::walk::Reached;
use crate::error::{Result, fail};
use crate::listing::Style;

impl Loop {
    /// Takes the previous step as done, and gives the next, or `None` when every step is reversed.
    /// It calls `list` whenever it needs the arrays, and keeps nothing of them. With
    /// [`reverse_sweeps`](crate::Config::reverse_sweeps), enter the loop again for each further
    /// reverse sweep.
    ///
    /// The first call plans the run and allocates its memory; state 0 must be live. After an error
    /// the shot is over, and [`reset`](Self::reset) starts the next.
    pub fn next(&mut self, mut list: impl FnMut(&mut Arrays<'_>)) -> Result<Option<Step<'_>>> {
        match self.phase {
            _ if self.two_loops.is_some() => {
                fail!(Order, "next was called, but keep and recall drive this shot; use only those")
            }
            Phase::Ready | Phase::Running | Phase::Reversed => {}
            Phase::Cancelled => return Ok(None),
            Phase::Done => fail!(
                Order,
                "the loop has ended; call reset for the next shot, and raise reverse_sweeps to \
                 reverse one more often"
            ),
            Phase::Failed => fail!(Order, "the loop has failed; call reset for the next shot"),
        }
        let is_first = self.phase == Phase::Ready;
        let was_turning =
            self.phase == Phase::Running && self.config.run_dir.is_some() && self.step()?.turning;
        let has_step = self.guarded(|run| {
            if is_first {
                run.start_shot(Style::OneLoop, Job::Whole, &mut list)?;
            } else if was_turning {
                run.parts().1.suspend_at_turn()?;
            }
            run.walk.as_mut().expect("the arrays are laid out").begin_turn();
            let mut reached = run.advance(&mut list)?;
            if reached == Reached::Turn && !run.wants_hand_over {
                reached = run.advance(&mut list)?;
            }
            Ok(matches!(reached, Reached::Step(..)))
        })?;
        has_step.then(|| self.step()).transpose()
    }
}
