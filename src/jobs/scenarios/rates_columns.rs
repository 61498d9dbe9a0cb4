//! What is read from a short-rate model's paths at each year's end.
//!
//! The series are the short rate, the yields, any index and, if risk-neutral, the deflator. Risk-neutral paths go on
//! with each bond and then any index, times the deflator.

use std::ops::Range;

use crate::market::garch::{LARGEST_VALUE, capped_exp};
use crate::market::{AffineBond, Equity, Measure, RatesPaths, ShortRate};
use crate::math::elementary::exponentiate;
use crate::math::simd::{Lanes, lanes, vectorised};

pub struct RatesColumns {
    rates: ShortRate,
    equity: Option<Equity>,
    is_risk_neutral: bool,
    /// Each tenor, with its bond.
    bonds: Vec<(f64, AffineBond)>,
}

/// Something whose deflated value should average to its price today.
pub struct Asset {
    pub name: String,
    pub column: usize,
    /// Today's price of the asset's value at the end of each year, from 1.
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
    pub fn annual_yield(&self, column: usize, short_rate: f64) -> f64 {
        let (tenor, bond) = self.bonds[column - 1];
        capped_exp(1.0, -bond.per_year(tenor).log_price(short_rate)) - 1.0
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

    /// Notes a year's end at the start of columns that are `stride` apart, for [`Self::complete`].
    pub fn note(&self, paths: &RatesPaths, values: &mut [Lanes], stride: usize) {
        let (deflators, equities) = (&paths.log_deflator, &paths.log_deflated_equity);
        values[0] = paths.short_rate;
        if self.equity.is_some() {
            values[self.yields().end * stride] = lanes(|lane| equities[lane] - deflators[lane]);
        }
        if let Some(column) = self.deflator() {
            values[column * stride] = *deflators;
            if self.equity.is_some() {
                values[(self.count() - 1) * stride] = *equities;
            }
        }
    }

    /// Works out every column from the short rates and the logarithms noted. `values` is not empty.
    pub fn complete(&self, values: &mut [f64]) {
        let length = values.len() / self.count();
        let (rates, rest) = values.split_at_mut(length);
        let (yields, amounts) = rest.split_at_mut(self.bonds.len() * length);
        vectorised(
            #[inline(always)]
            || {
                for (yields, (tenor, bond)) in yields.chunks_mut(length).zip(&self.bonds) {
                    let yearly = bond.per_year(*tenor);
                    for (value, rate) in yields.iter_mut().zip(&*rates) {
                        *value = -yearly.log_price(*rate);
                    }
                    capped_exponentials(yields, 1.0);
                }
                if self.is_risk_neutral {
                    let deflated = &mut amounts[usize::from(self.equity.is_some()) * length..];
                    let (deflators, bonds) = deflated.split_at_mut(length);
                    for (values, &(_, bond)) in bonds.chunks_mut(length).zip(&self.bonds) {
                        for ((value, deflator), rate) in
                            values.iter_mut().zip(&*deflators).zip(&*rates)
                        {
                            *value = deflator + bond.log_price(*rate);
                        }
                    }
                }
                for amounts in amounts.chunks_mut(length) {
                    capped_exponentials(amounts, 0.0);
                }
            },
        );
    }
}

/// Puts each value's [`capped_exp`], less `offset`, in its place.
#[inline(always)]
fn capped_exponentials(values: &mut [f64], offset: f64) {
    exponentiate(values);
    for value in values {
        *value = value.min(LARGEST_VALUE) - offset;
    }
}
