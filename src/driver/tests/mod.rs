//! The driver against an application that checks every call it gets.

mod compression;
mod probe;
mod progress;
mod rounding;
mod runs;
mod third_tier;
mod varying;
