//! One year's move of the forecast, as loadings on a few independent standard normals.

use super::cumulative::YEAR;
use super::{CumulativeVolatility, MortalityRisk};

/// A factor's Brownian motion over the year is projected on the first three Legendre polynomials.
pub const NORMALS_PER_FACTOR: usize = 3;
pub const LOADINGS: usize = 2 * NORMALS_PER_FACTOR;

/// `g(x, T)`: the slope's three, then the twist's; 0 for a factor that is absent.
pub type Loadings = [f64; LOADINGS];

/// A year from now, the survival probability `P(T)` has become `P(T) exp(-g . e - |g|^2 / 2)`, with `e` standard normal.
#[derive(Clone, Debug)]
pub struct YearLoadings {
    factors: Vec<CumulativeVolatility>,
    last_birthday: u32,
}

impl YearLoadings {
    /// Serves lives aged `ages[0]` or more, up to the birthday `ages[1]`.
    pub fn new(risk: &MortalityRisk, ages: [u32; 2]) -> Self {
        let times: Vec<f64> = YEAR.iter().map(|node| node.point).collect();
        let cumulative = |factor| CumulativeVolatility::new(factor, ages, &times);
        Self {
            factors: risk.factors().into_iter().map(cumulative).collect(),
            last_birthday: ages[1],
        }
    }

    /// `g(age, T)` for `T` from 0 to the last birthday. The age lies within those served.
    pub fn by_date(&self, age: u32) -> Vec<Loadings> {
        let mut loadings = vec![[0.0; LOADINGS]; (self.last_birthday - age) as usize + 1];
        for (index, factor) in self.factors.iter().enumerate() {
            for (time, node) in YEAR.iter().enumerate() {
                let t = node.point;
                let legendre = [
                    1.0,
                    3.0_f64.sqrt() * (2.0 * t - 1.0),
                    5.0_f64.sqrt() * (6.0 * t * t - 6.0 * t + 1.0),
                ];
                for (loadings, total) in loadings.iter_mut().zip(factor.by_date(age, time)) {
                    for (order, polynomial) in legendre.iter().enumerate() {
                        loadings[index * NORMALS_PER_FACTOR + order] +=
                            node.weight * polynomial * total;
                    }
                }
            }
        }
        loadings
    }
}
