//! Gauss-Legendre quadrature: `n` nodes integrate polynomials of degree below `2 n` exactly.

/// A point and its weight. The weights of a rule add up to 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Node {
    pub point: f64,
    pub weight: f64,
}

/// For an integral from 0 to 1. The points rise.
///
/// They come from the roots of the Legendre polynomial of degree `count`. Bisection on Sturm's count of sign changes
/// needs no starting values and gives the same bits on every CPU.
pub fn gauss_legendre(count: usize) -> Vec<Node> {
    // The orthonormal polynomials obey `x p_n = step(n + 1) p_(n+1) + step(n) p_(n-1)`.
    let step = |n: f64| n / (4.0 * n * n - 1.0).sqrt();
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
        let (mut low, mut high) = (-1.0, 1.0);
        for _ in 0..64 {
            let middle = (low + high) / 2.0;
            if evaluate(middle).0 >= count - index {
                low = middle;
            } else {
                high = middle;
            }
        }
        Node {
            point: (1.0 + high) / 2.0,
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
}
