//! What a user states to have the model fitted.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::candidates::{GarchMeanModel, GarchVarianceModel};
use super::rules::{MOST_FACTORS, check_level_rules, check_names, check_sizes};
use crate::dataset::Datasets;
use crate::diagnostics::{Check, Checked, Faults, Within};
use crate::market::conventions::refuse_real_with_nominal;
use crate::market::history::{History, HistoryFrequency, SeriesTransform, find_columns};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct GarchFit {
    /// The groups of series to fit, each with its own factors.
    pub groups: Vec<GarchFitGroup>,
    /// The share of a group's variance that its factors must reach, unless it states `factors`. Default 0.95.
    #[serde(default = "default_variance_share")]
    pub variance_share: f64,
    /// The models of the mean that are tried for each factor. Default: all six.
    #[serde(default = "GarchMeanModel::all")]
    pub mean_models: Vec<GarchMeanModel>,
    /// The models of the variance that are tried for each factor. Default: all three.
    #[serde(default = "GarchVarianceModel::all")]
    pub variance_models: Vec<GarchVarianceModel>,
}

fn default_variance_share() -> f64 {
    0.95
}

/// Series that share their factors. A yield group is all tenors, by `difference`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct GarchFitGroup {
    /// The name of the group.
    pub name: String,
    /// The name or id of a `market` dataset.
    pub dataset: String,
    /// The first and last dates of the history that is used. Default: all.
    pub dates: Option<[NaiveDate; 2]>,
    /// The columns that hold the group's series. Default: all tenors.
    pub columns: Option<Vec<String>>,
    /// How often the history is sampled. Default `monthly`.
    #[serde(default)]
    pub frequency: HistoryFrequency,
    /// How a series' levels are turned into the changes that are modelled. Default: `difference` if all columns are
    /// tenors, else `log_return`.
    pub transform: Option<SeriesTransform>,
    /// The number of factors that are kept. Default: the fewest that reach `variance_share`.
    pub factors: Option<usize>,
    /// The share of the gap to the mean level that a step of a yield group closes. Default: estimated.
    pub reversion: Option<f64>,
    /// The lowest yield of a yield group. Default: the lower of 0.001 and the lowest seen.
    pub floor: Option<f64>,
    /// The highest yield of a yield group. Default: the higher of 0.25 and the highest seen.
    pub cap: Option<f64>,
}

/// A group's data, found fit to use.
pub(super) struct GroupHistory {
    pub history: History,
    pub transform: SeriesTransform,
    /// The changes of each series.
    pub changes: Vec<Vec<f64>>,
    /// The floor and cap of a yield group.
    pub yield_bounds: Option<[f64; 2]>,
}

/// How much a fit takes and gives, as far as can be told without making it.
#[derive(Clone, Copy, Debug, Default)]
pub struct GarchSize {
    pub series: usize,
    /// The steps that the finest group takes in a year.
    pub steps_per_year: u32,
    /// The time to fit the model on one core.
    pub seconds: f64,
}

impl GarchFit {
    pub fn check(&self, datasets: &Datasets) -> Checked<GarchSize> {
        let mut check = Check::new();
        check.decimal(
            "variance_share",
            self.variance_share,
            |x| x > 0.0 && x <= 1.0,
            "above 0 and at most 1",
        );
        check_choices(&mut check, "mean_models", &self.mean_models);
        check_choices(&mut check, "variance_models", &self.variance_models);
        check_names(
            &mut check,
            "groups",
            self.groups.iter().map(|group| &group.name),
        );
        if self.groups.len() > MOST_FACTORS {
            let detail = format!(
                "there are {} groups, but there may be {MOST_FACTORS} at most",
                self.groups.len()
            );
            return Err(Faults::at("groups", detail));
        }
        let (mut size, mut fewest_factors) = (GarchSize::default(), 0);
        let candidates = self.mean_models.len() as f64 * self.variance_models.len() as f64;
        for (index, group) in self.groups.iter().enumerate() {
            if let Some(found) = check.part(format!("groups/{index}"), group.history(datasets)) {
                let factors = group.factors.unwrap_or(found.changes.len().min(10));
                size.series += found.changes.len();
                size.steps_per_year = size.steps_per_year.max(group.frequency.steps_per_year());
                size.seconds +=
                    1e-6 * candidates * factors as f64 * found.history.dates.len() as f64;
                fewest_factors += group.factors.unwrap_or(1);
            }
        }
        check.part("", check_sizes(size.series, fewest_factors));
        check.finish().map(|()| size)
    }
}

fn check_choices<T: PartialEq + Serialize>(check: &mut Check, field: &str, choices: &[T]) {
    let detail = format!("{field} is empty, but must hold at least one; leave it out to try all");
    check.require(!choices.is_empty(), field, detail);
    check.distinct(field, choices);
}

impl GarchFitGroup {
    pub(super) fn history(&self, datasets: &Datasets) -> Checked<GroupHistory> {
        let market = datasets.market(&self.dataset)?;
        let columns = match &self.columns {
            Some(names) => find_columns(market, names).within("columns")?,
            None => market
                .series
                .iter()
                .filter(|series| series.tenor.is_some())
                .collect(),
        };
        if columns.is_empty() {
            let detail =
                "the dataset has no yields, which are the default; name the group's columns";
            return Err(Faults::at("columns", detail));
        }
        if self.columns.is_none() {
            refuse_real_with_nominal(columns.iter().copied(), "columns").within("columns")?;
        }
        let all_tenors = columns.iter().all(|column| column.tenor.is_some());
        let usual = if all_tenors {
            SeriesTransform::Difference
        } else {
            SeriesTransform::LogReturn
        };
        let transform = self.transform.unwrap_or(usual);
        let history = History::select(market, &columns, self.dates, self.frequency)?;

        let mut check = Check::new();
        if let Some(factors) = self.factors {
            check.between("factors", factors, 1, columns.len());
        }
        let yield_bounds = (all_tenors && transform == usual).then(|| {
            let levels = || {
                history
                    .series
                    .iter()
                    .flat_map(|series| series.levels.iter().copied())
            };
            [
                self.floor.unwrap_or_else(|| levels().fold(0.001, f64::min)),
                self.cap.unwrap_or_else(|| levels().fold(0.25, f64::max)),
            ]
        });
        match yield_bounds {
            Some([floor, cap]) => check_level_rules(
                &mut check,
                [self.reversion, Some(floor), Some(cap)],
                true,
                None,
            ),
            None => {
                let only_for = Some(
                    "a yield group, whose columns are all tenors and whose transform is difference",
                );
                check_level_rules(
                    &mut check,
                    [self.reversion, self.floor, self.cap],
                    false,
                    only_for,
                );
            }
        }
        let each = history
            .series
            .iter()
            .map(|series| history.changes(series, transform));
        let changes = each
            .filter_map(|changes| check.part("columns", changes))
            .collect();
        check.finish().map(|()| GroupHistory {
            history,
            transform,
            changes,
            yield_bounds,
        })
    }
}
