//! What the job will cost.

use super::{Deaths, Params};
use crate::frame::Cost;
use crate::jobs::economic_capital::series::FIRST_LINE;
use crate::market::Curve;
use crate::policy::Book;
use crate::risk::kept_share;

impl Params {
    /// For a book with about 1% of deaths a year, whose lines need no full revaluation.
    pub(super) fn cost(&self, book: &Book, holdings: usize) -> Cost {
        let (rows, lines, scenarios) = (
            book.len() as f64,
            book.lines().len() as f64,
            self.simulations as f64,
        );
        let row_nanoseconds = |row| {
            let lives = book.amounts(row).count.unwrap_or(1.0);
            (0.05 * lives).min(4.0 + 0.003 * lives).min(60.0)
        };
        let every_death: f64 = (0..book.len()).map(row_nanoseconds).sum();
        let deaths = match self.deaths {
            Deaths::Binomial => every_death,
            Deaths::Hybrid => every_death.min(250.0 * lines),
            Deaths::Expected => 0.0,
        };
        let line = if self.mortality_risk.factors().len() > 1 {
            20.0
        } else {
            7.0
        };
        let pass = book.pass_cost();
        if let Ok(normals) = self.normals().map(|normals| normals.named() as f64)
            && matches!(self.market.rates, Curve::HullWhite(_))
        {
            let (holdings, series) = (holdings as f64, lines + normals + 2.0);
            let nanoseconds = 60.0 + normals * (30.0 + line * lines) + deaths + 0.02 * holdings;
            // The pilots draw up to this many scenarios besides.
            let seconds = 1e-9 * nanoseconds * (scenarios + 41_000.0);
            return Cost {
                scenarios: self.simulations as u64,
                seconds: 0.03
                    + 1e-7 * rows
                    + 6.0 * pass.seconds
                    + 1e-5 * holdings
                    + 2e-3 * normals * lines
                    + seconds,
                bytes: 150.0 * rows
                    + 2.0 * pass.bytes
                    + 1500.0 * holdings
                    + 5e7
                    + 2e6 * series
                    + (60.0 + 2.0 * seconds) * 1500.0 * series * self.levels.len() as f64,
            };
        }
        let series = FIRST_LINE as f64 + lines;
        let kept = kept_share(&self.levels, self.simulations) * series;
        let nanoseconds =
            20.0 + self.assets.bonds.len() as f64 + line * lines + deaths + 60.0 * kept;
        let seconds = 1e-9 * nanoseconds * scenarios;
        // Each level adds four cells of four numbers to every series, in some 60 blocks a second.
        let block_bytes = 4000.0 + 130.0 * series * self.levels.len() as f64;
        Cost {
            scenarios: self.simulations as u64,
            seconds: 0.01 + 1e-7 * rows + 4.0 * pass.seconds + 1e-3 * lines + seconds,
            bytes: 150.0 * rows
                + pass.bytes
                + 3e5 * series
                + (64.0 * kept + 0.12) * scenarios
                + (20.0 + 60.0 * seconds) * block_bytes,
        }
    }
}
