//! The cost model with a device: how long its queue takes, in plain forward steps.
//!
//! The bus does one copy at a time beside the kernels, and the disk one transfer beside both. An
//! item passes through a staging buffer on the device, and on its way to disk through another in
//! RAM. A copy starts as soon as its source is ready and its buffer free, so the device waits only
//! when a bandwidth or the staging runs out. A codec works on the thread that drives the bus for
//! RAM, and as a part of the transfer for the disk.

use crate::schedule::action::{Action, Tier};
use crate::schedule::problem::{DeviceLayout, Layout, Problem};
use std::collections::VecDeque;

/// The buffers of one kind at one end of a link, the least recently used first: when each is free,
/// and the step of what it holds.
struct Buffers(VecDeque<(f64, Option<u64>)>);

impl Buffers {
    fn new(count: u64) -> Self {
        Self(vec![(0.0, None); count as usize].into())
    }

    fn holds(&self, step: u64) -> bool {
        self.0.iter().any(|buffer| buffer.1 == Some(step))
    }

    /// Takes the buffer for `step`, and returns when it is free.
    fn take(&mut self, step: u64) -> f64 {
        let holder = self.0.iter().position(|buffer| buffer.1 == Some(step));
        self.0.remove(holder.unwrap_or(0)).map_or(0.0, |buffer| buffer.0)
    }

    fn give_back(&mut self, step: u64, free_at: f64) {
        self.0.push_back((free_at, Some(step)));
    }
}

/// The buffers for one kind of item.
struct Staging {
    on_device: Buffers,
    for_disk: Buffers,
}

/// When each part of the machine has done what it has been given so far.
#[derive(Default)]
struct Busy {
    device: f64,
    bus: f64,
    disk: f64,
}

/// An item that the device writes or reads during `work`.
struct Access {
    tier: Tier,
    step: u64,
    work: f64,
    /// The time that it takes on the bus, in the codec, and on the disk.
    bus: f64,
    codec: f64,
    disk: f64,
}

impl Busy {
    fn write(&mut self, staging: &mut Staging, item: &Access) {
        if item.tier == Tier::Device {
            self.device += item.work;
            return;
        }
        self.device = self.device.max(staging.on_device.take(item.step)) + item.work;
        self.bus = self.bus.max(self.device);
        if item.tier == Tier::Disk {
            self.bus = self.bus.max(staging.for_disk.take(item.step)) + item.bus;
            self.disk = self.disk.max(self.bus) + item.codec + item.disk;
            staging.for_disk.give_back(item.step, self.disk);
        } else {
            self.bus += item.bus + item.codec;
        }
        staging.on_device.give_back(item.step, self.bus);
    }

    fn read(&mut self, staging: &mut Staging, item: &Access) {
        if item.tier == Tier::Device {
            self.device += item.work;
            return;
        }
        let is_there = staging.on_device.holds(item.step);
        let free_at = staging.on_device.take(item.step);
        if !is_there {
            self.bus = self.bus.max(free_at);
            self.fetch(&mut staging.for_disk, item);
            self.device = self.device.max(self.bus);
        }
        self.device += item.work;
        staging.on_device.give_back(item.step, self.device.max(free_at));
    }

    fn fetch(&mut self, for_disk: &mut Buffers, item: &Access) {
        if item.tier != Tier::Disk {
            self.bus += item.codec + item.bus;
            return;
        }
        let is_there = for_disk.holds(item.step);
        let free_at = for_disk.take(item.step);
        if !is_there {
            self.disk = self.disk.max(free_at) + item.disk + item.codec;
            self.bus = self.bus.max(self.disk);
        }
        self.bus += item.bus;
        for_disk.give_back(item.step, self.bus.max(free_at));
    }
}

pub(in crate::schedule) struct DeviceClock<'a> {
    problem: &'a Problem,
    busy: Busy,
    states: Staging,
    windows: Staging,
}

impl<'a> DeviceClock<'a> {
    pub(in crate::schedule) fn new(
        problem: &'a Problem,
        layout: &Layout,
        device: &DeviceLayout,
    ) -> Self {
        let staging = |on_device, for_disk| Staging {
            on_device: Buffers::new(on_device),
            for_disk: Buffers::new(for_disk),
        };
        Self {
            problem,
            busy: Busy::default(),
            states: staging(device.staging_states, layout.staging_states),
            windows: staging(device.staging_windows, layout.staging_windows),
        }
    }

    pub(in crate::schedule) fn end(&self) -> f64 {
        self.busy.device
    }

    pub(in crate::schedule) fn apply(&mut self, action: Action) {
        let Problem { costs, record_every, record_bytes, state_bytes, .. } = *self.problem;
        let step_costs = &self.problem.step_costs;
        let state = |tier, step, codec, disk| Access {
            tier,
            step,
            work: costs.copy,
            bus: costs.bus,
            codec,
            disk,
        };
        let records = |start: u64, end: u64| (end - start).div_ceil(record_every) as f64;
        let window = |tier, start, end, work, codec: f64, disk: f64| {
            let states = records(start, end) * record_bytes as f64 / state_bytes as f64;
            let codec = records(start, end) * codec;
            Access { tier, step: start, work, bus: states * costs.bus, codec, disk: states * disk }
        };
        match action.without_keeping() {
            Action::Advance { start, end } => self.busy.device += step_costs.of(start..end),
            Action::Tape { step } => {
                self.busy.device += step_costs.of(step..step + 1) * costs.record
            }
            Action::Turn | Action::EndSweep => {}
            Action::ReverseAndKeep { .. } => unreachable!("it is timed as a plain reversal"),
            Action::Save { step, slot } => {
                self.busy.write(
                    &mut self.states,
                    &state(slot.tier, step, costs.state_pack, costs.disk_write),
                );
            }
            Action::Load { step, slot, .. } => {
                self.busy.read(
                    &mut self.states,
                    &state(slot.tier, step, costs.state_unpack, costs.disk_read),
                );
            }
            Action::Record { start, end, slot } => {
                let work = self.problem.cost_of_recording(start..end);
                let item = window(slot.tier, start, end, work, costs.record_pack, costs.disk_write);
                self.busy.write(&mut self.windows, &item);
            }
            Action::Reverse { start, end, records } => {
                let work = step_costs.of(start..end) * costs.reverse;
                let tier = records.map_or(Tier::Device, |slot| slot.tier);
                let item = window(tier, start, end, work, costs.record_unpack, costs.disk_read);
                self.busy.read(&mut self.windows, &item);
            }
        }
    }
}
