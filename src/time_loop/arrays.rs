//! One pass over the application's list of arrays, which describes or copies them.

use super::layout::{Group, Layout, Role};
use super::shape::Shape;
use super::transfer::{Block, Refusal, Stored, Transfer, Workspace};
use super::values::{Value, Values};
use super::view::View;
use crate::error::{Error, ErrorKind, Result, fail};
use std::ops::Range;

/// What lists the application's arrays.
pub(super) type List<'a> = dyn FnMut(&mut Arrays<'_>) + 'a;

/// Takes the list of a [`Loop`](crate::Loop)'s arrays. Their order, types and shapes must be the same
/// each time, but they may lie anywhere.
pub struct Arrays<'a> {
    job: Job<'a>,
    has_device: bool,
    /// How many of each role have been listed.
    counts: [usize; 3],
    /// Where the arrays lie that a load would write, to find two that share their memory.
    written: Vec<Written>,
    failure: Option<Error>,
}

enum Job<'a> {
    Describe(&'a mut Layout),
    /// Collects how many entries of each array of the state are in use.
    Count(Vec<usize>),
    Copy(Role, Transfer<'a>),
}

struct Written {
    addresses: Range<usize>,
    role: Role,
    index: usize,
}

impl Arrays<'_> {
    /// Part of the state, which is all that a step reads and an earlier step wrote.
    pub fn state<V: Values + ?Sized>(&mut self, values: &mut V, shape: impl Into<Shape>) {
        self.list_mut(Role::State, values.values_mut(), &shape.into());
    }

    /// Part of the record, which is what a reverse step needs of its forward step. It is copied
    /// after that step, and may be part of the state too.
    pub fn record<V: Values + ?Sized>(&mut self, values: &V, shape: impl Into<Shape>) {
        if self.wants(Role::Record)
            && let Some(view) = self.view(Role::Record, values.values(), &shape.into())
        {
            self.list(Role::Record, &view, Block::Shared(bytemuck::cast_slice(values.values())));
        }
    }

    /// Part of what the sweeps accumulate: receivers, the adjoint state and the gradient. Only a run
    /// folder and `verify` need it.
    pub fn data<V: Values + ?Sized>(&mut self, values: &mut V, shape: impl Into<Shape>) {
        self.list_mut(Role::Data, values.values_mut(), &shape.into());
    }

    fn list_mut<T: Value>(&mut self, role: Role, values: &mut [T], shape: &Shape) {
        if self.wants(role)
            && let Some(view) = self.view(role, values, shape)
        {
            if self.is_load() {
                T::change_bytes(values, |bytes| self.list(role, &view, Block::Writable(bytes)));
            } else {
                self.list(role, &view, Block::Shared(bytemuck::cast_slice(values)));
            }
            // Rust's borrows keep arrays apart, and a copy of some `bool`s may reuse an address.
            self.written.clear();
        }
    }

    fn view<T: Value>(&mut self, role: Role, values: &[T], shape: &Shape) -> Option<View> {
        let fitting = View::new(T::NUMBER, size_of::<T>(), shape, None).and_then(|view| {
            if view.block_bytes != size_of_val(values) {
                let expected = view.block_bytes / size_of::<T>();
                return Err(format!("has {} values, but its shape makes {expected}", values.len()));
            }
            Ok(view)
        });
        fitting.map_err(|why| self.refuse(role, &why)).ok()
    }

    fn is_load(&self) -> bool {
        matches!(&self.job, Job::Copy(_, transfer) if transfer.is_load())
    }

    /// Whether this pass has a use for arrays of `role`.
    #[inline]
    pub(crate) fn wants(&self, role: Role) -> bool {
        self.failure.is_none()
            && match &self.job {
                Job::Describe(_) => true,
                Job::Count(_) => role == Role::State,
                Job::Copy(copied, _) => *copied == role,
            }
    }

    /// Whether the run has a device, on which arrays may lie.
    pub(crate) fn has_device(&self) -> bool {
        self.has_device
    }

    /// Fails the pass. `why` ends a sentence that names the next array of `role`.
    #[cold]
    pub(crate) fn refuse(&mut self, role: Role, why: &str) {
        let array = role.array(self.counts[role as usize]);
        self.failure.get_or_insert(Error::new(ErrorKind::Invalid, format!("{array} {why}")));
    }

    /// Takes the next array of a role that it wants. Only a load needs a writable block.
    pub(crate) fn list(&mut self, role: Role, view: &View, block: Block<'_>) {
        let index = self.counts[role as usize];
        if role != Role::Record && (self.is_load() || matches!(self.job, Job::Describe(_))) {
            self.written.push(Written { addresses: view.first_run(block.address()), role, index });
        }
        let placed = if self.has_device { check_place(role, view, &block) } else { Ok(()) };
        let outcome = placed.and_then(|()| match &mut self.job {
            Job::Describe(layout) => describe_array(&mut layout[role], role, view),
            Job::Count(counts) => {
                counts.push(view.used.unwrap_or(0));
                Ok(())
            }
            Job::Copy(_, transfer) => transfer.copy(index, view, block),
        });
        match outcome {
            Ok(()) => {}
            Err(Refusal::Array(why)) => self.refuse(role, &why),
            Err(Refusal::Device(error)) => self.failure = Some(error),
        }
        self.counts[role as usize] += 1;
    }

    fn pass<'a>(job: Job<'a>, has_device: bool, list: &mut List<'_>) -> Result<Arrays<'a>> {
        let mut arrays =
            Arrays { job, has_device, counts: [0; 3], written: Vec::new(), failure: None };
        list(&mut arrays);
        if let Some(failure) = arrays.failure.take() {
            return Err(failure);
        }
        refuse_shared_memory(&mut arrays.written)?;
        Ok(arrays)
    }
}

/// Lays out the arrays that `list` gives.
pub(super) fn describe(has_device: bool, list: &mut List<'_>) -> Result<Layout> {
    let mut layout = Layout::default();
    Arrays::pass(Job::Describe(&mut layout), has_device, list)?;
    Ok(layout)
}

fn describe_array(group: &mut Group, role: Role, view: &View) -> std::result::Result<(), Refusal> {
    if role != Role::State && view.used.is_some() {
        return Err("has a count of entries in use, but only a state's size can change".into());
    }
    if role != Role::Record && view.repeats_values() {
        return Err("has a stride of 0, so its values cannot be restored".into());
    }
    group.add(view.form, view.used.is_some());
    Ok(())
}

/// What a run with a device asks of an array.
fn check_place(role: Role, view: &View, block: &Block<'_>) -> std::result::Result<(), Refusal> {
    let is_on_device = matches!(block, Block::Device(_));
    if view.used.is_some() {
        Err("changes its size, which is unsupported with a device; list all of it".into())
    } else if role == Role::Record && !is_on_device {
        Err("is on the host, but a run with a device reads its records there".into())
    } else if is_on_device && !view.has_rising_rows() {
        Err("has a stride that is negative or too small, which a device cannot copy".into())
    } else {
        Ok(())
    }
}

/// The bytes that a save of the live state would write. That save checks the list.
pub(super) fn measure(
    layout: &Layout,
    workspace: &Workspace,
    list: &mut List<'_>,
) -> Result<usize> {
    let state = &layout[Role::State];
    if !workspace.loaded_counts.is_empty() {
        return Ok(state.bytes_with(&workspace.loaded_counts));
    }
    match Arrays::pass(Job::Count(Vec::new()), false, list)?.job {
        Job::Count(counts) => Ok(state.bytes_with(&counts)),
        _ => unreachable!("a pass keeps its job"),
    }
}

/// Copies the arrays of one role.
pub(super) fn transfer(
    layout: &Layout,
    role: Role,
    stored: Stored<'_>,
    workspace: &mut Workspace,
    list: &mut List<'_>,
) -> Result<()> {
    let group = &layout[role];
    let has_device = workspace.copier.is_some();
    let job = Job::Copy(role, Transfer::new(group, stored, workspace));
    let arrays = Arrays::pass(job, has_device, list)?;
    let listed = arrays.counts[role as usize];
    if listed < group.entries.len() {
        fail!(Invalid, "{} is missing, though it was listed at the start", role.array(listed));
    }
    if let Job::Copy(_, transfer) = arrays.job {
        transfer.finish();
    }
    Ok(())
}

/// A load of one would overwrite the other. That follows from a slip in a swap, or from two names
/// for one array.
fn refuse_shared_memory(written: &mut Vec<Written>) -> Result<()> {
    written.retain(|array| !array.addresses.is_empty());
    written.sort_by_key(|array| array.addresses.start);
    for pair in written.windows(2) {
        if pair[1].addresses.start < pair[0].addresses.end {
            fail!(
                Invalid,
                "{} and {} share their memory, so both cannot be restored; give each its own, and \
                 list it once",
                pair[0].role.array(pair[0].index),
                pair[1].role.array(pair[1].index)
            );
        }
    }
    Ok(())
}
