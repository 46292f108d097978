//! The driver against an application that checks every call it gets.

mod compression;
mod probe;
mod progress;
mod record_offset;
mod rounding;
mod runs;
mod third_tier;
mod varying;
