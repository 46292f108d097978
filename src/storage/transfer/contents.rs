//! The items in a backing, and the codec stage through which they pass.

use super::backing::Backing;
use crate::storage::codec::batch::{Batch, PackedBatch};
use crate::storage::codec::stage::{CodecStage, Peaks};
use crate::storage::format::Format;
use crate::storage::item::Item;
use crate::storage::losses::Failure;
use crate::storage::tiers::tier::{Context, Usage};
use crate::weight::Weight;
use std::collections::BTreeMap;

pub(super) struct Contents {
    backing: Box<dyn Backing>,
    stage: CodecStage,
    format: Format,
    /// Each item's batches, which are its parts in the backing; none for a kind without a codec.
    items: BTreeMap<Item, Vec<PackedBatch>>,
    usage: Usage,
}

impl Contents {
    /// For items of at most `largest` bytes.
    pub(super) fn new(
        backing: Box<dyn Backing>,
        largest: usize,
        context: &Context,
    ) -> crate::error::Result<Self> {
        let format = context.format.clone();
        let stage = CodecStage::new(format.all_codecs(), largest, &context.threads)?;
        Ok(Self { backing, stage, format, items: BTreeMap::new(), usage: Usage::default() })
    }

    /// Stores `item` from a buffer that is padded to whole pages.
    pub(super) fn put(&mut self, item: &Item, src: &[u8]) -> Result<(), Failure> {
        self.remove(item);
        let bytes = self.format.item_bytes(item);
        let mut batches = Vec::new();
        match self.format.packer(item) {
            None => self.backing.append(item, src, bytes)?,
            Some(packer) => {
                let mut peaks = Peaks::default();
                for batch in Batch::all(&packer, item.count) {
                    let packed = self.stage.pack(&packer, batch, &mut peaks, &src[..bytes])?;
                    self.usage.count_packing(&packed);
                    self.backing.append(
                        item,
                        self.stage.workspace(packed.bytes()),
                        packed.bytes(),
                    )?;
                    batches.push(packed);
                }
            }
        }
        self.items.insert(*item, batches);
        Ok(())
    }

    /// Fetches `item` into a buffer that is padded to whole pages.
    pub(super) fn get(&mut self, item: &Item, dst: &mut [u8]) -> Result<(), Failure> {
        let batches = self.items.get(item).ok_or_else(Failure::not_stored)?;
        let Some(packer) = self.format.packer(item) else {
            return Ok(self.backing.read(item, 0, dst)?);
        };
        for (part, packed) in batches.iter().enumerate() {
            self.backing.read(item, part, self.stage.workspace(packed.bytes()))?;
            self.stage.unpack(&packer, packed, &mut dst[packed.batch.raw.clone()])?;
        }
        Ok(())
    }

    /// Makes the item in `buffer` what a fetch would give, without the backing.
    pub(super) fn round(&mut self, item: &Item, buffer: &mut [u8]) -> Result<(), Failure> {
        let packer = self.format.codecs.of(item.kind).as_ref().expect("a rounded kind has a codec");
        Ok(self.stage.round_trip(packer, &mut buffer[..self.format.item_bytes(item)])?)
    }

    pub(super) fn export(&mut self, item: &Item) -> Result<Vec<u8>, Failure> {
        let mut file = Vec::new();
        for (part, packed) in
            self.items.get(item).ok_or_else(Failure::not_stored)?.iter().enumerate()
        {
            let bytes = self.stage.workspace(packed.bytes());
            self.backing.read(item, part, bytes)?;
            packed.export(bytes, &mut file);
        }
        Ok(file)
    }

    pub(super) fn import(
        &mut self,
        item: &Item,
        batches: Vec<(PackedBatch, Vec<u8>)>,
    ) -> Result<(), Failure> {
        for (packed, bytes) in batches {
            let padded = self.stage.workspace(bytes.len());
            padded[..bytes.len()].copy_from_slice(&bytes);
            self.backing.append(item, padded, bytes.len())?;
            self.items.entry(*item).or_default().push(packed);
        }
        Ok(())
    }

    pub(super) fn weight(&self, item: &Item) -> Weight {
        match self.items.get(item) {
            None => Weight::Lost,
            Some(batches) if batches.is_empty() => Weight::Raw,
            Some(batches) => {
                Weight::Packed(batches.iter().map(|packed| packed.bytes() as u64).sum())
            }
        }
    }

    pub(super) fn remove(&mut self, item: &Item) {
        self.items.remove(item);
        self.backing.remove(item);
    }

    pub(super) fn clear(&mut self) {
        while let Some((item, _)) = self.items.pop_first() {
            self.backing.remove(&item);
        }
    }

    /// What has been used since the last call.
    pub(super) fn take_usage(&mut self) -> Usage {
        std::mem::take(&mut self.usage).plus(self.backing.take_usage())
    }
}
