//! The settings of a model: which model has which, their defaults and their limits.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::MortalityModel;
use crate::diagnostics::{Check, Checked};
use crate::mortality::fit::{check_decays, spline_count};
use crate::mortality::{Extent, Link};

/// How the period indices go on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum PeriodProcess {
    /// Jointly, with drift.
    #[default]
    RandomWalk,
    /// Each on its own.
    Arima,
}

/// The rates from which a forecast starts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum JumpOff {
    #[default]
    Fitted,
    Observed,
}

/// Whether Renshaw and Haberman's cohort term may have a linear trend.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum CohortTrend {
    #[default]
    Zero,
    Free,
}

/// Next year's pair in the linear hazard transform.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum LhtForecast {
    /// The mean of the latest pairs.
    #[default]
    Mean,
    /// The last pair plus their mean difference.
    RandomWalk,
}

/// A model's settings. One that the model does not have is refused.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = MortalityModelOptions)]
pub struct ModelOptions {
    /// The calendar years to leave out. It does not apply to `lht` or `six_factor`. There is none by default.
    pub exclude_years: Option<Vec<i32>>,
    /// The link function of a likelihood fit other than `p_spline`. The default is `logit` for `cbd`, `m6`, `m7` and
    /// `m8`, else `log`.
    pub link: Option<Link>,
    /// The fewest usable cells that a cohort needs to be kept, in a likelihood fit other than `p_spline`. The default
    /// is 4 with a cohort term, else 1.
    pub min_cohort_cells: Option<usize>,
    /// The process that forecasts the period indices. The default is `random_walk`.
    pub period_process: Option<PeriodProcess>,
    /// The order `[p, 1, q]` of the period indices under `arima`, with `p + q <= 2`. By default AIC chooses it.
    pub period_order: Option<[usize; 3]>,
    /// The order `[p, 1, q]` of a cohort term's process, with `p + q <= 2`. The default is `[1, 1, 0]`.
    pub cohort_order: Option<[usize; 3]>,
    /// The rates from which the forecast starts. It does not apply to `lht` or `p_spline`. The default is `fitted`.
    pub jump_off: Option<JumpOff>,
    /// Whether each path draws its own drift. The default is false.
    pub drift_uncertainty: Option<bool>,
    /// How `renshaw_haberman` treats the trend of its cohort term. The default is `zero`.
    pub cohort_trend: Option<CohortTrend>,
    /// The age at which the cohort term of `m8` vanishes. The default is 110, or the last age plus 1 if that is more.
    pub pivot_age: Option<f64>,
    /// The number of period terms of `plat`: 3, or 2 to drop the term for young ages. The default is 3.
    pub period_terms: Option<usize>,
    /// The whole years between the knots of `p_spline`. The default is 5.
    pub knot_spacing: Option<usize>,
    /// The penalties of `p_spline` along age and along years. By default BIC chooses them.
    pub smoothing: Option<[f64; 2]>,
    /// The effective number of parameters for `p_spline` to aim at, in place of `smoothing`.
    pub degrees_of_freedom: Option<f64>,
    /// How many of the latest yearly pairs the forecast of `lht` uses. The default is 40.
    pub window: Option<usize>,
    /// How `lht` forecasts its yearly pair. The default is `mean`.
    pub forecast: Option<LhtForecast>,
    /// The largest yearly change of a rate under `lht`, as a decimal. The default is 0.03.
    pub max_change: Option<f64>,
    /// The two decays of `six_factor`, for a year of age. By default they are fitted.
    pub decays: Option<[f64; 2]>,
}

impl ModelOptions {
    /// What can be checked with no population. Faults are placed within the options.
    pub fn check(&self, model: MortalityModel) -> Checked<()> {
        let mut check = Check::new();
        for (option, _) in self
            .stated()
            .into_iter()
            .filter(|(option, stated)| *stated && !has_option(model, option))
        {
            let owners: Vec<&str> = MortalityModel::ALL
                .into_iter()
                .filter(|other| has_option(*other, option))
                .map(MortalityModel::name)
                .collect();
            check.fault(
                option,
                format!(
                    "{} has no option {option}, which is for {}",
                    model.name(),
                    owners.join(", ")
                ),
            );
        }
        if check.is_clean() {
            self.check_values(&mut check);
        }
        check.finish()
    }

    /// All checks, for a fit to one population. Faults are placed within the options.
    pub fn check_for(&self, model: MortalityModel, extent: &Extent) -> Checked<()> {
        self.check(model)?;
        let (mut check, [first, last]) = (Check::new(), extent.ages);
        for (index, year) in self.exclude_years.iter().flatten().enumerate() {
            check.between(
                &format!("exclude_years/{index}"),
                *year,
                extent.years[0],
                extent.years[1],
            );
        }
        if let Some(age) = self
            .pivot_age
            .filter(|age| *age > f64::from(first) && *age < f64::from(last))
        {
            check.fault(
                "pivot_age",
                format!("pivot_age is {age}, but must not lie between the ages {first} and {last}"),
            );
        }
        let splines = spline_count(self, extent) as f64;
        if let Some(target) = self.degrees_of_freedom.filter(|target| *target >= splines) {
            check.fault(
                "degrees_of_freedom",
                format!("degrees_of_freedom is {target}, but must be below the {splines} splines"),
            );
        }
        if let Some(decays) = self.decays {
            check.part("decays", check_decays(decays, extent));
        }
        check.finish()
    }

    /// Writes in the model's defaults. `last_age` settles `pivot_age`: leave it out where populations differ in it.
    pub fn fill(&mut self, model: MortalityModel, last_age: Option<u32>) {
        let has = |option: &str| has_option(model, option);
        *self = Self {
            exclude_years: has("exclude_years")
                .then(|| self.exclude_years.clone().unwrap_or_default()),
            link: has("link").then(|| self.link(model)),
            min_cohort_cells: has("min_cohort_cells").then(|| self.min_cohort_cells(model)),
            period_process: has("period_process").then(|| self.period_process.unwrap_or_default()),
            cohort_order: has("cohort_order").then(|| self.cohort_order()),
            jump_off: has("jump_off").then(|| self.jump_off.unwrap_or_default()),
            drift_uncertainty: has("drift_uncertainty")
                .then(|| self.drift_uncertainty.unwrap_or_default()),
            cohort_trend: has("cohort_trend").then(|| self.cohort_trend.unwrap_or_default()),
            pivot_age: last_age
                .filter(|_| has("pivot_age"))
                .map(|age| self.pivot_age(age))
                .or(self.pivot_age),
            period_terms: has("period_terms").then(|| self.period_terms()),
            knot_spacing: has("knot_spacing").then(|| self.knot_spacing()),
            window: has("window").then(|| self.window()),
            forecast: has("forecast").then(|| self.forecast.unwrap_or_default()),
            max_change: has("max_change").then(|| self.max_change()),
            ..*self
        };
    }

    pub(crate) fn excludes(&self, year: i32) -> bool {
        self.exclude_years
            .as_ref()
            .is_some_and(|years| years.contains(&year))
    }

    pub(crate) fn link(&self, model: MortalityModel) -> Link {
        use MortalityModel::{Cbd, M6, M7, M8};
        self.link.unwrap_or(if matches!(model, Cbd | M6 | M7 | M8) {
            Link::Logit
        } else {
            Link::Log
        })
    }

    pub(crate) fn min_cohort_cells(&self, model: MortalityModel) -> usize {
        self.min_cohort_cells
            .unwrap_or(if model.has_cohort_term() { 4 } else { 1 })
    }

    pub(crate) fn cohort_order(&self) -> [usize; 3] {
        self.cohort_order.unwrap_or([1, 1, 0])
    }

    pub(crate) fn pivot_age(&self, last_age: u32) -> f64 {
        self.pivot_age.unwrap_or(f64::from((last_age + 1).max(110)))
    }

    pub(crate) fn period_terms(&self) -> usize {
        self.period_terms.unwrap_or(3)
    }

    pub(crate) fn knot_spacing(&self) -> usize {
        self.knot_spacing.unwrap_or(5)
    }

    pub(crate) fn window(&self) -> usize {
        self.window.unwrap_or(40)
    }

    pub(crate) fn max_change(&self) -> f64 {
        self.max_change.unwrap_or(0.03)
    }

    fn stated(&self) -> [(&'static str, bool); 18] {
        [
            ("exclude_years", self.exclude_years.is_some()),
            ("link", self.link.is_some()),
            ("min_cohort_cells", self.min_cohort_cells.is_some()),
            ("period_process", self.period_process.is_some()),
            ("period_order", self.period_order.is_some()),
            ("cohort_order", self.cohort_order.is_some()),
            ("jump_off", self.jump_off.is_some()),
            ("drift_uncertainty", self.drift_uncertainty.is_some()),
            ("cohort_trend", self.cohort_trend.is_some()),
            ("pivot_age", self.pivot_age.is_some()),
            ("period_terms", self.period_terms.is_some()),
            ("knot_spacing", self.knot_spacing.is_some()),
            ("smoothing", self.smoothing.is_some()),
            ("degrees_of_freedom", self.degrees_of_freedom.is_some()),
            ("window", self.window.is_some()),
            ("forecast", self.forecast.is_some()),
            ("max_change", self.max_change.is_some()),
            ("decays", self.decays.is_some()),
        ]
    }

    fn check_values(&self, check: &mut Check) {
        let excluded = self.exclude_years.as_ref().map_or(0, Vec::len);
        check.require(
            excluded <= 1000,
            "exclude_years",
            "exclude_years may hold at most 1000 years",
        );
        check.between(
            "min_cohort_cells",
            self.min_cohort_cells.unwrap_or(1),
            1,
            150,
        );
        for (field, order) in [
            ("period_order", self.period_order),
            ("cohort_order", self.cohort_order),
        ] {
            if let Some(order) = order.filter(|[p, d, q]| *d != 1 || p.saturating_add(*q) > 2) {
                check.fault(
                    field,
                    format!("{field} is {order:?}, but must be [p, 1, q] with p + q at most 2"),
                );
            }
        }
        check.require(
            self.period_order.is_none() || self.period_process == Some(PeriodProcess::Arima),
            "period_order",
            "period_order needs period_process \"arima\"",
        );
        check.between("pivot_age", self.pivot_age.unwrap_or(0.0), -1000.0, 1000.0);
        check.between("period_terms", self.period_terms(), 2, 3);
        check.between("knot_spacing", self.knot_spacing(), 1, 50);
        for (index, penalty) in self.smoothing.iter().flatten().enumerate() {
            check.between(&format!("smoothing/{index}"), *penalty, 1e-6, 1e12);
        }
        if let Some(target) = self.degrees_of_freedom {
            check.require(
                target > 4.0,
                "degrees_of_freedom",
                format!(
                    "degrees_of_freedom is {target}, but must be above 4, which no penalty removes"
                ),
            );
            check.require(
                self.smoothing.is_none(),
                "degrees_of_freedom",
                "give smoothing or degrees_of_freedom, not both",
            );
        }
        check.at_least("window", self.window(), 2);
        check.level("max_change", self.max_change());
        for (index, decay) in self.decays.iter().flatten().enumerate() {
            check.level(&format!("decays/{index}"), *decay);
        }
    }
}

fn has_option(model: MortalityModel, option: &str) -> bool {
    use MortalityModel::{Lht, M8, PSpline, Plat, RenshawHaberman, SixFactor};
    match option {
        "exclude_years" => !matches!(model, Lht | SixFactor),
        "link" | "min_cohort_cells" => model.has_indices() && !model.is_least_squares(),
        "period_process" | "period_order" | "drift_uncertainty" => model.has_indices(),
        "cohort_order" => model.has_cohort_term(),
        "jump_off" => model.has_indices() || model == SixFactor,
        "cohort_trend" => model == RenshawHaberman,
        "pivot_age" => model == M8,
        "period_terms" => model == Plat,
        "knot_spacing" | "smoothing" | "degrees_of_freedom" => model == PSpline,
        "window" | "forecast" | "max_change" => model == Lht,
        "decays" => model == SixFactor,
        _ => false,
    }
}
