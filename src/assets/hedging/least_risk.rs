//! The mix of instruments that leaves the least exposure to interest and mortality together, under a budget, exact
//! matches (Redington, 1952) and a limit on each issuer.

use std::collections::BTreeMap;

use ndarray::Array2;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{DUST, Sensitivities};
use crate::diagnostics::Interrupt;
use crate::market::KeyRateRisk;
use crate::math::quadratic::{Cap, Condition, ConditionedExposure, Failure, Minimiser};

/// A usual duration in years. Dividing by it brings dollar durations to the size of values, as the solver needs.
const USUAL_YEARS: f64 = 10.0;
/// With no budget to measure dust by, it is what is under this share of the book.
const ROUNDING: f64 = 1e-12;

/// A condition that the book and its hedge must meet exactly.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = HedgeMatch)]
pub enum Match {
    /// The key-rate dollar durations add up to 0.
    Duration,
    /// The assets are at least as convex as the liabilities.
    Convexity,
    /// Every key-rate dollar duration is 0.
    KeyRates,
    /// Both dollar durations to mortality are 0.
    Mortality,
}

impl Match {
    pub fn name(self) -> &'static str {
        ["duration", "convexity", "key_rates", "mortality"][self as usize]
    }
}

/// One unit of something that could be bought or sold.
#[derive(Clone, Debug)]
pub struct Instrument {
    pub sensitivities: Sensitivities,
    /// What it takes from the budget. A policy sold adds its reserve instead.
    pub price: f64,
    /// The issuer whose limit it counts towards.
    pub issuer: Option<usize>,
    /// Whether it may be held at all.
    pub is_allowed: bool,
    /// Whether its weight may be negative.
    pub is_signed: bool,
    /// The weight to stay near.
    pub target: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Restriction {
    Match(Match),
    /// The most money in one issuer.
    IssuerLimit(f64),
    /// The money that the instruments must cost.
    Budget(f64),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Obstacle {
    /// The restrictions cannot hold together, and could without these. It names one wherever one would do.
    Conflict(Vec<Restriction>),
    /// Rounding kept the search from an answer.
    Breakdown,
}

pub struct LeastRisk<'a> {
    /// The position that is to be hedged.
    pub book: &'a Sensitivities,
    pub instruments: &'a [Instrument],
    pub rate_risk: &'a KeyRateRisk,
    /// The standard deviations of the proportional and the parallel shift of the hazards.
    pub mortality_risk: [f64; 2],
    /// The restrictions, in the order in which they are given up to explain a conflict.
    pub restrictions: &'a [Restriction],
    pub interrupt: &'a Interrupt,
}

impl LeastRisk<'_> {
    /// The number of units of each instrument.
    pub fn solve(&self) -> Result<Minimiser, Obstacle> {
        let programme = Programme::new(self, self.restrictions);
        let found = match programme.stated(self.interrupt).minimise() {
            Ok(found) => found,
            Err(Failure::Conflict) => return Err(Obstacle::Conflict(self.to_give_up())),
            Err(Failure::Breakdown) => return Err(Obstacle::Breakdown),
        };
        let mut weights = vec![0.0; self.instruments.len()];
        let dust = self.dust();
        for (place, weight) in programme.places.iter().zip(found.weights) {
            let size = self.instruments[*place].sensitivities.gross_value;
            if size == 0.0 || weight.abs() * size >= dust {
                weights[*place] = weight;
            }
        }
        Ok(Minimiser { weights, ..found })
    }

    fn dust(&self) -> f64 {
        let budget = self
            .restrictions
            .iter()
            .map(|restriction| match restriction {
                Restriction::Budget(budget) => DUST * budget.abs(),
                _ => 0.0,
            });
        budget.fold(ROUNDING * self.book.gross_value, f64::max)
    }

    /// The first restriction whose removal would do. If there is none, as few as it takes, and the earliest.
    fn to_give_up(&self) -> Vec<Restriction> {
        let all = self.restrictions;
        let can_hold_without = |dropped: &[Restriction]| {
            let kept: Vec<_> = all
                .iter()
                .copied()
                .filter(|one| !dropped.contains(one))
                .collect();
            Programme::new(self, &kept)
                .stated(self.interrupt)
                .can_hold()
        };
        if let Some(first) = all.iter().find(|one| can_hold_without(&[**one])) {
            return vec![*first];
        }
        let mut dropped = all.to_vec();
        for place in (0..all.len()).rev() {
            let restored = dropped.remove(place);
            if !can_hold_without(&dropped) {
                dropped.insert(place, restored);
            }
        }
        dropped
    }

    /// What each independent standard normal costs a position, to first order.
    fn exposures(&self, position: &Sensitivities) -> impl Iterator<Item = f64> {
        let mortality = [0, 1].map(|shift| self.mortality_risk[shift] * position.mortality[shift]);
        self.rate_risk
            .exposures(&position.key_rates)
            .chain(mortality)
    }
}

/// The solver's inputs, for the instruments that can be held.
struct Programme {
    /// Each one's place among all the instruments.
    places: Vec<usize>,
    exposures: Array2<f64>,
    held: Vec<f64>,
    target: Vec<f64>,
    is_signed: Vec<bool>,
    conditions: Vec<Condition>,
    caps: Vec<Cap>,
    size: f64,
}

impl Programme {
    fn new(hedge: &LeastRisk, restrictions: &[Restriction]) -> Self {
        let issuer_limit = restrictions
            .iter()
            .find_map(|restriction| match restriction {
                Restriction::IssuerLimit(limit) => Some(limit.max(0.0)),
                _ => None,
            });
        let has_no_room = issuer_limit.is_some_and(|limit| limit <= hedge.dust());
        let can_be_held = |(_, one): &(usize, &Instrument)| {
            one.is_allowed && !(has_no_room && one.issuer.is_some() && !one.is_signed)
        };
        let (places, offered): (Vec<usize>, Vec<&Instrument>) = hedge
            .instruments
            .iter()
            .enumerate()
            .filter(can_be_held)
            .unzip();

        let held: Vec<f64> = hedge.exposures(hedge.book).collect();
        let mut exposures = Array2::zeros((held.len(), offered.len()));
        let mut by_issuer = BTreeMap::<usize, Vec<(usize, f64)>>::new();
        for (place, instrument) in offered.iter().enumerate() {
            for (risk, exposure) in hedge.exposures(&instrument.sensitivities).enumerate() {
                exposures[[risk, place]] = exposure;
            }
            if let Some(issuer) = instrument.issuer.filter(|_| instrument.price > 0.0) {
                by_issuer
                    .entry(issuer)
                    .or_default()
                    .push((place, instrument.price));
            }
        }
        let caps = (by_issuer.into_values())
            .filter_map(|members| issuer_limit.map(|limit| Cap { members, limit }));
        let conditions = restrictions
            .iter()
            .flat_map(|restriction| match restriction {
                Restriction::Match(matched) => matched.conditions(hedge.book, &offered),
                Restriction::IssuerLimit(_) => Vec::new(),
                Restriction::Budget(budget) => vec![Condition {
                    coefficients: offered.iter().map(|one| one.price).collect(),
                    limit: *budget,
                    is_ceiling: false,
                }],
            });
        Self {
            places,
            exposures,
            held,
            target: offered.iter().map(|one| one.target).collect(),
            is_signed: offered.iter().map(|one| one.is_signed).collect(),
            conditions: conditions.collect(),
            caps: caps.collect(),
            size: hedge.book.gross_value,
        }
    }

    fn stated<'a>(&'a self, interrupt: &'a Interrupt) -> ConditionedExposure<'a> {
        ConditionedExposure {
            exposures: self.exposures.view(),
            held: &self.held,
            target: &self.target,
            is_signed: &self.is_signed,
            conditions: &self.conditions,
            caps: &self.caps,
            size: self.size,
            interrupt,
        }
    }
}

impl Match {
    fn conditions(self, book: &Sensitivities, offered: &[&Instrument]) -> Vec<Condition> {
        let condition = |figure: &dyn Fn(&Sensitivities) -> f64| Condition {
            coefficients: offered
                .iter()
                .map(|one| figure(&one.sensitivities))
                .collect(),
            limit: -figure(book),
            is_ceiling: self == Self::Convexity,
        };
        match self {
            Self::Duration => vec![condition(&|one| one.duration() / USUAL_YEARS)],
            Self::Convexity => vec![condition(&|one| one.convexity / USUAL_YEARS / USUAL_YEARS)],
            Self::KeyRates => (0..book.key_rates.len())
                .map(|rate| condition(&|one| one.key_rates[rate] / USUAL_YEARS))
                .collect(),
            Self::Mortality => vec![
                condition(&|one| one.mortality[0]),
                condition(&|one| one.mortality[1] / USUAL_YEARS),
            ],
        }
    }
}
