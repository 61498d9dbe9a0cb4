//! The panel Diebold-Mariano test of Pesaran, Schuermann and Smith (2009).

use std::ops::Range;

use super::measures::Pair;
use crate::diagnostics::Warnings;
use crate::math::small_matrix::dot;

/// For each year that has some, the mean over `ages` of the model's squared error less the benchmark's.
pub fn loss_differences(years: &[Pair], ages: Range<usize>) -> Vec<f64> {
    let in_year = |(own, other): &Pair| {
        let cells = ages
            .clone()
            .map(|age| own.errors[age] * own.errors[age] - other.errors[age] * other.errors[age]);
        let scored = cells.filter(|difference| !difference.is_nan());
        scored.clone().sum::<f64>() / scored.count() as f64
    };
    years
        .iter()
        .map(in_year)
        .filter(|mean| !mean.is_nan())
        .collect()
}

/// From each population's loss differences. It is standard normal if neither model is the better.
pub fn statistic(populations: &[Vec<f64>], horizon: usize, warnings: &mut Warnings) -> Option<f64> {
    let (mut means, mut variances) = (0.0, 0.0);
    for differences in populations {
        if differences.len() < 2 * horizon + 1 {
            warnings.add(
                "few_origins",
                format!(
                    "The panel test at horizon {horizon} needs {} scored years, but a population has {}, so it is null. Shorten the window.",
                    2 * horizon + 1,
                    differences.len()
                ),
            );
            return None;
        }
        let count = differences.len() as f64;
        let mean = differences.iter().sum::<f64>() / count;
        let centred: Vec<f64> = differences
            .iter()
            .map(|difference| difference - mean)
            .collect();
        let covariance = |lag: usize| dot(&centred, &centred[lag..]) / (count - 1.0);
        // Forecasts of overlapping years share their errors: Bartlett's weights.
        let overlap: f64 = (1..horizon)
            .map(|lag| (1.0 - lag as f64 / horizon as f64) * covariance(lag))
            .sum();
        means += mean;
        variances += (covariance(0) + 2.0 * overlap) / count;
    }
    let statistic = Some(means / variances.sqrt()).filter(|statistic| statistic.is_finite());
    if statistic.is_none() {
        warnings.add(
            "same_errors",
            "A model's errors do not vary about the benchmark's, so its panel test is null.",
        );
    }
    statistic
}
