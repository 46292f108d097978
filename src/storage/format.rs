//! The size of each kind of item, and the codec chosen for it.

use super::codec::packer::Packer;
use super::item::{ByKind, Item, Kind};
use super::state_sizes::StateSizes;
use std::sync::Arc;

#[derive(Clone)]
pub(crate) struct Format {
    /// The size of one state, and of one record.
    pub bytes: ByKind<usize>,
    /// A kind that has none is stored as the application wrote it.
    pub codecs: ByKind<Option<Arc<Packer>>>,
    /// If states vary in size, what each takes. `bytes` then has the largest.
    pub state_sizes: Option<Arc<StateSizes>>,
}

impl Format {
    /// The size of state `step`, or the largest if that is not known.
    #[inline]
    pub(crate) fn state_bytes(&self, step: u64) -> usize {
        self.state_sizes.as_ref().and_then(|sizes| sizes.get(step)).unwrap_or(self.bytes.state)
    }

    #[inline]
    pub(crate) fn item_bytes(&self, item: &Item) -> usize {
        match item.kind {
            Kind::State => self.state_bytes(item.step),
            Kind::Records => self.bytes.records * item.count as usize,
        }
    }

    /// The item's codec, if it has one.
    pub(crate) fn packer(&self, item: &Item) -> Option<Arc<Packer>> {
        let packer = self.codecs.of(item.kind).as_ref()?;
        Some(match item.kind {
            Kind::State if self.state_sizes.is_some() => {
                Arc::new(packer.cut(self.item_bytes(item)))
            }
            _ => packer.clone(),
        })
    }

    /// Whether the item must be read as it comes out of its codec, and never as it was written.
    pub(crate) fn is_rounded(&self, item: &Item) -> bool {
        self.codecs.of(item.kind).as_ref().is_some_and(|packer| packer.rounded_fields() > 0)
    }

    pub(crate) fn all_codecs(&self) -> impl Iterator<Item = &Packer> {
        self.codecs.state.iter().chain(&self.codecs.records).map(|codec| &**codec)
    }

    pub(crate) fn is_compressed(&self) -> bool {
        self.all_codecs().next().is_some()
    }
}
