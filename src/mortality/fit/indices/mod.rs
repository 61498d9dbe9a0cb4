//! The age-period-cohort models. Each is a [`Design`] for one fitting engine, one forecast and one bootstrap.

mod bootstrap;
mod design;
mod estimates;
mod least_squares;
mod newton;
mod resample;

use serde::{Deserialize, Serialize};

pub use self::bootstrap::{Bootstrap, Refit, Refitter};
use self::design::{Design, Terms};
pub use self::estimates::Estimates;
use self::newton::{Curvature, Solution, minimise};
pub use self::resample::Resampling;
use super::cells::{Cells, observation};
use super::{Detail, Fit};
use crate::diagnostics::{Checked, Faults, Interrupt, Warnings};
use crate::math::arima::Arima;
use crate::mortality::{History, JumpOff, Link, ModelOptions, MortalityModel};

/// A fit, with all that is needed to repeat it on other deaths.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct IndexFit {
    model: MortalityModel,
    options: ModelOptions,
    first_age: u32,
    first_year: i32,
    design: Design,
    cells: Cells,
    values: Vec<f64>,
    /// The crude link of the last used year where it is finite, under the observed jump-off. Otherwise it is empty.
    jump_off: Vec<Option<f64>>,
}

impl IndexFit {
    pub fn estimates(&self) -> Estimates {
        self.estimates_at(&self.values)
    }

    fn link(&self) -> Link {
        self.options.link(self.model)
    }

    fn predictors(&self) -> Vec<f64> {
        let mut predictors = vec![0.0; self.cells.size.len()];
        self.design.predict(&self.values, &mut predictors);
        predictors
    }
}

pub(super) fn fit(
    model: MortalityModel,
    options: &ModelOptions,
    history: &History,
    interrupt: &Interrupt,
    warnings: &mut Warnings,
) -> Checked<Fit> {
    let (cells, link) = (
        Cells::select(model, options, history, warnings)?,
        options.link(model),
    );
    let design = Design::new(
        Terms::of(model, options, history.first_age, cells.ages),
        &cells,
    );
    if model.has_cohort_term() && design.used_cohorts.len() < Arima::FEWEST_VALUES {
        return Err(undetermined());
    }
    let search = Search {
        cells: &cells,
        link,
        interrupt,
    };
    let solution = match model {
        MortalityModel::LeeCarterSvd => {
            least_squares::singular_pair(&design, &cells.to_squares(link, 0.0).response)
        }
        MortalityModel::LeeCarterWls => {
            let mut solution = search.weighted_squares(&design)?;
            least_squares::match_deaths(&design, &cells, &mut solution);
            solution
        }
        MortalityModel::RenshawHaberman => search.renshaw_haberman(&design)?,
        _ => search.likelihood(&design)?,
    };
    if !(solution.loss.is_finite() && solution.values.iter().all(|value| value.is_finite())) {
        return Err(undetermined());
    }
    let crude = |year: usize, age: usize| {
        let (deaths, size) = observation(history, link, [year, age]);
        Some(link.crude(deaths, size)).filter(|crude| crude.is_finite())
    };
    let jump_off = match (options.jump_off, design.used_years.last()) {
        (Some(JumpOff::Observed), Some(year)) => {
            (0..cells.ages).map(|age| crude(*year, age)).collect()
        }
        _ => Vec::new(),
    };
    let fit = IndexFit {
        model,
        options: options.clone(),
        first_age: history.first_age,
        first_year: history.first_year,
        design,
        cells,
        values: solution.values,
        jump_off,
    };
    Ok(Fit {
        forecast: fit.forecast_of(&fit.estimates()),
        fitted: fit.cells.fitted_rates(link, fit.predictors()),
        parameters: fit.design.free_parameters() as f64,
        converged: solution.converged,
        detail: Detail::Indices(Box::new(fit)),
    })
}

fn undetermined() -> Faults {
    Faults::new(
        "the usable cells are too few to determine the model's parameters: widen ages or years, lower min_cohort_cells, or choose a simpler model",
    )
}

/// The starts from which each model is fitted.
struct Search<'a> {
    cells: &'a Cells,
    link: Link,
    interrupt: &'a Interrupt,
}

impl Search<'_> {
    fn from(&self, design: &Design, start: Vec<f64>) -> Checked<Solution> {
        minimise(design, self.cells, start, self.interrupt)
    }

    /// From the regression of the crude link on the model, with all `b` equal.
    fn likelihood(&self, design: &Design) -> Checked<Solution> {
        let linear = Design::new(
            Terms {
                estimates_factor: false,
                ..design.terms.clone()
            },
            self.cells,
        );
        let squares = self.cells.to_squares(self.link, 0.5);
        let regression =
            Curvature::at(&linear, &squares, &vec![0.0; linear.size]).ok_or_else(undetermined)?;
        let mut start = regression.step(&regression.score);
        if design.terms.estimates_factor {
            let with_factor = |values: &[f64]| [values, &design.terms.factors[0]].concat();
            // Rates that never change leave `b` open, so all else is fitted with it held.
            if Curvature::at(design, self.cells, &with_factor(&start)).is_none() {
                start = self.from(&linear, start)?.values;
            }
            start = with_factor(&start);
        }
        self.from(design, start)
    }

    /// The likelihood has several peaks and a long ridge, so it is climbed from more than one side.
    fn renshaw_haberman(&self, design: &Design) -> Checked<Solution> {
        let variant = |terms: Terms| Design::new(terms, self.cells);
        let mut lee_carter = self
            .likelihood(&variant(Terms {
                cohort_factor: None,
                ..design.terms.clone()
            }))?
            .values;
        lee_carter.splice(
            design.cohort_at..design.cohort_at,
            vec![0.0; design.factor_at - design.cohort_at],
        );
        let trendless = variant(Terms {
            cohort_constraints: 2,
            ..design.terms.clone()
        });
        let best = better(
            self.likelihood(&trendless)?,
            self.from(&trendless, lee_carter.clone())?,
        );
        if design.terms.cohort_constraints == 2 {
            return Ok(best);
        }
        Ok(better(
            self.from(design, best.values)?,
            self.from(design, lee_carter)?,
        ))
    }

    fn weighted_squares(&self, design: &Design) -> Checked<Solution> {
        let squares = self.cells.to_squares(self.link, 0.0);
        let start = least_squares::singular_pair(design, &squares.response);
        minimise(design, &squares, start.values, self.interrupt)
    }
}

/// The one that converged, else the one with the lower loss.
fn better(first: Solution, second: Solution) -> Solution {
    if (!second.converged, second.loss) < (!first.converged, first.loss) {
        second
    } else {
        first
    }
}
