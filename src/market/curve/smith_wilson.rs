//! Smith and Wilson's extrapolation to an ultimate forward rate, as in EIOPA's published curves.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Curve, check_rising, check_tenors};
use crate::dataset::Datasets;
use crate::diagnostics::{Check, Checked, Faults, Warnings, Within};
use crate::math::small_matrix::SmallCholesky;

const MOST_TENORS: usize = 200;
const LEAST_ALPHA: f64 = 0.05;
/// The search climbs to 1 in this many steps, and then halves the step that converged.
const ALPHA_STEPS: u32 = 190;
const ALPHA_TOLERANCE: f64 = 1e-9;
/// The gap to the ultimate forward rate that counts as converged: one basis point.
const CONVERGED: f64 = 0.0001;

/// Passes through another curve's bond prices at `tenors`, and carries them on to an ultimate forward rate.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SmithWilson {
    /// The curve to extrapolate.
    #[schema(no_recursion)]
    pub curve: Box<Curve>,
    /// The tenors at which the curve is matched, in years, rising up to the last liquid point.
    pub tenors: Vec<f64>,
    /// The ultimate forward rate, annually compounded.
    pub ultimate_rate: f64,
    /// The speed of convergence to the ultimate rate. Default: the least from 0.05 that converges by
    /// `convergence_year`.
    pub alpha: Option<f64>,
    /// The year by which the forward rate is within a basis point of the ultimate one, if `alpha` is not given.
    /// Default: the last tenor plus 40, and at least 60.
    pub convergence_year: Option<f64>,
}

/// `P(t) = exp(-ultimate_force t) (1 + sum of wilson(t, tenor) weight)`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SmithWilsonPrices {
    ultimate_force: f64,
    alpha: f64,
    tenors: Vec<f64>,
    weights: Vec<f64>,
}

impl SmithWilson {
    pub(super) fn check(&self, datasets: &Datasets) -> Checked<()> {
        let mut check = Check::new();
        check.part("curve", self.curve.check(datasets));
        check_tenors(&mut check, &self.tenors, MOST_TENORS);
        check_rising(&mut check, &self.tenors);
        check.rate("ultimate_rate", self.ultimate_rate);
        if let Some(alpha) = self.alpha {
            check.between("alpha", alpha, 0.001, 10.0);
        }
        if let (Some(year), Some(last)) = (self.convergence_year, self.tenors.last()) {
            check.require(
                year > *last,
                "convergence_year",
                format!("convergence_year is {year}, but must be past the last tenor, {last}"),
            );
        }
        check.finish()
    }

    pub(super) fn resolve(
        &mut self,
        datasets: &Datasets,
        warnings: &mut Warnings,
    ) -> Checked<SmithWilsonPrices> {
        let inner = self.curve.resolve(datasets, warnings).within("curve")?;
        let prices = self
            .tenors
            .iter()
            .map(|tenor| inner.checked_discount_factor(*tenor));
        let prices = prices.collect::<Checked<Vec<f64>>>().within("curve")?;
        let alpha = match self.alpha {
            Some(alpha) => alpha,
            None => {
                let last = self.tenors.last().copied().unwrap_or_default();
                let year = *self.convergence_year.get_or_insert((last + 40.0).max(60.0));
                self.least_alpha(&prices, year)?
            }
        };
        self.alpha = Some(alpha);
        self.through(&prices, alpha)
    }

    fn least_alpha(&self, prices: &[f64], year: f64) -> Checked<f64> {
        let converges = |alpha: f64| {
            self.through(prices, alpha)
                .map(|curve| curve.has_converged(year))
        };
        let mut low = LEAST_ALPHA;
        for step in 0..=ALPHA_STEPS {
            let mut high =
                LEAST_ALPHA + (1.0 - LEAST_ALPHA) * f64::from(step) / f64::from(ALPHA_STEPS);
            if converges(high)? {
                while high - low > ALPHA_TOLERANCE {
                    let middle = (low + high) / 2.0;
                    *(if converges(middle)? {
                        &mut high
                    } else {
                        &mut low
                    }) = middle;
                }
                return Ok(high);
            }
            low = high;
        }
        Err(Faults::at(
            "convergence_year",
            format!(
                "no alpha up to 1 brings the forward rate within 0.0001 of the ultimate rate by year {year}: give a later convergence_year, or an alpha"
            ),
        ))
    }

    fn through(&self, prices: &[f64], alpha: f64) -> Checked<SmithWilsonPrices> {
        let (tenors, ultimate_force) = (self.tenors.clone(), libm::log1p(self.ultimate_rate));
        let kernel = SmallCholesky::new(tenors.len(), |row, column| {
            wilson(alpha, tenors[row], tenors[column])
        });
        let excess = |(tenor, price): (&f64, &f64)| price * libm::exp(ultimate_force * tenor) - 1.0;
        let targets: Vec<f64> = tenors.iter().zip(prices).map(excess).collect();
        let weights = kernel.map(|factor| factor.solve(&targets));
        let curve = weights.map(|weights| SmithWilsonPrices {
            ultimate_force,
            alpha,
            tenors,
            weights,
        });
        curve.filter(|curve| curve.reprices(prices)).ok_or_else(|| {
            Faults::at(
                "tenors",
                "no Smith-Wilson curve passes through these prices accurately: the tenors are too close together, or the rates too far from ultimate_rate",
            )
        })
    }
}

/// `alpha lo - exp(-alpha hi) sinh(alpha lo)`, in a form that cannot overflow.
fn wilson(alpha: f64, t: f64, u: f64) -> f64 {
    let (low, high) = (alpha * t.min(u), alpha * t.max(u));
    low - damped_sinh(low, high)
}

fn damped_sinh(low: f64, high: f64) -> f64 {
    -libm::exp(low - high) * libm::expm1(-2.0 * low) / 2.0
}

impl SmithWilsonPrices {
    pub(super) fn log_price(&self, years: f64) -> f64 {
        libm::log1p(self.weighted(|tenor| wilson(self.alpha, years, tenor)))
            - self.ultimate_force * years
    }

    fn weighted(&self, term: impl Fn(f64) -> f64) -> f64 {
        self.tenors
            .iter()
            .zip(&self.weights)
            .map(|(tenor, weight)| term(*tenor) * weight)
            .sum()
    }

    fn reprices(&self, prices: &[f64]) -> bool {
        let is_met = |(tenor, price): (&f64, &f64)| {
            (self.log_price(*tenor) - libm::log(*price)).abs() < 1e-6
        };
        self.tenors.iter().zip(prices).all(is_met)
    }

    /// At a `year` past the last tenor. A price that is not positive has no forward rate.
    fn has_converged(&self, year: f64) -> bool {
        let slope =
            self.alpha * self.weighted(|tenor| damped_sinh(self.alpha * tenor, self.alpha * year));
        slope.abs() <= CONVERGED * (1.0 + self.weighted(|tenor| wilson(self.alpha, year, tenor)))
    }
}
