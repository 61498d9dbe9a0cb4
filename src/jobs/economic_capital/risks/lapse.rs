//! Lapses: a lasting change in their rates, and a mass lapse today.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Factors;
use super::catastrophe::Jump;
use crate::diagnostics::{Check, Checked};
use crate::jobs::economic_capital::output::{Driver, Quantity};
use crate::math::simd::{LANES, Lanes, lanes};
use crate::policy::{Assumptions, Step};
use crate::risk::factors::{Exponential, Interpolation, Shape};

/// The book is also projected at these values of the normal, which are no nodes, to check the interpolation.
const CHECKS: [f64; 4] = [-4.5, -3.18, 3.18, 4.5];
/// The share that stays is to be interpolated well over this many spans from each policy year, each 1.3 times the last.
const SPANS: u32 = 28;

/// Every yearly lapse rate from today on is multiplied by one lognormal factor with a mean of 1.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = CapitalLapse)]
pub struct StatedLapse {
    /// The volatility of the factor on the lapse rates, as a decimal.
    pub volatility: f64,
}

pub struct Lapse {
    pub normal: usize,
    /// The features that span what the factor does to any value.
    pub features: Range<usize>,
    /// The values of the normal at which the book is projected: where the factor is 1, the checks, and the nodes.
    points: Vec<f64>,
    volatility: f64,
    /// For each node, the series of a value that changes by 1 there and not at the others.
    series: Vec<Vec<f64>>,
}

impl StatedLapse {
    pub fn check(&self) -> Checked<()> {
        let mut check = Check::new();
        check.volatility("volatility", self.volatility);
        check.finish()
    }

    /// There are as many nodes as the interpolation needs, or as that many `passes` over the book have room for.
    pub fn add(
        self,
        assumptions: &Assumptions,
        step: Step,
        passes: usize,
        factors: &mut Factors,
    ) -> Lapse {
        let (normal, volatility) = (factors.normal("lapse"), self.volatility);
        let growth = Exponential::growth(normal, 0.0, volatility);
        factors.show(Quantity::Lapse, Driver::Lapse, Shape::Exponential(growth));

        let lists = assumptions
            .entries()
            .filter_map(|entry| entry.lapse.as_deref());
        let ahead = lists.flat_map(|rates| (0..rates.len()).map(move |year| &rates[year..]));
        let periods = step.per_year() as f64;
        let span =
            |place: u32| (libm::pow(1.3, f64::from(place)) / 12.0 * periods).ceil() / periods;
        let mut spans: Vec<f64> = (0..SPANS).map(span).collect();
        spans.dedup();
        let members: Vec<_> = ahead
            .flat_map(|rates| spans.iter().map(move |years| (rates, *years)))
            .collect();
        let staying = |&(rates, years): &(&[f64], f64), normal: f64| {
            let (level, mut staying) = (level(volatility, normal), 1.0);
            for (year, rate) in rates.iter().enumerate().take(years.ceil() as usize) {
                let left = years - year as f64;
                let span = if year + 1 == rates.len() {
                    left
                } else {
                    left.min(1.0)
                };
                staying *= libm::pow((1.0 - level * rate).max(0.0), span);
            }
            // Few payments are far ahead, so those count for less.
            staying * libm::exp(-0.04 * years)
        };
        let (anchor, most_nodes) = (volatility / 2.0, passes * LANES - Lapse::FIRST_NODE);
        let basis = Interpolation::spanning(anchor, most_nodes, &members, staying);
        let nodes = || 0..basis.count();
        let series =
            nodes().map(|node| basis.coefficients(nodes().map(|other| f64::from(other == node))));
        Lapse {
            normal,
            points: [anchor]
                .into_iter()
                .chain(CHECKS)
                .chain(basis.nodes())
                .collect(),
            volatility,
            series: series.collect(),
            features: factors.add(Driver::Lapse, Shape::Interpolation { normal, basis }),
        }
    }
}

fn level(volatility: f64, normal: f64) -> f64 {
    libm::exp(volatility * (normal - volatility / 2.0))
}

impl Lapse {
    const FIRST_NODE: usize = 1 + CHECKS.len();

    /// Gives the feature that is the share of the policies that leave today.
    pub fn add_mass_lapse(jump: Jump, factors: &mut Factors) -> usize {
        let normal = factors.normal("mass_lapse");
        factors.show(
            Quantity::MassLapse,
            Driver::Lapse,
            jump.shape(normal, f64::MAX),
        );
        factors.add(Driver::Lapse, jump.shape(normal, 1.0)).start
    }

    /// The passes over the book that the nodes need.
    pub fn passes(&self) -> usize {
        self.points.len().div_ceil(LANES)
    }

    /// Whether the interpolation took all the nodes that it had room for.
    pub fn is_full(&self) -> bool {
        self.points.len().is_multiple_of(LANES)
    }

    /// The factors on the lapse rates in one pass. The first of the first pass is 1.
    pub fn levels(&self, pass: usize) -> Lanes {
        lanes(|lane| {
            self.points
                .get(pass * LANES + lane)
                .map_or(1.0, |normal| level(self.volatility, *normal))
        })
    }

    /// For each feature, the weights on the values of one pass that give its share of the feature's coefficient.
    pub fn weights(&self, pass: usize) -> Vec<Lanes> {
        let weight = |feature: usize, point: usize| match point.checked_sub(Self::FIRST_NODE) {
            None if point == 0 => -self
                .series
                .iter()
                .map(|series| series[feature])
                .sum::<f64>(),
            node => node
                .and_then(|node| self.series.get(node))
                .map_or(0.0, |series| series[feature]),
        };
        let features = 0..self.features.len();
        features
            .map(|feature| lanes(|lane| weight(feature, pass * LANES + lane)))
            .collect()
    }

    /// The lane of the first pass whose normal is nearest to this one but is no node, and its normal.
    pub fn nearest_check(&self, normal: f64) -> (usize, f64) {
        let checks = self.points[..Self::FIRST_NODE].iter().copied().enumerate();
        let nearest = checks.min_by(|a, b| (a.1 - normal).abs().total_cmp(&(b.1 - normal).abs()));
        nearest.unwrap_or_default()
    }
}
