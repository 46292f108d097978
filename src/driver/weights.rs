//! The sizes of compressed items, and of states whose size varies, as a fitted schedule is told them.
//!
//! They decide its calls. So ranks in lockstep must all be told the same, and a resumed run must be
//! told what the earlier run was, to arrive where that one stood.

use crate::application::Ranks;
use crate::config::Config;
use crate::error::Result;
use crate::ranks;
use crate::storage::codec::settings::Compression;
use crate::storage::item::{Item, Kind};
use crate::storage::store::Store;
use crate::weight::Weight;
use std::collections::BTreeMap;
use std::sync::Arc;

/// The entry of the run folder's sizes that says under which compression they were measured.
const COMPRESSION_KEY: [u64; 2] = [u64::MAX, 0];
/// In place of a number of records, these mark the raw size of a state: this rank's own, and the
/// largest among the ranks.
const OWN_STATE: u64 = u64::MAX;
const LARGEST_STATE: u64 = u64::MAX - 1;

/// Whose sizes count.
enum Whose {
    Own,
    /// The largest among the ranks.
    Largest(Arc<dyn Ranks>),
    /// Ranks cannot compare theirs, so each item counts as raw.
    Nobodys,
}

pub(super) struct Weights {
    whose: Whose,
    /// The compression, by its number in the C header.
    compression: u64,
    /// With a run folder, the packed size of each item by its step and records; a state has none.
    told: Option<BTreeMap<[u64; 2], u64>>,
}

fn key(item: &Item) -> [u64; 2] {
    [item.step, if item.kind == Kind::State { 0 } else { item.count }]
}

impl Weights {
    pub(super) fn new(config: &Config) -> Self {
        let whose = match &config.ranks {
            // Where a store puts a record changes no call.
            _ if config.is_store() => Whose::Own,
            Some(ranks) => Whose::Largest(ranks.clone()),
            None if config.lockstep => Whose::Nobodys,
            None => Whose::Own,
        };
        let compression = match config.compression {
            Compression::None => 0,
            Compression::Lz4 => 1,
            Compression::Zstd => 2,
            Compression::ZfpTolerance(_) => 3,
            Compression::ZfpRate(_) => 4,
            Compression::Custom(_) => 5,
        };
        Self { whose, compression, told: config.run_dir.as_ref().map(|_| BTreeMap::new()) }
    }

    pub(super) fn weigh(&mut self, item: &Item, store: &mut Store) -> Result<Weight> {
        let weight = match &self.whose {
            Whose::Nobodys => Weight::Raw,
            Whose::Own => store.weigh(item)?,
            Whose::Largest(ranks) => {
                let own = store.weigh(item)?.or_raw(u64::MAX >> 1);
                Weight::Packed(ranks::largest(&**ranks, own)?)
            }
        };
        if let (Some(told), Weight::Packed(bytes)) = (&mut self.told, weight) {
            told.insert(key(item), bytes);
        }
        Ok(weight)
    }

    /// What an earlier run was told of `item`.
    pub(super) fn recall(&self, item: &Item) -> Weight {
        let told = self.told.as_ref().and_then(|told| told.get(&key(item)));
        told.map_or(Weight::Raw, |&bytes| Weight::Packed(bytes))
    }

    /// The raw size of state `step`, which the application has just given.
    pub(super) fn state_size(&mut self, step: u64, store: &Store) -> Result<u64> {
        let own = store.format().state_bytes(step) as u64;
        let largest = match &self.whose {
            Whose::Largest(ranks) => Some(ranks::largest(&**ranks, own)?),
            Whose::Own | Whose::Nobodys => None,
        };
        if let Some(told) = &mut self.told {
            told.insert([step, OWN_STATE], own);
            told.extend(largest.map(|bytes| ([step, LARGEST_STATE], bytes)));
        }
        Ok(largest.unwrap_or(own))
    }

    /// What an earlier run was told of that, or else more than any state takes.
    pub(super) fn recall_state_size(&self, step: u64) -> u64 {
        let whose = if matches!(self.whose, Whose::Own) { OWN_STATE } else { LARGEST_STATE };
        self.told.as_ref().and_then(|told| told.get(&[step, whose]).copied()).unwrap_or(u64::MAX)
    }

    /// Each state whose size this rank has given, with that size.
    pub(super) fn own_state_sizes(&self) -> impl Iterator<Item = (u64, u64)> {
        let own = self.told.iter().flatten().filter(|([_, count], _)| *count == OWN_STATE);
        own.map(|(&[step, _], &bytes)| (step, bytes))
    }

    /// For the run folder: each item's step, records and size, as 8 little-endian bytes each.
    pub(super) fn export(&self) -> Vec<u8> {
        let told = self.told.iter().flatten().chain([(&COMPRESSION_KEY, &self.compression)]);
        let numbers = told.flat_map(|(&[step, count], &bytes)| [step, count, bytes]);
        numbers.flat_map(u64::to_le_bytes).collect()
    }

    /// Packed sizes from another compression are dropped: items might no longer fit the room that they gave.
    pub(super) fn import(&mut self, file: &[u8]) {
        let numbers: Vec<u64> =
            file.as_chunks().0.iter().map(|bytes| u64::from_le_bytes(*bytes)).collect();
        let entries =
            numbers.as_chunks().0.iter().map(|&[step, count, bytes]| ([step, count], bytes));
        let mut told: BTreeMap<[u64; 2], u64> = entries.collect();
        if told.remove(&COMPRESSION_KEY).is_some_and(|earlier| earlier != self.compression) {
            told.retain(|[_, count], _| matches!(*count, OWN_STATE | LARGEST_STATE));
        }
        self.told = Some(told);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_recalled_only_under_the_compression_that_gave_them() {
        let weights = |compression| Weights::new(&Config { compression, ..Config::new(10, 1000) });
        let item = Item { kind: Kind::State, step: 4, count: 1, tier: 0, slot: 0 };
        let mut first = weights(Compression::Zstd);
        first.told = Some(BTreeMap::from([(key(&item), 77)]));
        for (compression, expected) in [(Compression::Zstd, 77), (Compression::Lz4, 1000)] {
            let mut resumed = weights(compression);
            resumed.import(&first.export());
            assert_eq!(resumed.recall(&item).or_raw(1000), expected);
        }
    }
}
