//! A loop's copies when its run has a device.
//!
//! States and records then lie on the device, and the data on the host; an array may lie on either.
//! Copies within the device are only queued. One that crosses the bus is waited for.
#![allow(unsafe_code)]

use super::view::{Plane, View};
use crate::device::{Device, Direction, Rows};
use crate::error::{Error, Result, fail};
use crate::storage::memory::arena::Arena;
use crate::storage::runtime::{Queue, Runtime};
use std::ops::Range;
use std::sync::Arc;

/// What crosses the bus passes through this much pinned memory.
const PINNED_BYTES: usize = 1 << 20;

/// An address in the device's memory, from which the library may copy what it was listed for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct OnDevice(*mut u8);

impl OnDevice {
    /// # Safety
    /// It is where the block of a listed array starts, and stays valid for the work that is queued.
    pub(crate) unsafe fn new(start: *mut u8) -> Self {
        Self(start)
    }

    /// A request's buffer is on the device if it is empty, as no state or record is.
    pub(super) fn of(buffer: &[u8]) -> Option<Self> {
        buffer.is_empty().then(|| Self(buffer.as_ptr().cast_mut()))
    }

    pub(super) fn address(self) -> usize {
        self.0.addr()
    }

    pub(super) fn at(self, offset: usize) -> Self {
        Self(self.0.wrapping_add(offset))
    }

    fn as_buffer<'a>(self) -> &'a mut [u8] {
        // SAFETY: an empty slice needs only an address that is not null.
        unsafe { std::slice::from_raw_parts_mut(self.0, 0) }
    }
}

/// A part of a request's buffer, wherever that lies.
pub(super) fn part(buffer: &[u8], range: Range<usize>) -> &[u8] {
    match OnDevice::of(buffer) {
        Some(start) => start.at(range.start).as_buffer(),
        None => &buffer[range],
    }
}

pub(super) fn part_mut(buffer: &mut [u8], range: Range<usize>) -> &mut [u8] {
    match OnDevice::of(buffer) {
        Some(start) => start.at(range.start).as_buffer(),
        None => &mut buffer[range],
    }
}

/// Which way values go between an array and its dense copy.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Way {
    Gather,
    Scatter,
}

pub(super) struct Copier {
    device: Arc<dyn Device>,
    queue: Queue,
    pinned: Arena,
}

impl Copier {
    pub(super) fn new(device: Arc<dyn Device>) -> Result<Self> {
        let runtime = Runtime::new(device.clone());
        let pinned = Arena::pinned(PINNED_BYTES, &runtime)?;
        Ok(Self { device, queue: runtime.application_queue(), pinned })
    }

    /// Queues the copy between an array and its dense copy, which are both on the device.
    pub(super) fn within(
        &self,
        view: &View,
        block: OnDevice,
        dense: OnDevice,
        way: Way,
    ) -> Result<()> {
        for Plane { start, dense_start, rows, row_bytes, pitch } in view.planes() {
            let mut from = (block.at(start), pitch as usize);
            let mut to = (dense.at(dense_start), row_bytes);
            if way == Way::Scatter {
                std::mem::swap(&mut from, &mut to);
            }
            let ((dst, dst_pitch), (src, src_pitch)) = (to, from);
            let shape = Rows { count: rows, bytes: row_bytes, dst_pitch, src_pitch };
            // SAFETY: the plane lies within the array's block, and within its place in the buffer.
            unsafe {
                self.device.copy_rows(self.device.queue(), dst.0.cast(), src.0.cast(), shape)
            }
            .map_err(|cause| Error::callback("the device's copy_rows function", cause))?;
        }
        Ok(())
    }

    pub(super) fn download(&mut self, dst: &mut [u8], src: OnDevice) -> Result<()> {
        for (nth, piece) in dst.chunks_mut(PINNED_BYTES).enumerate() {
            self.cross(src.at(nth * PINNED_BYTES), piece.len(), Direction::ToHost)?;
            piece.copy_from_slice(self.pinned.read(0..piece.len()));
        }
        Ok(())
    }

    pub(super) fn upload(&mut self, dst: OnDevice, src: &[u8]) -> Result<()> {
        for (nth, piece) in src.chunks(PINNED_BYTES).enumerate() {
            self.pinned.write(0..piece.len()).copy_from_slice(piece);
            self.cross(dst.at(nth * PINNED_BYTES), piece.len(), Direction::ToDevice)?;
        }
        Ok(())
    }

    /// Copies between the device and the start of the pinned memory, and waits for that.
    fn cross(&mut self, device: OnDevice, bytes: usize, direction: Direction) -> Result<()> {
        let host = self.pinned.write(0..bytes).as_mut_ptr();
        let (dst, src) = match direction {
            Direction::ToHost => (host, device.0),
            Direction::ToDevice => (device.0, host),
        };
        // SAFETY: the bytes lie within a listed array or a request's buffer, and the pinned memory.
        unsafe { self.queue.copy_and_wait(dst.cast(), src.cast(), bytes, direction) }
    }
}

/// Refuses a device that lacks what a loop needs.
pub(super) fn check(device: &dyn Device) -> Result<()> {
    if !device.has_copy_rows() {
        fail!(
            Unsupported,
            "a loop copies its arrays within the device, but the device's copy_rows function is \
             NULL; give it, as revolver/cuda.h, hip.h and opencl.h do"
        );
    }
    Ok(())
}
