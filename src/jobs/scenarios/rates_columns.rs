//! What is read from a short-rate model's paths at each year's end.
//!
//! The series are the short rate, the yields, any index and, if risk-neutral, the deflator. Risk-neutral paths go on
//! with each bond and then any index, times the deflator.

use std::ops::Range;

use crate::market::garch::capped_exp;
use crate::market::{AffineBond, Equity, Measure, RatesPaths, ShortRate};
use crate::math::simd::{LANES, Lanes, vectorised};

pub struct RatesColumns {
    rates: ShortRate,
    equity: Option<Equity>,
    is_risk_neutral: bool,
    /// Each tenor's.
    bonds: Vec<(f64, AffineBond)>,
}

/// Something whose deflated value should average to its price today.
pub struct Asset {
    pub name: String,
    pub column: usize,
    /// Of its value at the end of each year, from 1.
    pub prices: Vec<f64>,
}

impl RatesColumns {
    pub fn new(rates: ShortRate, equity: Option<Equity>, measure: Measure, tenors: &[f64]) -> Self {
        Self {
            rates,
            equity,
            is_risk_neutral: measure == Measure::RiskNeutral,
            bonds: tenors
                .iter()
                .map(|tenor| (*tenor, rates.bond(*tenor)))
                .collect(),
        }
    }

    pub fn yields(&self) -> Range<usize> {
        1..1 + self.bonds.len()
    }

    fn after_equity(&self) -> usize {
        self.yields().end + usize::from(self.equity.is_some())
    }

    pub fn count(&self) -> usize {
        self.after_equity() * if self.is_risk_neutral { 2 } else { 1 }
    }

    pub fn deflator(&self) -> Option<usize> {
        self.is_risk_neutral.then(|| self.after_equity())
    }

    /// The annual yield in `column`, which rises with the short rate.
    #[inline(always)]
    pub fn annual_yield(&self, column: usize, short_rate: f64) -> f64 {
        let (tenor, bond) = self.bonds[column - 1];
        capped_exp(1.0, bond.b / tenor * short_rate - bond.a / tenor) - 1.0
    }

    pub fn series_today(&self) -> Vec<(String, f64)> {
        let rate = self.rates.today();
        let mut series = vec![("short_rate".to_owned(), rate)];
        for (column, (tenor, _)) in self.yields().zip(&self.bonds) {
            series.push((format!("yield_{tenor}"), self.annual_yield(column, rate)));
        }
        series.extend(self.equity.map(|_| ("equity".to_owned(), 1.0)));
        series.extend(self.deflator().map(|_| ("deflator".to_owned(), 1.0)));
        series
    }

    /// `None` in the real world.
    pub fn assets(&self, years: usize) -> Option<Vec<Asset>> {
        let by_year = |price: &dyn Fn(f64) -> f64| {
            (1..=years)
                .map(|year| price(year as f64))
                .collect::<Vec<_>>()
        };
        let bond =
            |tenor: f64| by_year(&|year| self.rates.bond(year + tenor).price(self.rates.today()));
        let mut priced = vec![("cash".to_owned(), bond(0.0))];
        priced.extend(
            self.bonds
                .iter()
                .map(|(tenor, _)| (format!("bond_{tenor}"), bond(*tenor))),
        );
        if let Some(equity) = self.equity {
            priced.push((
                "equity".to_owned(),
                by_year(&|year| libm::exp(-equity.dividend_yield * year)),
            ));
        }
        let assets = (self.deflator()?..)
            .zip(priced)
            .map(|(column, (name, prices))| Asset {
                name,
                column,
                prices,
            });
        Some(assets.collect())
    }

    /// Puts the columns in every `stride`-th place of `values`.
    pub fn write(&self, paths: &RatesPaths, values: &mut [Lanes], stride: usize) {
        vectorised(
            #[inline(always)]
            || {
                let (rates, deflators, equities) = (
                    paths.short_rate,
                    paths.log_deflator,
                    paths.log_deflated_equity,
                );
                values[0] = rates;
                for column in self.yields() {
                    let yields = &mut values[column * stride];
                    for lane in 0..LANES {
                        yields[lane] = self.annual_yield(column, rates[lane]);
                    }
                }
                // The rest are written as logarithms first.
                if self.equity.is_some() {
                    let logarithms = &mut values[self.yields().end * stride];
                    for lane in 0..LANES {
                        logarithms[lane] = equities[lane] - deflators[lane];
                    }
                }
                if let Some(first) = self.deflator() {
                    values[first * stride] = deflators;
                    for (column, (_, bond)) in (first + 1..).zip(&self.bonds) {
                        let logarithms = &mut values[column * stride];
                        for lane in 0..LANES {
                            logarithms[lane] = deflators[lane] + bond.log_price(rates[lane]);
                        }
                    }
                    if self.equity.is_some() {
                        values[(self.count() - 1) * stride] = equities;
                    }
                }
                for column in self.yields().end..self.count() {
                    for value in &mut values[column * stride] {
                        *value = capped_exp(1.0, *value);
                    }
                }
            },
        );
    }
}
