//! The arrays that a loop lists, and their translation.

use super::status::present;
use super::versioned;
use crate::error::{Result, fail};
use crate::listing::form::{MAX_RANK, Number};
use crate::listing::label::{IndexOrder, Role};
use crate::time_loop::arrays::{Arrays, Naming};
use crate::time_loop::device::OnDevice;
use crate::time_loop::shape::Shape;
use crate::time_loop::transfer::Block;
use crate::time_loop::view::{Origin, View};
use std::borrow::Cow;
use std::ffi::{CStr, c_char, c_void};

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

/// Messages write an index with the fastest axis last, and count from 0.
pub const REVOLVER_INDEX_C: i32 = 0;
/// They write the fastest axis first, and count from 0.
pub const REVOLVER_INDEX_REVERSED: i32 = 1;
/// They write the fastest axis first, and count from 1.
pub const REVOLVER_INDEX_FORTRAN: i32 = 2;

/// The most arrays in a loop.
///
/// cbindgen:ignore
pub(super) const MAX_ARRAYS: usize = 1 << 16;

/// An array or a scalar of a loop; the macros of revolver/loop.h fill one in. It grows only at its end.
///
/// One that the application does not have, such as the stress of a rank without solids, is listed
/// with a length of 0. It keeps its place, takes no bytes, and must stay empty until the next shot.
#[repr(C)]
#[derive(Clone, Copy)]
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
    /// What messages call it, or NULL.
    pub name: *const c_char,
    /// NULL, or the address of a pointer that stands for `values`, and is read at each use. If it is
    /// `values` itself, it says that the array never moves.
    pub variable: *const c_void,
    /// The number of leading axes that are tables of pointers, as the first is in `float **u`.
    /// `values` is then the first table, which is on the host, and their strides are ignored.
    pub pointer_axes: i32,
    /// A REVOLVER_INDEX_ value.
    pub index_order: i32,
}

pub(super) fn role(array: &revolver_array) -> Option<Role> {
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
    let pointer_axes = count("a pointer_axes", array.pointer_axes.into())?;
    if pointer_axes > rank {
        return Err(format!("has {pointer_axes} axes of pointers, but only {rank} dimensions"));
    }
    let is_dense = array.strides == [0; MAX_RANK];
    let strides = (!is_dense).then(|| array.strides.map(|stride| stride as isize));
    if array.value_bytes == 0 {
        return Err("has a value_bytes of 0".to_owned());
    }
    let view = View::new(number, array.value_bytes, &shape, strides)?;
    Ok(if pointer_axes > 0 { view.in_rows(&shape, pointer_axes) } else { view })
}

/// Reads an array of any header's size.
///
/// # Safety
/// `array` is NULL or points to one, as the header describes it.
pub(super) unsafe fn read(array: *const revolver_array, name: &str) -> Result<revolver_array> {
    // SAFETY: the caller's promise, and any bytes are a valid one.
    let array =
        unsafe { versioned::read(array, name, std::mem::offset_of!(revolver_array, name))? };
    check_codes(&array, || name.to_owned())?;
    Ok(array)
}

#[inline]
fn check_codes(array: &revolver_array, name: impl Fn() -> String) -> Result<()> {
    if role(array).is_none() {
        fail!(Invalid, "{} has no known role; they are 0 to 2", name());
    }
    if !(REVOLVER_INDEX_C..=REVOLVER_INDEX_FORTRAN).contains(&array.index_order) {
        fail!(Invalid, "{} has no known index_order; they are 0 to 2", name());
    }
    Ok(())
}

/// A C array of `revolver_array`, in this library's size.
pub(super) struct Listed<'a>(Cow<'a, [revolver_array]>);

impl Listed<'_> {
    /// # Safety
    /// `first` is NULL or points to `count` arrays as the header describes them, which outlive this.
    pub(super) unsafe fn new(first: *const revolver_array, count: usize) -> Result<Self> {
        const BYTES: usize = size_of::<revolver_array>();
        if count == 0 {
            return Ok(Self(Cow::Borrowed(&[])));
        }
        present(first, "arrays")?;
        if count > MAX_ARRAYS {
            fail!(Invalid, "the loop lists {count} arrays, but the limit is {MAX_ARRAYS}");
        }
        let least = std::mem::offset_of!(revolver_array, name);
        // SAFETY: the caller's promise.
        let bytes = unsafe { versioned::size_of_struct(first, "arrays", least)? };
        if bytes > BYTES {
            fail!(Unsupported, "arrays[0] is from a newer header; upgrade the library");
        }
        // SAFETY: the caller's promise, and the arrays before this one have that size.
        let array = |nth: usize| unsafe { first.byte_add(nth * bytes) };
        for nth in 1..count {
            // SAFETY: as above.
            if unsafe { versioned::size_of_struct(array(nth), "arrays", least)? } != bytes {
                fail!(Unsupported, "arrays[{nth}] is from another header than arrays[0]");
            }
        }
        // SAFETY: as above.
        let arrays = unsafe {
            match bytes {
                BYTES => Cow::Borrowed(std::slice::from_raw_parts(first, count)),
                _ => (0..count)
                    .map(|nth| versioned::read(array(nth), "arrays", least))
                    .collect::<Result<_>>()?,
            }
        };
        for (nth, array) in arrays.iter().enumerate() {
            check_codes(array, || format!("arrays[{nth}]"))?;
        }
        Ok(Self(arrays))
    }

    pub(super) fn list(&self, arrays: &mut Arrays<'_>) {
        for array in self.0.iter() {
            // SAFETY: the promise made to `new`.
            unsafe {
                let has_name = arrays.is_description() && !array.name.is_null();
                let name = has_name.then(|| CStr::from_ptr(array.name).to_string_lossy());
                // The macros name a scalar by the expression for its address.
                let name = name.as_deref().unwrap_or_default().trim_start_matches('&');
                list(array, name, Origin::Listed, arrays);
            }
        }
    }
}

/// Gives one array to a pass, if that wants it.
///
/// # Safety
/// The array's memory is as it says, and nothing else uses it during the pass.
#[inline]
pub(super) unsafe fn list(
    array: &revolver_array,
    name: &str,
    origin: Origin,
    arrays: &mut Arrays<'_>,
) {
    let Some(role) = role(array).filter(|&role| arrays.wants(role)) else { return };
    let order = match array.index_order {
        REVOLVER_INDEX_REVERSED => IndexOrder::Reversed,
        REVOLVER_INDEX_FORTRAN => IndexOrder::Fortran,
        _ => IndexOrder::C,
    };
    let margins = array.crop_before.map(|margin| margin as usize);
    let naming = Naming { name, origin, order, margins };
    let place = Place { role, is_on_device: arrays.has_device() && array.on_host == 0 };
    let found = view(array).and_then(|view| {
        // SAFETY: the caller's promise.
        Ok((unsafe { place.block(array, &view)? }, view))
    });
    match found {
        Ok((block, view)) => arrays.list(role, &view, block, &naming),
        Err(why) => arrays.refuse(role, &naming, &why),
    }
}

/// Where the array's values, or its first table, are now.
///
/// # Safety
/// Its `variable` is as the header describes it.
#[inline]
pub(super) unsafe fn first_value(array: &revolver_array) -> *mut c_void {
    if array.variable.is_null() || array.variable == array.values {
        return array.values;
    }
    // SAFETY: the caller's promise.
    unsafe { array.variable.cast::<*mut c_void>().read() }
}

/// What decides the kind of an array's block.
#[derive(Clone, Copy)]
struct Place {
    role: Role,
    is_on_device: bool,
}

impl Place {
    /// # Safety
    /// The array's memory is as it says, and nothing else uses it while the block lives.
    #[inline]
    unsafe fn block<'a>(
        self,
        array: &revolver_array,
        view: &View,
    ) -> std::result::Result<Block<'a>, String> {
        if view.block_bytes == 0 {
            return Ok(Block::Writable(&mut []));
        }
        // SAFETY: the caller's promise.
        let values = unsafe { first_value(array) };
        // SAFETY: as above.
        unsafe {
            match array.pointer_axes as usize {
                _ if values.is_null() => Ok(Block::Missing),
                0 => Ok(self.block_at(values, view)),
                axes => self.rows(array, view, values, axes),
            }
        }
    }

    /// Follows the tables of pointers from `first` to each row that is not cropped.
    ///
    /// # Safety
    /// As `block`.
    unsafe fn rows<'a>(
        self,
        array: &revolver_array,
        view: &View,
        first: *mut c_void,
        axes: usize,
    ) -> std::result::Result<Block<'a>, String> {
        let mut pointers = vec![first];
        for axis in 0..axes {
            let entries = array.crop_before[axis]..array.shape[axis] - array.crop_after[axis];
            let follow = |table: *mut c_void| {
                let table = table.cast::<*mut c_void>();
                // SAFETY: the caller's promise; each table has as many pointers as its axis is long.
                entries.clone().map(move |entry| unsafe { table.add(entry as usize).read() })
            };
            pointers = pointers.into_iter().flat_map(follow).collect();
            if pointers.iter().any(|pointer| pointer.is_null()) {
                return Err("has a row that is NULL".to_owned());
            }
        }
        // SAFETY: as above.
        let rows = pointers.into_iter().map(|row| unsafe { self.block_at(row, view) }).collect();
        Ok(Block::Rows { axes, rows })
    }

    /// # Safety
    /// As `block`, for the array or the row whose first value is at `values`.
    #[inline]
    unsafe fn block_at<'a>(self, values: *mut c_void, view: &View) -> Block<'a> {
        let start = values.cast::<u8>().wrapping_sub(view.origin);
        // SAFETY: the caller's promise; the view reaches from the lowest byte to the highest.
        unsafe {
            match self.role {
                _ if self.is_on_device => Block::Device(OnDevice::new(start)),
                Role::Record => Block::Shared(std::slice::from_raw_parts(start, view.block_bytes)),
                _ => Block::Writable(std::slice::from_raw_parts_mut(start, view.block_bytes)),
            }
        }
    }
}
