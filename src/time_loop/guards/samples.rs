//! Reads a few values of each array, at places that depend on its size alone.

use crate::listing::form::{Form, Reading};
use crate::listing::layout::Group;
use crate::time_loop::transfer::{Block, Refusal, Workspace, unchanged_entry};
use crate::time_loop::view::{Origin, View, copy_run};

/// The most values that are read of one array.
const MOST_SAMPLES: usize = 64;
/// The same on a device, where each read waits for the queue.
const MOST_SAMPLES_ON_DEVICE: usize = 16;
/// 2⁶⁴ over the golden ratio. Its multiples spread evenly, and fall in step with no grid.
const GOLDEN: u64 = 0x9E37_79B9_7F4A_7C15;

/// Whether turn number `turn` of a long series is one at which to take samples. About eight are in
/// each doubling of the turns, or one with a device.
pub(super) fn is_due(turn: u64, has_device: bool) -> bool {
    let significant_bits = if has_device { 1 } else { 4 };
    turn == 0 || u64::BITS - turn.leading_zeros() - turn.trailing_zeros() <= significant_bits
}

/// Some values of one array. There are none if its type is not one of numbers.
#[derive(Clone, Debug, Default)]
pub(in crate::time_loop) struct Samples {
    /// The values, end to end.
    pub bytes: Vec<u8>,
    /// The number of values that were in use.
    pub count: usize,
    /// The array's address is from before the latest step.
    pub is_remembered: bool,
}

/// Where sample number `nth` lies among `count` values.
pub(super) fn position(nth: usize, count: usize) -> usize {
    if count <= MOST_SAMPLES_ON_DEVICE {
        return nth;
    }
    let fraction = GOLDEN.wrapping_mul(nth as u64).wrapping_add(1 << 63);
    ((u128::from(fraction) * count as u128) >> 64) as usize
}

impl Samples {
    pub(super) fn readings<'a>(&'a self, form: &'a Form) -> impl Iterator<Item = Reading> + 'a {
        self.bytes.chunks_exact(form.value_bytes).filter_map(|bytes| form.read(bytes))
    }

    /// The sum of the distances to the values of `other`.
    pub(super) fn distance(&self, other: &Self, form: &Form) -> f64 {
        let pairs = self.readings(form).zip(other.readings(form));
        pairs.map(|(ours, theirs)| ours.distance(theirs)).sum()
    }
}

pub(in crate::time_loop) struct Sampler<'a> {
    group: &'a Group,
    workspace: &'a mut Workspace,
    samples: &'a mut Vec<Samples>,
}

impl<'a> Sampler<'a> {
    pub(in crate::time_loop) fn new(
        group: &'a Group,
        workspace: &'a mut Workspace,
        samples: &'a mut Vec<Samples>,
    ) -> Self {
        Self { group, workspace, samples }
    }

    /// Adds the samples of the list's array number `index`.
    pub(in crate::time_loop) fn take(
        &mut self,
        index: usize,
        view: &View,
        block: &Block<'_>,
        origin: Origin,
    ) -> Result<(), Refusal> {
        unchanged_entry(self.group, index, view)?;
        let view =
            view.used.map_or(*view, |used| view.leading(self.workspace.count_in_use(index, used)));
        let count = if view.form.is_readable() { view.form.count() } else { 0 };
        let most = if block.is_on_device() { MOST_SAMPLES_ON_DEVICE } else { MOST_SAMPLES };
        let taken = if count <= MOST_SAMPLES_ON_DEVICE { count } else { most };
        let mut bytes = vec![0; taken * view.form.value_bytes];
        let dense = block.on_host().zip(view.dense_start()).map(|(block, start)| &block[start..]);
        for (nth, value) in bytes.chunks_exact_mut(view.form.value_bytes).enumerate() {
            let position = position(nth, count);
            match dense {
                Some(values) => copy_run(value, &values[position * value.len()..][..value.len()]),
                None => self.read(&view, block, position, value)?,
            }
        }
        self.samples.push(Samples { bytes, count, is_remembered: origin == Origin::Remembered });
        Ok(())
    }

    fn read(
        &mut self,
        view: &View,
        block: &Block<'_>,
        position: usize,
        value: &mut [u8],
    ) -> Result<(), Refusal> {
        if let Some(bytes) = block.on_host() {
            copy_run(value, &bytes[view.value_at(position)]);
            return Ok(());
        }
        match (block, &mut self.workspace.copier) {
            (Block::Device(start), Some(copier)) => {
                let address = start.at(view.value_at(position).start);
                copier.download(value, address).map_err(Refusal::Device)?;
            }
            (Block::Rows { axes, rows }, _) => {
                let row = view.row(*axes);
                let length = row.form.count();
                self.read(&row, &rows[position / length], position % length, value)?;
            }
            _ => unreachable!("the pass has refused it"),
        }
        Ok(())
    }
}
