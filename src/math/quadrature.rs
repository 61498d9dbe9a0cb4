//! Gaussian quadrature: `n` nodes integrate polynomials of degree below `2 n` exactly.

/// A point and its weight. The weights of a rule add up to 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Node {
    pub point: f64,
    pub weight: f64,
}

/// For an integral from 0 to 1. The points rise.
pub fn gauss_legendre(count: usize) -> Vec<Node> {
    let nodes = gauss_rule(count, 1.0, |n| n / (4.0 * n * n - 1.0).sqrt());
    let on_unit_interval = |node: Node| Node {
        point: (1.0 + node.point) / 2.0,
        ..node
    };
    nodes.into_iter().map(on_unit_interval).collect()
}

/// For a mean over a standard normal, with up to 300 nodes. The points rise.
pub fn gauss_hermite(count: usize) -> Vec<Node> {
    gauss_rule(count, 2.0 * (count as f64).sqrt(), f64::sqrt)
}

/// The rule of a symmetric law whose orthonormal polynomials obey `x p_n = step(n + 1) p_(n+1) + step(n) p_(n-1)`.
///
/// The points are the roots of `p_count`, all within `reach` of 0. Bisection on Sturm's count of sign changes needs no
/// starting values and gives the same bits on every CPU.
fn gauss_rule(count: usize, reach: f64, step: impl Fn(f64) -> f64) -> Vec<Node> {
    let steps: Vec<f64> = (1..=count).map(|n| step(n as f64)).collect();
    // The number of roots above `x`, and the weight of a node there.
    let evaluate = |x: f64| {
        let (mut before, mut value, mut last_step) = (0.0, 1.0_f64, 0.0);
        let (mut roots_above, mut squares) = (0, 0.0);
        for &step in &steps {
            squares += value * value;
            (before, value) = (value, (x * value - last_step * before) / step);
            roots_above += usize::from((value < 0.0) != (before < 0.0));
            last_step = step;
        }
        (roots_above, 1.0 / squares)
    };
    let node = |index: usize| {
        let (mut low, mut high) = (-reach, reach);
        for _ in 0..64 {
            let middle = (low + high) / 2.0;
            if evaluate(middle).0 >= count - index {
                low = middle;
            } else {
                high = middle;
            }
        }
        Node {
            point: high,
            weight: evaluate(high).1,
        }
    };
    (0..count).map(node).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn moment(rule: &[Node], power: usize) -> f64 {
        let term = |node: &Node| node.weight * libm::pow(node.point, power as f64);
        rule.iter().map(term).sum()
    }

    #[test]
    fn legendre_rules_integrate_powers_exactly() {
        for count in [1, 2, 4, 6, 15, 16] {
            let rule = gauss_legendre(count);
            for power in 0..2 * count {
                assert!((moment(&rule, power) * (power + 1) as f64 - 1.0).abs() < 1e-13);
            }
        }
    }

    #[test]
    fn hermite_rules_have_the_moments_of_the_normal_law() {
        for count in [4, 9, 64, 300] {
            let rule = gauss_hermite(count);
            for (power, expected) in [(0, 1.0), (1, 0.0), (2, 1.0), (4, 3.0), (6, 15.0)] {
                assert!((moment(&rule, power) - expected).abs() < 1e-11, "{count}");
            }
        }
    }
}
