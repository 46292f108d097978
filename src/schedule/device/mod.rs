//! Schedules over three tiers: a device, RAM and a disk.
//!
//! Each is made of a schedule over two, in which the device plays the part of RAM, and the host that
//! of the disk. The host's slots are then dealt out: the outermost to the disk, as they are used
//! least, and the others to RAM. A long run can also be cut into periods that each start from a
//! checkpoint on disk (Aupy and Herrmann, 2017). The planner simulates such candidates, and takes
//! the fastest.

pub(crate) mod plan;
pub(crate) mod planner;
#[cfg(test)]
mod tests;
pub(super) mod timing;
