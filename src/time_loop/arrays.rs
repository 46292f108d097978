//! One pass over the application's list of arrays, which describes, copies or samples them.

use super::guards::samples::{Sampler, Samples};
use super::shape::Shape;
use super::transfer::{Block, Refusal, Stored, Transfer, Workspace};
use super::values::{Value, Values};
use super::view::{Origin, View};
use crate::error::{Error, ErrorKind, Result, fail};
use crate::listing::form::MAX_RANK;
use crate::listing::label::{IndexOrder, Label, Role};
use crate::listing::layout::{Group, Layout};
use crate::os::memory::is_mapped;
use std::ops::Range;

/// From this size on, glibc may give an array that is freed back to the system. Its copy then takes far
/// longer than the two system calls which find that out.
const LARGE_BYTES: usize = 128 << 10;

/// What lists the application's arrays.
pub(crate) type List<'a> = dyn FnMut(&mut Arrays<'_>) + 'a;

/// Takes the list of a [`Loop`](crate::Loop)'s arrays. Their order, types and shapes must be the same
/// throughout a shot, but they may lie anywhere.
pub struct Arrays<'a> {
    job: Job<'a>,
    has_device: bool,
    /// How many of each role have been listed.
    counts: [usize; 3],
    /// The name that [`named`](Self::named) has given the next array.
    next_name: String,
    /// Where the arrays lie that a load would write, to find two that share their memory.
    written: Vec<Written>,
    failure: Option<Error>,
}

enum Job<'a> {
    Describe(&'a mut Layout),
    /// Collects how many entries of each array of the state are in use.
    Count(Vec<usize>),
    Copy(Role, Transfer<'a>),
    Sample(Role, Sampler<'a>),
}

/// What the application says of an array, beside where it is.
#[derive(Clone, Copy, Default)]
pub(crate) struct Naming<'a> {
    /// It is empty if the array has none.
    pub name: &'a str,
    pub origin: Origin,
    pub order: IndexOrder,
    /// The entries that are cropped at the start of each axis.
    pub margins: [usize; MAX_RANK],
}

impl Naming<'_> {
    fn title(&self, role: Role, index: usize) -> String {
        match self.origin {
            Origin::Listed => role.array(index),
            Origin::Registered | Origin::Remembered => role.named_array(self.name),
        }
    }
}

struct Written {
    addresses: Range<usize>,
    role: Role,
    index: usize,
}

impl Arrays<'_> {
    /// Gives the next array a name, which messages use: `arrays.named("p").state(&mut p, [nx, nz])`.
    pub fn named(&mut self, name: &str) -> &mut Self {
        if self.is_description() {
            name.clone_into(&mut self.next_name);
        }
        self
    }

    /// Part of the state, which is all that a step reads and an earlier step wrote.
    pub fn state<V: Values + ?Sized>(&mut self, values: &mut V, shape: impl Into<Shape>) {
        self.list_mut(Role::State, values.values_mut(), &shape.into());
    }

    /// Part of the record, which is what a reverse step needs of its forward step. It is copied
    /// after that step, and may be part of the state too.
    pub fn record<V: Values + ?Sized>(&mut self, values: &V, shape: impl Into<Shape>) {
        let values = values.values();
        let shape = shape.into();
        if let Some(view) = self.view(Role::Record, values, &shape) {
            let block = Block::Shared(bytemuck::cast_slice(values));
            self.list_slice(Role::Record, &view, block, &shape);
        }
    }

    /// Part of what the sweeps accumulate: receivers, the adjoint state and the gradient. Only a run
    /// folder and `verify` need it.
    pub fn data<V: Values + ?Sized>(&mut self, values: &mut V, shape: impl Into<Shape>) {
        self.list_mut(Role::Data, values.values_mut(), &shape.into());
    }

    fn list_mut<T: Value>(&mut self, role: Role, values: &mut [T], shape: &Shape) {
        let Some(view) = self.view(role, values, shape) else { return };
        if self.is_load() {
            T::change_bytes(values, |bytes| {
                self.list_slice(role, &view, Block::Writable(bytes), shape);
            });
        } else {
            self.list_slice(role, &view, Block::Shared(bytemuck::cast_slice(values)), shape);
        }
        // Rust's borrows keep arrays apart, and a copy of some `bool`s may reuse an address.
        self.written.clear();
    }

    fn list_slice(&mut self, role: Role, view: &View, block: Block<'_>, shape: &Shape) {
        let name = std::mem::take(&mut self.next_name);
        let naming = Naming { name: &name, margins: shape.margins(), ..Naming::default() };
        self.list(role, view, block, &naming);
    }

    /// `None` if this pass has no use for the array, or refuses it.
    fn view<T: Value>(&mut self, role: Role, values: &[T], shape: &Shape) -> Option<View> {
        if !self.wants(role) {
            return None;
        }
        let fitting = View::new(T::NUMBER, size_of::<T>(), shape, None).and_then(|view| {
            if view.block_bytes != size_of_val(values) {
                let expected = view.block_bytes / size_of::<T>();
                return Err(format!("has {} values, but its shape makes {expected}", values.len()));
            }
            Ok(view)
        });
        fitting.map_err(|why| self.refuse(role, &Naming::default(), &why)).ok()
    }

    fn is_load(&self) -> bool {
        matches!(&self.job, Job::Copy(_, transfer) if transfer.is_load())
    }

    /// Whether this is the pass that lays the arrays out, which alone has a use for their names.
    pub(crate) fn is_description(&self) -> bool {
        matches!(self.job, Job::Describe(_))
    }

    /// Whether this pass has a use for arrays of `role`.
    #[inline]
    pub(crate) fn wants(&self, role: Role) -> bool {
        self.failure.is_none()
            && match &self.job {
                Job::Describe(_) => true,
                Job::Count(_) => role == Role::State,
                Job::Copy(wanted, _) | Job::Sample(wanted, _) => *wanted == role,
            }
    }

    /// Whether the run has a device, on which arrays may lie.
    pub(crate) fn has_device(&self) -> bool {
        self.has_device
    }

    /// Fails the pass. `why` ends a sentence that names the next array of `role`.
    #[cold]
    pub(crate) fn refuse(&mut self, role: Role, naming: &Naming<'_>, why: &str) {
        let array = naming.title(role, self.counts[role as usize]);
        self.failure.get_or_insert(Error::new(ErrorKind::Invalid, format!("{array} {why}")));
    }

    /// Takes the next array of a role that it wants. Only a load needs a writable block.
    pub(crate) fn list(&mut self, role: Role, view: &View, block: Block<'_>, naming: &Naming<'_>) {
        match self.take(role, view, block, naming) {
            Ok(()) => {}
            Err(Refusal::Array(why)) => self.refuse(role, naming, &why),
            Err(Refusal::Device(error)) => self.failure = Some(error),
        }
        self.counts[role as usize] += 1;
    }

    fn take(
        &mut self,
        role: Role,
        view: &View,
        block: Block<'_>,
        naming: &Naming<'_>,
    ) -> std::result::Result<(), Refusal> {
        let index = self.counts[role as usize];
        let is_description = self.is_description();
        let may_be_missing =
            is_description && role == Role::Record && naming.origin != Origin::Listed;
        if matches!(block, Block::Missing) && !may_be_missing {
            return Err("is NULL".into());
        }
        if role != Role::Record && (self.is_load() || is_description) {
            let addresses = block.piece_of(view).first_run(block.address());
            self.written.push(Written { addresses, role, index });
        }
        if self.has_device {
            check_place(role, view, &block)?;
        }
        if naming.origin == Origin::Remembered {
            check_not_freed(&block)?;
        }
        match &mut self.job {
            Job::Describe(layout) => describe_array(&mut layout[role], role, view, &block, naming),
            Job::Count(counts) => {
                counts.push(view.used.unwrap_or(0));
                Ok(())
            }
            Job::Copy(_, transfer) => {
                if role == Role::State {
                    transfer.workspace.note_address(index, block.address());
                }
                transfer.copy(index, view, block)
            }
            Job::Sample(_, sampler) => sampler.take(index, view, &block, naming.origin),
        }
    }

    fn pass<'a>(job: Job<'a>, has_device: bool, list: &mut List<'_>) -> Result<Arrays<'a>> {
        let mut arrays = Arrays {
            job,
            has_device,
            counts: [0; 3],
            next_name: String::new(),
            written: Vec::new(),
            failure: None,
        };
        list(&mut arrays);
        arrays.failure.take().map_or(Ok(arrays), Err)
    }
}

/// Lays out the arrays that `list` gives.
pub(super) fn describe(has_device: bool, list: &mut List<'_>) -> Result<Layout> {
    let mut layout = Layout::default();
    let written = Arrays::pass(Job::Describe(&mut layout), has_device, list)?.written;
    refuse_shared_memory(written, &layout)?;
    Ok(layout)
}

fn describe_array(
    group: &mut Group,
    role: Role,
    view: &View,
    block: &Block<'_>,
    naming: &Naming<'_>,
) -> std::result::Result<(), Refusal> {
    if role != Role::State && view.used.is_some() {
        return Err("has a count of entries in use, but only a state's size can change".into());
    }
    if role != Role::Record && block.piece_of(view).repeats_values() {
        return Err("has a stride of 0, so its values cannot be restored".into());
    }
    let label = Label {
        title: naming.title(role, group.entries.len()),
        name: naming.name.to_owned(),
        order: naming.order,
        margins: naming.margins,
    };
    group.add(view.form, view.used.is_some(), label);
    Ok(())
}

/// What a run with a device asks of an array.
fn check_place(role: Role, view: &View, block: &Block<'_>) -> std::result::Result<(), Refusal> {
    let has_values = view.form.count() > 0 && !matches!(block, Block::Missing);
    if view.used.is_some() {
        Err("changes its size, which is unsupported with a device; list all of it".into())
    } else if role == Role::Record && has_values && !block.is_on_device() {
        Err("is on the host, but a run with a device reads its records there".into())
    } else if block.is_on_device() && !block.piece_of(view).has_rising_rows() {
        Err("has a stride that is negative or too small, which a device cannot copy".into())
    } else {
        Ok(())
    }
}

/// Allocators give large arrays back to the system, so a copy of one that was freed would crash.
fn check_not_freed(block: &Block<'_>) -> std::result::Result<(), Refusal> {
    let bytes = block.on_host().map_or(0, <[u8]>::len);
    let start = block.address();
    if bytes >= LARGE_BYTES && !(is_mapped(start) && is_mapped(start + bytes - 1)) {
        return Err("has been freed since it was registered; register it again wherever it is \
                    allocated or swapped"
            .into());
    }
    Ok(())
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
    refuse_shared_memory(arrays.written, layout)?;
    refuse_missing(group, arrays.counts[role as usize])?;
    if let Job::Copy(_, transfer) = arrays.job {
        transfer.finish();
    }
    Ok(())
}

/// A few values of each array of one role.
pub(super) fn sample(
    layout: &Layout,
    role: Role,
    workspace: &mut Workspace,
    list: &mut List<'_>,
) -> Result<Vec<Samples>> {
    let has_device = workspace.copier.is_some();
    let mut samples = Vec::new();
    let sampler = Sampler::new(&layout[role], workspace, &mut samples);
    Arrays::pass(Job::Sample(role, sampler), has_device, list)?;
    refuse_missing(&layout[role], samples.len())?;
    Ok(samples)
}

fn refuse_missing(group: &Group, listed: usize) -> Result<()> {
    if let Some(entry) = group.entries.get(listed) {
        fail!(Invalid, "{} is missing, though it was listed at the start", entry.label.title);
    }
    Ok(())
}

/// A load of one would overwrite the other. That follows from a slip in a swap, or from two names
/// for one array.
fn refuse_shared_memory(mut written: Vec<Written>, layout: &Layout) -> Result<()> {
    written.retain(|array| !array.addresses.is_empty());
    written.sort_by_key(|array| array.addresses.start);
    let title = |array: &Written| &layout[array.role].entries[array.index].label.title;
    for pair in written.windows(2) {
        if pair[1].addresses.start < pair[0].addresses.end {
            fail!(
                Invalid,
                "{} and {} share their memory, so both cannot be restored; give each its own, and \
                 list it once",
                title(&pair[0]),
                title(&pair[1])
            );
        }
    }
    Ok(())
}
