//! The mortality models by name, and what each asks of a population.

mod options;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

pub use self::options::{CohortTrend, JumpOff, LhtForecast, ModelOptions, PeriodProcess};
use super::Extent;
use super::fit::spline_seconds;
use crate::diagnostics::{Check, Checked};

const FEWEST_AGES: usize = 5;
/// With fewer, the six loadings cannot be told apart.
const FEWEST_SIX_FACTOR_AGES: usize = 30;
/// The equations of an age-period-cohort model are dense in the years.
const MOST_YEARS: usize = 400;
const MOST_SPLINE_SECONDS: f64 = 60.0;

/// A model of death rates by age and year.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum MortalityModel {
    /// `a_x + b_x k_t`, by maximum likelihood.
    #[default]
    LeeCarter,
    /// The same by the first singular pair of the log rates.
    LeeCarterSvd,
    /// The same by least squares weighted by deaths.
    LeeCarterWls,
    /// Lee-Carter with a cohort term.
    RenshawHaberman,
    /// Age, period and cohort terms.
    Apc,
    /// Cairns, Blake and Dowd's level and slope.
    Cbd,
    /// CBD with a cohort term.
    M6,
    /// M6 with a quadratic age term.
    M7,
    /// CBD with a cohort term that fades with age.
    M8,
    /// Plat's three period terms and a cohort term.
    Plat,
    /// An extended Nelson-Siegel curve for each year.
    SixFactor,
    /// The linear hazard transform from each year to the next.
    Lht,
    /// Penalised cubic splines in age and year.
    PSpline,
}

impl MortalityModel {
    pub const ALL: [Self; 13] = [
        Self::LeeCarter,
        Self::LeeCarterSvd,
        Self::LeeCarterWls,
        Self::RenshawHaberman,
        Self::Apc,
        Self::Cbd,
        Self::M6,
        Self::M7,
        Self::M8,
        Self::Plat,
        Self::SixFactor,
        Self::Lht,
        Self::PSpline,
    ];
    pub const FEWEST_YEARS: usize = 10;

    pub fn name(self) -> &'static str {
        match self {
            Self::LeeCarter => "lee_carter",
            Self::LeeCarterSvd => "lee_carter_svd",
            Self::LeeCarterWls => "lee_carter_wls",
            Self::RenshawHaberman => "renshaw_haberman",
            Self::Apc => "apc",
            Self::Cbd => "cbd",
            Self::M6 => "m6",
            Self::M7 => "m7",
            Self::M8 => "m8",
            Self::Plat => "plat",
            Self::SixFactor => "six_factor",
            Self::Lht => "lht",
            Self::PSpline => "p_spline",
        }
    }

    /// Whether it is a sum of age, period and cohort terms. Only these can be bootstrapped.
    pub fn has_indices(self) -> bool {
        !matches!(self, Self::SixFactor | Self::Lht | Self::PSpline)
    }

    pub fn has_cohort_term(self) -> bool {
        matches!(
            self,
            Self::RenshawHaberman | Self::Apc | Self::M6 | Self::M7 | Self::M8 | Self::Plat
        )
    }

    pub(super) fn is_least_squares(self) -> bool {
        matches!(self, Self::LeeCarterSvd | Self::LeeCarterWls)
    }

    /// Whether the population is fit for this model. Faults are placed within the population.
    pub fn check(self, options: &ModelOptions, extent: &Extent) -> Checked<()> {
        let (mut check, name) = (Check::new(), self.name());
        let fewest = if self == Self::SixFactor {
            FEWEST_SIX_FACTOR_AGES
        } else {
            FEWEST_AGES
        };
        check.require(
            extent.age_count() >= fewest,
            "ages",
            format!(
                "ages is {:?}, but {name} needs at least {fewest} ages",
                extent.ages
            ),
        );
        let usable = (extent.years[0]..=extent.years[1])
            .filter(|year| !options.excludes(*year))
            .count();
        check.require(
            usable >= Self::FEWEST_YEARS,
            "years",
            format!(
                "years is {:?}, of which {usable} can be used, but {name} needs at least {} years",
                extent.years,
                Self::FEWEST_YEARS
            ),
        );
        check.require(
            extent.year_count() <= MOST_YEARS,
            "years",
            format!(
                "years is {:?}, but a model takes at most {MOST_YEARS} years",
                extent.years
            ),
        );
        check.require(
            extent.has_exposure || matches!(self, Self::LeeCarterSvd | Self::SixFactor | Self::Lht),
            "dataset",
            format!("the dataset holds rates alone, but {name} needs deaths and exposure: upload those, or use lee_carter_svd"),
        );
        check.require(
            self != Self::PSpline || spline_seconds(options, extent) <= MOST_SPLINE_SECONDS,
            "",
            "these ages and years give too many splines: raise knot_spacing, or state smoothing",
        );
        check.finish()
    }

    /// About how long one fit takes on one core.
    pub fn fit_seconds(self, options: &ModelOptions, extent: &Extent) -> f64 {
        let (cells, unknowns) = (
            (extent.age_count() * extent.year_count()) as f64,
            self.unknowns(extent),
        );
        let step = 2e-8 * cells + 4e-11 * unknowns * unknowns * unknowns;
        match self {
            Self::PSpline => spline_seconds(options, extent),
            Self::SixFactor if options.decays.is_none() => 5e-6 * cells,
            Self::SixFactor | Self::Lht | Self::LeeCarterSvd => 1e-7 * cells,
            Self::RenshawHaberman if options.cohort_trend == Some(CohortTrend::Free) => {
                200.0 * step
            }
            Self::RenshawHaberman => 30.0 * step,
            _ => 6.0 * step,
        }
    }

    /// About how long one bootstrap refit takes on one core, time series included.
    pub fn refit_seconds(self, options: &ModelOptions, extent: &Extent) -> f64 {
        let (cells, unknowns) = (
            (extent.age_count() * extent.year_count()) as f64,
            self.unknowns(extent),
        );
        let passes = if self == Self::RenshawHaberman {
            12.0
        } else {
            4.0
        };
        let searches = if options.period_process == Some(PeriodProcess::Arima) {
            8e-6
        } else {
            0.0
        };
        2e-8 * cells
            + passes * (3e-9 * cells + 2e-10 * unknowns * unknowns)
            + searches * extent.year_count() as f64
    }

    /// About how much memory a fit and its bootstrap take.
    pub fn bytes(self, extent: &Extent) -> f64 {
        2e7 + 40.0 * self.unknowns(extent) * self.unknowns(extent)
    }

    /// At most this many values are solved for together in an age-period-cohort model.
    fn unknowns(self, extent: &Extent) -> f64 {
        let (by_age, by_year) = match self {
            Self::Cbd => (0, 2),
            Self::M6 | Self::M8 => (1, 3),
            Self::M7 | Self::Plat => (2, 4),
            Self::RenshawHaberman | Self::Apc => (3, 2),
            _ => (2, 1),
        };
        (by_age * extent.age_count() + by_year * extent.year_count()) as f64
    }
}
