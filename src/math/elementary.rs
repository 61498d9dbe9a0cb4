//! `exp`, `ln` and the circle without branches, for loops under [`vectorised`](super::simd::vectorised).
//!
//! Scalar code uses `libm`. Both give the same bits on every CPU, which the standard library's functions do not.

use std::f64::consts::{FRAC_PI_2, LOG2_E};

/// Adding this rounds to a whole number, which then stands in the low bits.
const ROUND: f64 = 6_755_399_441_055_744.0;
/// `ln 2` in two parts; the first has trailing zeros, so its multiples are exact.
const LN_2_HIGH: f64 = 0.693_147_180_369_123_8;
const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;

/// `1 / k!` for `k = first, first + step, ..`.
const fn inverse_factorials<const N: usize>(first: usize, step: usize) -> [f64; N] {
    let (mut terms, mut factorial, mut k) = ([0.0; N], 1.0, 1);
    while k <= first + (N - 1) * step {
        factorial *= k as f64;
        if k >= first && (k - first).is_multiple_of(step) {
            terms[(k - first) / step] = 1.0 / factorial;
        }
        k += 1;
    }
    terms
}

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
    const TERMS: [f64; 12] = inverse_factorials(2, 1);
    let bounded = if x > 710.0 { 710.0 } else { x };
    let shifted = bounded * LOG2_E + ROUND;
    let power = shifted - ROUND;
    let rest = (bounded - power * LN_2_HIGH) - power * LN_2_LOW;
    let scale = f64::from_bits(shifted.to_bits().wrapping_add(1023) << 52);
    let value = (1.0 + (rest + rest * rest * polynomial(rest, &TERMS))) * scale;
    if x < -708.0 { 0.0 } else { value }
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

/// The point of the unit circle that 64 uniform bits choose, uniformly.
#[inline(always)]
pub fn circle_point(bits: u64) -> (f64, f64) {
    const SINE: [f64; 6] = inverse_factorials(3, 2);
    // The high bits give an angle within an eighth of a turn either side of 0; two low bits choose the quarter.
    let angle = (f64::from_bits((bits >> 12) | 1.0_f64.to_bits()) - 1.5) * FRAC_PI_2;
    let square = -(angle * angle);
    let sine = angle + angle * square * polynomial(square, &SINE);
    let cosine = f64::from_bits((1.0 - sine * sine).sqrt().to_bits() | (bits << 63));
    if bits & 2 == 0 {
        (cosine, sine)
    } else {
        (sine, cosine)
    }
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
    fn circle_points_have_the_angle_of_their_bits() {
        for step in 0..4096_u64 {
            let angle = (step as f64 / 4096.0 - 0.5) * FRAC_PI_2;
            let (cosine, sine) = circle_point(step << 52);
            assert!(
                (cosine - libm::cos(angle)).abs() < 1e-13
                    && (sine - libm::sin(angle)).abs() < 1e-13
            );
        }
    }
}
