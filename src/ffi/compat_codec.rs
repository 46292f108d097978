//! The symbols behind Python's `compressors` and `decompressors`, which pack one array by itself.
//! The config gives the codec, and describes the array as a state.

use super::config::{self, revolver_config};
use super::status::{guard, present, revolver_status};
use crate::config::Config;
use crate::error::Result;
use crate::storage::codec::packer::Packer;
use crate::storage::codec::whole;
use std::slice;

fn packer(config: &Config) -> Result<Packer> {
    Packer::new(&config.compression, config.state_bytes, &config.state_fields, "state")
}

/// `raw` and `packed` both have `state_bytes`, and do not overlap.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn revolver_compat_pack(
    config: *const revolver_config,
    raw: *const u8,
    packed: *mut u8,
    packed_bytes: *mut usize,
) -> revolver_status {
    // SAFETY: the terms above.
    guard(|| unsafe {
        present(raw, "raw")?;
        present(packed, "packed")?;
        present(packed_bytes, "packed_bytes")?;
        let (_, config) = config::read(config)?;
        let packer = packer(&config)?;
        let raw = slice::from_raw_parts(raw, config.state_bytes);
        let packed = slice::from_raw_parts_mut(packed, config.state_bytes);
        packed_bytes.write(whole::pack(&packer, raw, packed)?);
        Ok(())
    })
}

/// `packed` has `packed_bytes`, `raw` has `state_bytes`, and they do not overlap.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn revolver_compat_unpack(
    config: *const revolver_config,
    packed: *const u8,
    packed_bytes: usize,
    raw: *mut u8,
) -> revolver_status {
    // SAFETY: the terms above.
    guard(|| unsafe {
        present(packed, "packed")?;
        present(raw, "raw")?;
        let (_, config) = config::read(config)?;
        let packer = packer(&config)?;
        let packed = slice::from_raw_parts(packed, packed_bytes);
        whole::unpack(&packer, packed, slice::from_raw_parts_mut(raw, config.state_bytes))
    })
}
