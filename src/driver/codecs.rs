//! From the settings to a codec for each kind of item, and the ratios to expect of them.

use crate::config::Config;
use crate::error::{Result, fail};
use crate::schedule::fitting::schedule::Ratios;
use crate::storage::codec::packer::Packer;
use crate::storage::codec::settings::Compression;
use crate::storage::format::Format;
use crate::storage::item::ByKind;
use crate::storage::state_sizes::StateSizes;
use std::sync::Arc;

/// If one kind of item has a codec, both have, as they share a tier.
pub(super) fn format(config: &Config) -> Result<Format> {
    let bytes = ByKind { state: config.state_bytes, records: config.record_bytes };
    let state_sizes = config.state_size_varies.then(|| Arc::new(StateSizes::new()));
    let compression = &config.compression;
    if matches!(compression, Compression::None) && config.record_tolerance.is_none() {
        return Ok(Format { bytes, codecs: ByKind::default(), state_sizes });
    }
    let state = Packer::new(compression, bytes.state, &config.state_fields, "state")?;
    let records = match config.record_tolerance {
        Some(tolerance) => Some(Packer::rounding(tolerance, bytes.records, &config.record_fields)?),
        None if bytes.records == 0 => None,
        None => Some(Packer::new(compression, bytes.records, &config.record_fields, "record")?),
    };
    let codecs = ByKind { state: Some(Arc::new(state)), records: records.map(Arc::new) };
    let format = Format { bytes, codecs, state_sizes };
    if matches!(compression, Compression::ZfpTolerance(_) | Compression::ZfpRate(_)) {
        check_zfp(config, &format)?;
    }
    Ok(format)
}

fn check_zfp(config: &Config, format: &Format) -> Result<()> {
    if config.record_tolerance.is_some() {
        fail!(
            Unsupported,
            "record_tolerance is unsupported with ZFP, as it keeps states exact; choose a lossless \
             compression, or none"
        );
    }
    if !format.all_codecs().any(Packer::uses_zfp) {
        fail!(
            Invalid,
            "ZFP compresses declared arrays, but state_fields and record_fields are empty"
        );
    }
    if config.verify {
        fail!(
            Unsupported,
            "verify is unsupported with lossy compression by ZFP, under which no replay is exact; \
             record_tolerance works with it"
        );
    }
    if config.run_dir.is_some() {
        fail!(
            Unsupported,
            "run_dir is unsupported with lossy compression by ZFP, as a resumed gradient would \
             differ; record_tolerance works with it"
        );
    }
    Ok(())
}

/// The ratios that a prediction assumes, and that guide the choice of a plan. No budget depends on
/// their being right.
pub(super) fn expected_ratios(config: &Config, format: &Format) -> Ratios {
    let ratio = |packer: &Option<Arc<Packer>>| match (packer, &config.compression) {
        (None, _) | (_, Compression::None) => 1.0,
        (Some(packer), compression) => config.compression_ratio.unwrap_or(match compression {
            Compression::ZfpRate(_) => packer.fixed_ratio(),
            Compression::ZfpTolerance(_) if packer.uses_zfp() => 4.0,
            _ => 1.25,
        }),
    };
    let Some(tolerance) = config.record_tolerance else {
        return Ratios {
            state: ratio(&format.codecs.state),
            records: ratio(&format.codecs.records),
        };
    };
    let state = if matches!(config.compression, Compression::None) { 1.0 } else { 1.25 };
    Ratios { state, records: config.compression_ratio.unwrap_or(wavefield_ratio(tolerance)) }
}

/// A little below the ratio of the reference kernel's records, at the next finer power of ten.
fn wavefield_ratio(tolerance: f64) -> f64 {
    const RATIOS: [(f64, f64); 4] = [(1e-2, 16.0), (1e-3, 10.0), (1e-4, 6.0), (1e-5, 3.5)];
    RATIOS.iter().find(|(least, _)| tolerance >= *least).map_or(2.5, |(_, ratio)| *ratio)
}
