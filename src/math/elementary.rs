//! `exp` and `ln` without branches, for loops under [`vectorised`](super::simd::vectorised).
//!
//! Scalar code uses `libm`. Both give the same bits on every CPU, which the standard library's functions do not.

use std::f64::consts::LOG2_E;

/// Adding this rounds to a whole number, which then stands in the low bits.
pub const ROUND: f64 = 6_755_399_441_055_744.0;
/// `ln 2` in two parts; the first has trailing zeros, so its multiples are exact.
const LN_2_HIGH: f64 = 0.693_147_180_369_123_8;
const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;

/// Coefficients from the constant up. Even and odd powers are two chains, which halves the latency.
#[inline(always)]
fn polynomial<const N: usize>(x: f64, coefficients: &[f64; N]) -> f64 {
    const { assert!(N >= 2 && N.is_multiple_of(2)) };
    let square = x * x;
    let (mut even, mut odd) = (coefficients[N - 2], coefficients[N - 1]);
    let mut index = N - 2;
    while index > 0 {
        index -= 2;
        even = even * square + coefficients[index];
        odd = odd * square + coefficients[index + 1];
    }
    even + x * odd
}

/// Within 1 ulp. Below -708 it gives 0, and above 709.4 infinity.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    let (rest, scale) = reduce(x);
    exp_near_zero(rest) * scale
}

/// Puts each value's [`exp`] in its place, with the same bits in less time.
#[inline(always)]
pub fn exponentiate(values: &mut [f64]) {
    const AT_ONCE: usize = 256;
    /// Just under `ln 2 / 2`: [`reduce`] leaves these as they are.
    const NEAR_ZERO: f64 = 0.3465;
    for values in values.chunks_mut(AT_ONCE) {
        // The sign bit is set if any value is further out.
        let mut margins = 0;
        for value in &*values {
            margins |= (NEAR_ZERO - value.abs()).to_bits();
        }
        if margins >> 63 == 0 {
            for value in values {
                *value = exp_near_zero(*value);
            }
        } else {
            // Two short loops keep more work in flight than one long one.
            let mut scales = [0.0; AT_ONCE];
            for (value, scale) in values.iter_mut().zip(&mut scales) {
                (*value, *scale) = reduce(*value);
            }
            for (value, scale) in values.iter_mut().zip(&scales) {
                *value = exp_near_zero(*value) * scale;
            }
        }
    }
}

/// A rest within `ln 2 / 2` of 0, and the power of 2 that is `exp(x - rest)`.
#[inline(always)]
fn reduce(x: f64) -> (f64, f64) {
    let bounded = if x > 710.0 { 710.0 } else { x };
    // Here the power is -1023, whose bits make a scale of 0.
    let bounded = if x < -708.0 { -709.0 } else { bounded };
    let shifted = bounded * LOG2_E + ROUND;
    let power = shifted - ROUND;
    (
        (bounded - power * LN_2_HIGH) - power * LN_2_LOW,
        f64::from_bits(shifted.to_bits().wrapping_add(1023) << 52),
    )
}

#[inline(always)]
fn exp_near_zero(x: f64) -> f64 {
    // Interpolates (exp(x) - 1 - x) / x^2 at ten Chebyshev points, which misses exp(x) by under 2e-17.
    const TERMS: [f64; 10] = [
        0.500_000_000_000_000_1,
        0.166_666_666_666_666_69,
        0.041_666_666_666_624_13,
        0.008_333_333_333_330_062,
        0.001_388_888_891_721_371_7,
        1.984_126_986_305_361_8e-4,
        2.480_152_129_595_437_6e-5,
        2.755_726_845_999_706_4e-6,
        2.762_008_844_540_974_6e-7,
        2.510_038_549_551_032e-8,
    ];
    // Estrin's order, for its short chains.
    let [a, b, c, d, e, f, g, h, i, j] = TERMS;
    let square = x * x;
    let fourth = square * square;
    let (low, high) = (
        (a + b * x) + square * (c + d * x),
        (e + f * x) + square * (g + h * x),
    );
    1.0 + (x + square * (low + fourth * (high + fourth * (i + j * x))))
}

/// Within 2 ulp, for positive, finite, normal numbers only.
#[inline(always)]
pub fn ln(x: f64) -> f64 {
    // The series of 2 atanh(s) / s - 2, over s^2.
    const TERMS: [f64; 10] = [
        2. / 3.,
        2. / 5.,
        2. / 7.,
        2. / 9.,
        2. / 11.,
        2. / 13.,
        2. / 15.,
        2. / 17.,
        2. / 19.,
        2. / 21.,
    ];
    const ROOT_HALF: u64 = std::f64::consts::FRAC_1_SQRT_2.to_bits();
    const TWO_TO_52: f64 = 4_503_599_627_370_496.0;
    // Split as 2^power (1 + rest), with 1 + rest between the roots of 1/2 and 2.
    let bits = x.to_bits().wrapping_add(1.0_f64.to_bits() - ROOT_HALF);
    let power = f64::from_bits((bits >> 52) | TWO_TO_52.to_bits()) - (TWO_TO_52 + 1023.0);
    let rest = f64::from_bits((bits & ((1 << 52) - 1)) + ROOT_HALF) - 1.0;
    let s = rest / (2.0 + rest);
    let square = s * s;
    let near_one = rest - s * (rest - square * polynomial(square, &TERMS));
    power * LN_2_HIGH + (near_one + power * LN_2_LOW)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exp_and_ln_agree_with_libm() {
        for step in -70_000..70_000 {
            let x = f64::from(step) * 0.010_03;
            let power = libm::exp(x);
            assert!(exp(x).to_bits().abs_diff(power.to_bits()) <= 1, "exp {x}");
            assert!(
                ln(power).to_bits().abs_diff(libm::log(power).to_bits()) <= 2,
                "ln {power}"
            );
        }
        assert_eq!(
            [exp(0.0), exp(-1e9), exp(1e9), ln(1.0)],
            [1.0, 0.0, f64::INFINITY, 0.0]
        );
        assert!(exp(f64::NAN).is_nan());
    }

    #[test]
    fn a_slice_gets_the_bits_of_single_values() {
        for reach in [0.3464, 0.35, 800.0] {
            let mut values: Vec<f64> = (-500..=500).map(|i| f64::from(i) / 500.0 * reach).collect();
            let singly: Vec<f64> = values.iter().map(|x| exp(*x)).collect();
            exponentiate(&mut values);
            assert_eq!(values, singly);
        }
    }
}
