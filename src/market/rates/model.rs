//! Any model of interest rates, as a state that prices bonds and steps through time.

use std::array::from_fn;
use std::ops::Range;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::cir::Cir;
use super::gaussian::GaussianStep;
use super::hull_white::{HullWhite, HullWhiteFactor, RateFactors, ResolvedHullWhite};
use super::vasicek::Vasicek;
use super::{ByFactor, Cash, Measure, RateStep, RateSteps, StateBond};
use crate::dataset::Datasets;
use crate::diagnostics::{Checked, Faults, Warnings, Within};
use crate::market::{Curve, ResolvedCurve};

/// The curves that also say how rates move.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum ShortRate {
    Cir(Cir),
    Vasicek(Vasicek),
    HullWhite(HullWhite),
}

/// A model as the engine takes it. The state of CIR and of Vasicek is the short rate.
///
/// Scenario sets store it, so its encoding must stay readable.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum RateModel {
    Cir(Cir),
    Vasicek(Vasicek),
    HullWhite(Box<ResolvedHullWhite>),
}

impl ShortRate {
    pub fn factors(&self) -> usize {
        match self {
            Self::HullWhite(model) => model.factors.len(),
            _ => 1,
        }
    }

    pub fn check(&self, datasets: &Datasets) -> Checked<()> {
        match self {
            Self::Cir(model) => model.check().within("cir"),
            Self::Vasicek(model) => model.check().within("vasicek"),
            Self::HullWhite(model) => model.check(datasets).within("hull_white"),
        }
    }

    /// Resolves a checked model, and writes its defaults back.
    pub fn resolve(&mut self, datasets: &Datasets, warnings: &mut Warnings) -> Checked<RateModel> {
        Ok(match self {
            Self::Cir(model) => RateModel::Cir(*model),
            Self::Vasicek(model) => RateModel::Vasicek(*model),
            Self::HullWhite(model) => RateModel::HullWhite(Box::new(
                model.resolve(datasets, warnings).within("hull_white")?,
            )),
        })
    }
}

impl Curve {
    /// The number of factors that move the curve, which is 0 for one that only gives prices.
    pub fn factors(&self) -> usize {
        match self {
            Self::Cir(_) | Self::Vasicek(_) => 1,
            Self::HullWhite(model) => model.factors.len(),
            _ => 0,
        }
    }

    /// Whether the curve moves by normal factors, or not at all. Only CIR's does neither.
    pub fn is_gaussian(&self) -> bool {
        !matches!(self, Self::Cir(_))
    }
}

impl RateModel {
    /// A curve that only gives prices becomes a model with no factors, whose rates follow its forward rates.
    pub fn of(curve: &ResolvedCurve) -> Self {
        match curve {
            ResolvedCurve::Cir(model) => Self::Cir(*model),
            ResolvedCurve::Vasicek(model) => Self::Vasicek(*model),
            ResolvedCurve::HullWhite(model) => Self::HullWhite(model.clone()),
            _ => Self::HullWhite(Box::new(ResolvedHullWhite {
                curve: curve.clone(),
                factors: RateFactors::default(),
            })),
        }
    }

    /// Today's prices.
    pub fn curve(&self) -> ResolvedCurve {
        match self {
            Self::Cir(model) => ResolvedCurve::Cir(*model),
            Self::Vasicek(model) => ResolvedCurve::Vasicek(*model),
            Self::HullWhite(model) => model.curve.clone(),
        }
    }

    pub fn factors(&self) -> usize {
        self.gaussian().map_or(1, |factors| factors.count())
    }

    /// The normal factors that move the state. CIR has none.
    pub fn gaussian(&self) -> Option<RateFactors> {
        match self {
            Self::Cir(_) => None,
            Self::Vasicek(model) => {
                let factor = HullWhiteFactor {
                    speed: model.speed,
                    volatility: model.volatility,
                    risk_price: model.risk_price,
                };
                Some(RateFactors::new(&[factor], None))
            }
            Self::HullWhite(model) => Some(model.factors),
        }
    }

    /// Today's state.
    pub fn today(&self) -> ByFactor {
        match self {
            Self::Cir(Cir { r0, .. }) | Self::Vasicek(Vasicek { r0, .. }) => [*r0, 0.0, 0.0],
            Self::HullWhite(_) => ByFactor::default(),
        }
    }

    /// The yearly volatility of the short rate today.
    pub fn short_rate_volatility(&self) -> f64 {
        match self {
            Self::Cir(model) => model.volatility * model.r0.sqrt(),
            Self::Vasicek(model) => model.volatility,
            Self::HullWhite(model) => model.factors.short_rate_volatility(),
        }
    }

    /// The bond that runs for `years` from `time`.
    pub fn bond(&self, time: f64, years: f64) -> StateBond {
        match self {
            Self::Cir(model) => model.bond(years).into(),
            Self::Vasicek(model) => model.bond(years).into(),
            Self::HullWhite(model) => model.bond(time, years),
        }
    }

    /// Gives [`Self::bond`], unless the curve under a Hull-White model has no price for it. The fault is the curve's.
    pub fn checked_bond(&self, time: f64, years: f64) -> Checked<StateBond> {
        let bond = self.bond(time, years);
        if let (Self::HullWhite(model), false) = (self, bond.a.is_finite()) {
            model.curve.checked_discount_factor(time)?;
            model.curve.checked_discount_factor(time + years)?;
        }
        Ok(bond)
    }

    /// The checked bonds that run for `years` from each of these whole `times`.
    pub fn yearly_bonds(&self, times: Range<usize>, years: f64) -> Checked<Vec<StateBond>> {
        match self {
            Self::HullWhite(_) => times
                .map(|time| self.checked_bond(time as f64, years))
                .collect(),
            _ => Ok(vec![self.bond(0.0, years); times.len()]),
        }
    }

    /// Today's price of 1 due in `years`.
    pub fn discount_factor(&self, years: f64) -> f64 {
        self.bond(0.0, years).price(&self.today())
    }

    /// A bond whose log price is minus the short rate at `time`. Hull and White's short rate may jump with the curve's
    /// forward rates, so the continuous yield for one step of `step_years` stands for it.
    pub fn short_rate(&self, time: f64, step_years: f64) -> Checked<StateBond> {
        Ok(match self {
            Self::HullWhite(_) => self.checked_bond(time, step_years)?.per_year(step_years),
            _ => StateBond {
                a: 0.0,
                b: [1.0, 0.0, 0.0],
            },
        })
    }

    /// The law of the first `count` steps of `years` each. Faults are the curve's.
    ///
    /// CIR's parameters are taken as those of `measure`. The other models' hold both measures.
    pub fn steps(
        &self,
        measure: Measure,
        cash: Cash,
        years: f64,
        count: usize,
    ) -> Checked<RateSteps> {
        let times = || (0..count).map(|step| step as f64 * years);
        let (step, levels) = match self {
            Self::Cir(model) => {
                let step = match measure {
                    Measure::RealWorld => model.real_step(years),
                    Measure::RiskNeutral => model.pricing_step(years),
                };
                (RateStep::Cir(step), vec![ByFactor::default(); count])
            }
            Self::Vasicek(model) => {
                let own = match measure {
                    Measure::RealWorld => model.real_step(years),
                    Measure::RiskNeutral => model.pricing_step(years),
                };
                let alone = |value: f64| [value, 0.0, 0.0];
                let noise = alone(own.deviation).map(alone);
                let step =
                    GaussianStep::new(1, alone(own.decay), noise, alone(own.brownian_correlation));
                (RateStep::Gaussian(step), vec![alone(own.level); count])
            }
            Self::HullWhite(model) => {
                let factors = &model.factors;
                let (decay, noise) = (factors.decay(years), factors.noise_factor(years));
                let step = GaussianStep::new(
                    factors.count(),
                    decay,
                    noise,
                    factors.outside_loadings(years),
                );
                (
                    RateStep::Gaussian(step),
                    times().map(factors.drifts(measure, years)).collect(),
                )
            }
        };
        let first = self.checked_bond(0.0, years)?;
        let cash_levels = match self {
            Self::HullWhite(_) => (times()
                .map(|time| self.checked_bond(time, years).map(|bond| -bond.a)))
            .collect::<Checked<_>>()?,
            _ => vec![-first.a; count],
        };
        let mut steps = RateSteps {
            step,
            levels,
            cash_levels,
            cash_slopes: first.b,
        };
        if cash == Cash::Continuous && self.factors() > 0 {
            self.integrate(&mut steps, measure, years)?;
        }
        Ok(steps)
    }

    /// Puts the short rate's integral in the place of the rolled bond.
    fn integrate(&self, steps: &mut RateSteps, measure: Measure, years: f64) -> Checked<()> {
        let (Some(factors), RateStep::Gaussian(step)) = (self.gaussian(), &mut steps.step) else {
            return Err(Faults::new(
                "the integral of a cir rate has no exact step: use hull_white",
            ));
        };
        let cash = factors.cash_noise(years);
        step.integrate(&cash);
        // With cash as the unit of account in place of the bond, the factors drift by their covariance with it.
        let (premium, shift) = match measure {
            Measure::RealWorld => (cash.premium, ByFactor::default()),
            Measure::RiskNeutral => (0.0, factors.covariance_with_cash(years)),
        };
        for (levels, cash_level) in steps.levels.iter_mut().zip(&mut steps.cash_levels) {
            *levels = from_fn(|i| levels[i] + shift[i]);
            *cash_level += cash.variance / 2.0 + premium;
        }
        Ok(())
    }
}
