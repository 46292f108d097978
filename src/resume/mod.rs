//! The run folder and its journal: what a killed job leaves for the next one.
//!
//! `journal.rs` is the way in. It says whose run a folder holds, and keeps its last two commits.
//! `folder/` does the file operations, and `manifest.rs` has the format. The driver decides what
//! goes into a commit.

pub(crate) mod blob;
mod folder;
pub(crate) mod identity;
pub(crate) mod journal;
pub(crate) mod manifest;
pub(crate) mod progress;
pub(crate) mod suspender;
