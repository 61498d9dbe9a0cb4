//! A GARCH model's simulated one-step changes, beside those of its history.

use serde::{Deserialize, Serialize};

use super::output::HistoryRow;
use crate::diagnostics::Warnings;
use crate::market::garch::{ChangeTally, GarchGroup, GarchSeries, OrthogonalGarch};
use crate::math::statistics::{Estimate, Moments};

const OFTEN: f64 = 0.05;

/// The moments, over paths, of each path's [`ChangeTally`]. Paths are independent, though their steps are not.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Changes {
    changes: Moments,
    squares: Moments,
    /// The moments of a path's changes times its squares, which give their covariance.
    products: Moments,
    at_bound: Moments,
}

impl Changes {
    /// Gathers the changes in the first `paths` lanes of `tallies`.
    pub fn of<'a>(tallies: impl Iterator<Item = &'a ChangeTally>, paths: usize) -> Self {
        let (mut changes, mut squares, mut at_bound) = (Vec::new(), Vec::new(), Vec::new());
        for tally in tallies {
            changes.extend(tally.changes);
            squares.extend(tally.squares);
            at_bound.extend(tally.at_bound);
        }
        let products: Vec<f64> = changes
            .iter()
            .zip(&squares)
            .map(|(change, square)| change * square)
            .collect();
        Self {
            changes: Moments::of(&changes[..paths]),
            squares: Moments::of(&squares[..paths]),
            products: Moments::of(&products[..paths]),
            at_bound: Moments::of(&at_bound[..paths]),
        }
    }

    pub fn merge(&mut self, other: &Self) {
        self.changes.merge(&other.changes);
        self.squares.merge(&other.squares);
        self.products.merge(&other.products);
        self.at_bound.merge(&other.at_bound);
    }

    /// Gives the standard deviation of all changes, where a path has `steps` of them.
    fn standard_deviation(&self, steps: f64) -> Estimate {
        let (paths, mean) = (self.changes.count, self.changes.mean / steps);
        let value = (self.squares.mean / steps - mean * mean).max(0.0).sqrt();
        if value == 0.0 {
            return Estimate::exact(0.0);
        }
        // A path's sum of squared deviations is its squares less twice the mean times its changes, and a constant.
        let covariance =
            (self.products.mean - self.changes.mean * self.squares.mean) * paths / (paths - 1.0);
        let spread = self.squares.variance() - 4.0 * mean * covariance
            + 4.0 * mean * mean * self.changes.variance();
        Estimate {
            value,
            standard_error: (spread.max(0.0) / paths).sqrt() / steps / (2.0 * value),
        }
    }

    fn row(
        &self,
        name: String,
        group: &GarchGroup,
        series: &GarchSeries,
        years: usize,
    ) -> HistoryRow {
        let per_year = f64::from(group.steps_per_year);
        let steps = per_year * years as f64;
        let mean = self.changes.mean().times(per_year / steps);
        let deviation = self.standard_deviation(steps).times(per_year.sqrt());
        let at_bound = self.at_bound.mean().times(1.0 / steps);
        HistoryRow {
            series: name,
            historical_mean: series.mean * per_year,
            historical_sd: series.sd * per_year.sqrt(),
            simulated_mean: mean.value + group.drift(series) * per_year,
            simulated_mean_se: mean.standard_error,
            simulated_sd: deviation.value,
            simulated_sd_se: deviation.standard_error,
            at_bound: at_bound.value,
            at_bound_se: at_bound.standard_error,
        }
    }
}

pub fn rows(
    model: &OrthogonalGarch,
    changes: &[Changes],
    years: usize,
    warnings: &mut Warnings,
) -> Vec<HistoryRow> {
    let each = model.series().zip(model.series_names()).zip(changes);
    let rows: Vec<HistoryRow> = each
        .map(|(((group, series), name), changes)| changes.row(name, group, series, years))
        .collect();
    let often = rows.iter().filter(|row| row.at_bound > OFTEN);
    let often: Vec<String> = often
        .map(|row| format!("{} ({:.1}%)", row.series, 100.0 * row.at_bound))
        .collect();
    if !often.is_empty() {
        let message = format!(
            "Over 5% of steps end on the floor or the cap for {}, so the bounds and not the history shape those tails.",
            often.join(", ")
        );
        warnings.add("often_at_bound", message);
    }
    rows
}
