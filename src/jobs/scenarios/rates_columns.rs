//! What is read from the paths of a model of interest rates at each year's end.
//!
//! The series are the short rate, the yields, any index and, if risk-neutral, the deflator. Risk-neutral paths go on
//! with each bond and then any index, times the deflator. While paths are drawn, further columns hold the state.

use std::ops::Range;

use super::generator::Recipe;
use crate::diagnostics::Checked;
use crate::market::garch::{LARGEST_VALUE, capped_exp};
use crate::market::{ByFactor, Equity, Measure, RateModel, RatesPaths, StateBond};
use crate::math::elementary::exponentiate;
use crate::math::simd::{Lanes, lanes, vectorised};
use crate::math::slices::add_scaled;

pub struct RatesColumns {
    rates: RateModel,
    factors: usize,
    equity: Option<Equity>,
    is_risk_neutral: bool,
    /// For each year from 0, the bond whose log price is minus the short rate.
    short_rates: Vec<StateBond>,
    /// Each tenor, with its bond in each year from 0.
    bonds: Vec<(f64, Vec<StateBond>)>,
}

/// Something whose deflated value should average to its price today.
pub struct Asset {
    pub name: String,
    pub column: usize,
    /// Today's price of the asset's value at the end of each year, from 1.
    pub prices: Vec<f64>,
}

impl RatesColumns {
    /// Faults are the curve's.
    pub fn new(rates: &RateModel, equity: Option<Equity>, recipe: &Recipe) -> Checked<Self> {
        let (years, step_years) = (0..recipe.years + 1, 1.0 / f64::from(recipe.steps_per_year));
        let short_rates = (years.clone()).map(|year| rates.short_rate(year as f64, step_years));
        let bonds = (recipe.tenors.iter())
            .map(|&tenor| Ok((tenor, rates.yearly_bonds(years.clone(), tenor)?)));
        Ok(Self {
            rates: rates.clone(),
            factors: rates.factors(),
            equity,
            is_risk_neutral: recipe.measure == Measure::RiskNeutral,
            short_rates: short_rates.collect::<Checked<_>>()?,
            bonds: bonds.collect::<Checked<_>>()?,
        })
    }

    pub fn factors(&self) -> usize {
        self.factors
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

    /// With one factor, the annual yield in `column` at `year` follows from the short rate, and rises with it.
    pub fn annual_yield(&self, column: usize, year: usize, short_rate: f64) -> f64 {
        let ((tenor, bonds), line) = (&self.bonds[column - 1], self.short_rates[year]);
        annual_yield(
            bonds[year],
            *tenor,
            &[(short_rate + line.a) / line.b[0], 0.0, 0.0],
        )
    }

    pub fn series_today(&self) -> Vec<(String, f64)> {
        let today = self.rates.today();
        let mut series = vec![(
            "short_rate".to_owned(),
            self.short_rates[0].inverse().log_price(&today),
        )];
        for (tenor, bonds) in &self.bonds {
            series.push((
                format!("yield_{tenor}"),
                annual_yield(bonds[0], *tenor, &today),
            ));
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
        let bond = |tenor: f64| by_year(&|year| self.rates.discount_factor(year + tenor));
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
        for (column, factor) in (self.count()..).zip(&paths.state[..self.factors]) {
            values[column * stride] = *factor;
        }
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

    /// Works out every column from the states and the logarithms noted in `years` years. `values` is not empty.
    pub fn complete(&self, values: &mut [f64], years: usize) {
        let length = values.len() / (self.count() + self.factors);
        let (values, states) = values.split_at_mut(self.count() * length);
        let (rates, rest) = values.split_at_mut(length);
        let (yields, amounts) = rest.split_at_mut(self.bonds.len() * length);
        let write = |column: &mut [f64], bond: &dyn Fn(usize) -> StateBond| {
            vectorised(
                #[inline(always)]
                || {
                    let paths = length / years;
                    for (year, cell) in column.chunks_mut(paths).enumerate() {
                        let factors = (0..self.factors)
                            .map(|factor| &states[factor * length + year * paths..][..paths]);
                        bond(year + 1).write_log_prices(factors, cell);
                    }
                },
            );
        };
        write(rates, &|year| self.short_rates[year].inverse());
        for (yields, (tenor, bonds)) in yields.chunks_mut(length).zip(&self.bonds) {
            write(yields, &|year| bonds[year].per_year(*tenor).inverse());
        }
        let first_deflated = usize::from(self.equity.is_some()) * length;
        if self.is_risk_neutral {
            for (values, (_, bonds)) in amounts[first_deflated + length..]
                .chunks_mut(length)
                .zip(&self.bonds)
            {
                write(values, &|year| bonds[year]);
            }
        }
        vectorised(
            #[inline(always)]
            || {
                for yields in yields.chunks_mut(length) {
                    capped_exponentials(yields, 1.0);
                }
                if self.is_risk_neutral {
                    let (deflators, bonds) = amounts[first_deflated..].split_at_mut(length);
                    for values in bonds.chunks_mut(length).take(self.bonds.len()) {
                        add_scaled(values, 1.0, deflators);
                    }
                }
                for amounts in amounts.chunks_mut(length) {
                    capped_exponentials(amounts, 0.0);
                }
            },
        );
    }
}

fn annual_yield(bond: StateBond, tenor: f64, state: &ByFactor) -> f64 {
    capped_exp(1.0, -bond.per_year(tenor).log_price(state)) - 1.0
}

/// Puts each value's [`capped_exp`], less `offset`, in its place.
#[inline(always)]
fn capped_exponentials(values: &mut [f64], offset: f64) {
    exponentiate(values);
    for value in values {
        *value = value.min(LARGEST_VALUE) - offset;
    }
}
