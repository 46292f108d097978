//! Which items are lost, and whether storage has failed for good. Background threads write here,
//! and the store reads it.

use super::item::Item;
use crate::error::{Error, ErrorKind, Result};
use crate::sync::Monitor;
use crate::trace::Trace;
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};

/// Why an item is lost, as the end of a sentence.
pub(crate) type Cause = String;

/// Why a tier could not store or fetch an item.
#[derive(Debug)]
pub(crate) enum Failure {
    /// The item is gone, but could be recomputed.
    Loss(Cause),
    /// The sweep cannot go on.
    Fatal(Error),
}

impl From<Cause> for Failure {
    fn from(cause: Cause) -> Self {
        Self::Loss(cause)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Fatal(error)
    }
}

impl From<Error> for Box<Failure> {
    fn from(error: Error) -> Self {
        Self::new(Failure::Fatal(error))
    }
}

impl Failure {
    /// What a tier says of an item whose write has failed earlier.
    pub(crate) fn not_stored() -> Self {
        Self::Loss("it could not be stored".to_owned())
    }
}

#[derive(Default)]
struct Notes {
    /// Why each item that should be there is not.
    lost: BTreeMap<Item, Cause>,
    count: u64,
    fatal: Option<Error>,
}

pub(crate) struct Losses {
    notes: Monitor<Notes>,
    /// Spares `check` the lock while nothing has failed.
    has_failed: AtomicBool,
    /// Why nothing may be recomputed, which makes each loss fatal.
    obstacle: Option<&'static str>,
    trace: Trace,
}

impl Losses {
    pub(crate) fn new(obstacle: Option<&'static str>, trace: Trace) -> Self {
        Self { notes: Monitor::new(Notes::default()), has_failed: false.into(), obstacle, trace }
    }

    /// Notes what went wrong with `item`, and returns the first cause that was given for it.
    pub(crate) fn note(&self, item: Item, failure: Failure) -> Cause {
        let cause = match failure {
            Failure::Loss(cause) => cause,
            Failure::Fatal(error) => {
                let cause = error.to_string();
                self.fail(error);
                return cause;
            }
        };
        if let Some(earlier) = self.cause(&item) {
            return earlier;
        }
        if let Some(obstacle) = self.obstacle {
            let message = format!("{item} is lost, and {obstacle}: {cause}");
            self.fail(Error::new(ErrorKind::Storage, message));
        }
        self.note_shared(item, cause.clone());
        cause
    }

    /// Notes a loss that every rank has too, which lockstep allows.
    pub(super) fn note_shared(&self, item: Item, cause: Cause) {
        self.trace.log(format_args!("{item} is lost: {cause}"));
        self.notes.with(|notes| {
            notes.count += 1;
            notes.lost.insert(item, cause);
        });
    }

    /// Notes that `item` was stored anew, or is no longer wanted.
    pub(crate) fn forget(&self, item: &Item) {
        self.notes.with(|notes| notes.lost.remove(item));
    }

    /// Why `item` is lost, if it is.
    pub(super) fn cause(&self, item: &Item) -> Option<Cause> {
        self.notes.with(|notes| notes.lost.get(item).cloned())
    }

    pub(super) fn count(&self) -> u64 {
        self.notes.with(|notes| notes.count)
    }

    /// Stops the sweep at its next use of storage. The first error is the one that is kept.
    pub(super) fn fail(&self, error: Error) {
        self.notes.with(|notes| {
            notes.fatal.get_or_insert(error);
        });
        self.has_failed.store(true, Ordering::Release);
    }

    /// Returns the fatal error, if there has been one.
    #[inline]
    pub(super) fn check(&self) -> Result<()> {
        if !self.has_failed.load(Ordering::Acquire) {
            return Ok(());
        }
        self.take_fatal()
    }

    #[cold]
    fn take_fatal(&self) -> Result<()> {
        self.notes.with(|notes| notes.fatal.take()).map_or(Ok(()), Err)
    }

    pub(super) fn reset(&self) {
        self.notes.with(|notes| *notes = Notes::default());
        self.has_failed.store(false, Ordering::Release);
    }
}
