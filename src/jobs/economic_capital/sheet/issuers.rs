//! The issuers of the bonds that have credit risk, and those of them that the result names.

use serde::{Deserialize, Serialize};

use super::investments::Investments;
use crate::assets::{Assets, Holding};
use crate::dataset::Rating;
use crate::jobs::economic_capital::risks::{Credit, Factors, Risks};
use crate::market::ResolvedCurve;
use crate::math::slices::add_scaled;
use crate::risk::factors::ONE;

/// This many issuers have rows of their own.
pub const NAMED: usize = 10;

pub struct Issuer {
    pub name: String,
    /// The rating of its bonds that has the highest default rate.
    pub rating: Rating,
    /// Its bonds outside government.
    pub bonds: Investments,
}

/// An issuer as the table `issuers` shows it, or with no rating all the others together.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct NamedIssuer {
    pub name: String,
    pub rating: Option<Rating>,
    pub market_value: f64,
}

/// The issuers that are likely to cost the most in a bad year come first. `deviation` is about that of the total loss.
pub fn ranked(
    assets: &Assets,
    curve: &ResolvedCurve,
    credit: &Credit,
    deviation: f64,
) -> Vec<Issuer> {
    let mut bonds: Vec<&Holding> = assets
        .holdings
        .iter()
        .filter(|holding| holding.has_credit_risk())
        .collect();
    bonds.sort_by_key(|bond| bond.issuer);
    let rank = |bonds: &[&Holding]| {
        let ratings = bonds.iter().map(|bond| bond.rating);
        let worst =
            ratings.max_by(|a, b| credit.default_rates[*a].total_cmp(&credit.default_rates[*b]));
        let issuer = Issuer {
            name: assets.issuers[bonds[0].issuer].clone(),
            rating: worst.unwrap_or(Rating::Unrated),
            bonds: Investments::of_holdings(bonds.iter().copied(), curve),
        };
        (issuer.likely_cost(credit, deviation), issuer)
    };
    let mut issuers: Vec<_> = bonds
        .chunk_by(|a, b| a.issuer == b.issuer)
        .map(rank)
        .collect();
    issuers.sort_by(|a, b| b.0.total_cmp(&a.0));
    issuers.into_iter().map(|(_, issuer)| issuer).collect()
}

/// The rows of the table `issuers`.
pub fn named(issuers: &[Issuer]) -> Vec<NamedIssuer> {
    let (first, others) = issuers.split_at(issuers.len().min(NAMED));
    let own = first.iter().map(|issuer| NamedIssuer {
        name: issuer.name.clone(),
        rating: Some(issuer.rating),
        market_value: issuer.bonds.market_value,
    });
    let others = (!others.is_empty()).then(|| NamedIssuer {
        name: format!("All {} others", others.len()),
        rating: None,
        market_value: others.iter().map(|issuer| issuer.bonds.market_value).sum(),
    });
    own.chain(others).collect()
}

impl Issuer {
    /// A rough guess, which only ranks: spreads widen as once in 200 years, defaults are three times as common, and a
    /// default is likelier still by as much as its own loss makes the year a bad one.
    fn likely_cost(&self, credit: &Credit, deviation: f64) -> f64 {
        let mut by_spreads = 0.0;
        for ((_, rating), position) in &self.bonds.positions {
            let widening = rating.map_or(0.0, |rating| credit.widening[rating]);
            for (year, value) in position.by_year.iter().enumerate().skip(1) {
                by_spreads -= value * libm::expm1(-widening * (year - 1) as f64);
            }
        }
        let loss = (1.0 - credit.recovery) * self.bonds.market_value;
        let chance = (3.0 * credit.default_rates[self.rating]).min(1.0);
        let tilt = libm::exp(-(2.9 * loss / deviation).min(50.0));
        by_spreads + loss * chance / (chance + (1.0 - chance) * tilt)
    }
}

/// The products of an interest and a spread feature, in the order of their size in all the bonds; and
/// a payment's series in them by rating and year.
pub fn products(
    issuers: &[Issuer],
    credit: &Credit,
    risks: &Risks,
    factors: &Factors,
) -> (Vec<[usize; 2]>, Vec<Vec<Vec<f64>>>) {
    let years = &risks.interest.years;
    let spreads = [ONE].into_iter().chain(credit.features.clone());
    let coefficient = |[rate, spread]: [usize; 2], rating: usize, year: usize| match spread {
        ONE => years[year].series[rate],
        _ => years[year].series[rate] * credit.series[rating][year][spread - credit.features.start],
    };
    let mut held = vec![Vec::new(); credit.series.len()];
    for ((_, rating), position) in issuers.iter().flat_map(|issuer| &issuer.bonds.positions) {
        let held = &mut held[rating.map_or(0, |rating| rating as usize)];
        held.resize(held.len().max(position.by_year.len()), 0.0);
        add_scaled(held, 1.0, &position.by_year);
    }
    let with_size = |product: [usize; 2]| {
        let payments = held.iter().enumerate().flat_map(|(rating, held)| {
            held.iter()
                .enumerate()
                .map(move |(year, value)| (value * coefficient(product, rating, year)).abs())
        });
        (
            payments.sum::<f64>() * factors.features.size(product[1]),
            product,
        )
    };
    let all = spreads.flat_map(|spread| (0..years[0].series.len()).map(move |rate| [rate, spread]));
    let mut products: Vec<_> = all.map(with_size).collect();
    products.sort_by(|a, b| b.0.total_cmp(&a.0));
    let products: Vec<_> = products.into_iter().map(|(_, product)| product).collect();
    let series = |rating: usize, year: usize| {
        products
            .iter()
            .map(|product| coefficient(*product, rating, year))
            .collect()
    };
    let by_rating = held.iter().enumerate();
    let by_payment = by_rating
        .map(|(rating, held)| (0..held.len()).map(|year| series(rating, year)).collect())
        .collect();
    (products, by_payment)
}
