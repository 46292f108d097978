//! Compression of states and records.
//!
//! A `Packer` cuts one state or record into chunks, and gives each a `Method`. A tier's
//! `CodecStage` then packs an item's chunks in batches, in parallel.

pub(crate) mod batch;
mod fields;
mod lossless;
mod method;
pub(crate) mod packer;
mod rounding;
pub(crate) mod settings;
pub(crate) mod stage;
#[cfg(test)]
mod tests;
pub(crate) mod whole;
mod zfp;
