//! What the library needs of a GPU's runtime. It links none itself.
#![allow(unsafe_code)]

use crate::application::CallbackResult;
use crate::error::CallbackError;
use std::ffi::c_void;

/// Which way a copy goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// From the device's memory to pinned host memory.
    ToHost,
    /// From pinned host memory to the device's.
    ToDevice,
}

/// The shape of a copy within the device.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rows {
    /// How many there are.
    pub count: usize,
    /// The size of each.
    pub bytes: usize,
    /// The bytes from one row's start to the next one's, at the destination.
    pub dst_pitch: usize,
    /// The same at the source.
    pub src_pitch: usize,
}

/// A device with in-order queues, such as CUDA's streams. Its methods are called from the
/// application's thread and from one of the library's, possibly at the same time.
///
/// With a device, the slices that `save`, `load` and the spans get are **empty, and point into the
/// device's memory**: take their `as_ptr`. They are valid for the work that this callback puts on
/// the application's queue, which it need not wait for.
///
/// # Safety
/// Each method must do what it says, as the library's memory is read and written on its word. The
/// library in turn passes only queues, events and memory that are live.
#[expect(clippy::missing_safety_doc, reason = "the trait's own section covers each method")]
pub unsafe trait Device: Send + Sync {
    /// The queue on which the application's callbacks put all their work.
    fn queue(&self) -> *mut c_void;
    /// Device memory, aligned to at least 64 bytes.
    fn allocate(&self, bytes: usize) -> Result<*mut c_void, CallbackError>;
    /// Frees what `allocate` gave. No queued work uses it.
    unsafe fn release(&self, memory: *mut c_void) -> CallbackResult;
    /// Readies host memory, which starts on a page, for copies that overlap other work.
    unsafe fn pin(&self, host: *mut c_void, bytes: usize) -> CallbackResult;
    /// Undoes `pin`.
    unsafe fn unpin(&self, host: *mut c_void) -> CallbackResult;
    /// A queue that runs beside the application's.
    fn new_queue(&self) -> Result<*mut c_void, CallbackError>;
    /// Frees what `new_queue` gave.
    unsafe fn free_queue(&self, queue: *mut c_void) -> CallbackResult;
    /// Puts a copy on `queue`. If it fails, it must have queued nothing.
    unsafe fn copy(
        &self,
        queue: *mut c_void,
        dst: *mut c_void,
        src: *const c_void,
        bytes: usize,
        direction: Direction,
    ) -> CallbackResult;
    /// A new event, which comes to pass after all that is now on `queue`, with no further call.
    unsafe fn record(&self, queue: *mut c_void) -> Result<*mut c_void, CallbackError>;
    /// Has later work on `queue` wait for `event`. The calling thread does not wait.
    unsafe fn wait(&self, queue: *mut c_void, event: *mut c_void) -> CallbackResult;
    /// Frees an event, which may not have passed yet.
    unsafe fn free_event(&self, event: *mut c_void) -> CallbackResult;
    /// Waits for all that is on `queue`.
    unsafe fn synchronize(&self, queue: *mut c_void) -> CallbackResult;
    /// Whether `copy_rows` is implemented. Only a [`Loop`](crate::Loop) needs it.
    fn has_copy_rows(&self) -> bool {
        false
    }
    /// Puts a copy within the device on `queue`.
    unsafe fn copy_rows(
        &self,
        _queue: *mut c_void,
        _dst: *mut c_void,
        _src: *const c_void,
        _rows: Rows,
    ) -> CallbackResult {
        Err("it is not implemented".into())
    }
}

impl std::fmt::Debug for dyn Device {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Device")
    }
}
