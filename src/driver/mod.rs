//! The driver: runs any schedule against the store, one callback at a time.
//!
//! `Revolver` is the handle. Its `Engine` turns the schedule's actions into tasks, and tasks into
//! calls. What one shot knows is in `Shot`, which the engine lends to three parts: `repair`
//! recomputes what is lost, `resuming` commits to the run folder, and `verify` checks the
//! application.

pub(crate) mod calibrate;
mod call;
mod codecs;
mod course;
pub(crate) mod cut;
mod device_sizing;
mod engine;
mod fitting;
mod handoff;
mod inventory;
mod lead_in;
mod log;
mod lookahead;
mod measuring;
mod pipeline;
pub(crate) mod plan;
mod progress;
pub(crate) mod ram_share;
mod repair;
pub(crate) mod request;
mod resuming;
pub(crate) mod revolver;
mod shot;
mod sizing;
mod stand_in;
pub(crate) mod stats;
mod store_sizing;
mod task;
#[cfg(test)]
mod tests;
mod varying;
mod verify;
mod weights;
