//! One pass over the application's list of arrays, which describes or copies them.

use super::layout::{COUNT_BYTES, Entry, Group, Layout, Place, Role};
use super::shape::Shape;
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
    /// How many of each role have been listed.
    counts: [usize; 3],
    /// Where the arrays lie that a load would write, to find two that share their memory.
    written: Vec<Written>,
    failure: Option<Error>,
}

enum Job<'a> {
    Describe(&'a mut Layout),
    Copy(Transfer<'a>),
}

struct Transfer<'a> {
    role: Role,
    group: &'a Group,
    stored: Stored<'a>,
    /// Where the next array whose size changes goes.
    end: usize,
    /// The entries in use that a load has found, by array. They hold until the loop's body has run,
    /// since the counts that the application gives can be from before the load.
    loaded_counts: &'a mut Vec<usize>,
}

/// The library's side of a copy.
pub(super) enum Stored<'a> {
    Save(&'a mut [u8]),
    Load(&'a [u8]),
}

/// The application's side: the block of memory that holds an array.
pub(crate) enum Block<'a> {
    Shared(&'a [u8]),
    Writable(&'a mut [u8]),
}

impl Block<'_> {
    fn bytes(&self) -> &[u8] {
        match self {
            Self::Shared(bytes) => bytes,
            Self::Writable(bytes) => bytes,
        }
    }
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
            if matches!(self.job, Job::Copy(Transfer { stored: Stored::Load(_), .. })) {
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

    /// Whether this pass has a use for arrays of `role`.
    #[inline]
    pub(crate) fn wants(&self, role: Role) -> bool {
        self.failure.is_none()
            && match &self.job {
                Job::Describe(_) => true,
                Job::Copy(transfer) => transfer.role == role,
            }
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
        let is_saving = matches!(self.job, Job::Copy(Transfer { stored: Stored::Save(_), .. }));
        if role != Role::Record && !is_saving {
            self.written.push(Written { addresses: view.first_run(block.bytes()), role, index });
        }
        let outcome = match &mut self.job {
            Job::Describe(layout) => describe_array(&mut layout[role], role, view),
            Job::Copy(transfer) => transfer.copy(index, view, block),
        };
        if let Err(why) = outcome {
            self.refuse(role, &why);
        }
        self.counts[role as usize] += 1;
    }

    fn pass<'a>(job: Job<'a>, list: &mut List<'_>) -> Result<Arrays<'a>> {
        let mut arrays = Arrays { job, counts: [0; 3], written: Vec::new(), failure: None };
        list(&mut arrays);
        if let Some(failure) = arrays.failure.take() {
            return Err(failure);
        }
        refuse_shared_memory(&mut arrays.written)?;
        Ok(arrays)
    }
}

/// Lays out the arrays that `list` gives.
pub(super) fn describe(list: &mut List<'_>) -> Result<Layout> {
    let mut layout = Layout::default();
    Arrays::pass(Job::Describe(&mut layout), list)?;
    Ok(layout)
}

fn describe_array(group: &mut Group, role: Role, view: &View) -> std::result::Result<(), String> {
    if role != Role::State && view.used.is_some() {
        return Err("has a count of entries in use, but only a state's size can change".to_owned());
    }
    if role != Role::Record && view.repeats_values() {
        return Err("has a stride of 0, so its values cannot be restored".to_owned());
    }
    group.add(view.form, view.used.is_some());
    Ok(())
}

/// Copies the arrays of one role, and returns the bytes that they take.
pub(super) fn transfer(
    layout: &Layout,
    role: Role,
    stored: Stored<'_>,
    loaded_counts: &mut Vec<usize>,
    list: &mut List<'_>,
) -> Result<usize> {
    let group = &layout[role];
    let transfer = Transfer { role, group, stored, end: group.fixed_end, loaded_counts };
    let arrays = Arrays::pass(Job::Copy(transfer), list)?;
    let listed = arrays.counts[role as usize];
    if listed < group.entries.len() {
        fail!(Invalid, "{} is missing, though it was listed at the start", role.array(listed));
    }
    let Job::Copy(Transfer { stored, end, .. }) = arrays.job else {
        unreachable!("a pass keeps its job")
    };
    if let Stored::Save(dst) = stored {
        dst[end..].fill(0);
    }
    Ok(end)
}

impl Transfer<'_> {
    fn copy(
        &mut self,
        index: usize,
        view: &View,
        block: Block<'_>,
    ) -> std::result::Result<(), String> {
        let Some(&Entry { form, place }) = self.group.entries.get(index) else {
            return Err("was not listed at the start".to_owned());
        };
        if view.form != form {
            return Err(format!(
                "has {}, but had {form} at the start; an array must keep its type and shape",
                view.form
            ));
        }
        match (place, view.used) {
            (Place::Fixed { padding, offset }, None) => {
                if let Stored::Save(dst) = &mut self.stored {
                    dst[padding..offset].fill(0);
                }
                self.copy_values(view, block, offset);
            }
            (Place::Following, Some(used)) => {
                let part = view.leading(self.copy_count(index, used, form.lengths()[0])?);
                self.copy_values(&part, block, self.end);
                self.end += part.form.bytes();
            }
            _ => return Err("must have a count of entries in use always, or never".to_owned()),
        }
        Ok(())
    }

    /// Saves or loads the number of entries in use, and returns it.
    fn copy_count(
        &mut self,
        index: usize,
        used: usize,
        most: usize,
    ) -> std::result::Result<usize, String> {
        let place = self.end..self.end + COUNT_BYTES;
        self.end = place.end;
        match &mut self.stored {
            Stored::Save(dst) => {
                let count = self.loaded_counts.get(index).copied().unwrap_or(used);
                dst[place].copy_from_slice(&(count as u64).to_ne_bytes());
                Ok(count)
            }
            Stored::Load(src) => {
                let count = bytemuck::pod_read_unaligned::<u64>(&src[place]) as usize;
                if count > most {
                    return Err(format!("has room for {most} entries, but {count} were stored"));
                }
                self.loaded_counts.resize(self.group.entries.len(), 0);
                self.loaded_counts[index] = count;
                Ok(count)
            }
        }
    }

    fn copy_values(&mut self, view: &View, block: Block<'_>, offset: usize) {
        let place = offset..offset + view.form.bytes();
        match (&mut self.stored, block) {
            (Stored::Save(dst), block) => view.gather(block.bytes(), &mut dst[place]),
            (Stored::Load(src), Block::Writable(block)) => view.scatter(block, &src[place]),
            (Stored::Load(_), Block::Shared(_)) => unreachable!("a load gets writable blocks"),
        }
    }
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
