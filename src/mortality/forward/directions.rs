//! The news of a whole period, reduced exactly to two normals for the slope and one for the twist.
//!
//! News that arrives `r` years before the period ends moves a later hazard in proportion to `exp(-b r)` and
//! `r exp(-b r)` for the slope, and to `exp(m r)` for the twist. Those functions, made orthonormal, are the directions.

use super::Factor;
use super::cumulative::YEAR;
use crate::math::quadrature::Node;

/// One independent standard normal, and how far it moves the hazard of each year after the period.
#[derive(Clone, Debug)]
pub struct Direction {
    /// The integrals of the age part times `exp(-decay s)` and `s exp(-decay s)`, by year of attained age.
    by_age: Vec<[f64; 2]>,
    /// The weights of those two integrals, by year after the period.
    by_term: Vec<[f64; 2]>,
    /// The weights that take a volatility at the rule's times to its loading on this normal.
    pub projection: Vec<f64>,
}

impl Direction {
    /// The loadings of each year in turn, for a life that is `age` years past the first age when the period ends.
    #[inline(always)]
    pub fn loadings(&self, age: usize) -> impl Iterator<Item = f64> {
        let years = self.by_age[age..].iter().zip(&self.by_term);
        years.map(|(by_age, by_term)| by_age[0] * by_term[0] + by_age[1] * by_term[1])
    }
}

impl Factor {
    /// For a period of `span` years, integrated by `rule`, and `years` years of age from `first_age`.
    pub fn directions(
        &self,
        span: f64,
        rule: &[Node],
        first_age: u32,
        years: usize,
    ) -> Vec<Direction> {
        let decay = match self {
            Self::Slope(slope) => slope.b,
            Self::Twist(twist) => -twist.m,
        };
        let by_age = self.age_moments(decay, first_age, years);
        let fading: Vec<f64> = (0..years)
            .map(|term| libm::exp(-decay * term as f64))
            .collect();
        let time_left = |node: &Node| span * (1.0 - node.point);
        let fade = |node: &Node| libm::exp(-decay * time_left(node));
        let integral = |value: &dyn Fn(&Node) -> f64| -> f64 {
            let terms = rule.iter().map(|node| node.weight * value(node));
            span * terms.sum::<f64>()
        };
        let direction = |shape: &dyn Fn(&Node) -> f64, level: f64, gradient: f64| {
            let length = integral(&|node| shape(node) * shape(node)).sqrt();
            let by_term = fading.iter().enumerate().map(|(term, fading)| {
                [level + gradient * term as f64, gradient].map(|weight| length * fading * weight)
            });
            let projection = |node: &Node| span * node.weight * shape(node) / length;
            Direction {
                by_age: by_age.clone(),
                by_term: by_term.collect(),
                projection: rule.iter().map(projection).collect(),
            }
        };
        let Self::Slope(slope) = self else {
            return vec![direction(&fade, 1.0, 0.0)];
        };
        let squared = |node: &Node| fade(node) * fade(node);
        let centre = integral(&|node| time_left(node) * squared(node)) / integral(&squared);
        vec![
            direction(&fade, slope.a + centre, 1.0),
            direction(&|node| (time_left(node) - centre) * fade(node), 1.0, 0.0),
        ]
    }

    fn age_moments(&self, decay: f64, first_age: u32, years: usize) -> Vec<[f64; 2]> {
        let faded = |node: &Node| (node.point, node.weight * libm::exp(-decay * node.point));
        let nodes: Vec<(f64, f64)> = YEAR.iter().map(faded).collect();
        let moments = |age: u32| {
            nodes.iter().fold([0.0; 2], |sums, (point, weight)| {
                let value = weight * self.by_attained_age(f64::from(age) + point);
                [sums[0] + value, sums[1] + point * value]
            })
        };
        (first_age..).take(years).map(moments).collect()
    }

    /// `S(age, 1, time)`: the volatility at `time` of the log probability of reaching the end of the first year.
    pub fn rest_of_year(&self, time: f64) -> impl Fn(u32) -> f64 {
        let left = 1.0 - time;
        let weighted = |node: &Node| {
            let term = node.point * left;
            (time + term, left * node.weight * self.by_term(term))
        };
        let nodes: Vec<(f64, f64)> = YEAR.iter().map(weighted).collect();
        move |age| {
            let at =
                |(time, weight): &(f64, f64)| weight * self.by_attained_age(f64::from(age) + time);
            nodes.iter().map(at).sum()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::{CumulativeVolatility, Slope, Twist};
    use super::*;
    use crate::math::quadrature::gauss_legendre;

    #[test]
    fn the_directions_give_the_covariance_of_any_two_years() {
        let (k, c) = (0.002, 0.07);
        let slope = Slope {
            k,
            c,
            d: -10.0,
            a: 9.0,
            b: 0.03,
        };
        let twist = Twist {
            k,
            c,
            d1: -17.8,
            d2: -12.8,
            m: 0.01,
        };
        let rule = gauss_legendre(16);
        let times: Vec<f64> = rule.iter().map(|node| 25.0 * node.point).collect();
        for factor in [Factor::Slope(slope), Factor::Twist(twist)] {
            let cumulative = CumulativeVolatility::new(factor, [40, 100], &times);
            let direct = rule.iter().enumerate().map(|(time, node)| {
                let totals = cumulative.by_date(40, time);
                25.0 * node.weight * (totals[28] - totals[27]) * (totals[56] - totals[55])
            });
            let directions = factor.directions(25.0, &rule, 65, 35);
            let reduced = directions.iter().map(|direction| {
                let loadings: Vec<f64> = direction.loadings(0).collect();
                loadings[2] * loadings[30]
            });
            assert!((reduced.sum::<f64>() / direct.sum::<f64>() - 1.0).abs() < 1e-12);
            let first_year = cumulative.by_date(47, 0)[1];
            assert!((factor.rest_of_year(times[0])(47) / first_year - 1.0).abs() < 1e-12);
        }
    }
}
