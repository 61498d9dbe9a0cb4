//! How well a fit matches its data.

use super::Fit;
use crate::diagnostics::Warnings;
use crate::mortality::{History, Link, death_probability};

const OVERDISPERSION: f64 = 2.0;

#[derive(Clone, Debug)]
pub struct Goodness {
    /// The cells used, by year and then age.
    pub cells: Vec<FittedCell>,
    /// The likelihood figures are `None` for rates alone.
    pub likelihood: Option<Likelihood>,
}

#[derive(Clone, Copy, Debug)]
pub struct FittedCell {
    pub age: u32,
    pub year: i32,
    /// A central death rate. `None` where all died, under the logit link.
    pub observed: Option<f64>,
    pub fitted: f64,
    /// The deviance residual; for rates alone, `ln(observed / fitted)`.
    pub residual: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Likelihood {
    pub log_likelihood: f64,
    pub deviance: f64,
    pub aic: f64,
    pub bic: f64,
    /// The dispersion is `None` with no more cells than parameters.
    pub dispersion: Option<f64>,
}

impl Fit {
    /// `history` is the one that was fitted.
    pub fn goodness(&self, history: &History, warnings: &mut Warnings) -> Goodness {
        let link = self.forecast.link();
        let (mut cells, mut log_likelihood, mut deviance) = (Vec::new(), 0.0, 0.0);
        for (place @ (year, age), &fitted) in self
            .fitted
            .indexed_iter()
            .filter(|(_, fitted)| !fitted.is_nan())
        {
            let deaths = history.deaths[place];
            let size = link.size(deaths, history.exposures[place]);
            let (observed, expected) = match link {
                Link::Log => (history.rates[place], size * fitted),
                Link::Logit => (
                    -libm::log1p(-deaths / size),
                    size * death_probability(fitted),
                ),
            };
            let residual = if history.has_exposure {
                log_likelihood += link.log_likelihood(deaths, expected, size);
                deviance += link.deviance(deaths, expected, size);
                link.residual(deaths, expected, size)
            } else {
                libm::log(observed / fitted)
            };
            cells.push(FittedCell {
                age: history.first_age + age as u32,
                year: history.first_year + year as i32,
                observed: Some(observed).filter(|rate| rate.is_finite()),
                fitted,
                residual,
            });
        }
        let count = cells.len() as f64;
        let likelihood = history.has_exposure.then(|| Likelihood {
            log_likelihood,
            deviance,
            aic: 2.0 * self.parameters - 2.0 * log_likelihood,
            bic: self.parameters * libm::log(count) - 2.0 * log_likelihood,
            dispersion: (count > self.parameters).then(|| deviance / (count - self.parameters)),
        });
        let goodness = Goodness { cells, likelihood };
        goodness.warn(warnings);
        goodness
    }
}

impl Goodness {
    fn warn(&self, warnings: &mut Warnings) {
        match self.likelihood.map(|likelihood| likelihood.dispersion) {
            None => warnings.add(
                "no_exposure",
                "The dataset holds rates alone, so there are no likelihood figures, and residuals are ln(observed / fitted).",
            ),
            Some(None) => warnings.add("saturated", "The model has a parameter for every cell, so there is no dispersion."),
            Some(Some(dispersion)) if dispersion > OVERDISPERSION => warnings.add(
                "overdispersion",
                format!(
                    "Deaths vary {dispersion:.1} times as much about the fit as chance explains. Likelihood criteria then favour large models, and only residual resampling keeps this noise."
                ),
            ),
            Some(Some(_)) => {}
        }
        if let Some(cell) = self.cells.iter().find(|cell| cell.observed.is_none()) {
            warnings.add(
                "all_died",
                format!("All died at age {} in {}. Such a cell is used, but has no observed central rate.", cell.age, cell.year),
            );
        }
    }
}
