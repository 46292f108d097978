//! The application's [`Device`] behind safe functions. Each thing that it hands out is freed when
//! its owner here is dropped; a failure to free is ignored, as nothing could be done about it.
#![allow(unsafe_code)]

use crate::device::{Device, Direction};
use crate::error::{CallbackError, Error, Result, fail};
use crate::size::Size;
use std::ffi::c_void;
use std::ops::Range;
use std::sync::Arc;

/// A pointer of the runtime's, which only the runtime looks behind.
#[derive(Clone, Copy)]
struct Opaque(*mut c_void);

// SAFETY: a `Device` may be called from any thread.
unsafe impl Send for Opaque {}
// SAFETY: and from several at once.
unsafe impl Sync for Opaque {}

fn failed(function: &str) -> impl FnOnce(CallbackError) -> Error {
    move |cause| Error::callback(format_args!("the device's {function} function"), cause)
}

#[derive(Clone)]
pub(crate) struct Runtime(Arc<dyn Device>);

impl Runtime {
    pub(crate) fn new(device: Arc<dyn Device>) -> Self {
        Self(device)
    }

    pub(crate) fn application_queue(&self) -> Queue {
        Queue { runtime: self.clone(), queue: Opaque(self.0.queue()), owner: Owner::Application }
    }

    pub(crate) fn new_queue(&self) -> Result<Queue> {
        let queue = Opaque(self.0.new_queue().map_err(failed("new_queue"))?);
        Ok(Queue { runtime: self.clone(), queue, owner: Owner::Library })
    }

    pub(crate) fn allocate(&self, bytes: usize) -> Result<DeviceMemory> {
        let size = Size(bytes as u64);
        match self.0.allocate(bytes.max(1)) {
            Ok(start) if start.is_null() => {
                fail!(
                    Memory,
                    "the device's allocate function gave NULL for {size}; lower device_bytes"
                )
            }
            Ok(start) => Ok(DeviceMemory(Arc::new(Allocation {
                runtime: self.clone(),
                start: Opaque(start),
                bytes,
            }))),
            Err(cause) => {
                fail!(
                    Memory,
                    "the device's allocate function failed for {size}: {cause}; lower device_bytes"
                )
            }
        }
    }

    /// # Safety
    /// The bytes must stay mapped until the result is dropped.
    pub(crate) unsafe fn pin(&self, start: *mut u8, bytes: usize) -> Result<Pinned> {
        // SAFETY: the caller's promise.
        if let Err(cause) = unsafe { self.0.pin(start.cast(), bytes) } {
            let size = Size(bytes as u64);
            fail!(
                Memory,
                "the device's pin function failed for {size} of RAM: {cause}; lower ram_bytes"
            );
        }
        Ok(Pinned { runtime: self.clone(), start: Opaque(start.cast()) })
    }
}

/// Host memory stays pinned while this lives.
pub(crate) struct Pinned {
    runtime: Runtime,
    start: Opaque,
}

impl Drop for Pinned {
    fn drop(&mut self) {
        // SAFETY: it was pinned, and is still mapped.
        let _ = unsafe { self.runtime.0.unpin(self.start.0) };
    }
}

struct Allocation {
    runtime: Runtime,
    start: Opaque,
    bytes: usize,
}

impl Drop for Allocation {
    fn drop(&mut self) {
        // The application's kernels may still be using it.
        let _ = self.runtime.application_queue().synchronize();
        // SAFETY: it came from `allocate`, and the library's own copies are never left queued.
        let _ = unsafe { self.runtime.0.release(self.start.0) };
    }
}

#[derive(Clone)]
pub(crate) struct DeviceMemory(Arc<Allocation>);

impl DeviceMemory {
    pub(crate) fn part(&self, range: Range<usize>) -> DeviceBuffer {
        assert!(
            range.start <= range.end && range.end <= self.0.bytes,
            "a range left the device's memory"
        );
        DeviceBuffer { memory: self.clone(), range }
    }
}

/// A part of the device's memory, which keeps all of that allocated.
#[derive(Clone)]
pub(crate) struct DeviceBuffer {
    memory: DeviceMemory,
    range: Range<usize>,
}

impl DeviceBuffer {
    pub(crate) fn len(&self) -> usize {
        self.range.len()
    }

    /// A part of it, counted from its own start.
    pub(crate) fn part(&self, range: Range<usize>) -> Self {
        assert!(range.end <= self.len(), "a range left its buffer on the device");
        self.memory.part(self.range.start + range.start..self.range.start + range.end)
    }

    fn start(&self) -> *mut c_void {
        self.memory.0.start.0.wrapping_byte_add(self.range.start)
    }

    /// What a callback gets: a slice at the buffer's address that is empty, since the host must not
    /// touch the bytes.
    pub(crate) fn for_callback<'a>(&self) -> &'a mut [u8] {
        // SAFETY: an empty slice needs only an address that is not null.
        unsafe { std::slice::from_raw_parts_mut(self.start().cast(), 0) }
    }
}

pub(crate) struct Event {
    runtime: Runtime,
    event: Opaque,
}

impl Drop for Event {
    fn drop(&mut self) {
        // SAFETY: it came from `record`.
        let _ = unsafe { self.runtime.0.free_event(self.event.0) };
    }
}

#[derive(PartialEq, Eq)]
enum Owner {
    Application,
    Library,
}

pub(crate) struct Queue {
    runtime: Runtime,
    queue: Opaque,
    owner: Owner,
}

impl Queue {
    pub(crate) fn record(&self) -> Result<Event> {
        // SAFETY: the queue is live.
        let event = unsafe { self.runtime.0.record(self.queue.0) }.map_err(failed("record"))?;
        Ok(Event { runtime: self.runtime.clone(), event: Opaque(event) })
    }

    pub(crate) fn wait(&self, event: &Event) -> Result<()> {
        // SAFETY: the queue and the event are live.
        unsafe { self.runtime.0.wait(self.queue.0, event.event.0) }.map_err(failed("wait"))
    }

    pub(crate) fn synchronize(&self) -> Result<()> {
        // SAFETY: the queue is live.
        unsafe { self.runtime.0.synchronize(self.queue.0) }.map_err(failed("synchronize"))
    }

    /// Copies to pinned memory, and waits for that.
    pub(crate) fn copy_to_host(&self, dst: &mut [u8], src: &DeviceBuffer) -> Result<()> {
        assert_eq!(dst.len(), src.len(), "the two ends of a copy differ in length");
        // SAFETY: both ends have that many bytes.
        unsafe {
            self.copy_and_wait(dst.as_mut_ptr().cast(), src.start(), dst.len(), Direction::ToHost)
        }
    }

    /// Copies from pinned memory, and waits for that.
    pub(crate) fn copy_to_device(&self, dst: &DeviceBuffer, src: &[u8]) -> Result<()> {
        assert_eq!(dst.len(), src.len(), "the two ends of a copy differ in length");
        // SAFETY: both ends have that many bytes.
        unsafe {
            self.copy_and_wait(dst.start(), src.as_ptr().cast(), src.len(), Direction::ToDevice)
        }
    }

    /// # Safety
    /// Both ends have that many bytes until it returns, and the host's are pinned.
    pub(crate) unsafe fn copy_and_wait(
        &self,
        dst: *mut c_void,
        src: *const c_void,
        bytes: usize,
        direction: Direction,
    ) -> Result<()> {
        // SAFETY: the caller's promise, and the copy is waited for.
        unsafe { self.runtime.0.copy(self.queue.0, dst, src, bytes, direction) }
            .map_err(failed("copy"))?;
        // The copy must not outlive the borrow, so a wait that fails is tried once more.
        self.synchronize().inspect_err(|_| drop(self.synchronize()))
    }
}

impl Drop for Queue {
    fn drop(&mut self) {
        if self.owner == Owner::Library {
            let _ = self.synchronize();
            // SAFETY: it came from `new_queue`.
            let _ = unsafe { self.runtime.0.free_queue(self.queue.0) };
        }
    }
}
