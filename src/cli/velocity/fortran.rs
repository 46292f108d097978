//! Fortran's unformatted sequential files, in which each record has its length before and after it.

use super::contents::Contents;
use super::raw;
use super::samples::ByteOrder;
use super::shape::Lengths;
use crate::Result;

pub(super) struct Records {
    /// The records, end to end.
    data: Vec<u8>,
    /// The bytes in each.
    lengths: Vec<usize>,
}

impl Records {
    /// The records, if the file is nothing else. Some older compilers wrote lengths in 8 bytes.
    pub(super) fn find(bytes: &[u8]) -> Option<Self> {
        let in_either_order = |marker_bytes| {
            ByteOrder::BOTH.into_iter().find_map(|order| Self::split(bytes, marker_bytes, order))
        };
        [4, 8].into_iter().find_map(in_either_order)
    }

    fn split(mut rest: &[u8], marker_bytes: usize, order: ByteOrder) -> Option<Self> {
        let mut records = Self { data: Vec::new(), lengths: Vec::new() };
        let mut start = 0;
        while !rest.is_empty() {
            let before = order.signed(rest.split_off(..marker_bytes)?);
            let part = rest.split_off(..usize::try_from(before.unsigned_abs()).ok()?)?;
            let after = order.signed(rest.split_off(..marker_bytes)?);
            if part.is_empty() || before.unsigned_abs() != after.unsigned_abs() {
                return None;
            }
            records.data.extend(part);
            // A record of over 2 GiB comes in parts, and all but the last start with a negative length.
            if before > 0 {
                records.lengths.push(records.data.len() - start);
                start = records.data.len();
            }
        }
        (start == records.data.len()).then_some(records)
    }
}

/// `given` is `--shape`, which has passed the limit, or empty.
pub(super) fn read(records: &Records, given: &[usize]) -> Result<Contents> {
    let count = records.lengths.len();
    let first = records.lengths[0];
    if let Some(other) = records.lengths.iter().find(|&&length| length != first) {
        return Err(format!(
            "it has Fortran records of both {first} and {other} bytes, but must hold only \
             velocities, in one record or one for each trace"
        )
        .into());
    }
    let described = format!("it has {count} Fortran record(s) of {first} bytes");
    let [outer @ .., _depth] = given else {
        return Err(format!("{described}, so give its --shape").into());
    };
    // One record, or one for each vertical plane or trace.
    if ![1, outer[0], outer.iter().product()].contains(&count) {
        let shape = Lengths(given.to_vec());
        return Err(format!(
            "{described}, which are not the traces of the shape {shape}; depth must vary fastest, \
             and come last in --shape"
        )
        .into());
    }
    raw::read(&records.data, given)
}
