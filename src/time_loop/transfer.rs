//! The copy of one role's arrays to or from a state, a record or the data.

use super::device::{Copier, OnDevice, Way};
use super::view::View;
use crate::error::Error;
use crate::listing::layout::{COUNT_BYTES, Entry, Group, Place};
use std::ops::Range;

/// The library's side of a copy. A buffer on a device is empty.
pub(super) enum Stored<'a> {
    Save(&'a mut [u8]),
    Load(&'a [u8]),
}

/// The application's side: the block of memory that holds an array.
pub(crate) enum Block<'a> {
    Shared(&'a [u8]),
    Writable(&'a mut [u8]),
    Device(OnDevice),
    /// The first `axes` axes are tables of pointers, and each of these blocks holds one row.
    Rows {
        axes: usize,
        rows: Vec<Block<'a>>,
    },
    /// The application has given only its shape, which is enough for a record that it never keeps.
    Missing,
}

impl Block<'_> {
    pub(super) fn address(&self) -> usize {
        match self {
            Self::Shared(bytes) => bytes.as_ptr().addr(),
            Self::Writable(bytes) => bytes.as_ptr().addr(),
            Self::Device(start) => start.address(),
            Self::Rows { rows, .. } => rows.first().map_or(0, Self::address),
            Self::Missing => 0,
        }
    }

    /// Its bytes, if they are in one piece on the host.
    pub(super) fn on_host(&self) -> Option<&[u8]> {
        match self {
            Self::Shared(bytes) => Some(bytes),
            Self::Writable(bytes) => Some(bytes),
            _ => None,
        }
    }

    pub(super) fn is_on_device(&self) -> bool {
        match self {
            Self::Rows { rows, .. } => rows.first().is_some_and(Self::is_on_device),
            block => matches!(block, Self::Device(_)),
        }
    }

    /// The part of `view` that lies in one piece of memory: all of it, or one row.
    pub(super) fn piece_of(&self, view: &View) -> View {
        match self {
            Self::Rows { axes, .. } => view.row(*axes),
            _ => *view,
        }
    }
}

/// Why an array was not taken.
pub(super) enum Refusal {
    /// The end of a sentence that names the array.
    Array(String),
    Device(Error),
}

impl From<&str> for Refusal {
    fn from(why: &str) -> Self {
        Self::Array(why.to_owned())
    }
}

/// What lasts from one transfer to the next.
#[derive(Default)]
pub(super) struct Workspace {
    /// The entries in use that a load has found, by array. They hold until the loop's body has run,
    /// since the counts that the application gives can be from before the load.
    pub loaded_counts: Vec<usize>,
    pub copier: Option<Copier>,
    /// Where each array of the state was when it was first copied in this shot.
    first_addresses: Vec<usize>,
    /// Whether it has been copied anywhere else since.
    has_moved: Vec<bool>,
}

impl Workspace {
    pub(super) fn new(copier: Option<Copier>) -> Self {
        Self { copier, ..Self::default() }
    }

    pub(super) fn reset(&mut self) {
        *self = Self::new(self.copier.take());
    }

    /// The entries in use of the state's array number `index`, for which the list says `listed`.
    pub(super) fn count_in_use(&self, index: usize, listed: usize) -> usize {
        self.loaded_counts.get(index).copied().unwrap_or(listed)
    }

    /// The state's array number `index` is being copied. All before it have been.
    pub(super) fn note_address(&mut self, index: usize, address: usize) {
        match self.first_addresses.get(index) {
            Some(&first) => self.has_moved[index] |= first != address,
            None => {
                self.first_addresses.push(address);
                self.has_moved.push(false);
            }
        }
    }

    /// For each array of the state, whether it has been copied at two addresses in this shot.
    pub(super) fn moved_arrays(&self) -> &[bool] {
        &self.has_moved
    }
}

/// The entry of the list's array number `index`, unless that has changed its type or its shape.
pub(super) fn unchanged_entry<'a>(
    group: &'a Group,
    index: usize,
    view: &View,
) -> Result<&'a Entry, Refusal> {
    let Some(entry) = group.entries.get(index) else {
        return Err("was not listed at the start".into());
    };
    if view.form != entry.form {
        return Err(Refusal::Array(format!(
            "has {}, but had {} at the start; an array must keep its type and shape until reset, \
             so allocate it before the shot begins",
            entry.label.form(&view.form),
            entry.label.form(&entry.form)
        )));
    }
    Ok(entry)
}

pub(super) struct Transfer<'a> {
    group: &'a Group,
    stored: Stored<'a>,
    /// Where the next array whose size changes goes.
    end: usize,
    pub workspace: &'a mut Workspace,
}

impl<'a> Transfer<'a> {
    pub(super) fn new(group: &'a Group, stored: Stored<'a>, workspace: &'a mut Workspace) -> Self {
        Self { group, stored, end: group.fixed_end, workspace }
    }

    pub(super) fn is_load(&self) -> bool {
        matches!(self.stored, Stored::Load(_))
    }

    pub(super) fn copy(
        &mut self,
        index: usize,
        view: &View,
        block: Block<'_>,
    ) -> Result<(), Refusal> {
        let &Entry { form, place, .. } = unchanged_entry(self.group, index, view)?;
        match (place, view.used) {
            (Place::Fixed { padding, offset }, None) => {
                self.pad(padding..offset);
                self.copy_values(view, block, offset)
            }
            (Place::Following, Some(used)) => {
                let part = view.leading(self.copy_count(index, used, form.lengths()[0])?);
                let offset = self.end;
                self.end += part.form.bytes();
                self.copy_values(&part, block, offset)
            }
            _ => Err("must have a count of entries in use always, or never".into()),
        }
    }

    /// Zeroes what follows the last array.
    pub(super) fn finish(mut self) {
        if let Stored::Save(dst) = &self.stored {
            self.pad(self.end..dst.len());
        }
    }

    /// Nothing reads the padding, so on a device it is left as it is.
    fn pad(&mut self, bytes: Range<usize>) {
        if let Stored::Save(dst) = &mut self.stored
            && let Some(padding) = dst.get_mut(bytes)
        {
            padding.fill(0);
        }
    }

    /// Saves or loads the number of entries in use, and returns it.
    fn copy_count(&mut self, index: usize, used: usize, most: usize) -> Result<usize, Refusal> {
        let place = self.end..self.end + COUNT_BYTES;
        self.end = place.end;
        match &mut self.stored {
            Stored::Save(dst) => {
                let count = self.workspace.count_in_use(index, used);
                dst[place].copy_from_slice(&(count as u64).to_ne_bytes());
                Ok(count)
            }
            Stored::Load(src) => {
                let count = bytemuck::pod_read_unaligned::<u64>(&src[place]) as usize;
                if count > most {
                    let why = format!("has room for {most} entries, but {count} were stored");
                    return Err(Refusal::Array(why));
                }
                let loaded_counts = &mut self.workspace.loaded_counts;
                loaded_counts.resize(self.group.entries.len(), 0);
                loaded_counts[index] = count;
                Ok(count)
            }
        }
    }

    fn copy_values(&mut self, view: &View, block: Block<'_>, offset: usize) -> Result<(), Refusal> {
        let place = offset..offset + view.form.bytes();
        if let Block::Rows { axes, rows } = block {
            let row = view.row(axes);
            let offsets = place.step_by(row.form.bytes().max(1));
            return offsets.zip(rows).try_for_each(|(at, block)| self.copy_values(&row, block, at));
        }
        let (buffer, way) = match &self.stored {
            Stored::Save(dst) => (OnDevice::of(dst), Way::Gather),
            Stored::Load(src) => (OnDevice::of(src), Way::Scatter),
        };
        let copier = self.workspace.copier.as_mut();
        match (copier, block, buffer) {
            (Some(copier), Block::Device(block), Some(buffer)) => {
                copier.within(view, block, buffer.at(offset), way)
            }
            (Some(copier), Block::Device(block), None) => {
                view.runs().try_for_each(|(run, dense)| match &mut self.stored {
                    Stored::Save(dst) => {
                        copier.download(&mut dst[offset..][dense], block.at(run.start))
                    }
                    Stored::Load(src) => copier.upload(block.at(run.start), &src[offset..][dense]),
                })
            }
            (Some(copier), block, Some(buffer)) => {
                let mut dense = vec![0; place.len()];
                match way {
                    Way::Gather => {
                        on_host(view, block, Stored::Save(&mut dense));
                        copier.upload(buffer.at(offset), &dense)
                    }
                    Way::Scatter => copier
                        .download(&mut dense, buffer.at(offset))
                        .map(|()| on_host(view, block, Stored::Load(&dense))),
                }
            }
            (_, block, _) => {
                let dense = match &mut self.stored {
                    Stored::Save(dst) => Stored::Save(&mut dst[place]),
                    Stored::Load(src) => Stored::Load(&src[place]),
                };
                on_host(view, block, dense);
                Ok(())
            }
        }
        .map_err(Refusal::Device)
    }
}

fn on_host(view: &View, block: Block<'_>, dense: Stored<'_>) {
    match (dense, block) {
        (Stored::Save(dst), Block::Shared(block)) => view.gather(block, dst),
        (Stored::Save(dst), Block::Writable(block)) => view.gather(block, dst),
        (Stored::Load(src), Block::Writable(block)) => view.scatter(block, src),
        _ => {
            unreachable!("a load gets writable blocks, and only a run with a device has any there")
        }
    }
}
