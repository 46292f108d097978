//! The replay check: a hash of each state and record, compared whenever it turns up again.

use crate::error::{Result, fail};
use std::collections::HashMap;
use xxhash_rust::xxh3::xxh3_64;

/// Why the live state is hashed.
#[derive(Clone, Copy, Debug)]
pub(super) enum Moment {
    Start,
    Forward,
    Load,
    Reverse,
}

pub(super) struct Verifier {
    record_every: u64,
    states: HashMap<u64, u64>,
    records: HashMap<u64, u64>,
}

/// Whether `bytes` are new at `index`, or as they were.
fn repeats(hashes: &mut HashMap<u64, u64>, index: u64, bytes: &[u8]) -> Result<bool> {
    let hash = xxh3_64(bytes);
    if let Some(&first) = hashes.get(&index) {
        return Ok(first == hash);
    }
    if hashes.try_reserve(1).is_err() {
        fail!(Memory, "there is no memory for the hashes of verify");
    }
    hashes.insert(index, hash);
    Ok(true)
}

impl Verifier {
    pub(super) fn new(record_every: u64) -> Self {
        Self { record_every, states: HashMap::new(), records: HashMap::new() }
    }

    pub(super) fn state(&mut self, state: u64, moment: Moment, bytes: &[u8]) -> Result<()> {
        if repeats(&mut self.states, state.div_ceil(self.record_every), bytes)? {
            return Ok(());
        }
        let step = state.saturating_sub(1) / self.record_every * self.record_every;
        match moment {
            Moment::Reverse => fail!(
                Mismatch,
                "reverse changed the live state at step {step}, which the state contract forbids"
            ),
            Moment::Load => fail!(
                Mismatch,
                "after load of step {state}, save writes other bytes than it first did; load must restore all that save writes"
            ),
            Moment::Start | Moment::Forward => fail!(
                Mismatch,
                "step {step} gave another state when recomputed; forward depends on something that save and load leave out"
            ),
        }
    }

    pub(super) fn record(&mut self, step: u64, bytes: &[u8]) -> Result<()> {
        if !repeats(&mut self.records, step / self.record_every, bytes)? {
            fail!(
                Mismatch,
                "step {step} gave another record when recomputed; forward depends on something that save and load leave out"
            );
        }
        Ok(())
    }
}
