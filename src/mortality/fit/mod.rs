//! Fits of every model to a population's history. All use loops of fixed order, so they may run in any step of a job.

mod cells;
mod descent;
mod goodness;
mod indices;
mod lht;
mod six_factor;
mod spline;

use ndarray::Array2;

pub use self::goodness::{FittedCell, Goodness, Likelihood};
pub use self::indices::{Bootstrap, Estimates, IndexFit, Refit, Refitter, Resampling};
pub use self::lht::{LhtFit, yearly_pairs};
pub(super) use self::six_factor::check_decays;
pub use self::six_factor::{DecaySearch, SixFactorFit};
pub(super) use self::spline::{spline_count, spline_seconds};
use super::model::LhtForecast;
use super::{Forecast, History, ModelOptions, MortalityModel};
use crate::diagnostics::{Checked, Interrupt, Warnings};

/// Where most cells have fewer deaths, noise rules a fit.
const FEW_DEATHS: f64 = 10.0;

/// A model fitted to one population.
#[derive(Clone, Debug)]
pub struct Fit {
    pub forecast: Forecast,
    /// The fitted central death rates, indexed as the history's. A cell that is not used has NaN.
    pub fitted: Array2<f64>,
    /// The estimated values less the constraints; for splines, the effective number.
    pub parameters: f64,
    pub converged: bool,
    pub detail: Detail,
}

/// What only some models have.
#[derive(Clone, Debug)]
pub enum Detail {
    Indices(Box<IndexFit>),
    /// The penalties along age and along years.
    Spline([f64; 2]),
    Lht(LhtFit),
    SixFactor(SixFactorFit),
}

impl Fit {
    /// A forecast for valuing is judged over this many years at most, which hold nearly all of a value.
    pub const YEARS_JUDGED: usize = 50;

    /// The model and its options have passed their checks. Faults lie in the population as a whole.
    pub fn new(
        model: MortalityModel,
        options: &ModelOptions,
        history: &History,
        interrupt: &Interrupt,
        warnings: &mut Warnings,
    ) -> Checked<Self> {
        let fit = match model {
            MortalityModel::Lht => lht::fit(options, history, warnings),
            MortalityModel::SixFactor => six_factor::fit(options, history, warnings),
            MortalityModel::PSpline => spline::fit(options, history, interrupt, warnings),
            _ => indices::fit(model, options, history, interrupt, warnings),
        }?;
        if !fit.converged {
            warnings.add(
                "not_converged",
                format!(
                    "The fit of {} did not converge, so its parameters and forecast are not to be trusted. Try a simpler model, or ages with more deaths.",
                    model.name()
                ),
            );
        }
        fit.check_deaths(history, warnings);
        Ok(fit)
    }

    fn check_deaths(&self, history: &History, warnings: &mut Warnings) {
        let cells = history.deaths.iter().zip(&self.fitted);
        let used = cells.filter(|(_, fitted)| !fitted.is_nan());
        let few = used.clone().filter(|(deaths, _)| **deaths < FEW_DEATHS);
        let (few, used) = (few.count(), used.count());
        if 2 * few > used {
            warnings.add(
                "few_deaths",
                format!(
                    "{few} of the {used} cells have under {FEW_DEATHS} deaths, so the trend is largely noise. Prefer cbd or p_spline, or take the trend from a larger population."
                ),
            );
        }
    }

    /// Warns of what makes a forecast of `years` years doubtful.
    pub fn check_forecast(&self, years: usize, warnings: &mut Warnings) {
        self.forecast.check_plausible(years, warnings);
        if years > 1
            && matches!(&self.detail, Detail::Lht(fit) if fit.rule == LhtForecast::RandomWalk)
        {
            warnings.add(
                "unsound_forecast",
                "The random_walk rule of lht is meant for one year: it carries the last year's noise into every later one. Use mean.",
            );
        }
    }
}

/// The root mean square of fitted less crude `ln m`, over the cells that are fitted.
fn log_rmse(fitted: &Array2<f64>, crude: &Array2<f64>) -> f64 {
    let errors = fitted
        .iter()
        .zip(crude)
        .filter(|(fitted, _)| !fitted.is_nan())
        .map(|(fitted, crude)| libm::log(fitted / crude));
    let (count, squares) = errors.fold((0.0, 0.0), |(count, squares), error| {
        (count + 1.0, squares + error * error)
    });
    (squares / count).sqrt()
}
