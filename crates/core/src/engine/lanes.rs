//! Eight numbers that the processor treats as one, with instructions chosen at run time.

use std::ops::{Deref, DerefMut};
use std::sync::LazyLock;

use fearless_simd::prelude::*;
use fearless_simd::{Level, f64x8, u64x8};

/// The number of places in a block.
pub(crate) const LANES: usize = 8;

/// The best instructions that this processor has.
pub(crate) static LEVEL: LazyLock<Level> = LazyLock::new(Level::new);

/// Calls a `#[simd]` function with the best instructions as its first argument.
macro_rules! vectorized {
    ($function:ident($($argument:expr),* $(,)?)) => {
        fearless_simd::dispatch!(*$crate::engine::lanes::LEVEL, simd => $function(simd, $($argument),*))
    };
}
pub(crate) use vectorized;

/// One number for each place of a block, on one cache line.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[repr(align(64))]
pub(crate) struct Lanes(pub [f64; LANES]);

impl Lanes {
    #[inline(always)]
    pub fn from_fn(value: impl FnMut(usize) -> f64) -> Self {
        Lanes(std::array::from_fn(value))
    }

    #[inline(always)]
    pub fn get<S: Simd>(&self, simd: S) -> f64x8<S> {
        f64x8::load_array_ref(simd, &self.0)
    }

    #[inline(always)]
    pub fn set<S: Simd>(&mut self, value: f64x8<S>) {
        value.store_array(&mut self.0);
    }
}

impl Deref for Lanes {
    type Target = [f64; LANES];

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl DerefMut for Lanes {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

#[inline(always)]
pub(crate) fn splat<S: Simd>(simd: S, value: f64) -> f64x8<S> {
    f64x8::splat(simd, value)
}

/// Asks for the memory at an address ahead of its use. It reads nothing, so any address will do.
#[inline(always)]
pub(super) fn prefetch<S: Simd, T>(simd: S, address: *const T) {
    #[cfg(target_arch = "x86_64")]
    {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        fearless_simd::kernel!(
            #[inline(always)]
            fn request(_sse2: Sse2, address: *const i8) {
                _mm_prefetch::<_MM_HINT_T1>(address);
            }
        );
        if let Some(sse2) = simd.level().as_sse2() {
            request(sse2, address.cast());
        }
    }
    // Other processors are left to foresee it.
    let _ = (simd, address);
}

/// e^x to about 1e-14 of its size; 0 below -700, and e^700 above 700.
#[inline(always)]
pub(crate) fn exp<S: Simd>(simd: S, x: f64x8<S>) -> f64x8<S> {
    x.simd_lt(-700.0).select(splat(simd, 0.0), moderate_exp(x.max(-700.0).min(700.0)))
}

/// As [`exp`], for an x that is known to lie within 700 of 0.
#[inline(always)]
pub(crate) fn moderate_exp<S: Simd>(x: f64x8<S>) -> f64x8<S> {
    // Adding this leaves the nearest whole number in the low bits, with the exponent's bias.
    const ROUND: f64 = 6_755_399_441_055_744.0 + 1023.0;
    const LN_2_REST: f64 = 2.319_046_813_846_299_6e-17;
    const TAYLOR: [f64; 12] = {
        let mut terms = [1.0; 12];
        let mut power = 2;
        while power < 12 {
            terms[power] = terms[power - 1] / power as f64;
            power += 1;
        }
        terms
    };
    let shifted = x.mul_add(std::f64::consts::LOG2_E, ROUND);
    let whole = shifted - ROUND;
    let rest = whole.mul_add(-LN_2_REST, whole.mul_add(-std::f64::consts::LN_2, x));
    // Estrin's scheme: few of its steps wait for one another.
    let square = rest * rest;
    let mut cubics = [rest; 3];
    for (part, cubic) in cubics.iter_mut().enumerate() {
        let low = rest.mul_add(TAYLOR[4 * part + 1], TAYLOR[4 * part]);
        *cubic = rest.mul_add(TAYLOR[4 * part + 3], TAYLOR[4 * part + 2]).mul_add(square, low);
    }
    let fourth = square * square;
    let series = cubics[2].mul_add(fourth, cubics[1]).mul_add(fourth, cubics[0]);
    // `to_bits` and `from_bits` are not always inlined, and a call here doubles the time.
    let scale: f64x8<S> = (shifted.bitcast::<u64x8<S>>() << 52_u32).bitcast();
    series * scale
}
