//! Builds the list of tiers for a plan. A new tier is added to the list here.

use super::capacity::{Capacity, DeviceCapacity, DiskCapacity};
use super::file::scratch::Scratch;
use super::mirror::Mirror;
use super::runtime::Runtime;
use super::store::Store;
use super::tiers::bus::Bus;
use super::tiers::compressed_ram::CompressedRam;
use super::tiers::device::DeviceTier;
use super::tiers::disk;
use super::tiers::mapped_disk::MappedDisk;
use super::tiers::ram::Ram;
use super::tiers::tier::{Context, Tier};
use super::tiers::varying_ram::VaryingRam;
use crate::error::{Result, fail};
use crate::os::memory::{Footprint, OverLimit};
use crate::size::Size;

/// Allocates the memory, reserves the disk space and starts the threads. The tiers come in the
/// order of the schedule's [`Tier`](crate::Tier): RAM, and then the disk if the plan uses it.
pub(crate) fn open_tiers(capacity: &Capacity, context: &Context) -> Result<Vec<Box<dyn Tier>>> {
    let needed = capacity.ram_bytes().saturating_add(capacity.extra_bytes);
    let footprint = Footprint::default();
    if let Err(OverLimit { limit, .. }) = footprint.take(needed) {
        fail!(
            Memory,
            "the plan needs {} of RAM, but this machine or job has {} of memory; lower \
             ram_bytes or ram_checkpoints, or set disk_dir",
            Size(needed),
            Size(limit)
        );
    }
    let mut tiers = vec![open_ram(capacity, context)?];
    if let Some(disk) = &capacity.disk {
        tiers.extend(open_disk(disk, &footprint, context)?);
    }
    Ok(tiers)
}

/// The store that the driver uses: the host's tiers, behind the device if the run has one.
pub(crate) fn open_store(
    host_tiers: Vec<Box<dyn Tier>>,
    capacity: &Capacity,
    context: Context,
) -> Result<Store> {
    let host = Store::new(host_tiers, context.clone());
    match capacity.device.as_ref().zip(context.runtime.clone()) {
        Some((device, runtime)) => behind_device(host, device, &runtime, context),
        None => Ok(host),
    }
}

fn behind_device(
    host: Store,
    capacity: &DeviceCapacity,
    runtime: &Runtime,
    context: Context,
) -> Result<Store> {
    let device = DeviceTier::new(capacity, runtime, &context)?;
    let bus = Bus::new(host, &capacity.staging, runtime, &context)?;
    let stand_in_bytes = capacity.stand_in_bytes as usize;
    let mirror = (stand_in_bytes > 0).then(|| Mirror::new(runtime, stand_in_bytes)).transpose()?;
    Ok(Store::on_device(Box::new(bus), Box::new(device), mirror, context))
}

fn open_ram(capacity: &Capacity, context: &Context) -> Result<Box<dyn Tier>> {
    if capacity.format.is_compressed() {
        Ok(Box::new(CompressedRam::new(&capacity.ram, context)?))
    } else if capacity.format.state_sizes.is_some() {
        Ok(Box::new(VaryingRam::new(&capacity.ram, context)?))
    } else {
        Ok(Box::new(Ram::new(&capacity.ram, context)?))
    }
}

fn open_disk(
    capacity: &DiskCapacity,
    footprint: &Footprint,
    context: &Context,
) -> Result<Option<Box<dyn Tier>>> {
    let DiskCapacity { dir, io, bytes, reserved_bytes, .. } = capacity;
    // A folder that the plan does not use is still checked, as the next budget may use it.
    let scratch = Scratch::create(dir, *io, *reserved_bytes, footprint, &context.trace)?;
    if *bytes == 0 {
        return Ok(None);
    }
    if scratch.is_in_memory() {
        context.trace.log(format_args!("{dir:?} is tmpfs or ramfs, so what is spilled takes RAM"));
    }
    if capacity.slots > 0 && capacity.staging.buffers.state == 0 {
        Ok(Some(Box::new(MappedDisk::new(scratch, context))))
    } else {
        Ok(Some(Box::new(disk::open(scratch, capacity, context)?)))
    }
}
