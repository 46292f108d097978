//! The largest and the least of a number among ranks in lockstep, by their `max_over_ranks`.

use crate::application::Ranks;
use crate::error::{Error, Result, fail};

/// The callbacks of Fortran and Python take signed integers.
const LIMIT: u64 = i64::MAX as u64;

/// `own` is at most 2⁶³ − 1.
pub(crate) fn largest(ranks: &dyn Ranks, own: u64) -> Result<u64> {
    let largest = ranks.max(own).map_err(|cause| Error::callback("max_over_ranks", cause))?;
    let fault = match largest {
        _ if largest < own => format!("less than this rank's {own}"),
        _ if largest > LIMIT => "more than any rank can have given".to_owned(),
        _ => return Ok(largest),
    };
    fail!(
        Invalid,
        "max_over_ranks gave {largest}, which is {fault}; it must work on 64-bit integers"
    )
}

pub(crate) fn least(ranks: &dyn Ranks, own: u64) -> Result<u64> {
    Ok(LIMIT - largest(ranks, LIMIT.saturating_sub(own))?)
}
