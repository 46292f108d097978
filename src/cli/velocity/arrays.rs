//! Arrays of several axes, which lie in memory with the last axis fastest.

/// The distance in memory between neighbours along `axis`.
pub(super) fn stride(shape: &[usize], axis: usize) -> usize {
    shape[axis + 1..].iter().product()
}

/// Each item of an array with the next one along `axis`.
pub(super) fn neighbours<'a, T>(
    shape: &[usize],
    items: &'a [T],
    axis: usize,
) -> impl Iterator<Item = (&'a T, &'a T)> + use<'a, T> {
    let stride = stride(shape, axis);
    let blocks = items.chunks_exact(stride * shape[axis]);
    blocks.flat_map(move |block| block.iter().zip(&block[stride..]))
}

/// Turns an array round along `axis`.
pub(super) fn reverse<T>(shape: &[usize], items: &mut [T], axis: usize) {
    let stride = stride(shape, axis);
    for block in items.chunks_exact_mut(stride * shape[axis]) {
        block.reverse();
        block.chunks_exact_mut(stride).for_each(<[T]>::reverse);
    }
}
