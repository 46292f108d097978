//! Structs that start with their size, and so can grow at their end.

use super::status::present;
use crate::error::{Result, fail};

/// The most that a struct can ever grow to; more is an uninitialised size.
const MAX_BYTES: usize = 4096;

/// # Safety
/// `pointer` is NULL, or points to a struct that is as long as its first field says.
pub(super) unsafe fn size_of_struct<T>(
    pointer: *const T,
    name: &str,
    least: usize,
) -> Result<usize> {
    present(pointer, name)?;
    // SAFETY: the caller's promise.
    let size = unsafe { pointer.cast::<usize>().read() };
    if !(least..=MAX_BYTES).contains(&size) || !size.is_multiple_of(4) {
        fail!(
            Invalid,
            "{name}->struct_size is {size}; set it to the struct's sizeof, here {}",
            size_of::<T>()
        );
    }
    Ok(size)
}

/// Reads a struct, with zeros for the fields that the caller's header did not have.
///
/// # Safety
/// As [`size_of_struct`], and any bytes are a valid `T`.
pub(super) unsafe fn read<T>(pointer: *const T, name: &str, least: usize) -> Result<T> {
    // SAFETY: the caller's promises; no more than `size` bytes are read, nor more than a `T` written.
    unsafe {
        let size = size_of_struct(pointer, name, least)?;
        if size == size_of::<T>() {
            return Ok(pointer.read_unaligned());
        }
        let bytes = std::slice::from_raw_parts(pointer.cast::<u8>(), size);
        if bytes.iter().skip(size_of::<T>()).any(|&byte| byte != 0) {
            fail!(
                Unsupported,
                "{name}->struct_size is {size}, and sets fields past the {} bytes that this library knows; upgrade the library",
                size_of::<T>()
            );
        }
        let mut value: T = std::mem::zeroed();
        (&raw mut value).cast::<u8>().copy_from(bytes.as_ptr(), size.min(size_of::<T>()));
        Ok(value)
    }
}

/// Writes the fields that both sides know, and leaves the size as it is.
///
/// # Safety
/// As [`size_of_struct`], and the struct is writable.
pub(super) unsafe fn write<T>(pointer: *mut T, name: &str, least: usize, value: &T) -> Result<()> {
    const SKIP: usize = size_of::<usize>();
    // SAFETY: the caller's promise; both structs have at least the bytes that are copied.
    unsafe {
        let size = size_of_struct(pointer, name, least)?.min(size_of::<T>());
        pointer
            .cast::<u8>()
            .add(SKIP)
            .copy_from(std::ptr::from_ref(value).cast::<u8>().add(SKIP), size - SKIP);
    }
    Ok(())
}
