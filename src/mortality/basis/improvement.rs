//! Yearly falls in a table's death probabilities.

use std::collections::BTreeMap;
use std::ops::Range;

use ndarray::Array2;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::dataset::{Datasets, Sex, choose_sex};
use crate::diagnostics::{Check, Checked, Faults};

/// The `q` of `k` years after the valuation date is multiplied by `1 - rate` for each year from `base_year + 1` to
/// `valuation_year + k`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Improvement {
    /// A single yearly rate for all ages and years, as a decimal. Give this or `dataset`.
    pub rate: Option<f64>,
    /// An `improvement_scale` dataset, read for the table's sex. Outside its ages or years, the nearest one serves.
    pub dataset: Option<String>,
    /// The calendar year to which the table's rates belong.
    pub base_year: i32,
    /// The calendar year that starts at the valuation date. Required unless the request has a `valuation_date`.
    pub valuation_year: Option<i32>,
}

/// Rates by age, then by year. One that serves all years stands under year 0.
type Scale = BTreeMap<u32, BTreeMap<i32, f64>>;

impl Improvement {
    pub(super) fn check(&self, datasets: &Datasets, sex: Option<Sex>) -> Checked<()> {
        let mut check = Check::new();
        check.between("base_year", self.base_year, 1800, 2300);
        let year = check.part("", self.valuation_year(datasets));
        if let Some(year) = year.filter(|_| check.is_clean()) {
            check.between("valuation_year", year, self.base_year, 2300);
        }
        if let Some(rate) = self.rate {
            check.decimal("rate", rate, |x| x > -1.0 && x < 1.0, "between -1 and 1");
        }
        check.part("", self.scale(datasets, sex));
        check.finish()
    }

    fn valuation_year(&self, datasets: &Datasets) -> Checked<i32> {
        let year = self.valuation_year.or(datasets.valuation_year());
        year.ok_or_else(|| {
            Faults::at(
                "valuation_year",
                "valuation_year is required, unless the request states its valuation_date",
            )
        })
    }

    /// `[years from the valuation date, age - ages.start]`, for as many years as there are ages. The year is written back.
    pub(super) fn factors(
        &mut self,
        datasets: &Datasets,
        sex: Option<Sex>,
        ages: Range<u32>,
    ) -> Checked<Array2<f64>> {
        let scale = self.scale(datasets, sex)?;
        let valuation_year = *self.valuation_year.insert(self.valuation_year(datasets)?);
        let mut factors = Array2::ones((ages.len(), ages.len()));
        for (age, mut column) in ages.zip(factors.columns_mut()) {
            let by_year = nearest(&scale, age);
            let kept = |year: i32| {
                1.0 - by_year
                    .and_then(|rates| nearest(rates, year))
                    .unwrap_or(&0.0)
            };
            let mut factor: f64 = (self.base_year + 1..=valuation_year).map(kept).product();
            for (next_year, cell) in (valuation_year + 1..).zip(&mut column) {
                *cell = factor;
                factor *= kept(next_year);
            }
        }
        Ok(factors)
    }

    fn scale(&self, datasets: &Datasets, sex: Option<Sex>) -> Checked<Scale> {
        let name = match (self.rate, &self.dataset) {
            (Some(rate), None) => return Ok(Scale::from([(0, BTreeMap::from([(0, rate)]))])),
            (None, Some(name)) => name,
            _ => {
                return Err(Faults::new(
                    "improvement needs either a rate or a dataset, and not both",
                ));
            }
        };
        let rows = datasets.improvement_scale(name)?;
        let held = choose_sex(rows.iter().map(|row| row.sex), sex).map_err(|faults| {
            let details: Vec<String> = faults
                .listed
                .into_iter()
                .map(|fault| fault.detail)
                .collect();
            Faults::at(
                "dataset",
                format!(
                    "the scale {name:?} is read for the table's sex: {}",
                    details.join("; ")
                ),
            )
        })?;
        let mut scale = Scale::new();
        for row in rows.iter().filter(|row| row.sex == held) {
            match row.rate {
                Some(rate) if rate.abs() < 1.0 => {
                    scale
                        .entry(row.age)
                        .or_default()
                        .insert(row.year.unwrap_or(0), rate);
                }
                Some(rate) => {
                    return Err(Faults::at(
                        "dataset",
                        format!(
                            "the scale {name:?} has the rate {rate} at age {}, but rates must be decimals between -1 and 1",
                            row.age
                        ),
                    ));
                }
                None => {}
            }
        }
        if scale.is_empty() {
            return Err(Faults::at(
                "dataset",
                format!("the scale {name:?} has no rate for this sex"),
            ));
        }
        Ok(scale)
    }
}

/// The value of the nearest key; of the lower one, if two are as near.
fn nearest<K: Ord + Copy + Into<i64>, V>(map: &BTreeMap<K, V>, key: K) -> Option<&V> {
    let neighbours = [map.range(..=key).next_back(), map.range(key..).next()];
    let distance = |other: K| (other.into() - key.into()).abs();
    neighbours
        .into_iter()
        .flatten()
        .min_by_key(|(other, _)| distance(**other))
        .map(|(_, value)| value)
}
