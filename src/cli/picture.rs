//! Writes a gradient as a picture or an array.

use crate::Result;
use npyz::WriterBuilder;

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

pub fn npy(shape: &[usize], gradient: &[f64]) -> Result<Vec<u8>> {
    let (mut bytes, shape) = (Vec::new(), shape.iter().map(|&n| n as u64).collect::<Vec<_>>());
    let mut writer =
        npyz::WriteOptions::new().default_dtype().shape(&shape).writer(&mut bytes).begin_nd()?;
    writer.extend(gradient.iter().copied())?;
    writer.finish()?;
    Ok(bytes)
}
