//! Adjoint checkpointing through RAM and disk.
#![deny(unsafe_code)]

mod application;
mod error;
mod schedule;
mod size;
mod storage;

pub use application::{Application, CallbackResult, Forward, ForwardSpan, Reverse, ReverseSpan};
pub use error::{CallbackError, Error, ErrorKind, Result};
pub use schedule::{Action, Budget, Contract, Costs, Slot, Strategy, Tier};
pub use size::Size;
