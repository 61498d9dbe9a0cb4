//! The parameters of each family of models, as tables.

use super::output::{AgeRow, CohortRow, PeriodRow, Summary, Tables};
use crate::math::statistics::Moments;
use crate::mortality::History;
use crate::mortality::fit::{Detail, Estimates};

pub fn describe(detail: &Detail, history: &History, summary: &mut Summary, tables: &mut Tables) {
    match detail {
        Detail::Indices(fit) => add_estimates(&fit.estimates(), history.first_age, tables),
        Detail::Spline([along_age, along_years]) => {
            (summary.smoothing_age, summary.smoothing_year) =
                (Some(*along_age), Some(*along_years));
        }
        Detail::Lht(fit) => {
            [summary.next_alpha, summary.next_beta] = fit.next_pair.map(Some);
            (summary.rmse, summary.capped_ages) = (Some(fit.rmse), Some(fit.capped_ages));
            let row = |(year, pair): (i32, &[f64; 2])| {
                let [alpha, beta] = pair.map(Some);
                PeriodRow {
                    year,
                    alpha,
                    beta,
                    ..PeriodRow::default()
                }
            };
            tables.period_parameters = Some(
                (history.first_year + 1..)
                    .zip(&fit.pairs)
                    .map(row)
                    .collect(),
            );
        }
        Detail::SixFactor(fit) => {
            [summary.decay_1, summary.decay_2] = fit.decays.map(Some);
            summary.rmse = Some(fit.rmse);
            let row = |(year, factors): (i32, &[f64; 6])| {
                let [k1, k2, k3, k4, k5, k6] = factors.map(Some);
                PeriodRow {
                    year,
                    k1,
                    k2,
                    k3,
                    k4,
                    k5,
                    k6,
                    ..PeriodRow::default()
                }
            };
            tables.period_parameters =
                Some((history.first_year..).zip(&fit.factors).map(row).collect());
        }
    }
}

/// The value at `place` in each of up to three series.
fn across(series: &[Vec<f64>], place: usize) -> [Option<f64>; 3] {
    [0, 1, 2].map(|index| series.get(index).map(|values| values[place]))
}

fn add_estimates(estimates: &Estimates, first_age: u32, tables: &mut Tables) {
    let age_row = |place: usize| {
        let [b1, b2, b3] = across(&estimates.factors, place);
        AgeRow {
            age: first_age + place as u32,
            a: estimates.level.get(place).copied(),
            b1,
            b2,
            b3,
            ..AgeRow::default()
        }
    };
    let period_row = |(place, &year): (usize, &i32)| {
        let [k1, k2, k3] = across(&estimates.period, place);
        PeriodRow {
            year,
            k1,
            k2,
            k3,
            ..PeriodRow::default()
        }
    };
    let cohort_row = |(&cohort, &g): (&i32, &f64)| CohortRow {
        cohort,
        g,
        g_sd: None,
        g_sd_se: None,
    };
    tables.age_parameters = Some((0..estimates.factors[0].len()).map(age_row).collect());
    tables.period_parameters = Some(estimates.years.iter().enumerate().map(period_row).collect());
    tables.cohort_parameters = (!estimates.cohorts.is_empty()).then(|| {
        estimates
            .cohorts
            .iter()
            .zip(&estimates.cohort)
            .map(cohort_row)
            .collect()
    });
}

/// `moments` are those of [`Estimates::values_mut`] over the refits.
pub fn add_deviations(estimates: &Estimates, moments: &[Moments], tables: &mut Tables) {
    let (mut deviations, mut errors) = (estimates.clone(), estimates.clone());
    for ((deviation, error), moments) in deviations
        .values_mut()
        .zip(errors.values_mut())
        .zip(moments)
    {
        let estimate = moments.standard_deviation();
        (*deviation, *error) = (estimate.value, estimate.standard_error);
    }
    for (place, row) in tables.age_parameters.iter_mut().flatten().enumerate() {
        (row.a_sd, row.a_sd_se) = (
            deviations.level.get(place).copied(),
            errors.level.get(place).copied(),
        );
        (row.b1_sd, row.b1_sd_se) = (
            Some(deviations.factors[0][place]),
            Some(errors.factors[0][place]),
        );
    }
    for (place, row) in tables.period_parameters.iter_mut().flatten().enumerate() {
        [row.k1_sd, row.k2_sd, row.k3_sd] = across(&deviations.period, place);
        [row.k1_sd_se, row.k2_sd_se, row.k3_sd_se] = across(&errors.period, place);
    }
    for (place, row) in tables.cohort_parameters.iter_mut().flatten().enumerate() {
        (row.g_sd, row.g_sd_se) = (Some(deviations.cohort[place]), Some(errors.cohort[place]));
    }
}
