//! Reports of progress. They are due at steps and not at times, so that a run's calls repeat, and
//! ranks in lockstep get their reports together.
//!
//! `marks` says at which steps. `piece` shows a long task to the application as several calls that
//! end there, and `reporter` calls the hook between them.

pub(super) mod marks;
pub(super) mod piece;
pub(super) mod reporter;
