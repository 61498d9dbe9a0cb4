//! How normal factors move, which does not depend on the curve. No formula here divides by a speed or a volatility.

use std::array::from_fn;

use serde::{Deserialize, Serialize};

use super::{HullWhiteFactor, integrals};
use crate::market::rates::{ByFactor, FactorMatrix, MOST_FACTORS, Measure, faded_years};
use crate::math::correlation::Matrix;
use crate::math::small_matrix::dot;

/// A correlation with interest is one with the moves of this yield, in years.
const CORRELATED_TENOR: f64 = 10.0;

/// Lists and matrices that it gives are 0 past the last factor. The default has no factors.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct RateFactors {
    count: usize,
    speeds: ByFactor,
    volatilities: ByFactor,
    risk_prices: ByFactor,
    correlation: FactorMatrix,
}

impl RateFactors {
    /// Takes at most [`MOST_FACTORS`], with a positive definite `correlation` of their size or else the identity.
    pub fn new(factors: &[HullWhiteFactor], correlation: Option<&[Vec<f64>]>) -> Self {
        let sized = Self {
            count: factors.len().min(MOST_FACTORS),
            ..Self::default()
        };
        Self {
            speeds: sized.each(|i| factors[i].speed),
            volatilities: sized.each(|i| factors[i].volatility),
            risk_prices: sized.each(|i| factors[i].risk_price),
            correlation: sized
                .each_pair(|i, j| correlation.map_or(f64::from(i == j), |rows| rows[i][j])),
            ..sized
        }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// The factors as a user states them.
    pub fn stated(&self) -> Vec<HullWhiteFactor> {
        let factor = |i: usize| HullWhiteFactor {
            speed: self.speeds[i],
            volatility: self.volatilities[i],
            risk_price: self.risk_prices[i],
        };
        (0..self.count).map(factor).collect()
    }

    pub fn correlation(&self) -> Matrix {
        let rows = self.correlation[..self.count].iter();
        rows.map(|row| row[..self.count].to_vec()).collect()
    }

    fn each(&self, value: impl Fn(usize) -> f64) -> ByFactor {
        from_fn(|i| if i < self.count { value(i) } else { 0.0 })
    }

    fn each_pair(&self, value: impl Fn(usize, usize) -> f64) -> FactorMatrix {
        from_fn(|i| self.each(|j| if i < self.count { value(i, j) } else { 0.0 }))
    }

    fn sum(&self, term: impl Fn(usize) -> f64) -> f64 {
        self.each(term).iter().sum()
    }

    /// The yearly covariance of two factors' shocks.
    fn omega(&self, i: usize, j: usize) -> f64 {
        self.correlation[i][j] * self.volatilities[i] * self.volatilities[j]
    }

    /// The yearly volatility of the factors' sum.
    pub fn short_rate_volatility(&self) -> f64 {
        let omega = self.each_pair(|i, j| self.omega(i, j));
        omega.as_flattened().iter().sum::<f64>().max(0.0).sqrt()
    }

    /// `B(years)`: the fall in a bond's log price for a unit rise in each factor.
    pub fn durations(&self, years: f64) -> ByFactor {
        self.each(|i| faded_years(self.speeds[i], years))
    }

    /// `C(years)`: the covariance of the noise that the state gathers in `years`.
    pub fn covariance(&self, years: f64) -> FactorMatrix {
        self.each_pair(|i, j| {
            self.omega(i, j) * faded_years(self.speeds[i] + self.speeds[j], years)
        })
    }

    /// The covariance after `years` of two weighted sums of the factors.
    pub fn covariance_of(&self, weights: &ByFactor, others: &ByFactor, years: f64) -> f64 {
        dot(
            weights,
            &self.covariance(years).map(|row| dot(&row, others)),
        )
    }

    /// The covariance after `years` of the continuous yields of two tenors above 0.
    pub fn yield_covariance(&self, tenor: f64, other_tenor: f64, years: f64) -> f64 {
        let durations = [tenor, other_tenor].map(|tenor| self.durations(tenor));
        self.covariance_of(&durations[0], &durations[1], years) / (tenor * other_tenor)
    }

    /// The standard deviation after `years` of the continuous yield of a tenor above 0.
    pub fn yield_deviation(&self, tenor: f64, years: f64) -> f64 {
        self.yield_covariance(tenor, tenor, years).max(0.0).sqrt()
    }

    /// The share of each factor that is left after `years`.
    pub fn decay(&self, years: f64) -> ByFactor {
        self.each(|i| libm::exp(-self.speeds[i] * years))
    }

    /// What a step of `years` from `time` adds to the decayed state, besides noise. The risk-neutral one is that under
    /// which discounting by the step's opening bond reprices every bond.
    pub fn drift(&self, measure: Measure, time: f64, years: f64) -> ByFactor {
        self.drifts(measure, years)(time)
    }

    /// Gives [`Self::drift`] for steps of one length, as a function of their time.
    pub fn drifts(&self, measure: Measure, years: f64) -> impl Fn(f64) -> ByFactor {
        let (durations, decay) = (self.durations(years), self.decay(years));
        let real = match measure {
            Measure::RiskNeutral => ByFactor::default(),
            Measure::RealWorld => {
                let with_cash = self.covariance_with_cash(years);
                self.each(|i| self.premium(i) * durations[i] + with_cash[i])
            }
        };
        move |time| {
            let gathered = self.covariance(time);
            self.each(|i| decay[i] * dot(&gathered[i], &durations) + real[i])
        }
    }

    /// A factor's yearly real-world drift beyond the risk-neutral one.
    fn premium(&self, i: usize) -> f64 {
        self.risk_prices[i] * self.volatilities[i]
    }

    /// The covariance of each factor's noise with the integral of the short rate over a step.
    pub fn covariance_with_cash(&self, years: f64) -> ByFactor {
        let per_volatility = self.unit_covariance_with_cash(years);
        self.each(|i| self.volatilities[i] * per_volatility[i])
    }

    fn unit_covariance_with_cash(&self, years: f64) -> ByFactor {
        self.each(|i| {
            self.sum(|j| {
                let faded = integrals::faded_duration(self.speeds[i], self.speeds[j], years);
                self.correlation[i][j] * self.volatilities[j] * faded
            })
        })
    }

    /// The lower factor of `C(years)` if every volatility were 1. Unlike that of `C` itself, it is never singular.
    fn unit_noise_factor(&self, years: f64) -> FactorMatrix {
        let mut lower = FactorMatrix::default();
        for i in 0..self.count {
            for j in 0..=i {
                let whole =
                    self.correlation[i][j] * faded_years(self.speeds[i] + self.speeds[j], years);
                let rest = whole - dot(&lower[i][..j], &lower[j]);
                lower[i][j] = if j < i {
                    ratio(rest, lower[j][j])
                } else {
                    rest.max(0.0).sqrt()
                };
            }
        }
        lower
    }

    /// The lower `F` with `F F' = C(years)`, which turns independent standard normals into a step's noise.
    pub fn noise_factor(&self, years: f64) -> FactorMatrix {
        let unit = self.unit_noise_factor(years);
        self.each_pair(|i, j| self.volatilities[i] * unit[i][j])
    }

    /// An amount's loadings on a step's normals, from its covariance with each factor's noise per unit of volatility.
    fn loadings(&self, covariances: ByFactor, years: f64) -> ByFactor {
        let (lower, mut loadings) = (self.unit_noise_factor(years), ByFactor::default());
        for i in 0..self.count {
            loadings[i] = ratio(covariances[i] - dot(&lower[i][..i], &loadings), lower[i][i]);
        }
        loadings
    }

    /// The correlation of each factor's shocks with the moves of the 10-year yield. All are 0 if that never moves.
    fn correlations_with_yield(&self) -> ByFactor {
        let durations = self.durations(CORRELATED_TENOR);
        let weights = self.each(|i| self.volatilities[i] * durations[i]);
        let shared = self.each(|i| dot(&self.correlation[i], &weights));
        let deviation = dot(&shared, &weights).max(0.0).sqrt();
        shared.map(|shared| ratio(shared, deviation).clamp(-1.0, 1.0))
    }

    /// The covariances of a step's normals with an outside standard normal, such as a share index's, for each unit of
    /// its correlation with the moves of the 10-year yield. Their squares add up to 1 at most.
    pub fn outside_loadings(&self, years: f64) -> ByFactor {
        let (shared, durations) = (self.correlations_with_yield(), self.durations(years));
        let loadings = self.loadings(
            self.each(|i| shared[i] * durations[i] / years.sqrt()),
            years,
        );
        let length = dot(&loadings, &loadings).sqrt().max(1.0);
        loadings.map(|loading| loading / length)
    }

    /// The law of the short rate's integral over a step, given the step's opening state.
    pub fn cash_noise(&self, years: f64) -> CashNoise {
        let products = self.each_pair(|i, j| {
            self.omega(i, j) * integrals::duration_product(self.speeds[i], self.speeds[j], years)
        });
        let variance = products.as_flattened().iter().sum::<f64>().max(0.0);
        let loadings = self.loadings(self.unit_covariance_with_cash(years), years);
        let summed = self.each(|i| integrals::duration(self.speeds[i], years));
        let shared = self.correlations_with_yield();
        CashNoise {
            variance,
            loadings,
            own: (variance - dot(&loadings, &loadings)).max(0.0).sqrt(),
            premium: self.sum(|i| self.premium(i) * summed[i]),
            outside: self.sum(|i| self.volatilities[i] * shared[i] * summed[i]) / years.sqrt(),
        }
    }
}

/// How the integral of the short rate over a step differs from minus the log price of the step's opening bond.
#[derive(Clone, Copy, Debug)]
pub struct CashNoise {
    /// The integral's variance. Half of it is the mean difference where cash is the unit of account.
    pub variance: f64,
    /// The integral's loadings on the step's normals.
    pub loadings: ByFactor,
    /// The standard deviation of the part of the integral that the step's normals leave open.
    pub own: f64,
    /// What the prices of risk add to the integral's mean in the real world.
    pub premium: f64,
    /// The integral's covariance with an outside standard normal, for each unit of that normal's correlation with the
    /// 10-year yield.
    pub outside: f64,
}

/// A share of nothing is 0.
pub(crate) fn ratio(part: f64, whole: f64) -> f64 {
    if whole > 0.0 { part / whole } else { 0.0 }
}
