//! Credit: spreads that widen together, and issuers that fail.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Factors;
use crate::assets::{ByRating, DEFAULT_RATES, StatedByRating, WIDENING};
use crate::dataset::Rating;
use crate::diagnostics::{Check, Checked};
use crate::jobs::economic_capital::output::{Driver, Quantity};
use crate::risk::factors::{Exponential, Interpolation, Shape};

/// A standard normal passes this once in 200 years.
const ONCE_IN_200: f64 = 2.575_829_3;
/// With this shape, spreads are normal to six digits.
const LEAST_SHAPE: f64 = 1e-7;
const MOST_NODES: usize = 24;

/// The credit risk of bonds outside government. The defaults by rating follow Delegated Regulation 2015/35.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[schema(as = CapitalCredit)]
pub struct StatedCredit {
    /// The rise of each rating's spread that is passed once in 200 years, as a decimal. The defaults run from 0.009 for
    /// AAA to 0.075 for B.
    pub widening: StatedByRating,
    /// The volatility of the lognormal that spreads follow. The greater it is, the more they can widen for the little
    /// that they can narrow. The default is 0.5.
    pub shape: f64,
    /// The chance that an issuer of each rating fails within the year, as a decimal. The defaults run from 0.00002 for
    /// AAA to 0.042 for B.
    pub default_rates: StatedByRating,
    /// The share of their value that the bonds of a failed issuer keep. The default is 0.4.
    pub recovery: f64,
    /// The correlation between the normals that decide whether two issuers fail. The default is 0.2.
    pub default_correlation: f64,
}

impl Default for StatedCredit {
    fn default() -> Self {
        Self {
            widening: StatedByRating::default(),
            shape: 0.5,
            default_rates: StatedByRating::default(),
            recovery: 0.4,
            default_correlation: 0.2,
        }
    }
}

pub struct Credit {
    pub widening: ByRating,
    /// The feature that is the rise of every spread, over its `widening`.
    pub spread: usize,
    /// The features that span what that rise does to the value of any payment.
    pub features: Range<usize>,
    /// The series in `features` of the change in a payment's value of 1, by rating and whole years from today.
    pub series: Vec<Vec<Vec<f64>>>,
    pub default_rates: ByRating,
    pub default_normal: usize,
    pub default_correlation: f64,
    pub recovery: f64,
}

impl StatedCredit {
    pub fn check(&self) -> Checked<()> {
        let mut check = Check::new();
        check.part("widening", self.widening.check());
        check.volatility("shape", self.shape);
        check.part("default_rates", self.default_rates.check());
        check.share("recovery", self.recovery);
        check.share("default_correlation", self.default_correlation);
        check.finish()
    }

    /// The defaults are written back.
    pub fn add(&mut self, last_year: usize, factors: &mut Factors) -> Credit {
        let (widening, normal) = (self.widening.resolve(&WIDENING), factors.normal("spread"));
        let shape = self.shape.max(LEAST_SHAPE);
        let change = |normal: f64| libm::expm1(shape * (normal - shape / 2.0));
        let unit = 1.0 / change(ONCE_IN_200);
        let rise = |scale: f64| {
            Shape::Exponential(Exponential {
                scale: scale * unit,
                ..Exponential::growth(normal, 0.0, shape)
            })
        };
        factors.show(
            Quantity::SpreadBbb,
            Driver::Spread,
            rise(widening[Rating::Bbb]),
        );
        let spread = factors.add(Driver::Spread, rise(1.0)).start;

        // A payment rests on its rating and its time only through their product, its reach.
        let value = |reach: &f64, normal: f64| libm::exp(-reach * unit * change(normal));
        let furthest = widening.0.into_iter().fold(0.0, f64::max) * last_year as f64;
        let reaches: Vec<f64> = (0..48)
            .map(|step| furthest * libm::pow(0.85, f64::from(step)))
            .collect();
        // Few bonds have a long reach, so those count for less.
        let weighted = |reach: &f64, normal| {
            value(reach, normal) / (1.0 + libm::pow(4.0 * reach, 3.0)) * libm::exp(-reach)
        };
        let basis = Interpolation::spanning(shape / 2.0, MOST_NODES, &reaches, weighted);
        let series = widening.0.map(|widening| {
            let in_year = |year: usize| {
                let reach = widening * year.saturating_sub(1) as f64;
                basis.coefficients(basis.nodes().map(|normal| value(&reach, normal) - 1.0))
            };
            (0..=last_year).map(in_year).collect()
        });
        Credit {
            widening,
            spread,
            features: factors.add(Driver::Spread, Shape::Interpolation { normal, basis }),
            series: series.into(),
            default_rates: self.default_rates.resolve(&DEFAULT_RATES),
            default_normal: factors.normal("default"),
            default_correlation: self.default_correlation,
            recovery: self.recovery,
        }
    }
}
