//! The stencil, compiled for each instruction set and chosen at run time.
#![allow(unsafe_code)]

use std::ops::{Add, Mul, Sub};

/// Rows are processed in blocks of this many values, and padded to a multiple of it.
pub(super) const LANES: usize = 16;
/// Rows swept together through the planes, so that the planes in reach stay in cache.
const TILE_ROWS: usize = 32;

mod sealed {
    pub trait Float: bytemuck::Pod + Send + Sync {
        fn of(value: f64) -> Self;
        fn fused(self, times: Self, plus: Self) -> Self;
    }
}

/// `f32` or `f64`.
pub trait Real:
    sealed::Float + Into<f64> + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self>
{
}

macro_rules! real {
    ($($type:ty)*) => {$(
        impl Real for $type {}
        impl sealed::Float for $type {
            #[inline(always)]
            fn of(value: f64) -> Self {
                value as Self
            }
            #[inline(always)]
            fn fused(self, times: Self, plus: Self) -> Self {
                self.mul_add(times, plus)
            }
        }
    )*};
}
real!(f32 f64);

/// What a sweep does besides, or instead of, a plain step.
pub(super) enum Work<'a, T> {
    Step,
    /// Also writes the dense record.
    Record(&'a mut [T]),
    /// Only writes it.
    Laplacian(&'a mut [T]),
    /// Also adds the new field times the dense record to the padded image.
    Image(&'a [T], &'a mut [T]),
}

/// Some consecutive planes of a step. Padded slices start at the first row of the first plane.
pub(super) struct Slab<'a, T> {
    /// The current field, from `radius` planes earlier.
    pub current: &'a [T],
    /// The previous field, which becomes the next.
    pub other: &'a mut [T],
    pub coefficient: &'a [T],
    /// The damping along each axis; the last is padded with zeros.
    pub damping: [&'a [T]; 3],
    pub weights: &'a [T],
    pub depth: usize,
    pub row_stride: usize,
    pub plane_stride: usize,
    pub work: Work<'a, T>,
}

type Lanes<T> = [T; LANES];

#[inline(always)]
fn lanes<T>(value: impl FnMut(usize) -> T) -> Lanes<T> {
    std::array::from_fn(value)
}

/// `MODE` numbers the variants of [`Work`].
#[inline(always)]
fn sweep<T: Real, const FMA: bool, const R: usize, const CUBE: bool, const MODE: u8>(
    slab: Slab<'_, T>,
) {
    let Slab {
        current,
        other,
        coefficient,
        damping: [gx, gy, gz],
        depth,
        row_stride,
        plane_stride,
        ..
    } = slab;
    let (source, target): (&[T], &mut [T]) = match slab.work {
        Work::Step => (&[], &mut []),
        Work::Record(record) | Work::Laplacian(record) => (&[], record),
        Work::Image(record, image) => (record, image),
    };
    let weights: [T; R] = std::array::from_fn(|k| slab.weights[k + 1]);
    let centre = slab.weights[0];
    let end = (gx.len() - 1) * plane_stride + (gy.len() - 1) * row_stride + gz.len();
    let dense = gx.len() * gy.len() * depth;
    assert!(
        gz.len() == depth.next_multiple_of(LANES) && R <= row_stride && row_stride <= plane_stride
    );
    assert!(end + 2 * R * plane_stride <= current.len() && end <= coefficient.len());
    assert!(MODE == 2 || end <= other.len());
    assert!(
        target.len() >= [0, dense, dense, end][MODE as usize]
            && (MODE != 3 || source.len() >= dense)
    );
    // SAFETY: each index is below `end`, or is a dense one of a whole block, or is within `R`
    // planes of one in `current`; the assertions above cover all three.
    let load = |from: &[T], at: usize| unsafe { from.as_ptr().add(at).cast::<Lanes<T>>().read() };
    // SAFETY: as for `load`.
    let store = |to: &mut [T], at: usize, value| unsafe {
        to.as_mut_ptr().add(at).cast::<Lanes<T>>().write(value)
    };
    let fused = |a: T, b: T, c: T| if FMA { a.fused(b, c) } else { a * b + c };

    for tile in (0..gy.len()).step_by(TILE_ROWS) {
        for (x, &gx) in gx.iter().enumerate() {
            for (y, &gy) in gy.iter().enumerate().skip(tile).take(TILE_ROWS) {
                let (row, dense_row, across) = (
                    x * plane_stride + y * row_stride,
                    (x * slab.damping[1].len() + y) * depth,
                    gx * gy,
                );
                for z in (0..depth).step_by(LANES) {
                    let (at, here, count) = (row + z, row + z + R * plane_stride, depth - z);
                    let u = load(current, here);
                    let mut laplacian = lanes(|i| centre * u[i]);
                    for (k, &weight) in (1..).zip(&weights) {
                        let [a, b, c, d] =
                            [here - k, here + k, here - k * plane_stride, here + k * plane_stride];
                        let (a, b, c, d) = (
                            load(current, a),
                            load(current, b),
                            load(current, c),
                            load(current, d),
                        );
                        let mut sum = lanes(|i| (a[i] + b[i]) + (c[i] + d[i]));
                        if CUBE {
                            let (a, b) = (
                                load(current, here - k * row_stride),
                                load(current, here + k * row_stride),
                            );
                            sum = lanes(|i| sum[i] + (a[i] + b[i]));
                        }
                        laplacian = lanes(|i| fused(weight, sum[i], laplacian[i]));
                    }
                    if MODE == 1 || MODE == 2 {
                        if count >= LANES {
                            store(target, dense_row + z, laplacian);
                        } else {
                            let tail = laplacian;
                            target[dense_row + z..][..count].copy_from_slice(&tail[..count]);
                        }
                    }
                    if MODE == 2 {
                        continue;
                    }
                    let (old, c, g) = (load(other, at), load(coefficient, at), load(gz, z));
                    let change = lanes(|i| fused(c[i], laplacian[i], T::of(2.0) * (u[i] - old[i])));
                    let new = lanes(|i| fused(across * g[i], change[i], old[i]));
                    store(other, at, new);
                    if MODE == 3 {
                        // Past the row's end the new field is 0, so the next row's values do no harm.
                        let record = if dense_row + z + LANES <= dense {
                            load(source, dense_row + z)
                        } else {
                            let mut tail = [T::of(0.0); LANES];
                            let rest = &source[dense_row + z..dense];
                            tail[..rest.len()].copy_from_slice(rest);
                            tail
                        };
                        let image = load(target, at);
                        store(target, at, lanes(|i| fused(new[i], record[i], image[i])));
                    }
                }
            }
        }
    }
}

fn dispatch<T: Real, const R: usize, const CUBE: bool, const MODE: u8>(slab: Slab<'_, T>) {
    #[cfg(target_arch = "x86_64")]
    {
        #[target_feature(enable = "avx512f,fma")]
        fn avx512<T: Real, const R: usize, const CUBE: bool, const MODE: u8>(slab: Slab<'_, T>) {
            sweep::<T, true, R, CUBE, MODE>(slab);
        }
        #[target_feature(enable = "avx2,fma")]
        fn avx2<T: Real, const R: usize, const CUBE: bool, const MODE: u8>(slab: Slab<'_, T>) {
            sweep::<T, true, R, CUBE, MODE>(slab);
        }
        if is_x86_feature_detected!("avx512f") {
            // SAFETY: the processor has these instructions.
            return unsafe { avx512::<T, R, CUBE, MODE>(slab) };
        }
        if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
            // SAFETY: the processor has these instructions.
            return unsafe { avx2::<T, R, CUBE, MODE>(slab) };
        }
    }
    sweep::<T, { cfg!(target_arch = "aarch64") }, R, CUBE, MODE>(slab);
}

impl<T: Real> Slab<'_, T> {
    pub(super) fn run(self) {
        fn by_work<T: Real, const R: usize, const CUBE: bool>(slab: Slab<'_, T>) {
            match slab.work {
                Work::Step => dispatch::<T, R, CUBE, 0>(slab),
                Work::Record(_) => dispatch::<T, R, CUBE, 1>(slab),
                Work::Laplacian(_) => dispatch::<T, R, CUBE, 2>(slab),
                Work::Image(..) => dispatch::<T, R, CUBE, 3>(slab),
            }
        }
        fn by_rank<T: Real, const R: usize>(slab: Slab<'_, T>) {
            if slab.damping[1].len() > 1 {
                by_work::<T, R, true>(slab)
            } else {
                by_work::<T, R, false>(slab)
            }
        }
        let run = [by_rank::<T, 1>, by_rank::<T, 2>, by_rank::<T, 3>, by_rank::<T, 4>]
            [self.weights.len() - 2];
        let _mode = FlushToZero::new();
        run(self);
    }
}

/// Denormals, which fill a wave's front, are slow on x86. They count as 0 while this lives.
struct FlushToZero(u32);

impl FlushToZero {
    fn new() -> Self {
        Self(Self::swap(|mode| mode | 0x8040))
    }

    #[cfg(target_arch = "x86_64")]
    fn swap(change: impl FnOnce(u32) -> u32) -> u32 {
        let mut old = 0u32;
        // SAFETY: only the handling of denormals changes, and only around the stencil.
        unsafe {
            std::arch::asm!("stmxcsr [{}]", in(reg) &mut old, options(nostack));
            std::arch::asm!("ldmxcsr [{}]", in(reg) &change(old), options(nostack));
        }
        old
    }

    #[cfg(not(target_arch = "x86_64"))]
    fn swap(_: impl FnOnce(u32) -> u32) -> u32 {
        0
    }
}

impl Drop for FlushToZero {
    fn drop(&mut self) {
        Self::swap(|_| self.0);
    }
}
