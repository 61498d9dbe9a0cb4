//! The warning `shock_year`: a forecast starts from its last years, so a pandemic in them passes for a lasting change.

use super::History;
use crate::diagnostics::Warnings;
use crate::math::statistics::Moments;

/// A shock is looked for in this many of the years used, counted back from the last.
const RECENT_YEARS: usize = 3;
/// The earlier steps that show what is usual: at most and at least this many.
const USUAL_STEPS: [usize; 2] = [30, 6];
/// A shock is a rise in the log death rate of over this much, and this many standard deviations above the usual step.
const LEAST_RISE: f64 = 0.04;
const LEAST_DEVIATIONS: f64 = 3.0;

impl History {
    /// Warns of a jump in mortality within the last few years that `is_excluded` leaves.
    pub fn warn_of_shock(&self, is_excluded: impl Fn(i32) -> bool, warnings: &mut Warnings) {
        let advice = "A forecast takes that for a lasting change, in its level and its trend. If it will pass, end years before it, or list such years in exclude_years where the model has that option.";
        self.warn_of_jump(RECENT_YEARS, is_excluded, advice, warnings);
    }

    /// The same for the last year alone, whose rates are to serve for ever.
    pub fn warn_of_shock_in_last_year(&self, warnings: &mut Warnings) {
        let advice = "The basis keeps that year's rates for ever. If the jump will pass, end years before it.";
        self.warn_of_jump(1, |_| false, advice, warnings);
    }

    fn warn_of_jump(
        &self,
        recent: usize,
        is_excluded: impl Fn(i32) -> bool,
        advice: &str,
        warnings: &mut Warnings,
    ) {
        let calendar = |year: usize| self.first_year + year as i32;
        let years: Vec<usize> = (0..self.year_count())
            .filter(|year| !is_excluded(calendar(*year)))
            .collect();
        let steps: Vec<(usize, f64)> = (years.windows(2).rev())
            .map(|pair| (pair[1], self.log_rise(pair[0], pair[1])))
            .filter(|(_, rise)| rise.is_finite())
            .take(recent + USUAL_STEPS[0])
            .collect();
        if steps.len() < recent + USUAL_STEPS[1] {
            return;
        }
        let (latest, earlier) = steps.split_at(recent);
        let usual = Moments::of(&earlier.iter().map(|(_, rise)| *rise).collect::<Vec<_>>());
        let limit = LEAST_RISE.max(usual.mean + LEAST_DEVIATIONS * usual.variance().sqrt());
        if let Some((year, rise)) = latest.iter().rfind(|(_, rise)| *rise > limit) {
            let message = format!(
                "Mortality rose by {:.1}% in {}, where a usual year changes it by {:+.1}%. {advice}",
                100.0 * libm::expm1(*rise),
                calendar(*year),
                100.0 * libm::expm1(usual.mean),
            );
            warnings.add("shock_year", message);
        }
    }

    /// Gives the log of the ratio of the deaths that the two years' rates give on the later one's exposure. With rates
    /// alone, all ages weigh alike.
    fn log_rise(&self, earlier: usize, later: usize) -> f64 {
        let (mut before, mut after) = (0.0, 0.0);
        for age in 0..self.age_count() {
            let [old, new] = [earlier, later].map(|year| self.rates[[year, age]]);
            let weight = match self.has_exposure {
                true => self.exposures[[later, age]],
                false => 1.0 / (old + new),
            };
            if (weight * (old + new)).is_finite() {
                before += weight * old;
                after += weight * new;
            }
        }
        libm::log(after / before)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mortality::Population;
    use crate::mortality::synthetic::{noisy, people};

    /// With a fifth more deaths in `year`.
    fn history(year: i32) -> History {
        let mut rows = noisy(1e5, 1);
        for row in rows.iter_mut().filter(|row| row.year == year) {
            row.deaths = row.deaths.map(|deaths| 1.2 * deaths);
        }
        let mut population: Population = serde_json::from_str(r#"{"dataset": "people"}"#).unwrap();
        population
            .resolve(&people(rows), &mut Warnings::default())
            .unwrap()
    }

    #[test]
    fn a_jump_is_warned_of_while_it_is_among_the_last_years_used() {
        for (year, excluded, of_forecast, of_last_year) in [
            (2019, 0, true, true),
            (2017, 0, true, false),
            (2017, 2017, false, false),
            (2010, 0, false, false),
        ] {
            let (mut forecast, mut last_year) = (Warnings::default(), Warnings::default());
            history(year).warn_of_shock(|year| year == excluded, &mut forecast);
            history(year).warn_of_shock_in_last_year(&mut last_year);
            assert_eq!(
                [forecast.has("shock_year"), last_year.has("shock_year")],
                [of_forecast, of_last_year],
                "{year}"
            );
            assert!(
                forecast
                    .as_slice()
                    .iter()
                    .all(|warning| warning.message.contains(&format!("in {year}")))
            );
        }
    }
}
