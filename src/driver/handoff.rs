//! The queue from the thread that recomputes windows to the one that reverses them.

use crate::sync::Monitor;
use std::collections::VecDeque;

struct Queue<T> {
    jobs: VecDeque<T>,
    open: bool,
    /// A job has been received, and the next has not been asked for.
    is_at_work: bool,
}

pub(super) struct Handoff<T>(Monitor<Queue<T>>);

/// One side's hold on the queue. Dropping it, by a failure or a panic, stops the other side too:
/// the waiting jobs are dropped, which returns the memory that the producer may be waiting for.
pub(super) struct Side<'a, T>(&'a Handoff<T>);

impl<T> Handoff<T> {
    pub(super) fn new() -> Self {
        Self(Monitor::new(Queue { jobs: VecDeque::new(), open: true, is_at_work: false }))
    }

    pub(super) fn side(&self) -> Side<'_, T> {
        Side(self)
    }
}

impl<T> Side<'_, T> {
    pub(super) fn is_open(&self) -> bool {
        self.0.0.with(|queue| queue.open)
    }

    /// Drops the job if the other side has stopped.
    pub(super) fn send(&self, job: T) {
        let mut job = Some(job);
        self.0.0.update(|queue| queue.jobs.extend(job.take_if(|_| queue.open)));
    }

    /// Stops, but leaves the jobs that were sent to be received.
    pub(super) fn finish(self) {
        self.0.0.update(|queue| queue.open = false);
        std::mem::forget(self);
    }

    /// Waits until the other side has done all that was sent, or has stopped.
    pub(super) fn wait_until_idle(&self) {
        let is_idle = |queue: &Queue<T>| queue.jobs.is_empty() && !queue.is_at_work;
        self.0.0.wait(|queue| (!queue.open || is_idle(queue)).then_some(()));
    }

    pub(super) fn receive(&self) -> Option<T> {
        self.0.0.update(|queue| queue.is_at_work = false);
        self.0.0.wait(|queue| {
            queue.is_at_work = !queue.jobs.is_empty();
            (!queue.open || queue.is_at_work).then(|| queue.jobs.pop_front())
        })
    }
}

impl<T> Drop for Side<'_, T> {
    fn drop(&mut self) {
        drop(self.0.0.update(|queue| {
            queue.open = false;
            std::mem::take(&mut queue.jobs)
        }));
    }
}

#[cfg(all(test, loom))]
mod tests {
    use super::*;
    use crate::storage::memory::access::Access;
    use crate::storage::memory::arena::{Arena, SharedBuffer};
    use std::sync::Arc;

    /// Three windows pass through two buffers, and either side may fail at any of them.
    #[test]
    fn every_interleaving_delivers_in_order_or_stops() {
        for (produced, consumed) in [(3, 3), (3, 0), (3, 1), (0, 3), (2, 3)] {
            loom::model(move || {
                let handoff = Arc::new(Handoff::<(u8, SharedBuffer)>::new());
                let shared = handoff.clone();
                let producer = loom::thread::spawn(move || {
                    let (side, mut arena) = (shared.side(), Arena::new(2).unwrap());
                    for window in 0..produced {
                        let buffer = usize::from(window % 2)..usize::from(window % 2) + 1;
                        arena.write(buffer.clone())[0] = window;
                        side.send((window, arena.share(buffer, Access::Read)));
                    }
                    if produced == 3 {
                        side.finish();
                    }
                });
                let (side, mut seen) = (handoff.side(), 0);
                while let Some((window, records)) =
                    (seen < consumed).then(|| side.receive()).flatten()
                {
                    assert_eq!((window, records.read()[0]), (seen, seen));
                    seen += 1;
                }
                drop(side);
                producer.join().unwrap();
                assert!(produced < 3 || seen == consumed);
            });
        }
    }
}
