//! Vector maths and run-time dispatch.
//!
//! Kernels are branch-free loops that the compiler vectorises once per instruction set. They use
//! only correctly rounded operations, with no fused multiply-add, no sum across lanes and no call
//! to the platform's maths library, so every processor gives the same bits.

pub(crate) mod blocks;
pub(crate) mod double;
pub(crate) mod lanes;
pub(crate) mod single;

use std::sync::LazyLock;

use pulp::Arch;

static ARCH: LazyLock<Arch> = LazyLock::new(|| match std::env::var("MOIA_SIMD").as_deref() {
    Ok("portable" | "off" | "0") => Arch::Scalar,
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    Ok("avx2") => pulp::x86::V3::try_new().map_or(Arch::Scalar, Arch::V3),
    _ => Arch::new(),
});

/// The vector instructions in use: `"avx512"`, `"avx2"` or `"portable"`.
///
/// The best that the processor has are chosen, unless the environment variable `MOIA_SIMD` is
/// `portable` or `avx2`. Results are the same with each.
pub fn instruction_set() -> &'static str {
    match *ARCH {
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        Arch::V4(_) => "avx512",
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        Arch::V3(_) => "avx2",
        _ => "portable",
    }
}

#[inline(always)]
pub(crate) fn dispatch<R>(kernel: impl FnOnce() -> R) -> R {
    ARCH.dispatch(kernel)
}

/// Compiles a block for each instruction set and runs the chosen one. Only code that is inlined
/// into the block gains, hence `#[inline(always)]` on what kernels call.
macro_rules! vectorized {
    ($($body:tt)*) => {
        $crate::simd::dispatch(#[inline(always)] || { $($body)* })
    };
}
pub(crate) use vectorized;

/// The smaller value, or `b` if either is NaN. One instruction, unlike `f64::min`.
#[inline(always)]
pub(crate) fn min<T: PartialOrd>(a: T, b: T) -> T {
    if a < b { a } else { b }
}

/// The larger value, or `b` if either is NaN.
#[inline(always)]
pub(crate) fn max<T: PartialOrd>(a: T, b: T) -> T {
    if a > b { a } else { b }
}

/// `x` to the power 21, which the usual distribution index of 20 calls for.
#[inline(always)]
pub(crate) fn pow21<T: Copy + std::ops::Mul<Output = T>>(x: T) -> T {
    let fourth = (x * x) * (x * x);
    (fourth * fourth) * (fourth * fourth) * (fourth * x)
}

/// The whole part of a number from 0 to 2³¹. Unlike a cast, it is quick in vectors.
#[inline(always)]
pub(crate) fn whole_part(value: f64) -> u32 {
    const ROUNDER: f64 = (1u64 << 52) as f64;
    let rounded = value + ROUNDER;
    (rounded.to_bits() - u64::from(rounded - ROUNDER > value)) as u32
}

/// Clamps to [0, 1]; NaN becomes 0.
#[inline(always)]
pub(crate) fn clamp_unit(value: f64) -> f64 {
    min(max(value, 0.0), 1.0)
}
