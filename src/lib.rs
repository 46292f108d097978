//! Adjoint checkpointing through RAM and disk.
//!
//! An adjoint code needs its forward states in reverse order. Give a [`Revolver`] a [`Config`]
//! and an [`Application`]: it keeps what fits the budget, and recomputes the rest.
//!
//! ```
//! use revolver::*;
//!
//! /// The derivative of sin(sin(… sin(x))).
//! struct Sines { x: f64, before: f64, derivative: f64 }
//!
//! impl Forward for Sines {
//!     fn save(&mut self, _step: u64, dst: &mut [u8]) -> CallbackResult {
//!         Ok(dst.copy_from_slice(&self.x.to_ne_bytes()))
//!     }
//!     fn load(&mut self, _step: u64, src: &[u8]) -> CallbackResult {
//!         Ok(self.x = f64::from_ne_bytes(src.try_into()?))
//!     }
//!     fn forward(&mut self, span: &mut ForwardSpan) -> CallbackResult {
//!         Ok(span.steps.clone().for_each(|_| (self.before, self.x) = (self.x, self.x.sin())))
//!     }
//! }
//! impl Reverse for Sines {
//!     fn reverse(&mut self, _span: &ReverseSpan) -> CallbackResult {
//!         Ok(self.derivative *= self.before.cos())
//!     }
//! }
//! impl Application for Sines {}
//!
//! let mut config = Config::new(100, 8);
//! config.ram = Some(Budget::Checkpoints(5));
//! let mut sines = Sines { x: 1.0, before: 0.0, derivative: 1.0 };
//! let mut revolver = Revolver::new(&config)?;
//! revolver.forward(&mut sines)?;
//! revolver.reverse(&mut sines)?;
//! assert_eq!(revolver.stats().forward_steps, 416);
//! # Ok::<(), Error>(())
//! ```
#![deny(unsafe_code)]

#[cfg(feature = "acoustic")]
pub mod acoustic;
mod application;
mod config;
mod copy;
mod device;
mod driver;
mod environment;
mod error;
mod ffi;
#[cfg(any(fuzzing, test))]
pub mod fuzzing;
mod listing;
mod os;
mod panic;
mod progress;
mod ranks;
mod resume;
mod schedule;
mod size;
mod storage;
mod sync;
mod time_loop;
mod trace;
mod weight;

pub use application::{
    Application, CallbackResult, Forward, ForwardSpan, Ranks, Reverse, ReverseSpan,
};
pub use config::Config;
pub use copy::copy;
pub use device::{Device, Direction, Rows};
pub use driver::calibrate::calibrate;
pub use driver::cut::Actions;
pub use driver::plan::{Plan, Prediction};
pub use driver::request::Request;
pub use driver::revolver::Revolver;
pub use driver::stats::Stats;
pub use error::{CallbackError, Error, ErrorKind, Result};
pub use progress::{Progress, ProgressHook};
pub use resume::suspender::Suspender;
pub use schedule::action::{Action, Slot, Tier};
pub use schedule::binomial::{adjust, expense, maxrange, numforw};
pub use schedule::problem::{Budget, Contract, Costs, Strategy};
pub use size::Size;
pub use storage::codec::settings::{Codec, Compression, Field, Scalar};
pub use storage::file::disk_io::DiskIo;
pub use time_loop::arrays::Arrays;
pub use time_loop::run::Loop;
pub use time_loop::shape::Shape;
pub use time_loop::solver::Solver;
pub use time_loop::step::Step;
pub use time_loop::values::{Value, Values};
