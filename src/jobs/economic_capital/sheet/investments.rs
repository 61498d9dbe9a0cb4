//! How the assets respond: to interest, prices, currency and spreads.

use std::collections::BTreeMap;

use super::trials::{Extremes, Part, Trials};
use crate::assets::Holding;
use crate::dataset::{AssetClass, Rating};
use crate::jobs::economic_capital::params::Assets;
use crate::jobs::economic_capital::risks::Risks;
use crate::market::ResolvedCurve;
use crate::math::slices::add_scaled;
use crate::policy::TimeGrid;
use crate::risk::factors::ONE;

/// Holdings added up, so that no scenario has to visit them.
#[derive(Clone, Debug, Default)]
pub struct Investments {
    pub market_value: f64,
    /// The positions by whether they are foreign, and by the rating of those that have credit risk.
    pub positions: BTreeMap<(bool, Option<Rating>), Position>,
}

/// What is held, at its value at the year end if no risk moves, in today's money.
#[derive(Clone, Debug, Default)]
pub struct Position {
    /// The payments, each moved to the whole years on either side. Cash is in year 0.
    pub by_year: Vec<f64>,
    equity: f64,
    property: f64,
}

impl Position {
    fn add_payment(&mut self, time: f64, value: f64) {
        for (year, share) in TimeGrid::whole_years(time) {
            self.by_year.resize(self.by_year.len().max(year + 1), 0.0);
            self.by_year[year] += share * value;
        }
    }
}

impl Investments {
    pub fn of_holdings<'a>(
        holdings: impl IntoIterator<Item = &'a Holding>,
        curve: &ResolvedCurve,
    ) -> Self {
        let mut all = Self::default();
        for holding in holdings {
            let rating = holding.has_credit_risk().then_some(holding.rating);
            let position = all.positions.entry((holding.foreign, rating)).or_default();
            all.market_value += holding.market_value;
            match holding.class {
                AssetClass::Equity => position.equity += holding.market_value,
                AssetClass::Property => position.property += holding.market_value,
                _ => position.add_payment(0.0, holding.cash()),
            }
            for flow in holding.present_values(curve) {
                // The payment earns its spread for the year, or until it is made.
                position.add_payment(
                    flow.time,
                    flow.amount * libm::exp(holding.spread * flow.time.min(1.0)),
                );
            }
        }
        all
    }

    /// A value of 1 in that mix of shares and zero bonds.
    pub fn of_shares(shares: &Assets) -> Self {
        let mut position = Position {
            equity: shares.equity,
            ..Position::default()
        };
        for bond in &shares.bonds {
            position.add_payment(bond.maturity, bond.weight);
        }
        Self {
            market_value: position.by_year.iter().sum::<f64>() + position.equity,
            positions: [((false, None), position)].into(),
        }
    }

    pub fn last_year(&self) -> usize {
        let years = self
            .positions
            .values()
            .map(|position| position.by_year.len());
        years.max().unwrap_or(0).saturating_sub(1)
    }

    /// Their loss if no issuer fails.
    pub fn part(&self, risks: &Risks, trials: &Trials) -> Part {
        let (mut part, prices) = (trials.part(), &risks.prices);
        for (&(is_foreign, rating), position) in &self.positions {
            let payments = || position.by_year.iter().copied();
            let mut unmoved = risks.interest.series(payments());
            unmoved[0] += position.equity + position.property;
            let mut series = vec![(ONE, unmoved)];
            series.extend(prices.equity.map(|equity| (equity, vec![position.equity])));
            series.extend(
                prices
                    .property
                    .map(|property| (property, vec![position.property])),
            );
            if let Some((credit, rating)) = risks.credit.as_ref().zip(rating) {
                series.extend(credit.features.clone().enumerate().map(|(place, feature)| {
                    let years = payments().zip(&credit.series[rating as usize]);
                    (
                        feature,
                        risks
                            .interest
                            .series(years.map(|(value, series)| value * series[place])),
                    )
                }));
            }
            for currency in [ONE]
                .into_iter()
                .chain(prices.currency.filter(|_| is_foreign))
            {
                for (feature, series) in &series {
                    part.terms.add(&[*feature, currency], -1.0, series);
                }
            }
        }
        part.terms.add(&[], self.market_value, &[1.0]);
        part.full.fill(self.market_value);
        add_scaled(&mut part.full, -1.0, &self.revalue(risks, trials));
        part
    }

    /// Their value at the year end in the extreme scenarios, payment by payment.
    pub fn revalue(&self, risks: &Risks, trials: &Trials) -> Extremes {
        let (prices, credit) = (&risks.prices, risks.credit.as_ref());
        let [equity, property, currency, spread] = [
            prices.equity,
            prices.property,
            prices.currency,
            credit.map(|credit| credit.spread),
        ]
        .map(|feature| trials.feature(feature));
        let mut values = vec![0.0; trials.extremes];
        for (&(is_foreign, rating), position) in &self.positions {
            let widening = credit
                .zip(rating)
                .map_or(0.0, |(credit, rating)| credit.widening[rating]);
            for (scenario, sum) in values.iter_mut().enumerate() {
                let mut value = position.equity * (1.0 + equity[scenario])
                    + position.property * (1.0 + property[scenario]);
                for (year, payment) in position.by_year.iter().enumerate() {
                    let rise = widening * spread[scenario] * year.saturating_sub(1) as f64;
                    value += payment * trials.growth[year][scenario] * libm::exp(-rise);
                }
                *sum += value
                    * if is_foreign {
                        1.0 + currency[scenario]
                    } else {
                        1.0
                    };
            }
        }
        values
    }
}
