//! Cuts a state or a record into chunks that are independent of each other, and chooses the method
//! for each.

use super::fields;
use super::lossless::Lossless;
use super::method::Method;
use super::rounding::{Shape, ValueType};
use super::settings::{Compression, Field, Scalar};
use super::zfp::{Accuracy, Zfp};
use crate::error::{Result, fail};
use std::ops::Range;

const CHUNK_BYTES: usize = 512 << 10;
/// The width to assume for values outside the declared fields.
const UNDECLARED_WIDTH: usize = 4;

pub(super) struct Chunk {
    /// Its place in the state or record.
    pub range: Range<usize>,
    pub method: Method,
}

pub(crate) struct Packer {
    /// They cover the state or record, in order.
    chunks: Vec<Chunk>,
}

fn check_size(bytes: usize, what: &str) -> Result<()> {
    if bytes as u64 > 1 << 40 {
        fail!(Invalid, "a {what} over 1 TiB cannot be compressed");
    }
    Ok(())
}

impl Packer {
    /// For items of `bytes`; `what` is `"state"` or `"record"`.
    pub(crate) fn new(
        compression: &Compression,
        bytes: usize,
        fields: &[Field],
        what: &str,
    ) -> Result<Self> {
        check_size(bytes, what)?;
        let mut packer = Self { chunks: Vec::new() };
        let (codec, accuracy) = match compression {
            Compression::None => {
                packer.push_up_to(bytes, Method::Plain);
                return Ok(packer);
            }
            Compression::Custom(codec) => {
                packer.push(bytes, Method::Custom(codec.clone()));
                return Ok(packer);
            }
            Compression::Lz4 => (Lossless::Lz4, None),
            Compression::Zstd => (Lossless::Zstd, None),
            Compression::ZfpTolerance(value) => {
                (Lossless::Zstd, Some(Accuracy::tolerance(*value)?))
            }
            Compression::ZfpRate(value) => (Lossless::Zstd, Some(Accuracy::rate(*value)?)),
        };
        let exact = |width| Method::Lossless { codec, width };
        for (field, range) in fields::in_order(fields, bytes, what)? {
            packer.push_up_to(range.start, exact(UNDECLARED_WIDTH));
            match accuracy {
                Some(accuracy) => {
                    for slab in Zfp::slabs(accuracy, field.scalar, &field.shape, CHUNK_BYTES)? {
                        packer.push(slab.raw_bytes(), Method::Zfp(slab));
                    }
                }
                None => packer.push_up_to(range.end, exact(field.width())),
            }
        }
        packer.push_up_to(bytes, exact(UNDECLARED_WIDTH));
        Ok(packer)
    }

    /// For records whose fields are kept to within `tolerance` of their peak. The chunks are part
    /// of the run folder's format, and depend on nothing but these arguments.
    pub(crate) fn rounding(tolerance: f64, bytes: usize, fields: &[Field]) -> Result<Self> {
        check_size(bytes, "record")?;
        if fields.is_empty() {
            fail!(
                Invalid,
                "record_tolerance rounds the arrays of a record, but record_fields is empty; \
                 declare each array's offset, type and shape there"
            );
        }
        let mut packer = Self { chunks: Vec::new() };
        for (nth, (field, range)) in
            fields::in_order(fields, bytes, "record")?.into_iter().enumerate()
        {
            let value_type = match field.scalar {
                Scalar::F32 => ValueType::F32,
                Scalar::F64 => ValueType::F64,
            };
            let accepted = value_type.tolerances();
            if !accepted.contains(&tolerance) {
                fail!(
                    Invalid,
                    "record_tolerance is {tolerance:e}, but for values of {} bytes it must be at \
                     least {:e} and below {}; it is a fraction of each record's largest magnitude",
                    field.width(),
                    accepted.start,
                    accepted.end
                );
            }
            packer.push_up_to(range.start, Method::Plain);
            let shape = Shape::new(value_type, &field.shape).expect("the field fits its record");
            for piece in shape.pieces() {
                packer.push(piece.bytes().len(), Method::Rounded { piece, field: nth, tolerance });
            }
        }
        packer.push_up_to(bytes, Method::Plain);
        Ok(packer)
    }

    /// The packer for a state that ends after `bytes`. ZFP needs whole slabs, so one that is cut is
    /// kept exactly.
    pub(crate) fn cut(&self, bytes: usize) -> Self {
        let mut packer = Self { chunks: Vec::new() };
        for Chunk { range, method } in
            self.chunks.iter().take_while(|chunk| chunk.range.start < bytes)
        {
            let method = match method {
                Method::Zfp(slab) if range.end > bytes => {
                    Method::Lossless { codec: Lossless::Zstd, width: slab.width() }
                }
                _ => method.clone(),
            };
            packer.push(range.end.min(bytes) - range.start, method);
        }
        packer
    }

    fn push(&mut self, bytes: usize, method: Method) {
        let start = self.raw_bytes();
        self.chunks.push(Chunk { range: start..start + bytes, method });
    }

    fn push_up_to(&mut self, end: usize, method: Method) {
        while self.raw_bytes() < end {
            self.push(CHUNK_BYTES.min(end - self.raw_bytes()), method.clone());
        }
    }

    pub(super) fn chunks(&self) -> &[Chunk] {
        &self.chunks
    }

    /// The size of one state or record.
    pub(super) fn raw_bytes(&self) -> usize {
        self.chunks.last().map_or(0, |chunk| chunk.range.end)
    }

    pub(crate) fn uses_zfp(&self) -> bool {
        self.chunks.iter().any(|chunk| matches!(chunk.method, Method::Zfp(_)))
    }

    /// The number of fields that it rounds. Such a record must be read as it comes out of the
    /// codec, and rounded only once, or the gradient would depend on where the record was kept.
    pub(crate) fn rounded_fields(&self) -> usize {
        let last = self.chunks.iter().rev().find_map(|chunk| match chunk.method {
            Method::Rounded { field, .. } => Some(field),
            _ => None,
        });
        last.map_or(0, |field| field + 1)
    }

    /// At a fixed rate, the ratio for finite values.
    pub(crate) fn fixed_ratio(&self) -> f64 {
        let packed = self.chunks.iter().map(|chunk| match &chunk.method {
            Method::Zfp(zfp) => zfp.most_packed_bytes().saturating_add(1).min(chunk.range.len()),
            _ => chunk.range.len(),
        });
        self.raw_bytes() as f64 / packed.sum::<usize>() as f64
    }
}
