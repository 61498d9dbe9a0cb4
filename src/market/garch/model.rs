//! The model as a fit gives it, and as a user may write or edit it.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::rules::{
    LARGEST_SCORE, check_level, check_level_rules, check_names, check_scores, check_sizes,
};
use crate::diagnostics::{Check, Checked, Faults};
use crate::market::history::SeriesTransform;
use crate::math::correlation::check_entries;
use crate::math::small_matrix::SmallCholesky;

const MOST_LAGS: usize = 24;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct OrthogonalGarch {
    /// The groups of series, each with its own factors.
    pub groups: Vec<GarchGroup>,
    /// The correlation matrix of the shocks to all groups' factors, in their order. It must be positive definite.
    /// Default: the identity.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub correlation: Option<Vec<Vec<f64>>>,
}

/// Series that share their factors and their step.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct GarchGroup {
    /// The name of the group.
    pub name: String,
    /// How a series' levels are turned into the changes that are modelled.
    pub transform: SeriesTransform,
    /// The number of steps that the group takes in a year, from 1 to 366.
    pub steps_per_year: u32,
    /// The share of the gap to `long_run` that a step closes. If given, it takes the place of each series' `mean`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reversion: Option<f64>,
    /// The lowest level of a `difference` group. Default: none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub floor: Option<f64>,
    /// The highest level of a `difference` group. Default: none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cap: Option<f64>,
    /// The series that the group's factors move.
    pub series: Vec<GarchSeries>,
    /// The factors that drive the group's series.
    pub factors: Vec<GarchFactor>,
}

/// Numbers left out are 0.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct GarchSeries {
    /// The name of the series.
    pub name: String,
    /// The tenor in years, if the series is a yield. Default: read from a name such as `3M` or `10Y`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tenor: Option<f64>,
    /// The level that paths start from.
    #[serde(default)]
    pub last: f64,
    /// The mean of one step's change.
    #[serde(default)]
    pub mean: f64,
    /// The standard deviation of one step's change.
    #[serde(default)]
    pub sd: f64,
    /// The series' loading on each of the group's factors.
    #[serde(default)]
    pub loadings: Option<Vec<f64>>,
    /// The weight of the series' own noise.
    #[serde(default)]
    pub specific: f64,
    /// The level that `reversion` pulls towards.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub long_run: Option<f64>,
}

/// `f_t = sum ar_i f_(t-i) + ma e_(t-1) + e_t`, where `e_t` has the variance
/// `h_t = omega + alpha e_(t-1)^2 + beta h_(t-1)`. Numbers left out are 0.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct GarchFactor {
    /// The weights of the earlier scores, with the first lag first. They must be stationary.
    pub ar: Vec<f64>,
    /// The weight of the last error in the score.
    pub ma: f64,
    /// The constant in the variance.
    pub omega: f64,
    /// The variance's weight on the last squared error.
    pub alpha: f64,
    /// The variance's weight on its own last value. `alpha + beta` must be below 1.
    pub beta: f64,
    /// The scores before the first step, newest first, one for each `ar`.
    pub last_scores: Option<Vec<f64>>,
    /// The error before the first step.
    pub last_error: f64,
    /// The variance `h` of the first step. Default: `omega / (1 - alpha - beta)`.
    pub next_variance: Option<f64>,
}

impl OrthogonalGarch {
    pub fn check(&self) -> Checked<()> {
        let mut check = Check::new();
        check_names(
            &mut check,
            "groups",
            self.groups.iter().map(|group| &group.name),
        );
        check_sizes(self.series().count(), self.factor_count())?;
        for (index, group) in self.groups.iter().enumerate() {
            check.part(format!("groups/{index}"), group.check());
        }
        check.part("correlation", self.shock_weights());
        if check.is_clean() {
            let names = self.series_names();
            if let Some(twice) =
                (1..names.len()).find(|index| names[..*index].contains(&names[*index]))
            {
                check.fault(
                    "groups",
                    format!("two series would both be called {:?}", names[twice]),
                );
            }
        }
        check.finish()
    }

    /// Writes out what was left to its default. The paths do not change.
    pub fn fill_defaults(&mut self) {
        let size = self.factor_count();
        self.correlation.get_or_insert_with(|| identity(size));
        for group in &mut self.groups {
            for series in &mut group.series {
                series
                    .loadings
                    .get_or_insert_with(|| vec![0.0; group.factors.len()]);
                series.long_run = series.long_run.or(group.reversion.map(|_| 0.0));
            }
            for factor in &mut group.factors {
                factor
                    .last_scores
                    .get_or_insert_with(|| vec![0.0; factor.ar.len()]);
                factor.next_variance = Some(factor.first_variance());
            }
        }
    }

    /// Group by group. A [`GarchStepper`](super::GarchStepper) numbers series in this order.
    pub fn series(&self) -> impl Iterator<Item = (&GarchGroup, &GarchSeries)> {
        let groups = self.groups.iter();
        groups.flat_map(|group| group.series.iter().map(move |series| (group, series)))
    }

    /// `group:series`, in the order of [`Self::series`].
    pub fn series_names(&self) -> Vec<String> {
        let named = self
            .series()
            .map(|(group, series)| format!("{}:{}", group.name, series.name));
        named.collect()
    }

    /// The finest group's.
    pub fn steps_per_year(&self) -> u32 {
        self.groups
            .iter()
            .map(|group| group.steps_per_year)
            .fold(1, u32::max)
    }

    pub fn factor_count(&self) -> usize {
        self.groups.iter().map(|group| group.factors.len()).sum()
    }

    /// The lower Cholesky factor of `correlation`.
    pub(super) fn shock_weights(&self) -> Checked<SmallCholesky> {
        let size = self.factor_count();
        let rows = self.correlation.clone().unwrap_or_else(|| identity(size));
        if rows.len() != size || rows.iter().any(|row| row.len() != size) {
            return Err(Faults::new(format!(
                "correlation must have {size} rows of {size} numbers: one for each factor of each group"
            )));
        }
        check_entries(&rows)?;
        SmallCholesky::new(size, |row, column| rows[row][column]).ok_or_else(|| {
            Faults::new(
                "correlation is not positive definite, so no shocks can have these correlations together; move them \
                 towards 0, or fit the model, which repairs its matrix",
            )
        })
    }
}

impl GarchGroup {
    /// Each series' tenor in years, if this is a group of yields.
    pub fn tenors(&self) -> Option<Vec<f64>> {
        let tenors = self
            .series
            .iter()
            .map(|series| series.tenor.or_else(|| named_tenor(&series.name)));
        tenors
            .collect::<Option<_>>()
            .filter(|_| self.transform == SeriesTransform::Difference)
    }

    fn check(&self) -> Checked<()> {
        let mut check = Check::new();
        check.between("steps_per_year", self.steps_per_year, 1, 366);
        check_names(
            &mut check,
            "series",
            self.series.iter().map(|series| &series.name),
        );
        let is_yields = self.tenors().is_some();
        let refusal = (self.transform == SeriesTransform::LogReturn)
            .then_some("a group whose transform is difference");
        check_level_rules(
            &mut check,
            [self.reversion, self.floor, self.cap],
            is_yields,
            refusal,
        );
        for (index, series) in self.series.iter().enumerate() {
            check.part(format!("series/{index}"), series.check(self, is_yields));
        }
        for (index, factor) in self.factors.iter().enumerate() {
            check.part(format!("factors/{index}"), factor.check());
        }
        check.finish()
    }
}

impl GarchSeries {
    fn check(&self, group: &GarchGroup, is_yield: bool) -> Checked<()> {
        let mut check = Check::new();
        check_level(&mut check, "last", self.last, is_yield);
        check_level(
            &mut check,
            "long_run",
            self.long_run.unwrap_or(0.0),
            is_yield,
        );
        check_level(&mut check, "mean", self.mean, is_yield);
        if group.transform == SeriesTransform::LogReturn {
            check.positive("last", self.last);
        }
        if is_yield || group.transform == SeriesTransform::LogReturn {
            check.volatility("sd", self.sd);
        } else {
            check.at_least("sd", self.sd, 0.0);
            check_level(&mut check, "sd", self.sd, false);
        }
        if let Some(tenor) = self.tenor {
            check.between("tenor", tenor, 0.0, 1000.0);
        }
        check.between("specific", self.specific, 0.0, LARGEST_SCORE);
        check_scores(
            &mut check,
            "loadings",
            &self.loadings,
            group.factors.len(),
            "factor of its group",
        );
        check.finish()
    }
}

impl GarchFactor {
    /// The variance that `h` returns to.
    pub fn long_run_variance(&self) -> f64 {
        self.omega / (1.0 - (self.alpha + self.beta))
    }

    pub(super) fn first_variance(&self) -> f64 {
        self.next_variance
            .unwrap_or_else(|| self.long_run_variance())
    }

    /// By the Levinson-Durbin recursion run backwards: every partial autocorrelation is inside (-1, 1).
    pub(super) fn is_stationary(&self) -> bool {
        let mut weights = self.ar.clone();
        while let Some(partial) = weights.pop() {
            if partial.is_nan() || partial.abs() >= 1.0 {
                return false;
            }
            let pairs = weights.iter().zip(weights.iter().rev());
            weights = pairs
                .map(|(own, mirror)| (own + partial * mirror) / (1.0 - partial * partial))
                .collect();
        }
        true
    }

    fn check(&self) -> Checked<()> {
        let mut check = Check::new();
        if self.ar.len() > MOST_LAGS {
            check.fault(
                "ar",
                format!(
                    "ar has {} lags, but may have {MOST_LAGS} at most",
                    self.ar.len()
                ),
            );
        } else if !self.is_stationary() {
            let detail =
                "is not stationary, so the factor would be explosive; bring it nearer to 0";
            check.fault("ar", format!("ar {:?} {detail}", self.ar));
        }
        check.between("ma", self.ma, -LARGEST_SCORE, LARGEST_SCORE);
        check.between("last_error", self.last_error, -LARGEST_SCORE, LARGEST_SCORE);
        check.between("omega", self.omega, 0.0, LARGEST_SCORE);
        check.at_least("alpha", self.alpha, 0.0);
        check.at_least("beta", self.beta, 0.0);
        if self.alpha + self.beta >= 1.0 {
            let sum = format!("alpha + beta is {:?} + {:?}", self.alpha, self.beta);
            check.fault(
                "beta",
                format!("{sum}, but must be below 1, or the variance grows without limit"),
            );
        } else {
            check.between("next_variance", self.first_variance(), 0.0, LARGEST_SCORE);
        }
        check_scores(
            &mut check,
            "last_scores",
            &self.last_scores,
            self.ar.len(),
            "ar",
        );
        check.finish()
    }
}

fn identity(size: usize) -> Vec<Vec<f64>> {
    let unit_row = |row| (0..size).map(|column| f64::from(row == column)).collect();
    (0..size).map(unit_row).collect()
}

/// The years that a name such as `3M`, `10Y` or `10 Yr` stands for.
fn named_tenor(name: &str) -> Option<f64> {
    let (number, unit) = name.split_at(name.find(|c: char| !c.is_ascii_digit() && c != '.')?);
    let per_year = match unit.trim().to_lowercase().as_str() {
        "w" | "wk" | "week" | "weeks" => 52.0,
        "m" | "mo" | "month" | "months" => 12.0,
        "y" | "yr" | "year" | "years" => 1.0,
        _ => return None,
    };
    Some(number.parse::<f64>().ok()? / per_year)
}
