//! Threads that share a sweep as an OpenMP team does: the calling thread is one of them.
//!
//! A caller that slept while a pool worked would give up its core at each callback. Getting it back
//! can take as long as a step, and the library may call for only a few steps at a time.

use crate::error::CallbackError;
use std::sync::atomic::{AtomicUsize, Ordering};

pub(super) struct Team {
    /// The threads other than the caller's.
    helpers: Option<rayon_core::ThreadPool>,
}

/// Counts a part as done when it is dropped, so that a panic cannot leave the caller waiting.
struct Done<'a>(&'a AtomicUsize);

impl Drop for Done<'_> {
    fn drop(&mut self) {
        self.0.fetch_sub(1, Ordering::Relaxed);
    }
}

impl Team {
    pub(super) fn new(threads: usize) -> Result<Self, CallbackError> {
        let build = || rayon_core::ThreadPoolBuilder::new().num_threads(threads - 1).build();
        Ok(Self { helpers: (threads > 1).then(build).transpose()? })
    }

    pub(super) fn size(&self) -> usize {
        1 + self.helpers.as_ref().map_or(0, rayon_core::ThreadPool::current_num_threads)
    }

    /// Does `work` on each part. The caller takes the first.
    pub(super) fn run<P: Send>(
        &self,
        parts: impl ExactSizeIterator<Item = P>,
        work: impl Fn(P) + Sync,
    ) {
        let Some(helpers) = &self.helpers else { return parts.for_each(work) };
        let unfinished = AtomicUsize::new(parts.len());
        let work = |part| {
            let _done = Done(&unfinished);
            work(part);
        };
        helpers.in_place_scope(|scope| {
            let mut parts = parts;
            let first = parts.next();
            for part in parts {
                scope.spawn(move |_| work(part));
            }
            first.into_iter().for_each(work);
            while unfinished.load(Ordering::Relaxed) > 0 {
                std::thread::yield_now();
            }
        });
    }
}
