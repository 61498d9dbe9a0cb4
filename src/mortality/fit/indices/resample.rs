//! The three ways to redraw a population's deaths.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::math::elementary::ln;
use crate::math::random::Stream;
use crate::math::samplers::{Binomial, CountBatch, Poisson};
use crate::mortality::Link;
use crate::mortality::fit::cells::Cells;

const MOST_STEPS: usize = 60;

/// How a bootstrap redraws the deaths of each cell.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Resampling {
    /// Poisson or binomial, about the observed deaths.
    #[default]
    Semiparametric,
    /// The same about the fitted deaths.
    Fitted,
    /// From the deviance residuals. It alone keeps overdispersion.
    Residual,
}

/// Set up once for a fit. Cells that are not used stay at 0.
pub(super) enum Sampler {
    Poisson(CountBatch<Poisson>),
    /// With the exposure that one trial stands for.
    Binomial(CountBatch<Binomial>, Vec<f64>),
    /// The used cells, each with its place.
    Residual {
        cells: Vec<(usize, Expectation)>,
        residuals: Vec<f64>,
    },
}

impl Sampler {
    /// `expected` holds the fitted deaths of every cell.
    pub fn new(resampling: Resampling, link: Link, cells: &Cells, expected: &[f64]) -> Self {
        let used = || (0..expected.len()).filter(|cell| cells.size[*cell] > 0.0);
        let means = if resampling == Resampling::Semiparametric {
            &cells.response
        } else {
            expected
        };
        let trials = |size: &f64| size.round().max(1.0);
        let binomial = |(mean, size): (&f64, &f64)| {
            Binomial::new(trials(size), if *size > 0.0 { mean / size } else { 0.0 })
        };
        match (resampling, link) {
            (Resampling::Residual, _) => Self::Residual {
                cells: used()
                    .map(|cell| {
                        (
                            cell,
                            Expectation::new(link, expected[cell], cells.size[cell]),
                        )
                    })
                    .collect(),
                residuals: used()
                    .map(|cell| {
                        link.residual(cells.response[cell], expected[cell], cells.size[cell])
                    })
                    .collect(),
            },
            (_, Link::Log) => Self::Poisson(CountBatch::new(
                means.iter().map(|mean| Poisson::new(*mean)).collect(),
            )),
            (_, Link::Logit) => Self::Binomial(
                CountBatch::new(means.iter().zip(&cells.size).map(binomial).collect()),
                cells.size.iter().map(|size| size / trials(size)).collect(),
            ),
        }
    }

    pub fn draw(&mut self, stream: &mut Stream, deaths: &mut [f64]) {
        match self {
            Self::Poisson(batch) => batch.draw(stream, deaths),
            Self::Binomial(batch, scales) => {
                batch.draw(stream, deaths);
                for (deaths, scale) in deaths.iter_mut().zip(scales) {
                    *deaths *= *scale;
                }
            }
            Self::Residual { cells, residuals } => {
                for (cell, expectation) in cells {
                    deaths[*cell] = expectation.deaths_at(residuals[stream.below(residuals.len())]);
                }
            }
        }
    }
}

/// A cell's fitted deaths, and what it takes to find the deaths that have a given residual.
pub(super) struct Expectation {
    link: Link,
    expected: f64,
    /// The most deaths there can be.
    ceiling: f64,
    deviation: f64,
    /// The coefficient of the squared residual in the series for the deaths.
    skew: f64,
    /// The residuals of no deaths and of the most.
    reach: [f64; 2],
}

impl Expectation {
    fn new(link: Link, expected: f64, size: f64) -> Self {
        let (ceiling, highest) = match link {
            Link::Log => (f64::INFINITY, f64::INFINITY),
            Link::Logit => (size, link.residual(size, expected, size)),
        };
        let probability = expected / ceiling;
        Self {
            link,
            expected,
            ceiling,
            deviation: (expected * (1.0 - probability)).sqrt(),
            skew: (1.0 - 2.0 * probability) / 6.0,
            reach: [link.residual(0.0, expected, size), highest],
        }
    }

    /// By Newton's method on the deviance, which is convex on each side of the fitted deaths.
    fn deaths_at(&self, residual: f64) -> f64 {
        if residual <= self.reach[0] {
            return 0.0;
        }
        if residual >= self.reach[1] {
            return self.ceiling;
        }
        let series = self.expected + residual * (self.deviation + self.skew * residual);
        if residual.abs() < 1e-3 * self.deviation.min(1.0) {
            return series;
        }
        let (low, high) = if residual < 0.0 {
            (0.0, self.expected)
        } else {
            (self.expected, self.ceiling)
        };
        let mut deaths = if series > low && series < high {
            series
        } else {
            (low + high) / 2.0
        };
        for _ in 0..MOST_STEPS {
            let dying = ln(deaths / self.expected);
            let (half_deviance, slope) = match self.link {
                Link::Log => (deaths * dying - (deaths - self.expected), dying),
                Link::Logit => {
                    let living = ln((self.ceiling - deaths) / (self.ceiling - self.expected));
                    (
                        deaths * dying + (self.ceiling - deaths) * living,
                        dying - living,
                    )
                }
            };
            let step = (residual * residual / 2.0 - half_deviance) / slope;
            deaths = (deaths + step)
                .min(0.9 * high + 0.1 * deaths)
                .max(0.9 * low + 0.1 * deaths);
            if step.abs() < 1e-5 * (deaths - self.expected).abs().min(deaths) {
                break;
            }
        }
        deaths
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_deaths_solved_from_a_residual_have_that_residual() {
        for link in [Link::Log, Link::Logit] {
            for (expected, size) in [(0.02, 5.0), (1.5, 2.0), (7.0, 40.0), (9000.0, 3e5)] {
                let expectation = Expectation::new(link, expected, size);
                for residual in (-80..=80).map(|tenths| f64::from(tenths) / 10.0) {
                    let found = link.residual(expectation.deaths_at(residual), expected, size);
                    let reachable = residual.clamp(expectation.reach[0], expectation.reach[1]);
                    assert!(
                        (found - reachable).abs() < 1e-6,
                        "{link:?} {expected} {residual} {found}"
                    );
                }
            }
        }
    }
}
