//! The arrays that a loop lists, and their translation.

use super::status::present;
use super::versioned;
use crate::error::{Result, fail};
use crate::time_loop::arrays::Arrays;
use crate::time_loop::device::OnDevice;
use crate::time_loop::layout::Role;
use crate::time_loop::shape::{MAX_RANK, Shape};
use crate::time_loop::transfer::Block;
use crate::time_loop::values::Number;
use crate::time_loop::view::View;
use std::ffi::c_void;

/// All that a step reads and an earlier step wrote.
pub const REVOLVER_ROLE_STATE: i32 = 0;
/// What a reverse step needs of its forward step. It is copied after that step, and may be part of the state too.
pub const REVOLVER_ROLE_RECORD: i32 = 1;
/// What the sweeps accumulate: receivers, the adjoint state and the gradient. Only a run folder and verify need it.
pub const REVOLVER_ROLE_DATA: i32 = 2;

/// Integers, flags or any other bytes. They always stay exact.
pub const REVOLVER_VALUES_OTHER: i32 = 0;
/// Floating-point values.
pub const REVOLVER_VALUES_FLOAT: i32 = 1;
/// Pairs of floating-point values.
pub const REVOLVER_VALUES_COMPLEX: i32 = 2;

/// An array or a scalar of a loop; the macros of revolver/loop.h fill one in. It grows only at its end.
#[repr(C)]
pub struct revolver_array {
    /// sizeof(revolver_array).
    pub struct_size: usize,
    /// A REVOLVER_ROLE_ value.
    pub role: i32,
    /// A REVOLVER_VALUES_ value.
    pub value_type: i32,
    /// The first value.
    pub values: *mut c_void,
    /// The size of one value.
    pub value_bytes: usize,
    /// The number of dimensions, from 0 to 7.
    pub rank: i32,
    /// 1, for a state whose size changes: only the entries that `used` counts are stored.
    pub size_changes: i32,
    /// How many of the first axis's entries are in use now.
    pub used: i64,
    /// The lengths, of which the last varies fastest.
    pub shape: [i64; 7],
    /// The bytes from one entry of each axis to the next, or all 0 for a dense array.
    pub strides: [i64; 7],
    /// The entries to leave out at the start of each axis.
    pub crop_before: [i64; 7],
    /// Those to leave out at its end.
    pub crop_after: [i64; 7],
    /// 1: it is on the host even if the run has a device. Each copy of it then waits for the queue.
    pub on_host: i32,
    /// Always 0.
    pub reserved: i32,
}

fn role(array: &revolver_array) -> Option<Role> {
    match array.role {
        REVOLVER_ROLE_STATE => Some(Role::State),
        REVOLVER_ROLE_RECORD => Some(Role::Record),
        REVOLVER_ROLE_DATA => Some(Role::Data),
        _ => None,
    }
}

/// The error ends a sentence that names the array.
fn view(array: &revolver_array) -> std::result::Result<View, String> {
    let count = |what: &str, number: i64| {
        usize::try_from(number).map_err(|_| format!("has {what} of {number}, which is negative"))
    };
    let number = match array.value_type {
        REVOLVER_VALUES_OTHER => Number::Other,
        REVOLVER_VALUES_FLOAT => Number::Float,
        REVOLVER_VALUES_COMPLEX => Number::Complex,
        other => return Err(format!("has the value_type {other}, but the known ones are 0 to 2")),
    };
    let rank = count("a rank", array.rank.into())?;
    if rank > MAX_RANK {
        return Err(format!("has {rank} dimensions, but the limit is {MAX_RANK}"));
    }
    let mut lengths = [0; MAX_RANK];
    for (length, &given) in lengths.iter_mut().zip(&array.shape[..rank]) {
        *length = count("a length", given)?;
    }
    let mut shape = Shape::new(&lengths[..rank]);
    for (axis, (&before, &after)) in array.crop_before.iter().zip(&array.crop_after).enumerate() {
        if before != 0 || after != 0 {
            shape = shape.crop_axis(axis, count("a margin", before)?, count("a margin", after)?);
        }
    }
    if array.size_changes != 0 {
        shape = shape.used(count("a count in use", array.used)?);
    }
    let is_dense = array.strides == [0; MAX_RANK];
    let strides = (!is_dense).then(|| array.strides.map(|stride| stride as isize));
    if array.value_bytes == 0 {
        return Err("has a value_bytes of 0".to_owned());
    }
    let view = View::new(number, array.value_bytes, &shape, strides)?;
    if array.values.is_null() && view.block_bytes > 0 {
        return Err("is NULL".to_owned());
    }
    Ok(view)
}

/// A C array of `revolver_array`, each of which has been found to have this library's size.
pub(super) struct Listed<'a>(&'a [revolver_array]);

impl Listed<'_> {
    /// # Safety
    /// `first` is NULL or points to `count` arrays as the header describes them, which outlive this.
    pub(super) unsafe fn new(first: *const revolver_array, count: usize) -> Result<Self> {
        if count == 0 {
            return Ok(Self(&[]));
        }
        present(first, "arrays")?;
        if count > 1 << 16 {
            fail!(Invalid, "the loop lists {count} arrays, but the limit is 65536");
        }
        for nth in 0..count {
            const BYTES: usize = size_of::<revolver_array>();
            // SAFETY: the caller's promise, and each one before it has this size.
            let array = unsafe { first.add(nth) };
            // SAFETY: as above.
            if unsafe { versioned::size_of_struct(array, "arrays", BYTES)? } > BYTES {
                fail!(Unsupported, "arrays[{nth}] is from a newer header; upgrade the library");
            }
            // SAFETY: as above.
            if role(unsafe { &*array }).is_none() {
                fail!(Invalid, "arrays[{nth}] has no known role; they are 0 to 2");
            }
        }
        // SAFETY: as above.
        Ok(Self(unsafe { std::slice::from_raw_parts(first, count) }))
    }

    pub(super) fn list(&self, arrays: &mut Arrays<'_>) {
        for array in self.0 {
            let Some(role) = role(array).filter(|&role| arrays.wants(role)) else { continue };
            match view(array) {
                Ok(view) if arrays.has_device() && array.on_host == 0 => {
                    let start = array.values.cast::<u8>().wrapping_sub(view.origin);
                    // SAFETY: the promise made to `new`.
                    arrays.list(role, &view, Block::Device(unsafe { OnDevice::new(start) }));
                }
                // SAFETY: as above.
                Ok(view) => arrays.list(role, &view, unsafe { block(array, role, &view) }),
                Err(why) => arrays.refuse(role, &why),
            }
        }
    }
}

/// # Safety
/// The array's memory is as it says, and nothing else uses it while the block lives.
unsafe fn block<'a>(array: &revolver_array, role: Role, view: &View) -> Block<'a> {
    if view.block_bytes == 0 {
        return Block::Writable(&mut []);
    }
    // SAFETY: the caller's promise; the view reaches from the array's lowest byte to its highest.
    unsafe {
        let start = array.values.cast::<u8>().sub(view.origin);
        match role {
            Role::Record => Block::Shared(std::slice::from_raw_parts(start, view.block_bytes)),
            _ => Block::Writable(std::slice::from_raw_parts_mut(start, view.block_bytes)),
        }
    }
}
