//! `S(x, T, t)`: the volatility at time `t` of the log probability that a life aged `x` at time 0 reaches time `T`.

use std::sync::LazyLock;

use super::Factor;
use crate::math::quadrature::{Node, gauss_legendre};

const POINTS: usize = 6;

/// The rule for an integral over one year.
pub(super) static YEAR: LazyLock<Vec<Node>> = LazyLock::new(|| gauss_legendre(POINTS));

/// One factor's `S` at a few fixed times. Exponentials are taken once for each age and each term, not for each pair.
#[derive(Clone, Debug)]
pub struct CumulativeVolatility {
    factor: Factor,
    first_age: u32,
    times: Vec<f64>,
    /// The age part at each point of the year, times the point's weight, by year of attained age.
    by_age: Vec<[f64; POINTS]>,
    /// The term part at each point of the year, by time and year from time 0.
    by_term: Vec<Vec<[f64; POINTS]>>,
}

impl CumulativeVolatility {
    /// Serves lives aged `ages[0]` or more, up to the birthday `ages[1]`. The `times` are not negative.
    pub fn new(factor: Factor, ages: [u32; 2], times: &[f64]) -> Self {
        let years = ages[1].saturating_sub(ages[0]);
        let each_year = |value: &dyn Fn(f64, &Node) -> f64| -> Vec<[f64; POINTS]> {
            let year =
                |year| std::array::from_fn(|i| value(f64::from(year) + YEAR[i].point, &YEAR[i]));
            (0..years).map(year).collect()
        };
        let by_term = |time: &f64| each_year(&|u, _| factor.by_term(u - time));
        Self {
            factor,
            first_age: ages[0],
            times: times.to_vec(),
            by_age: each_year(&|u, node| {
                node.weight * factor.by_attained_age(f64::from(ages[0]) + u)
            }),
            by_term: times.iter().map(by_term).collect(),
        }
    }

    /// `S(age, T, times[time])` for `T` from 0 to the last birthday: the integral of `sigma(u - t, age + t)` over `u`
    /// from `t` to `T`, and 0 while `T <= t`. The age lies within those served.
    pub fn by_date(&self, age: u32, time: usize) -> Vec<f64> {
        let t = self.times[time];
        let by_age = &self.by_age[(age - self.first_age) as usize..];
        let mut totals = Vec::with_capacity(by_age.len() + 1);
        let mut total = 0.0;
        totals.push(total);
        for (year, (by_age, by_term)) in by_age.iter().zip(&self.by_term[time]).enumerate() {
            let left = (year + 1) as f64 - t;
            if left >= 1.0 {
                total += (0..POINTS).map(|i| by_age[i] * by_term[i]).sum::<f64>();
            } else if left > 0.0 {
                let at = |node: &Node| {
                    node.weight
                        * self
                            .factor
                            .volatility(node.point * left, f64::from(age) + t)
                };
                total += left * YEAR.iter().map(at).sum::<f64>();
            }
            totals.push(total);
        }
        totals
    }
}
