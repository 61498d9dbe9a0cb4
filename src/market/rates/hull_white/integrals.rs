//! Integrals over a step of the durations `B(s) = (1 - exp(-speed s)) / speed`.
//!
//! Their closed forms cancel where the speeds are slow. The integrands are then nearly polynomials, so quadrature is exact.

use std::sync::LazyLock;

use crate::market::rates::faded_years;
use crate::math::quadrature::{Node, gauss_legendre};

static RULE: LazyLock<Vec<Node>> = LazyLock::new(|| gauss_legendre(10));

fn integral(years: f64, integrand: impl Fn(f64) -> f64) -> f64 {
    let terms = RULE
        .iter()
        .map(|node| node.weight * integrand(node.point * years));
    years * terms.sum::<f64>()
}

/// The integral of `exp(-fading s) B(s)`.
pub fn faded_duration(fading: f64, speed: f64, years: f64) -> f64 {
    let integrand = |time: f64| libm::exp(-fading * time) * faded_years(speed, time);
    if (fading + speed) * years > 1.0 {
        (faded_years(fading, years) - integrand(years)) / (fading + speed)
    } else {
        integral(years, integrand)
    }
}

/// The integral of `B(s)`.
pub fn duration(speed: f64, years: f64) -> f64 {
    faded_duration(0.0, speed, years)
}

/// The integral of the product of two speeds' durations.
pub fn duration_product(speed: f64, other: f64, years: f64) -> f64 {
    let integrand = |time: f64| faded_years(speed, time) * faded_years(other, time);
    if (speed + other) * years > 1.0 {
        (duration(speed, years) + duration(other, years) - integrand(years)) / (speed + other)
    } else {
        integral(years, integrand)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn closed_forms_and_quadrature_meet() {
        for (speed, other) in [(0.3, 0.2), (0.5, 0.0), (0.0, 0.5), (0.5, 1e-14)] {
            for form in [faded_duration, duration_product] {
                let [below, above] =
                    [2.0 - 1e-13, 2.0 + 1e-13].map(|years| form(speed, other, years));
                assert!((below / above - 1.0).abs() < 1e-12, "{speed} {other}");
            }
        }
    }

    #[test]
    fn without_speed_they_are_powers() {
        assert!((duration(0.0, 3.0) - 4.5).abs() < 1e-13);
        assert!((duration_product(0.0, 0.0, 3.0) - 9.0).abs() < 1e-13);
    }
}
