//! The warning `poor_mortality_fit`: a projection starts from fitted rates, which may be far from the observed ones.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::ResolvedBasis;
use crate::diagnostics::Warnings;
use crate::mortality::{Fit, History};

const YEARS: usize = 5;
const AGES: usize = 10;
const WIDEST_MISS: f64 = 0.15;

/// The fitted and the observed deaths of the last years fitted, by age from the basis's first.
///
/// Rates alone count as deaths on an exposure of 1.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct RecentFit {
    fitted: Vec<f64>,
    observed: Vec<f64>,
}

impl RecentFit {
    pub fn new(fit: &Fit, history: &History) -> Self {
        let ages = history.age_count();
        let (mut fitted, mut observed) = (vec![0.0; ages], vec![0.0; ages]);
        let is_used = |year: &usize| fit.fitted.row(*year).iter().any(|rate| !rate.is_nan());
        for year in (0..history.year_count()).rev().filter(is_used).take(YEARS) {
            for age in (0..ages).filter(|age| !fit.fitted[[year, *age]].is_nan()) {
                let exposure = match history.has_exposure {
                    true => history.exposures[[year, age]],
                    false => 1.0,
                };
                fitted[age] += exposure * fit.fitted[[year, age]];
                observed[age] += exposure * history.rates[[year, age]];
            }
        }
        Self { fitted, observed }
    }

    /// Finds the band of ages within `run` that misses most, with its fitted deaths over its observed, less 1.
    /// A shorter run is judged by the band around it.
    fn worst_band(&self, run: Range<usize>) -> Option<(Range<usize>, f64)> {
        let width = AGES.min(self.fitted.len());
        let lacking = width.saturating_sub(run.len());
        let first = (run.start.saturating_sub(lacking / 2)).min(self.fitted.len() - width);
        let band = |start: usize| {
            let ages = start..start + width;
            let [fitted, observed] = [&self.fitted, &self.observed]
                .map(|deaths| deaths[ages.clone()].iter().sum::<f64>());
            (observed > 0.0).then(|| (ages, fitted / observed - 1.0))
        };
        (first..=first + run.len().saturating_sub(width))
            .filter_map(band)
            .max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))
    }
}

impl ResolvedBasis {
    /// `lives` gives the age of each life on the basis, and its years of cover left, if they end.
    pub fn warn_of_poor_fit(
        &self,
        name: Option<&str>,
        lives: impl IntoIterator<Item = (u32, Option<u32>)>,
        warnings: &mut Warnings,
    ) {
        let Some(recent) = &self.recent_fit else {
            return;
        };
        let mut is_passed = vec![false; recent.fitted.len()];
        for (age, years) in lives {
            let [first, end] = [age, age.saturating_add(years.unwrap_or(u32::MAX))]
                .map(|age| (age.saturating_sub(self.first_age) as usize).min(is_passed.len()));
            is_passed[first..end].fill(true);
        }
        let mut end = 0;
        let worst = is_passed.chunk_by(bool::eq).filter_map(|run| {
            end += run.len();
            recent.worst_band(end - run.len()..end).filter(|_| run[0])
        });
        let worst = worst.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
        if let Some((ages, miss)) = worst.filter(|(_, miss)| miss.abs() > WIDEST_MISS) {
            let message = format!(
                "{}At ages {} to {}, the model's deaths of its last {YEARS} years are {:.0}% {} those observed, and the policies \
                 pass through these ages. Choose a model that suits them, fit fewer ages or years, or set the option jump_off \
                 to observed.",
                name.map(|name| format!("Basis {name:?}: "))
                    .unwrap_or_default(),
                self.first_age as usize + ages.start,
                self.first_age as usize + ages.end - 1,
                100.0 * miss.abs(),
                if miss > 0.0 { "above" } else { "below" },
            );
            warnings.add("poor_mortality_fit", message);
        }
    }
}
