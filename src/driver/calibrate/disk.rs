//! Times the disk while the application computes, in each way of reaching it.
//!
//! Transfers and steps slow each other, by how much depends on the free cores, the caches and the
//! file system. So one thread transfers without a pause while the application runs its sample.

use super::trial::Trial;
use super::typical;
use crate::application::Application;
use crate::driver::plan::Plan;
use crate::error::{Result, fail};
use crate::os::memory::whole_pages;
use crate::os::thread::{Role, Threads};
use crate::schedule::action::Tier;
use crate::schedule::problem::Costs;
use crate::storage::capacity::{Capacity, DiskCapacity, RamCapacity, StagingCapacity};
use crate::storage::file::disk_io::DiskIo;
use crate::storage::format::Format;
use crate::storage::item::{ByKind, Item, Kind};
use crate::storage::setup::open_tiers;
use crate::storage::store::{Opened, Store};
use crate::storage::tiers::tier::Context;
use crate::trace::Trace;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

const ROUNDS: usize = 4;
/// A disk is faster on blocks that it has just seen, which a run seldom gives it. So the transfers
/// are spread over up to so many bytes and states.
const SPREAD_BYTES: u64 = 2 << 30;
const SPREAD_SLOTS: u64 = 4096;
/// With one staging buffer, items that are read in turn come from the disk if there are so many.
const FEWEST_SLOTS: u64 = 2;

/// A store with one staging buffer and no codec.
pub(super) struct Disk {
    io: DiskIo,
    store: Store,
    slots: u64,
    writes: u64,
    reads: u64,
}

/// The seconds of one transfer, and those that the application loses to it.
#[derive(Clone, Copy)]
struct Transfer {
    wall: f64,
    lost: f64,
}

/// The ways that calibration may choose from; none without a disk tier.
pub(super) fn open(plan: &Plan, trial_bytes: u64) -> Result<Vec<Disk>> {
    let config = plan.config();
    let Some(disk) = &plan.sizing().capacity.disk else { return Ok(Vec::new()) };
    let ways = if config.may_choose_disk_io() {
        vec![DiskIo::Mapped, DiskIo::Direct]
    } else {
        vec![config.disk_io]
    };
    let state_bytes = whole_pages(config.state_bytes) as u64;
    let open = |io, slots: u64| {
        let bytes = slots * state_bytes;
        let staging =
            StagingCapacity { buffers: ByKind { state: 1, records: 0 }, window_records: 0 };
        let dir = disk.dir.clone();
        let capacity = Capacity {
            format: Format {
                bytes: ByKind { state: config.state_bytes, records: config.record_bytes },
                codecs: ByKind::default(),
                state_sizes: None,
            },
            device: None,
            ram: RamCapacity::default(),
            disk: Some(DiskCapacity { dir, io, bytes, reserved_bytes: bytes, slots, staging }),
            extra_bytes: trial_bytes,
            borrows_staging: false,
            is_certain: true,
        };
        // As in lockstep, a loss is an error: a disk that loses data cannot be timed.
        let threads = Threads::new(&config.thread_cores)?;
        let context = Context::new(
            &capacity,
            Some("a calibration recomputes nothing"),
            Trace::default(),
            threads,
        );
        let store = Store::new(open_tiers(&capacity, &context)?, context);
        Ok(Disk { io, store, slots, writes: 0, reads: 0 })
    };
    // Together they take no more than the plan would, and less if the folder has no room for that.
    let spread = SPREAD_BYTES.min(disk.reserved_bytes / ways.len() as u64);
    let slots = (spread / state_bytes).clamp(FEWEST_SLOTS, SPREAD_SLOTS);
    let open_all = |slots| ways.iter().map(|&io| open(io, slots)).collect::<Result<Vec<Disk>>>();
    open_all(slots).or_else(|_| open_all(FEWEST_SLOTS))
}

/// Sets the disk's costs, for the way in which a write and a read take least. Processor time counts
/// on top of the wall time, as a plan can hide only the latter.
pub(super) fn price<A: Application + ?Sized>(
    costs: &mut Costs,
    disks: Vec<Disk>,
    trial: &mut Trial<'_, A>,
    threads: &Threads,
) -> Result<()> {
    let is_choosing = disks.len() > 1;
    let mut least = f64::INFINITY;
    for mut disk in disks {
        // Real data matters to a file system that compresses, or a device that skips zeros.
        disk.write(Some(&trial.state()?))?;
        disk.write(Some(&trial.state()?))?;
        let write = beside_steps(trial, threads, || disk.write(None))?;
        let read = beside_steps(trial, threads, || disk.read())?;
        let total = write.wall + write.lost + read.wall + read.lost;
        if total < least {
            least = total;
            costs.disk_write = write.wall / costs.step_seconds;
            costs.disk_read = read.wall / costs.step_seconds;
            costs.disk_write_cpu = write.lost / costs.step_seconds;
            costs.disk_read_cpu = read.lost / costs.step_seconds;
            costs.direct_io = is_choosing && disk.io == DiskIo::Direct;
        }
    }
    Ok(())
}

fn item(slot: u64) -> Item {
    Item { kind: Kind::State, step: slot, count: 1, tier: Tier::Disk as usize, slot }
}

impl Disk {
    /// Writes `state`, or else what the staging buffer holds.
    fn write(&mut self, state: Option<&[u8]>) -> Result<()> {
        let item = item(self.writes % self.slots);
        self.writes += 1;
        if self.store.start_write(&item)? == Opened::Ready {
            if let Some(state) = state {
                // The costs are those of the largest state, so a smaller one is repeated.
                for part in self.store.buffer_mut(&item).chunks_mut(state.len()) {
                    part.copy_from_slice(&state[..part.len()]);
                }
            }
            self.store.finish_write(&item)?;
        }
        self.store.settle()
    }

    fn read(&mut self) -> Result<()> {
        let written = self.writes.min(self.slots);
        // The turn starts with the item that was written longest ago.
        let item = item((self.writes + self.reads) % written);
        self.reads += 1;
        self.store.start_read(&item).map(drop)
    }
}

/// Runs the sample alone and beside transfers, in turns.
fn beside_steps<A: Application + ?Sized>(
    trial: &mut Trial<'_, A>,
    threads: &Threads,
    mut transfer: impl FnMut() -> Result<()> + Send,
) -> Result<Transfer> {
    let mut alone = Vec::new();
    let mut beside = Vec::new();
    let mut walls = Vec::new();
    for _ in 0..ROUNDS {
        alone.push(trial.advance()?);
        let is_over = AtomicBool::new(false);
        let keep_transferring = || -> Result<f64> {
            let start = Instant::now();
            let mut count = 0.0;
            while count == 0.0 || !is_over.load(Ordering::Relaxed) {
                transfer()?;
                count += 1.0;
            }
            Ok(start.elapsed().as_secs_f64() / count)
        };
        std::thread::scope(|scope| {
            let thread = match threads.spawn_scoped(
                scope,
                "revolver-trial",
                Role::Background,
                keep_transferring,
            ) {
                Ok(thread) => thread,
                Err(cause) => fail!(Memory, "cannot start a thread to time the disk: {cause}"),
            };
            let ending = SetOnDrop(&is_over);
            beside.push(trial.advance()?);
            drop(ending);
            walls.push(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?);
            Ok(())
        })?;
    }
    let wall = typical(walls);
    let lost_share = 1.0 - typical(alone) / typical(beside);
    Ok(Transfer { wall, lost: wall * lost_share.max(0.0) })
}

/// Ends the transfers even if a callback fails or panics, as the scope waits for them.
struct SetOnDrop<'a>(&'a AtomicBool);

impl Drop for SetOnDrop<'_> {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}
