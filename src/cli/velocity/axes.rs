//! Looks in the values for signs that a model's axes are not in the order that it was read in. They
//! rest on two habits of the earth: neighbours are alike, and velocity rises with depth.

use super::arrays::{neighbours, stride};
use super::shape::Lengths;

/// Another order of the lengths is suspected if its roughness is at most this share.
const SMOOTHER: f64 = 0.7;
/// An axis may be depth if velocity rises along it by this share of its mean.
const CLEAR_RISE: f64 = 0.1;
/// With no other sign, it must also rise this many times as much as it changes along the last axis.
const DOMINANCE: f64 = 4.0;

/// The values as they are with the lengths in another order.
struct Reading {
    shape: Vec<usize>,
    roughness: f64,
    depth: usize,
}

/// A warning if the values are much smoother, and have a depth, with the lengths in another order.
pub(super) fn swapped_lengths(shape: &[usize], values: &[f64]) -> Option<String> {
    let most = SMOOTHER * roughness(shape, values);
    let read = |shape: Vec<usize>| {
        let depth = steepest_axis(&shape, values)?;
        Some(Reading { roughness: roughness(&shape, values), shape, depth })
    };
    let readings = other_orders(shape).into_iter().filter_map(read);
    let best = readings
        .filter(|reading| reading.roughness < most)
        .min_by(|a, b| a.roughness.total_cmp(&b.roughness))?;
    let given = Lengths(shape.to_vec());
    let better = Lengths(best.shape);
    let advice = match best.depth + 1 {
        last if last == shape.len() => format!("try --shape {better}"),
        axis => format!("there, depth is axis {axis}; transpose it so that depth varies fastest"),
    };
    Some(format!(
        "seems to have its axes swapped, as it is much smoother as {better} than as {given}: {advice}"
    ))
}

/// A warning if another axis than the last looks like depth.
pub(super) fn misplaced_depth(shape: &[usize], values: &[f64]) -> Option<String> {
    let depth = steepest_axis(shape, values)?;
    if rise(shape, values, depth) <= DOMINANCE * rise(shape, values, shape.len() - 1).abs() {
        return None;
    }
    Some(format!(
        "seems to have its axes swapped, as its velocity rises along axis {} of {}, and hardly \
         along the last: transpose it so that depth comes last",
        depth + 1,
        Lengths(shape.to_vec())
    ))
}

fn other_orders(shape: &[usize]) -> Vec<Vec<usize>> {
    match *shape {
        [a, b] => vec![vec![b, a]],
        [a, b, c] => {
            vec![vec![a, c, b], vec![b, a, c], vec![b, c, a], vec![c, a, b], vec![c, b, a]]
        }
        _ => Vec::new(),
    }
}

/// The sum of the differences between all neighbours.
fn roughness(shape: &[usize], values: &[f64]) -> f64 {
    let along = |axis: usize| -> f64 {
        neighbours(shape, values, axis).map(|(value, next)| (value - next).abs()).sum()
    };
    (0..shape.len()).map(along).sum()
}

/// How much faster the last quarter of `axis` is than the first, as a share of their mean.
fn rise(shape: &[usize], values: &[f64], axis: usize) -> f64 {
    let stride = stride(shape, axis);
    let quarter = shape[axis].div_ceil(4) * stride;
    let mut first = 0.0;
    let mut last = 0.0;
    for block in values.chunks_exact(stride * shape[axis]) {
        first += block[..quarter].iter().sum::<f64>();
        last += block[block.len() - quarter..].iter().sum::<f64>();
    }
    2.0 * (last - first) / (last + first)
}

/// The axis along which velocity rises most, if it clearly does.
fn steepest_axis(shape: &[usize], values: &[f64]) -> Option<usize> {
    let rises: Vec<f64> = (0..shape.len()).map(|axis| rise(shape, values, axis)).collect();
    let steepest = (0..shape.len()).max_by(|&a, &b| rises[a].total_cmp(&rises[b]))?;
    (rises[steepest] > CLEAR_RISE).then_some(steepest)
}
