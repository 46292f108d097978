//! The table of a device's functions, as a [`Device`].

use super::status::Code;
use super::versioned;
use crate::application::CallbackResult;
use crate::device::{Device, Direction, Rows};
use crate::error::{CallbackError, Result, fail};
use std::ffi::{c_int, c_void};
use std::sync::Arc;

/// A copy from the device's memory to pinned host memory.
pub const REVOLVER_COPY_TO_HOST: i32 = 0;
/// A copy from pinned host memory to the device's.
pub const REVOLVER_COPY_TO_DEVICE: i32 = 1;

/// Gives *memory the address of so many bytes on the device, aligned to at least 64.
pub type revolver_allocate_fn = Option<
    unsafe extern "C" fn(context: *mut c_void, bytes: usize, memory: *mut *mut c_void) -> c_int,
>;
/// Does one thing to the memory, queue or event that it is given.
pub type revolver_object_fn =
    Option<unsafe extern "C" fn(context: *mut c_void, object: *mut c_void) -> c_int>;
/// Readies host memory, which starts on a page, for copies that overlap other work.
pub type revolver_pin_fn =
    Option<unsafe extern "C" fn(context: *mut c_void, host: *mut c_void, bytes: usize) -> c_int>;
/// Gives *queue a new queue that runs in order, and beside the application's.
pub type revolver_new_queue_fn =
    Option<unsafe extern "C" fn(context: *mut c_void, queue: *mut *mut c_void) -> c_int>;
/// Puts a copy on a queue. The direction is a REVOLVER_COPY_ value. If it fails, it must have queued
/// nothing.
pub type revolver_enqueue_copy_fn = Option<
    unsafe extern "C" fn(
        context: *mut c_void,
        queue: *mut c_void,
        dst: *mut c_void,
        src: *const c_void,
        bytes: usize,
        direction: i32,
    ) -> c_int,
>;
/// Gives *event a new event, which comes to pass after all that is now on the queue, with no
/// further call on that queue.
pub type revolver_record_fn = Option<
    unsafe extern "C" fn(
        context: *mut c_void,
        queue: *mut c_void,
        event: *mut *mut c_void,
    ) -> c_int,
>;
/// Has later work on the queue wait for the event. The calling thread does not wait.
pub type revolver_wait_fn = Option<
    unsafe extern "C" fn(context: *mut c_void, queue: *mut c_void, event: *mut c_void) -> c_int,
>;
/// Puts a copy within the device on a queue: so many rows of row_bytes each, whose starts are a
/// pitch apart. Neither pitch is less than row_bytes.
pub type revolver_copy_rows_fn = Option<
    unsafe extern "C" fn(
        context: *mut c_void,
        queue: *mut c_void,
        dst: *mut c_void,
        dst_pitch: usize,
        src: *const c_void,
        src_pitch: usize,
        row_bytes: usize,
        rows: usize,
    ) -> c_int,
>;

/// What the library needs of a GPU's runtime; revolver/cuda.h, hip.h and opencl.h fill one in. Each
/// function returns 0, or else stops the sweep. They are called from the application's thread and
/// from one of the library's, possibly at the same time, so each must select its GPU itself. It grows
/// only at its end.
#[repr(C)]
pub struct revolver_device {
    /// sizeof(revolver_device).
    pub struct_size: usize,
    /// Passed to each function.
    pub context: *mut c_void,
    /// The in-order queue on which the application's callbacks put all their work.
    pub queue: *mut c_void,
    /// Allocates memory on the device.
    pub allocate: revolver_allocate_fn,
    /// Frees that memory. No queued work uses it.
    pub release: revolver_object_fn,
    /// Pins host memory.
    pub pin: revolver_pin_fn,
    /// Undoes pin.
    pub unpin: revolver_object_fn,
    /// Makes the library's queue.
    pub new_queue: revolver_new_queue_fn,
    /// Frees that queue.
    pub free_queue: revolver_object_fn,
    /// Enqueues a copy.
    pub copy: revolver_enqueue_copy_fn,
    /// Records an event.
    pub record: revolver_record_fn,
    /// Has a queue wait for an event.
    pub wait: revolver_wait_fn,
    /// Frees an event, which may not have passed yet.
    pub free_event: revolver_object_fn,
    /// Waits for all that is on a queue.
    pub synchronize: revolver_object_fn,
    /// Enqueues a copy within the device. It may be NULL, unless a revolver_loop_t uses the table.
    pub copy_rows: revolver_copy_rows_fn,
}

/// A table in which no function is NULL.
struct Table(revolver_device);

// SAFETY: the header says that the functions are called from other threads.
unsafe impl Send for Table {}
// SAFETY: and from several at once.
unsafe impl Sync for Table {}

/// # Safety
/// `pointer` is NULL or a table as the header describes it.
pub(super) unsafe fn read(pointer: *const revolver_device) -> Result<Option<Arc<dyn Device>>> {
    if pointer.is_null() {
        return Ok(None);
    }
    let least = std::mem::offset_of!(revolver_device, copy_rows);
    // SAFETY: the caller's promise, and any bytes are a valid table.
    let table = unsafe { versioned::read(pointer, "device", least)? };
    for (name, is_given) in [
        ("allocate", table.allocate.is_some()),
        ("release", table.release.is_some()),
        ("pin", table.pin.is_some()),
        ("unpin", table.unpin.is_some()),
        ("new_queue", table.new_queue.is_some()),
        ("free_queue", table.free_queue.is_some()),
        ("copy", table.copy.is_some()),
        ("record", table.record.is_some()),
        ("wait", table.wait.is_some()),
        ("free_event", table.free_event.is_some()),
        ("synchronize", table.synchronize.is_some()),
    ] {
        if !is_given {
            fail!(
                Invalid,
                "the device's {name} function is NULL; give them all, even one that does nothing"
            );
        }
    }
    Ok(Some(Arc::new(Table(table))))
}

/// Calls a function of the table with its context, and then the given arguments.
macro_rules! call {
    ($table:ident.$function:ident($($argument:expr),*)) => {{
        let function = $table.0.$function.expect("no function of a table is NULL");
        // SAFETY: the table's function, with the arguments that the header promises it.
        match unsafe { function($table.0.context, $($argument),*) } {
            0 => Ok(()),
            code => Err(Box::new(Code(code)) as CallbackError),
        }
    }};
}

type Made = std::result::Result<*mut c_void, CallbackError>;

/// What `make` puts in the place that it is given.
fn made(make: impl FnOnce(*mut *mut c_void) -> CallbackResult) -> Made {
    let mut object = std::ptr::null_mut();
    make(&mut object).map(|()| object)
}

// SAFETY: the header asks the same of the table's functions.
unsafe impl Device for Table {
    fn queue(&self) -> *mut c_void {
        self.0.queue
    }

    fn allocate(&self, bytes: usize) -> Made {
        made(|memory| call!(self.allocate(bytes, memory)))
    }

    unsafe fn release(&self, memory: *mut c_void) -> CallbackResult {
        call!(self.release(memory))
    }

    unsafe fn pin(&self, host: *mut c_void, bytes: usize) -> CallbackResult {
        call!(self.pin(host, bytes))
    }

    unsafe fn unpin(&self, host: *mut c_void) -> CallbackResult {
        call!(self.unpin(host))
    }

    fn new_queue(&self) -> Made {
        made(|queue| call!(self.new_queue(queue)))
    }

    unsafe fn free_queue(&self, queue: *mut c_void) -> CallbackResult {
        call!(self.free_queue(queue))
    }

    unsafe fn copy(
        &self,
        queue: *mut c_void,
        dst: *mut c_void,
        src: *const c_void,
        bytes: usize,
        direction: Direction,
    ) -> CallbackResult {
        let direction = match direction {
            Direction::ToHost => REVOLVER_COPY_TO_HOST,
            Direction::ToDevice => REVOLVER_COPY_TO_DEVICE,
        };
        call!(self.copy(queue, dst, src, bytes, direction))
    }

    unsafe fn record(&self, queue: *mut c_void) -> Made {
        made(|event| call!(self.record(queue, event)))
    }

    unsafe fn wait(&self, queue: *mut c_void, event: *mut c_void) -> CallbackResult {
        call!(self.wait(queue, event))
    }

    unsafe fn free_event(&self, event: *mut c_void) -> CallbackResult {
        call!(self.free_event(event))
    }

    unsafe fn synchronize(&self, queue: *mut c_void) -> CallbackResult {
        call!(self.synchronize(queue))
    }

    fn has_copy_rows(&self) -> bool {
        self.0.copy_rows.is_some()
    }

    unsafe fn copy_rows(
        &self,
        queue: *mut c_void,
        dst: *mut c_void,
        src: *const c_void,
        rows: Rows,
    ) -> CallbackResult {
        call!(self.copy_rows(
            queue,
            dst,
            rows.dst_pitch,
            src,
            rows.src_pitch,
            rows.bytes,
            rows.count
        ))
    }
}
