//! The steps at which progress is reported. From `record_offset` on, each has a record.

use crate::config::Config;
use crate::schedule::action::Action;
use std::ops::Range;

/// The marks in a run of known length, unless `progress_every` is set.
const DEFAULT_MARKS: u64 = 100;
/// The marks between any step and its double, in a run of unknown length.
const MARKS_PER_DOUBLING: u64 = 64;

#[derive(Clone, Copy, Debug)]
pub(in crate::driver) struct Marks {
    spacing: Spacing,
    /// All marks lie this much earlier than their spacing says, which puts them on records.
    shift: u64,
}

/// Its marks are multiples of `record_every`.
#[derive(Clone, Copy, Debug)]
enum Spacing {
    /// The multiples of `gap`.
    Even { gap: u64 },
    /// The gap starts at `first_gap`, and doubles whenever the step does.
    Widening { first_gap: u64 },
}

impl Marks {
    pub(super) fn of(config: &Config) -> Self {
        let by_default = config.steps.map(|steps| steps.div_ceil(DEFAULT_MARKS).max(1));
        let spacing = match config.progress_every.or(by_default) {
            Some(gap) => Spacing::Even { gap: gap.next_multiple_of(config.record_every) },
            None => Spacing::Widening { first_gap: config.record_every },
        };
        let offset = config.record_offset;
        Self { spacing, shift: offset.next_multiple_of(config.record_every) - offset }
    }

    /// The marks, if spans are cut at them. Often only one rank has a hook, so in lockstep the hook
    /// alone must change no call.
    pub(in crate::driver) fn for_cutting(config: &Config) -> Option<Self> {
        let cuts_for_hook = config.progress.is_some() && !config.lockstep;
        (cuts_for_hook || config.progress_every.is_some()).then(|| Self::of(config))
    }

    /// The distance between the mark at or before `step` and the next.
    pub(super) fn gap_at(self, step: u64) -> u64 {
        match self.spacing {
            Spacing::Even { gap } => gap,
            Spacing::Widening { first_gap } => {
                first_gap << doublings((step + self.shift) / first_gap)
            }
        }
    }

    /// The first mark above `step`.
    pub(super) fn after(self, step: u64) -> u64 {
        let gap = self.gap_at(step);
        step.saturating_add(gap - (step + self.shift) % gap)
    }

    /// The last mark below `step`, or 0.
    pub(super) fn before(self, step: u64) -> u64 {
        let below = step.saturating_sub(1);
        below.saturating_sub((below + self.shift) % self.gap_at(below))
    }

    /// The number of marks above 0, up to and with `step`.
    fn count_to(self, step: u64) -> u64 {
        let shifted = step + self.shift;
        let earlier = match self.spacing {
            Spacing::Even { .. } => 0,
            Spacing::Widening { first_gap } => u64::from(doublings(shifted / first_gap)),
        };
        earlier * MARKS_PER_DOUBLING + shifted / self.gap_at(step)
    }

    /// The number of marks that cut `steps`.
    pub(in crate::driver) fn count_inside(self, steps: Range<u64>) -> u64 {
        self.count_to(steps.end - 1) - self.count_to(steps.start)
    }
}

/// How often the gap has doubled after so many first gaps.
fn doublings(gaps: u64) -> u32 {
    (gaps / MARKS_PER_DOUBLING).max(1).ilog2()
}

/// For a prediction: the calls that cutting adds to those of a schedule.
#[derive(Default)]
pub(in crate::driver) struct AddedCalls {
    pub forward: u64,
    pub reverse: u64,
}

impl AddedCalls {
    pub(in crate::driver) fn count(&mut self, action: Action, marks: Marks) {
        match action.without_keeping() {
            Action::Advance { start, end } | Action::Record { start, end, .. } => {
                self.forward += marks.count_inside(start..end);
            }
            Action::Reverse { start, end, .. } => self.reverse += marks.count_inside(start..end),
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Marks, Spacing};

    #[test]
    fn the_marks_are_the_same_upwards_downwards_and_counted() {
        let spacings = [Spacing::Even { gap: 7 }, Spacing::Widening { first_gap: 3 }];
        for marks in
            [0, 2].into_iter().flat_map(|shift| spacings.map(|spacing| Marks { spacing, shift }))
        {
            let mut mark = 0;
            for count in 0..1000 {
                let next = marks.after(mark);
                assert_eq!(marks.after(next - 1), next);
                assert_eq!(marks.before(next), mark);
                assert_eq!(marks.count_inside(0..next), count);
                mark = next;
            }
        }
    }

    #[test]
    fn widening_marks_stay_few() {
        let marks = Marks { spacing: Spacing::Widening { first_gap: 1 }, shift: 0 };
        assert_eq!(marks.count_to(1 << 20), 15 * 64);
    }
}
