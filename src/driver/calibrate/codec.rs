//! Times the codecs on the sample's state and records.

use super::trial::Trial;
use super::{ROUNDS, typical};
use crate::application::Application;
use crate::error::Result;
use crate::os::thread::Threads;
use crate::schedule::problem::Costs;
use crate::storage::codec::batch::{BATCH_BYTES, Batch};
use crate::storage::codec::packer::Packer;
use crate::storage::codec::stage::{CodecStage, Peaks};
use crate::storage::format::Format;
use crate::storage::memory::arena::Arena;
use std::time::Instant;

/// The seconds for one state or record.
#[derive(Default)]
struct Times {
    pack: f64,
    unpack: f64,
}

/// Sets the costs of packing and unpacking, which are 0 for a kind without a codec.
pub(super) fn price<A: Application + ?Sized>(
    costs: &mut Costs,
    format: &Format,
    trial: &mut Trial<'_, A>,
    threads: &Threads,
) -> Result<()> {
    let state = match &format.codecs.state {
        Some(packer) => {
            let state = trial.state()?;
            time(&packer.cut(state.len()), &state, state.len(), threads)?
        }
        None => Times::default(),
    };
    let record = match &format.codecs.records {
        Some(packer) if trial.sample().has_records() => {
            time(packer, &trial.window()?, format.bytes.records, threads)?
        }
        _ => Times::default(),
    };
    costs.state_pack = state.pack / trial.state_share() / costs.step_seconds;
    costs.state_unpack = state.unpack / trial.state_share() / costs.step_seconds;
    costs.record_pack = record.pack / costs.step_seconds;
    costs.record_unpack = record.unpack / costs.step_seconds;
    Ok(())
}

/// Packs and unpacks the first of `items`: one, or as many as make a batch.
fn time(packer: &Packer, items: &[u8], item_bytes: usize, threads: &Threads) -> Result<Times> {
    let count = (BATCH_BYTES.min(items.len()) / item_bytes).max(1);
    let src = &items[..count * item_bytes];
    let mut stage = CodecStage::new(std::iter::once(packer), src.len(), threads)?;
    let mut unpacked = Arena::new(src.len())?;
    let mut packing = Vec::new();
    let mut unpacking = Vec::new();
    for _ in 0..ROUNDS {
        let start = Instant::now();
        let mut unpack_seconds = 0.0;
        let mut peaks = Peaks::default();
        for batch in Batch::all(packer, count as u64) {
            let raw = batch.raw.clone();
            let packed = stage.pack(packer, batch, &mut peaks, src)?;
            let unpack_start = Instant::now();
            stage.unpack(packer, &packed, unpacked.write(raw))?;
            unpack_seconds += unpack_start.elapsed().as_secs_f64();
        }
        packing.push(start.elapsed().as_secs_f64() - unpack_seconds);
        unpacking.push(unpack_seconds);
    }
    Ok(Times { pack: typical(packing) / count as f64, unpack: typical(unpacking) / count as f64 })
}
