//! A copy that uses several processors, for `save` and `load` callbacks.

use std::sync::Mutex;

/// Below two of these, starting a thread costs more than it saves.
const PIECE_BYTES: usize = 1 << 20;
/// A few threads fill a socket's memory bandwidth.
const MAX_THREADS: usize = 8;

/// Copies `src` to `dst`, on several threads if it is large. The threads end before it returns.
///
/// # Panics
/// If the lengths differ.
pub fn copy(dst: &mut [u8], src: &[u8]) {
    assert_eq!(dst.len(), src.len(), "the source and destination of a copy differ in length");
    let threads = (src.len() / (2 * PIECE_BYTES)).min(MAX_THREADS);
    if threads < 2 {
        return dst.copy_from_slice(src);
    }
    // Taking pieces in turn keeps a thread that starts late, or not at all, from holding us up.
    let pieces = Mutex::new(dst.chunks_mut(PIECE_BYTES).zip(src.chunks(PIECE_BYTES)));
    let next = || pieces.lock().ok()?.next();
    let work = || std::iter::from_fn(next).for_each(|(dst, src)| dst.copy_from_slice(src));
    std::thread::scope(|scope| {
        for _ in 1..threads.min(crate::os::thread::processors()) {
            let _ = std::thread::Builder::new().spawn_scoped(scope, work);
        }
        work();
    });
}

#[cfg(test)]
mod tests {
    #[test]
    fn copies_every_byte_of_any_length() {
        for bytes in [0, 1, (4 << 20) - 1, (9 << 20) + 13] {
            let src: Vec<u8> = (0..bytes).map(|i| (i % 251) as u8 + 1).collect();
            let mut dst = vec![0; bytes];
            super::copy(&mut dst, &src);
            assert!(dst == src, "{bytes} bytes");
        }
    }
}
