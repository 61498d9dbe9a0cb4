//! The figures of the simulated check.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::output::{ROUNDING, Summary};
use super::revaluation::Losses;
use crate::diagnostics::Warnings;
use crate::math::statistics::Moments;
use crate::math::tail::{Ranks, tail_risk};
use crate::risk::PositionRisk;

/// The simulated deviation may be this share from the formula's unremarked.
const LINEAR_GAP: f64 = 0.1;

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct DistributionRow {
    /// The probability level, as a decimal.
    pub level: f64,
    /// The loss without the hedge, in money.
    pub book: f64,
    /// The loss with the hedge, in money.
    pub hedged: f64,
}

impl Losses {
    /// There is at least one scenario. Reorders the losses.
    pub fn risk(
        &mut self,
        level: f64,
        summary: &Summary,
        warnings: &mut Warnings,
    ) -> Vec<PositionRisk> {
        PositionRisk::THIN_TAIL.warn(self.book.len(), level, warnings);
        let positions = [
            ("hedged", &mut self.hedged, summary.sd),
            ("book", &mut self.book, summary.book_sd),
        ];
        let rows = positions.map(|(position, losses, formula)| {
            let row = PositionRisk::new(position, &Moments::of(losses), &tail_risk(losses, level));
            if (row.sd - formula).abs() > (LINEAR_GAP * formula).max(ROUNDING * summary.book_sd) {
                warnings.add(
                    "nonlinear",
                    format!(
                        "The simulated standard deviation of the position {position:?} is {:.4e}, against {formula:.4e} \
                         to first order. Second-order risk matters here: go by the risk table.",
                        row.sd
                    ),
                );
            }
            row
        });
        rows.into_iter().rev().collect()
    }

    /// There is at least one scenario.
    pub fn distribution(mut self) -> Vec<DistributionRow> {
        self.book.sort_unstable_by(f64::total_cmp);
        self.hedged.sort_unstable_by(f64::total_cmp);
        let thousandths = [5].into_iter().chain((10..1000).step_by(10)).chain([995]);
        let row = |thousandths: i32| {
            let level = f64::from(thousandths) / 1000.0;
            let place = Ranks::new(self.book.len(), level).var - 1;
            DistributionRow {
                level,
                book: self.book[place],
                hedged: self.hedged[place],
            }
        };
        thousandths.map(row).collect()
    }
}
