//! A copy that writes past the cache, where the processor can.

/// As `copy_from_slice`. Ordinary stores first read each line that they replace, and one stream
/// leaves a core waiting for memory; this writes whole lines, in four streams.
#[cfg(target_arch = "x86_64")]
pub(crate) fn copy(dst: &mut [u8], src: &[u8]) {
    use std::arch::x86_64::{__m128i, _mm_loadu_si128, _mm_sfence, _mm_stream_si128};
    const LINE: usize = 64;
    const STREAMS: usize = 4;
    let head = dst.as_ptr().align_offset(LINE).min(dst.len());
    let stream = (dst.len() - head) / (STREAMS * LINE) * LINE;
    let tail = head + STREAMS * stream;
    dst[..head].copy_from_slice(&src[..head]);
    dst[tail..].copy_from_slice(&src[tail..]);
    let (dst, src) = (dst.as_mut_ptr(), src.as_ptr());
    // SAFETY: the lengths are equal, or the tails would have differed; each line lies before
    // `tail`, and is aligned in `dst`. The fence ends the stores before anything else can see them.
    unsafe {
        for line in (head..head + stream).step_by(LINE) {
            for at in (0..STREAMS).map(|nth| line + nth * stream) {
                let (to, from) = (dst.add(at).cast::<__m128i>(), src.add(at).cast::<__m128i>());
                let quarters = [0, 1, 2, 3].map(|nth| _mm_loadu_si128(from.add(nth)));
                for (nth, quarter) in quarters.into_iter().enumerate() {
                    _mm_stream_si128(to.add(nth), quarter);
                }
            }
        }
        _mm_sfence();
    }
}

#[cfg(not(target_arch = "x86_64"))]
pub(crate) fn copy(dst: &mut [u8], src: &[u8]) {
    dst.copy_from_slice(src);
}
