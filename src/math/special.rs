//! The normal and chi-square laws, and where a power gives way to its limit.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

/// With a power nearer to 0 than this, power utility loses more digits than the logarithm is off by.
pub const LOGARITHMIC_UTILITY: f64 = 1e-7;

pub fn normal_density(x: f64) -> f64 {
    libm::exp(-x * x / 2.0) / TAU.sqrt()
}

/// The chance that a standard normal is at most `x`.
pub fn normal_probability(x: f64) -> f64 {
    libm::erfc(-x * FRAC_1_SQRT_2) / 2.0
}

/// The inverse of [`normal_probability`], strictly between 0 and 1.
pub fn normal_quantile(probability: f64) -> f64 {
    // Abramowitz and Stegun 26.2.22, then Halley's steps.
    let tail = probability.min(1.0 - probability);
    let t = (-2.0 * libm::log(tail)).sqrt();
    let mut x = (2.30753 + 0.27061 * t) / (1.0 + t * (0.99229 + 0.04481 * t)) - t;
    for _ in 0..3 {
        let step = (normal_probability(x) - tail) / normal_density(x);
        x -= step / (1.0 + x * step / 2.0);
    }
    if probability > 0.5 { -x } else { x }
}

/// The chance that a chi-square exceeds `x`. Its last bits follow the CPU, so it is for `plan` alone.
pub fn chi_square_survival(x: f64, degrees_of_freedom: f64) -> f64 {
    match x {
        _ if x.is_nan() || degrees_of_freedom.is_nan() || degrees_of_freedom <= 0.0 => f64::NAN,
        ..=0.0 => 1.0,
        f64::INFINITY => 0.0,
        _ => puruspe::gammq(degrees_of_freedom / 2.0, x / 2.0),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tabulated_points_are_met() {
        assert!((normal_quantile(0.995) - 2.575_829_303_548_9).abs() < 1e-12);
        assert!((normal_probability(normal_quantile(1e-9)) / 1e-9 - 1.0).abs() < 1e-12);
        assert!((chi_square_survival(18.307_038, 10.0) - 0.05).abs() < 1e-7);
    }
}
