//! How the policies respond: to interest, mortality, catastrophe, lapses and expenses.
//!
//! A payment's value today is multiplied by a factor for each risk. Each factor is 1 plus a series, so the products
//! add up over the payments once, and a scenario costs the same for any number of policies.

use std::collections::BTreeMap;

use super::revaluation::{Revaluation, Role, Survival};
use super::trials::{Part, Trials};
use crate::diagnostics::{Checked, Interrupt};
use crate::jobs::economic_capital::exposure::Exposure;
use crate::jobs::economic_capital::risks::{Factors, Risks};
use crate::math::simd::{LANES, Lanes, vectorised};
use crate::math::slices::{add_scaled, inner_product};
use crate::mortality::forward::Loadings;
use crate::policy::{OfficeRisk, Segment, Survivors};
use crate::risk::factors::ONE;

/// A term below this share of a segment's values is rounding, and is not kept even for a while.
const ROUNDING: f64 = 1e-15;

pub struct Liabilities<'a> {
    pub factors: &'a Factors,
    pub risks: &'a Risks,
    pub trials: &'a Trials,
    pub exposure: &'a Exposure,
}

/// Today's values by the number of lives that must outlive the year, by whether they are expenses, by the year of
/// payment and by mortality feature, after the one that stands for today's forecast.
type Sums = BTreeMap<(usize, bool), Vec<Vec<Lanes>>>;

/// The loadings of each survival probability of the book, with its largest share of any line's values.
pub fn survival_members(exposure: &Exposure) -> Vec<(Loadings, f64)> {
    let mut members = BTreeMap::<(Survivors, usize), f64>::new();
    for line in &exposure.amounts {
        let total: f64 = line
            .values()
            .flatten()
            .flatten()
            .map(|value| value.abs())
            .sum();
        for (survivors, years) in line.iter().filter(|_| total > 0.0) {
            for (year, [due, later]) in years
                .iter()
                .enumerate()
                .filter(|(_, values)| **values != [0.0; 2])
            {
                let share = members.entry((*survivors, year)).or_default();
                *share = share.max((due.abs() + later.abs()) / total);
            }
        }
    }
    let member = |((survivors, year), share)| (exposure.ages.joint(survivors, year).0, share);
    members.into_iter().map(member).collect()
}

impl Liabilities<'_> {
    /// One part for each line.
    pub fn parts(&self, office: &OfficeRisk, interrupt: &Interrupt) -> Checked<Vec<Part>> {
        let mut parts = Vec::new();
        for line in &self.exposure.amounts {
            interrupt.check()?;
            let at_every_level =
                |values: &[f64; 2]| [values.map(|value| [value; LANES]), [[0.0; LANES]; 2]];
            let values = line
                .iter()
                .map(|(survivors, years)| (*survivors, years.iter().map(at_every_level).collect()));
            let (values, mut part) = (values.collect(), self.trials.part());
            self.add(
                &Segment {
                    values,
                    ..Segment::default()
                },
                Role::Whole,
                &mut part,
            );
            parts.push(part);
        }
        let lapse = self.risks.lapse.as_ref();
        let passes = lapse.map_or(
            usize::from(office.moves_lapses || office.moves_expenses),
            |lapse| lapse.passes(),
        );
        for pass in 0..passes {
            let levels = lapse.map_or([1.0; LANES], |lapse| lapse.levels(pass));
            office.for_each_segment(&levels, interrupt, |segment| {
                self.add(segment, Role::Office(pass), &mut parts[segment.line]);
            })?;
        }
        Ok(parts)
    }

    fn add(&self, segment: &Segment, role: Role, part: &mut Part) {
        let (mut sums, mut gross) = (Sums::new(), 0.0);
        let mut revaluation = Revaluation::new(self.risks, self.trials, segment, role);
        for (survivors, years) in &segment.values {
            for (year, values) in years.iter().enumerate() {
                let is_paid = values.map(|lags| lags != [[0.0; LANES]; 2]);
                if is_paid == [false; 2] {
                    continue;
                }
                let survival = Survival::new(&self.exposure.ages, *survivors, year);
                let mut series = vec![1.0];
                if let Some(forecast) = &self.risks.forecast {
                    series.extend(forecast.series(&survival.loadings, survival.mean_factor));
                }
                let factor = revaluation.survival(&survival);
                for kind in (0..2).filter(|kind| is_paid[*kind]) {
                    let empty =
                        || vec![vec![[0.0; LANES]; series.len()]; self.risks.interest.years.len()];
                    let sums = sums
                        .entry((survival.lives, kind == 1))
                        .or_insert_with(empty);
                    for (value, paid_in) in values[kind].iter().zip(year..) {
                        gross += value[0].abs();
                        vectorised(
                            #[inline(always)]
                            || {
                                for (sum, coefficient) in sums[paid_in].iter_mut().zip(&series) {
                                    add_scaled(sum, *coefficient, value);
                                }
                            },
                        );
                        revaluation.add(value, paid_in, kind == 1, &factor);
                    }
                }
            }
        }
        for (key, sums) in &sums {
            self.add_terms(segment, role, *key, sums, ROUNDING * gross, part);
        }
        if let (Role::Office(0), Some(leaving), Some(paid)) =
            (role, self.risks.mass_lapse, segment.surrender_value)
        {
            part.terms.add(&[leaving], paid, &[1.0]);
            add_scaled(&mut part.full, paid, &self.trials.feature(Some(leaving)));
        }
        add_scaled(&mut part.full, 1.0, &revaluation.losses);
    }

    /// Multiplies out the factors on one entry of [`Sums`]. Each risk gives its choice of 1 or one of its features.
    fn add_terms(
        &self,
        segment: &Segment,
        role: Role,
        (lives, is_expense): (usize, bool),
        sums: &[Vec<Lanes>],
        rounding: f64,
        part: &mut Part,
    ) {
        let risks = self.risks;
        let mortality = [ONE].into_iter().chain(
            risks
                .forecast
                .iter()
                .flat_map(|forecast| forecast.features.clone()),
        );
        let mut lapses = Vec::new();
        if matches!(role, Role::Whole | Role::Office(0)) {
            lapses.push((ONE, std::array::from_fn(|lane| f64::from(lane == 0))));
        }
        if let (Role::Office(pass), Some(lapse), true) = (role, &risks.lapse, segment.lapses) {
            lapses.extend(lapse.features.clone().zip(lapse.weights(pass)));
        }
        let expense = risks.expense.as_ref().filter(|_| is_expense);
        let mut inflations = vec![(ONE, vec![1.0; sums.len()])];
        if let Some(expense) = expense {
            let series: Vec<_> = (0..sums.len())
                .map(|year| expense.series(segment.inflation, year))
                .collect();
            let by_year = |place: usize| series.iter().map(|series| series[place]).collect();
            inflations.extend(expense.inflation_features.clone().zip((0..).map(by_year)));
        }
        let catastrophe = risks.catastrophe.as_ref().zip(lives.checked_sub(1));
        let linear = [
            catastrophe.map(|(catastrophe, others)| (catastrophe.survival[others], 1.0)),
            segment
                .surrender_value
                .and(risks.mass_lapse)
                .map(|leaving| (leaving, -1.0)),
            expense.map(|expense| (expense.level, 1.0)),
        ];
        let mut choices = vec![([ONE; 3], 1.0)];
        for (place, (feature, sign)) in linear
            .into_iter()
            .enumerate()
            .filter_map(|(place, risk)| Some((place, risk?)))
        {
            for (mut features, scale) in choices.clone() {
                features[place] = feature;
                choices.push((features, scale * sign));
            }
        }
        for (place, mortality) in mortality.enumerate() {
            for (lapse, weights) in &lapses {
                let values: Vec<f64> = sums
                    .iter()
                    .map(|sums| inner_product(&sums[place], weights))
                    .collect();
                for (inflation, prices) in inflations
                    .iter()
                    .filter(|_| values.iter().any(|value| *value != 0.0))
                {
                    let series = risks.interest.series(
                        values
                            .iter()
                            .zip(prices)
                            .map(|(value, price)| value * price),
                    );
                    let largest = series
                        .iter()
                        .fold(0.0, |largest: f64, value| largest.max(value.abs()));
                    for &([catastrophe, leaving, level], scale) in &choices {
                        let features = [mortality, *lapse, *inflation, catastrophe, leaving, level];
                        let size: f64 = features
                            .iter()
                            .map(|feature| self.factors.features.size(*feature))
                            .product();
                        let is_office = [*lapse, *inflation, leaving, level] != [ONE; 4];
                        if features == [ONE; 6] && role == Role::Whole {
                            let mut rise = series.clone();
                            rise[0] -= values.iter().sum::<f64>();
                            part.terms.add(&[], 1.0, &rise);
                        } else if (is_office || role == Role::Whole) && largest * size > rounding {
                            part.terms.add(&features, scale, &series);
                        }
                    }
                }
            }
        }
    }
}
