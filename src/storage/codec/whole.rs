//! Packs one item on the calling thread, for a caller that keeps the result itself.
//!
//! As with a chunk, a packed item is never longer than the raw one, and one of the same length is
//! the raw bytes. A shorter one holds each chunk's length as 8 little-endian bytes, and then the chunk.

use super::method::SLACK_BYTES;
use super::packer::Packer;
use super::rounding::Stores;
use crate::error::{Result, fail};

/// Packs `raw` into `packed`, which is as long, and returns the length. `packer` must not round.
pub(crate) fn pack(packer: &Packer, raw: &[u8], packed: &mut [u8]) -> Result<usize> {
    let mut used = 0;
    let mut workspace = Vec::new();
    for chunk in packer.chunks() {
        workspace.resize(chunk.range.len() + SLACK_BYTES, 0);
        let length = chunk.method.pack(&raw[chunk.range.clone()], &[], &mut workspace)?;
        let prefix = (length as u64).to_le_bytes();
        if used + prefix.len() + length >= raw.len() {
            packed.copy_from_slice(raw);
            return Ok(raw.len());
        }
        for part in [&prefix, &workspace[..length]] {
            packed[used..used + part.len()].copy_from_slice(part);
            used += part.len();
        }
    }
    Ok(used)
}

/// Fills `raw` from what [`pack`] made. It trusts nothing in `packed`.
pub(crate) fn unpack(packer: &Packer, mut packed: &[u8], raw: &mut [u8]) -> Result<()> {
    if packed.len() == raw.len() {
        raw.copy_from_slice(packed);
        return Ok(());
    }
    for chunk in packer.chunks() {
        let Some(bytes) = take_chunk(&mut packed) else {
            fail!(Storage, "compressed data is damaged: it ends early");
        };
        chunk.method.unpack(bytes, Stores::Cached, &mut raw[chunk.range.clone()])?;
    }
    if !packed.is_empty() {
        fail!(Storage, "compressed data is damaged: {} bytes are left over", packed.len());
    }
    Ok(())
}

fn take_chunk<'a>(packed: &mut &'a [u8]) -> Option<&'a [u8]> {
    let length = u64::from_le_bytes(packed.split_off(..8)?.try_into().ok()?);
    packed.split_off(..usize::try_from(length).ok()?)
}
