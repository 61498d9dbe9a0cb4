//! From histories to a model: components, a model for each factor, reversion and correlations.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::candidates::Candidate;
use super::components::Components;
use super::correlation::{Correlations, DatedScores, FEWEST_PERIODS, FactorPair, LEAST_EIGENVALUE};
use super::model::{GarchGroup, GarchSeries, OrthogonalGarch};
use super::request::{GarchFit, GarchFitGroup, GroupHistory};
use super::rules::check_sizes;
use crate::dataset::Datasets;
use crate::diagnostics::{Checked, Faults, Interrupt, Warnings, Within};
use crate::math::statistics::Moments;

/// The model, and the evidence for it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FittedGarch {
    pub model: OrthogonalGarch,
    /// The evidence for each of the model's groups.
    pub groups: Vec<FittedGroup>,
    pub pairs: Vec<FactorPair>,
    /// The smallest eigenvalue of the pairwise correlations, before any repair.
    pub smallest_eigenvalue: f64,
    pub repair_distance: f64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FittedGroup {
    pub eigenvalues: Vec<f64>,
    pub factors: Vec<FittedFactor>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FittedFactor {
    pub candidates: Vec<Candidate>,
    pub chosen: Candidate,
}

impl GarchFit {
    /// Writes the groups' defaults back. Call [`Self::check`] first.
    pub fn fit(
        &mut self,
        datasets: &Datasets,
        interrupt: &Interrupt,
        warnings: &mut Warnings,
    ) -> Checked<FittedGarch> {
        let mut data = Vec::new();
        for (index, group) in self.groups.iter_mut().enumerate() {
            interrupt.check()?;
            data.push(
                group
                    .resolve(datasets, self.variance_share)
                    .within(format!("groups/{index}"))?,
            );
        }
        let mut scores = Vec::new();
        for (group, (found, components)) in data.iter().enumerate() {
            found.history.warn_if_shortened(warnings);
            scores.extend(components.scores.iter().map(|scores| DatedScores {
                group,
                frequency: self.groups[group].frequency,
                dates: &found.history.dates[1..],
                scores,
            }));
        }
        check_sizes(0, scores.len())?;
        let correlations = Correlations::of(&scores, interrupt)?;
        let factors: Vec<_> = scores
            .par_iter()
            .map(|factor| self.fit_factor(factor, interrupt))
            .collect();

        let (mut factors, mut groups, mut evidence) = (factors.into_iter(), Vec::new(), Vec::new());
        for (stated, (found, components)) in self.groups.iter().zip(&data) {
            let factors: Vec<_> = factors
                .by_ref()
                .take(components.scores.len())
                .collect::<Checked<_>>()?;
            groups.push(stated.modelled(found, components, &factors));
            evidence.push(FittedGroup {
                eigenvalues: components.eigenvalues.clone(),
                factors,
            });
        }
        let correlation = correlations
            .used
            .rows()
            .into_iter()
            .map(|row| row.to_vec())
            .collect();
        let fitted = FittedGarch {
            model: OrthogonalGarch {
                groups,
                correlation: Some(correlation),
            },
            groups: evidence,
            pairs: correlations.pairs,
            smallest_eigenvalue: correlations.smallest_eigenvalue,
            repair_distance: correlations.repair_distance,
        };
        fitted.warn_of_factors(warnings);
        fitted.warn_of_groups(warnings);
        Ok(fitted)
    }

    /// Chooses the lowest BIC among the candidates that pass, or among all if none does.
    fn fit_factor(&self, factor: &DatedScores, interrupt: &Interrupt) -> Checked<FittedFactor> {
        let variances = self.variance_models.len();
        let tried = (0..self.mean_models.len() * variances)
            .into_par_iter()
            .map(|index| {
                let (mean, variance) = (
                    self.mean_models[index / variances],
                    self.variance_models[index % variances],
                );
                interrupt
                    .check()
                    .ok()
                    .and_then(|()| Candidate::fit(factor.scores, mean, variance))
            });
        let candidates: Vec<Candidate> = tried.flatten_iter().collect();
        interrupt.check()?;
        let best = candidates
            .iter()
            .min_by(|a, b| b.passes().cmp(&a.passes()).then(a.bic.total_cmp(&b.bic)));
        let chosen = best.cloned().ok_or_else(|| {
            let name = &self.groups[factor.group].name;
            Faults::at(
                "mean_models",
                format!("no fit to a factor of {name:?} is stationary; allow none or ar1 too"),
            )
        })?;
        Ok(FittedFactor { candidates, chosen })
    }
}

impl GarchFitGroup {
    fn resolve(
        &mut self,
        datasets: &Datasets,
        variance_share: f64,
    ) -> Checked<(GroupHistory, Components)> {
        let found = self.history(datasets)?;
        let components = Components::of(&found.changes, self.factors, variance_share)?;
        self.dates.get_or_insert(found.history.span());
        self.columns = Some(
            found
                .history
                .series
                .iter()
                .map(|series| series.name.clone())
                .collect(),
        );
        self.transform = Some(found.transform);
        self.factors = Some(components.scores.len());
        if let Some([floor, cap]) = found.yield_bounds {
            (self.floor, self.cap) = (Some(floor), Some(cap));
            self.reversion = self.reversion.or_else(|| estimated_reversion(&found));
        }
        Ok((found, components))
    }

    fn modelled(
        &self,
        found: &GroupHistory,
        components: &Components,
        factors: &[FittedFactor],
    ) -> GarchGroup {
        let series = found
            .history
            .series
            .iter()
            .enumerate()
            .map(|(index, series)| {
                let (changes, loadings) = (
                    Moments::of(&found.changes[index]),
                    components.loadings.row(index),
                );
                let unexplained = if factors.len() == found.changes.len() {
                    0.0
                } else {
                    1.0 - loadings.dot(&loadings)
                };
                GarchSeries {
                    name: series.name.clone(),
                    tenor: series.tenor,
                    last: series.levels[series.levels.len() - 1],
                    mean: changes.mean,
                    sd: changes.variance().sqrt(),
                    loadings: Some(loadings.to_vec()),
                    specific: unexplained.max(0.0).sqrt(),
                    long_run: self.reversion.map(|_| Moments::of(&series.levels).mean),
                }
            });
        GarchGroup {
            name: self.name.clone(),
            transform: found.transform,
            steps_per_year: self.frequency.steps_per_year(),
            reversion: self.reversion,
            floor: self.floor,
            cap: self.cap,
            series: series.collect(),
            factors: factors
                .iter()
                .map(|factor| factor.chosen.factor.clone())
                .collect(),
        }
    }
}

/// The slope of the shortest tenor's changes on its gap to its mean level.
fn estimated_reversion(found: &GroupHistory) -> Option<f64> {
    let series = found.history.series.iter().zip(&found.changes);
    let (shortest, changes) = series.reduce(|best, next| {
        if next.0.tenor < best.0.tenor {
            next
        } else {
            best
        }
    })?;
    let long_run = Moments::of(&shortest.levels).mean;
    let (mut products, mut squares) = (0.0, 0.0);
    for (level, change) in shortest.levels.iter().zip(changes) {
        products += (long_run - level) * change;
        squares += (long_run - level) * (long_run - level);
    }
    Some((products / squares).clamp(0.0, 1.0))
}

impl FittedGarch {
    /// Each factor with its group's name and its number there, from 1, in the order of the correlation matrix.
    pub fn factors(&self) -> impl Iterator<Item = (&str, usize, &FittedFactor)> {
        self.model
            .groups
            .iter()
            .zip(&self.groups)
            .flat_map(|(group, fitted)| {
                (1..)
                    .zip(&fitted.factors)
                    .map(|(number, factor)| (group.name.as_str(), number, factor))
            })
    }

    fn warn_of_factors(&self, warnings: &mut Warnings) {
        let (mut not_white, mut far_from_history) = (Vec::new(), Vec::new());
        for (group, number, factor) in self.factors() {
            let variance = factor.chosen.factor.long_run_variance();
            if !factor.chosen.passes() {
                not_white.push(format!("{group} factor {number}"));
            }
            if !(0.5..=2.0).contains(&variance) {
                far_from_history.push(format!("{group} factor {number} ({variance:.2})"));
            }
        }
        warn_of(warnings, "residuals_not_white", &not_white, |factors| {
            format!(
                "No candidate passes both Ljung-Box tests for {factors}, so the lowest BIC among all was taken. The model misses some pattern in the history."
            )
        });
        warn_of(
            warnings,
            "long_run_variance",
            &far_from_history,
            |factors| {
                format!(
                    "The long-run variance of the shocks is outside 0.5 to 2 for {factors}, where the history's scores have 1. Simulated swings may differ from the history's."
                )
            },
        );
    }

    fn warn_of_groups(&self, warnings: &mut Warnings) {
        let wandering = self
            .model
            .groups
            .iter()
            .filter(|group| group.reversion == Some(0.0));
        let wandering: Vec<String> = wandering.map(|group| group.name.clone()).collect();
        warn_of(warnings, "no_mean_reversion", &wandering, |groups| {
            format!(
                "The yields of {groups} have no pull to their long-run levels, so only the floor and cap hold them. State a reversion above 0, or fit a longer history."
            )
        });
        let names: Vec<&str> = self.factors().map(|(group, ..)| group).collect();
        let mut short = Vec::new();
        for pair in self
            .pairs
            .iter()
            .filter(|pair| pair.periods < FEWEST_PERIODS)
        {
            let groups = format!("{} with {}", names[pair.first], names[pair.second]);
            if !short.contains(&groups) {
                short.push(groups);
            }
        }
        warn_of(warnings, "short_overlap", &short, |groups| {
            format!(
                "Fewer than {FEWEST_PERIODS} periods are shared by {groups}, so their factors were taken as uncorrelated."
            )
        });
        if self.smallest_eigenvalue < LEAST_EIGENVALUE {
            let message = format!(
                "The factors' pairwise correlations cannot all hold together (smallest eigenvalue {:.4}), so the \
                 nearest correlation matrix is used, at a distance of {:.4}.",
                self.smallest_eigenvalue, self.repair_distance
            );
            warnings.add("correlation_repaired", message);
        }
    }
}

fn warn_of(
    warnings: &mut Warnings,
    code: &str,
    subjects: &[String],
    message: impl Fn(String) -> String,
) {
    if !subjects.is_empty() {
        warnings.add(code, message(subjects.join(", ")));
    }
}
