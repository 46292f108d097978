//! ZFP, with its promises checked.

use bytemuck::Pod;
use zfp_rs::{ZfpBitStream, ZfpConfig, ZfpField, ZfpFieldMut, ZfpScalar, ZfpScalarType};

/// One chunk's settings.
#[derive(Clone, Debug)]
pub(super) struct Zfp {
    pub config: ZfpConfig,
    pub scalar: ZfpScalarType,
    /// Fastest first, and 0 where unused.
    pub dims: [usize; 4],
    /// Infinite at a fixed rate.
    pub tolerance: f64,
}

impl Zfp {
    /// `None` if a value is not finite, or would not come back finite and within the tolerance.
    pub(super) fn compress<T: ZfpScalar + Pod + Into<f64>>(&self, src: &[u8]) -> Option<Vec<u8>> {
        let values: Vec<T> =
            src.chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned).collect();
        if !values.iter().all(|&value| value.into().is_finite()) {
            return None;
        }
        let mut stream =
            ZfpBitStream::new(self.config.maximum_size(self.scalar, self.dims)?).ok()?;
        stream.compress(&self.config, &ZfpField::new(&values, self.dims).ok()?).ok()?;
        let packed = stream.as_bytes().to_vec();
        // ZFP can miss a tolerance near the type's precision, and overflow near its range. A
        // thread that flushes denormals cannot judge a difference below the normal range.
        let judged = self.tolerance >= 4.0 * f64::from(f32::MIN_POSITIVE);
        let close = |(a, b): (&T, &T)| {
            let error = ((*a).into() - (*b).into()).abs();
            bytemuck::bytes_of(a) == bytemuck::bytes_of(b) || judged && error < self.tolerance
        };
        values.iter().zip(&self.values::<T>(&packed, values.len())?).all(close).then_some(packed)
    }

    fn values<T: ZfpScalar + Pod>(&self, src: &[u8], count: usize) -> Option<Vec<T>> {
        let mut values = vec![T::zeroed(); count];
        let mut stream = ZfpBitStream::from_bytes(src).ok()?;
        stream.rewind();
        stream
            .decompress(&self.config, &mut ZfpFieldMut::new(&mut values, self.dims).ok()?)
            .ok()?;
        Some(values)
    }

    pub(super) fn decompress<T: ZfpScalar + Pod>(&self, src: &[u8], dst: &mut [u8]) -> Option<()> {
        dst.copy_from_slice(bytemuck::cast_slice(
            &self.values::<T>(src, dst.len() / size_of::<T>())?,
        ));
        Some(())
    }
}
