//! Writes a gradient as a picture or an array.

use crate::Result;

/// The middle vertical section in grey. A second difference in depth takes out the smooth
/// backscatter, and each depth is scaled to its own strength, so that deep reflectors show.
pub fn png(shape: &[usize], gradient: &[f64]) -> Result<Vec<u8>> {
    let (width, depth) = (shape[0], shape[shape.len() - 1]);
    let plane = gradient.len() / width;
    let at =
        |x: usize, z: usize| gradient[x * plane + plane / depth / 2 * depth + z.min(depth - 1)];
    let sharp = |x, z: usize| 2.0 * at(x, z) - at(x, z.saturating_sub(1)) - at(x, z + 1);
    let mut pixels = Vec::new();
    for z in 0..depth {
        let rows = z.saturating_sub(6)..(z + 7).min(depth);
        let power: f64 =
            rows.clone().flat_map(|z| (0..width).map(move |x| sharp(x, z).powi(2))).sum();
        let scale =
            45.0 / (power / (rows.len() * width) as f64).sqrt().max(f64::MIN_POSITIVE.sqrt());
        pixels.extend((0..width).map(|x| (128.0 + scale * sharp(x, z)) as u8));
    }
    let mut bytes = Vec::new();
    png::Encoder::new(&mut bytes, width.try_into()?, depth.try_into()?)
        .write_header()?
        .write_image_data(&pixels)?;
    Ok(bytes)
}

/// NumPy's `.npy`, in version 1.0. `shape` has at least two lengths.
pub fn npy(shape: &[usize], gradient: &[f64]) -> Result<Vec<u8>> {
    /// The values start at a multiple of this many bytes.
    const ALIGNMENT: usize = 64;
    let lengths: Vec<String> = shape.iter().map(usize::to_string).collect();
    let lengths = lengths.join(", ");
    let header = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({lengths})}}");
    let mut bytes = b"\x93NUMPY\x01\x00".to_vec();
    let header_start = bytes.len() + size_of::<u16>();
    let values_start = (header_start + header.len() + 1).next_multiple_of(ALIGNMENT);
    bytes.extend(u16::try_from(values_start - header_start)?.to_le_bytes());
    bytes.extend(header.bytes());
    bytes.resize(values_start - 1, b' ');
    bytes.push(b'\n');
    bytes.extend(gradient.iter().flat_map(|value| value.to_le_bytes()));
    Ok(bytes)
}
