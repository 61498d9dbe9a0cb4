//! What a person needs to see that files were read rightly.

use std::collections::{BTreeMap, BTreeSet};

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::FileReading;
pub use super::notes::Notes;
use crate::dataset::{Dataset, Portfolio, Product, Sex, YieldConvention};
use crate::diagnostics::Warnings;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = DatasetSummary)]
pub struct Summary {
    pub rows: u64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ages: Option<[u32; 2]>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub years: Option<[i32; 2]>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub dates: Option<[NaiveDate; 2]>,
    /// The first and last duration of a select table.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub durations: Option<[u32; 2]>,
    /// Those that the files state.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sexes: Option<Vec<Sex>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub series: Option<Vec<String>>,
    /// For each series of yields whose file tells: whether they are par or zero, their compounding, and nominal or real.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub conventions: BTreeMap<String, YieldConvention>,
    /// The day on which a portfolio's ages and durations hold, where the upload states it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub valuation_date: Option<NaiveDate>,
    /// The first and last time of cash flows, in years.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub times: Option<[f64; 2]>,
    /// Each line of cash flows with the sum of its amounts, which is positive when paid out.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub lines: BTreeMap<String, f64>,
    /// Each class of asset among holdings, with the sum of the market values that the files state.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub assets: BTreeMap<String, f64>,
    /// A portfolio by product and ten years of age.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bands: Option<Vec<Band>>,
    /// Values that the table has a place for but does not give. In a portfolio, blank benefits; among holdings, blank market values.
    pub missing_cells: u64,
    /// How each file was read.
    pub read: Vec<FileReading>,
    /// What was inferred or derived rather than stated.
    pub guesses: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = PortfolioBand)]
pub struct Band {
    pub product: Product,
    pub first_age: u32,
    /// The sum of `count`.
    pub policies: f64,
    /// The sum of `count` times `benefit`.
    pub benefit: f64,
}

impl Notes {
    pub fn summarise(mut self, dataset: &Dataset) -> (Summary, Warnings) {
        if !self.unused_columns.is_empty() {
            let names = self.unused_columns.join(", ");
            let advice = "If one of them holds a field, name it with the option column.ROLE";
            self.warnings.add(
                "unused_columns",
                format!("These columns were left out: {names}. {advice}."),
            );
        }
        (
            Summary {
                read: self.readings,
                guesses: self.guesses,
                ..describe(dataset)
            },
            self.warnings,
        )
    }
}

fn describe(dataset: &Dataset) -> Summary {
    match dataset {
        Dataset::Mortality(rows) => Summary {
            years: range(rows.iter().map(|row| row.year)),
            ..lives(rows.iter().map(|row| (row.sex, row.age, row.qx.is_none())))
        },
        Dataset::LifeTable(rows) => Summary {
            durations: range(rows.iter().filter_map(|row| row.duration)),
            ..lives(rows.iter().map(|row| (row.sex, row.age, row.qx.is_none())))
        },
        Dataset::ImprovementScale(rows) => Summary {
            years: range(rows.iter().filter_map(|row| row.year)),
            ..lives(
                rows.iter()
                    .map(|row| (row.sex, row.age, row.rate.is_none())),
            )
        },
        Dataset::Market(history) => Summary {
            rows: (history.dates.len() * history.series.len()) as u64,
            dates: range(history.dates.iter().copied()),
            series: Some(
                history
                    .series
                    .iter()
                    .map(|series| series.name.clone())
                    .collect(),
            ),
            conventions: (history.series.iter())
                .filter(|series| series.convention != YieldConvention::default())
                .map(|series| (series.name.clone(), series.convention))
                .collect(),
            missing_cells: history
                .series
                .iter()
                .flat_map(|series| &series.values)
                .filter(|v| v.is_none())
                .count() as u64,
            ..Summary::default()
        },
        Dataset::Portfolio(portfolio) => Summary {
            rows: portfolio.len() as u64,
            valuation_date: portfolio.valuation_date,
            bands: Some(bands(portfolio)),
            missing_cells: super::kinds::blank_benefits(portfolio) as u64,
            ..lives(
                portfolio
                    .terms()
                    .iter()
                    .map(|terms| (terms.sex, terms.age, false)),
            )
        },
        Dataset::CashFlows(rows) => Summary {
            rows: rows.len() as u64,
            times: (rows.iter().map(|flow| [flow.time; 2]))
                .reduce(|[first, last], [time, _]| [first.min(time), last.max(time)]),
            lines: rows.iter().fold(BTreeMap::new(), |mut sums, flow| {
                *sums.entry(flow.line.clone()).or_default() += flow.amount;
                sums
            }),
            ..Summary::default()
        },
        Dataset::Holdings(rows) => Summary {
            rows: rows.len() as u64,
            assets: rows.iter().fold(BTreeMap::new(), |mut sums, holding| {
                if let Some((class, value)) = holding.class().zip(holding.market_value) {
                    *sums.entry(class.name().to_owned()).or_default() += value;
                }
                sums
            }),
            missing_cells: rows.iter().filter(|row| row.market_value.is_none()).count() as u64,
            ..Summary::default()
        },
        Dataset::Settings(settings) => Summary {
            rows: settings.as_object().map_or(0, |parts| parts.len() as u64),
            ..Summary::default()
        },
        Dataset::Settlements(rows) => Summary {
            dates: range(rows.iter().filter_map(|row| row.funding_date)),
            ..lives(rows.iter().map(|row| (row.sex, row.age as u32, false)))
        },
    }
}

/// From each row's sex, its age, and whether its value is missing.
fn lives(rows: impl Iterator<Item = (Option<Sex>, u32, bool)> + Clone) -> Summary {
    Summary {
        rows: rows.clone().count() as u64,
        ages: range(rows.clone().map(|row| row.1)),
        sexes: Some(
            rows.clone()
                .filter_map(|row| row.0)
                .collect::<BTreeSet<_>>()
                .into_iter()
                .collect(),
        ),
        missing_cells: rows.filter(|row| row.2).count() as u64,
        ..Summary::default()
    }
}

fn range<T: Ord + Copy>(values: impl Iterator<Item = T>) -> Option<[T; 2]> {
    values
        .map(|value| [value; 2])
        .reduce(|[low, high], [value, _]| [low.min(value), high.max(value)])
}

fn bands(portfolio: &Portfolio) -> Vec<Band> {
    let mut by_terms = vec![[0.0; 2]; portfolio.terms().len()];
    for row in 0..portfolio.len() {
        let (amounts, sums) = (
            portfolio.amounts(row),
            &mut by_terms[portfolio.terms_index(row)],
        );
        sums[0] += amounts.count.unwrap_or(1.0);
        sums[1] += amounts.count.unwrap_or(1.0) * amounts.benefit.unwrap_or(0.0);
    }
    let mut bands = BTreeMap::new();
    for (terms, [policies, benefit]) in portfolio.terms().iter().zip(by_terms) {
        let (product, first_age) = (terms.product, terms.age / 10 * 10);
        let band = bands.entry((product, first_age)).or_insert(Band {
            product,
            first_age,
            policies: 0.0,
            benefit: 0.0,
        });
        band.policies += policies;
        band.benefit += benefit;
    }
    bands.into_values().collect()
}
