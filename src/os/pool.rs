//! A private rayon pool, so that storage never queues behind an application's own tasks.
//!
//! The calling thread works too, and the pool's threads only help it. A caller that slept instead
//! would hand its core over and back for each job, which takes as long as packing a record.

use super::thread::Threads;
use crate::error::{Result, fail};
use rayon_core::{ThreadPool, ThreadPoolBuilder};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

/// How long the caller stays awake for helpers that are finishing their last task.
const PATIENCE: Duration = Duration::from_micros(300);

/// Its threads have ended when it has been dropped.
pub(crate) struct Pool {
    pool: Option<ThreadPool>,
    threads: Vec<JoinHandle<()>>,
}

impl Pool {
    /// For `count` threads at once, of which the caller's is one.
    pub(crate) fn new(threads: &Threads, count: usize) -> Result<Self> {
        let mut this = Self { pool: None, threads: Vec::new() };
        if count > 1 {
            let builder = ThreadPoolBuilder::new().num_threads(count - 1).spawn_handler(|thread| {
                this.threads.push(threads.spawn("revolver-pool", || thread.run())?);
                Ok(())
            });
            match builder.build() {
                Ok(pool) => this.pool = Some(pool),
                Err(cause) => fail!(Memory, "cannot start a storage thread: {cause}"),
            }
        }
        Ok(this)
    }

    /// The results of `work` on each task, in order.
    pub(crate) fn map<T: Send, R: Send>(
        &self,
        tasks: Vec<T>,
        work: impl Fn(T) -> R + Sync,
    ) -> Vec<R> {
        let Some(pool) = self.pool.as_ref().filter(|_| tasks.len() > 1) else {
            return tasks.into_iter().map(work).collect();
        };
        let helpers = pool.current_num_threads().min(tasks.len() - 1);
        let unfinished = AtomicUsize::new(tasks.len());
        let results = Mutex::new(Vec::with_capacity(tasks.len()));
        // Taking tasks in turn keeps a helper that starts late from holding the others up.
        let queue = Mutex::new(tasks.into_iter().enumerate());
        let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
        let drain = || {
            while let Some((nth, task)) = next() {
                let result = work(task);
                results.lock().unwrap_or_else(PoisonError::into_inner).push((nth, result));
                unfinished.fetch_sub(1, Ordering::Relaxed);
            }
        };
        pool.in_place_scope(|scope| {
            for _ in 0..helpers {
                scope.spawn(|_| drain());
            }
            drain();
            let start = Instant::now();
            while unfinished.load(Ordering::Relaxed) > 0 && start.elapsed() < PATIENCE {
                std::hint::spin_loop();
            }
        });
        let mut results = results.into_inner().unwrap_or_else(PoisonError::into_inner);
        results.sort_unstable_by_key(|(nth, _)| *nth);
        results.into_iter().map(|(_, result)| result).collect()
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        self.pool = None;
        for thread in self.threads.drain(..) {
            let _ = thread.join();
        }
    }
}
