//! Vector maths and run-time dispatch.
//!
//! Kernels are branch-free loops that are compiled once per instruction set. They use only correctly
//! rounded operations, with no fused multiply-add, no sum across lanes and no call to the platform's
//! maths library, so every processor gives the same bits. For the same reason, `min` and `max` of
//! explicit vectors must never see NaN, or zeros of both signs.

pub(crate) mod blocks;
mod double;
mod lanes;
pub(crate) mod rows;
pub(crate) mod single;

use std::sync::LazyLock;

use fearless_simd::Level;
#[cfg(target_arch = "x86_64")]
use fearless_simd::Simd;

pub(crate) use double::{cos_pi, exp, exp_of_each, exp2, ln, ln_of_each, log2, pow};
pub(crate) use lanes::{Lanes, WIDTH, cheapest, each_lane, gather, side_by_side};

fn asked() -> String {
    std::env::var("MOIA_SIMD").unwrap_or_default()
}

pub(crate) static LEVEL: LazyLock<Level> = LazyLock::new(|| match &*asked() {
    "portable" | "off" | "0" => Level::baseline(),
    #[cfg(target_arch = "x86_64")]
    "avx2" => Level::new().as_avx2().map_or(Level::baseline(), Level::Avx2),
    _ => Level::new(),
});

/// Explicit vectors use AVX-512 only from Ice Lake on, but the compiler's loops can on Skylake too.
#[cfg(target_arch = "x86_64")]
static HAS_AVX512: LazyLock<bool> = LazyLock::new(|| {
    use std::is_x86_feature_detected as has;
    let has_all = has!("avx512f") && has!("avx512bw") && has!("avx512dq") && has!("avx512vl");
    has_all && LEVEL.as_avx2().is_some() && asked() != "avx2"
});

/// The vector instructions in use: `"avx512"`, `"avx2"` or `"portable"`.
///
/// The best that the processor has are chosen, unless the environment variable `MOIA_SIMD` is
/// `portable` or `avx2`. Results are the same with each.
pub fn instruction_set() -> &'static str {
    #[cfg(target_arch = "x86_64")]
    if LEVEL.as_avx2().is_some() {
        return if *HAS_AVX512 { "avx512" } else { "avx2" };
    }
    "portable"
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl,bmi1,bmi2,lzcnt,popcnt")]
fn with_avx512<R>(kernel: impl FnOnce() -> R) -> R {
    kernel()
}

#[inline(always)]
pub(crate) fn dispatch<R>(kernel: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = LEVEL.as_avx2() {
        #[expect(unsafe_code, reason = "fearless_simd has no token for Skylake's AVX-512")]
        // SAFETY: the AVX-512 features were detected, and the token proves the others.
        return if *HAS_AVX512 { unsafe { with_avx512(kernel) } } else { avx2.vectorize(kernel) };
    }
    kernel()
}

/// Compiles a block for each instruction set and runs the chosen one. Only code that is inlined
/// into the block gains, hence `#[inline(always)]` on what kernels call.
///
/// A block that starts with `simd =>` is given the token that makes explicit vectors. Those are for
/// loops that the compiler does not vectorise well by itself.
macro_rules! vectorized {
    ($simd:ident => $($body:tt)*) => {{
        // A copy for SSE4.2 would lengthen every build, and is not one that MOIA_SIMD can test.
        #[cfg(target_arch = "x86_64")]
        let done = if let Some($simd) = $crate::simd::LEVEL.as_avx512() {
            fearless_simd::Simd::vectorize($simd, #[inline(always)] || { $($body)* })
        } else if let Some($simd) = $crate::simd::LEVEL.as_avx2() {
            fearless_simd::Simd::vectorize($simd, #[inline(always)] || { $($body)* })
        } else {
            let $simd = $crate::simd::LEVEL.as_sse2().expect("x86-64 has SSE2");
            fearless_simd::Simd::vectorize($simd, #[inline(always)] || { $($body)* })
        };
        #[cfg(not(target_arch = "x86_64"))]
        let done = fearless_simd::dispatch!(*$crate::simd::LEVEL, $simd => { $($body)* });
        done
    }};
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
