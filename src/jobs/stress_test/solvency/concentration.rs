//! The charge for holding too much of one issuer.

use std::collections::BTreeMap;

use crate::assets::{AssetClass, Assets, Holding, Rating, Sector};
use crate::jobs::stress_test::rules::market::{
    CONCENTRATION_FACTORS, CONCENTRATION_THRESHOLDS, COVERED_CONCENTRATION,
    FOREIGN_GOVERNMENT_FACTORS, PROPERTY_CONCENTRATION, UNRATED_STEP,
};

/// A mean step within this of a whole one is not rounded up past it.
const ROUNDING: f64 = 1e-9;

/// An issuer's holdings of each of these kinds are an exposure of their own.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Exposure {
    Ordinary,
    ForeignGovernment,
    GoodCovered,
    Property,
}

impl Exposure {
    /// Shares and property with no stated issuer are taken to be spread widely.
    fn of(holding: &Holding) -> Option<Self> {
        match (holding.class, holding.sector) {
            (AssetClass::Bond, Sector::Government) => {
                holding.foreign.then_some(Self::ForeignGovernment)
            }
            (AssetClass::Bond, Sector::Covered) if holding.rating <= Rating::Aa => {
                Some(Self::GoodCovered)
            }
            (AssetClass::Bond, _) => Some(Self::Ordinary),
            (AssetClass::Equity, _) => holding.has_stated_issuer.then_some(Self::Ordinary),
            (AssetClass::Property, _) => holding.has_stated_issuer.then_some(Self::Property),
            (AssetClass::Swap | AssetClass::Cash, _) => None,
        }
    }

    fn threshold_and_factor(self, step: usize) -> (f64, f64) {
        match self {
            Self::Ordinary => (CONCENTRATION_THRESHOLDS[step], CONCENTRATION_FACTORS[step]),
            Self::ForeignGovernment => (
                CONCENTRATION_THRESHOLDS[step],
                FOREIGN_GOVERNMENT_FACTORS[step],
            ),
            Self::GoodCovered => COVERED_CONCENTRATION,
            Self::Property => PROPERTY_CONCENTRATION,
        }
    }
}

/// Each issuer's charge, which is the root of the sum of squares over its exposures.
pub fn by_issuer(assets: &Assets) -> Vec<f64> {
    let base = assets.sum(|holding| match holding.class {
        AssetClass::Swap | AssetClass::Cash => 0.0,
        _ => holding.market_value,
    });
    let mut exposures = BTreeMap::<_, [f64; 2]>::new();
    for holding in assets
        .holdings
        .iter()
        .filter(|holding| holding.market_value > 0.0)
    {
        if let Some(exposure) = Exposure::of(holding) {
            let [value, steps] = exposures.entry((holding.issuer, exposure)).or_default();
            *value += holding.market_value;
            *steps += holding.market_value * holding.rating.step().unwrap_or(UNRATED_STEP) as f64;
        }
    }
    let mut charges = vec![0.0; assets.issuers.len()];
    for ((issuer, exposure), [value, steps]) in exposures {
        let (threshold, factor) =
            exposure.threshold_and_factor((steps / value - ROUNDING).ceil() as usize);
        charges[issuer] = libm::hypot(
            charges[issuer],
            factor * (value - threshold * base).max(0.0),
        );
    }
    charges
}

/// Issuers are independent of each other.
pub fn charge(by_issuer: &[f64]) -> f64 {
    by_issuer
        .iter()
        .fold(0.0, |sum, charge| sum + charge * charge)
        .sqrt()
}
