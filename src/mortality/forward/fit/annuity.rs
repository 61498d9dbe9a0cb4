//! How far a year's news moves the value of an annuity: under the model, and in the revisions that history brought.
//!
//! The revisions are largest at the highest ages, which few lives reach. So a model can match their first component and
//! still be far off for a book.

use super::gaussian::RevisionLaw;
use super::replay::Replay;
use crate::diagnostics::Warnings;
use crate::math::slices::inner_product;
use crate::math::statistics::Moments;

const AGE: u32 = 65;
const FEWEST_PAYMENTS: usize = 10;
const INTEREST: f64 = 0.03;
/// The most by which one volatility should be a multiple of the other.
const WIDEST_RATIO: f64 = 2.0;

/// Standard deviations over one year, to first order, as shares of the annuity's value.
#[derive(Clone, Copy, Debug)]
pub struct AnnuityVolatility {
    /// The annuitant's age at the last table's date.
    pub age: u32,
    pub model: f64,
    pub history: f64,
}

impl AnnuityVolatility {
    /// The annuity is in arrears, is valued a year from now, and ends one year past the highest age.
    pub fn new(replay: &Replay, law: &RevisionLaw) -> Self {
        let cells = replay.revisions.cells;
        // Where the ages end early, a younger life leaves room for payments.
        let last_row = cells.rows.saturating_sub(FEWEST_PAYMENTS);
        let row = (AGE.saturating_sub(cells.lowest_age) as usize).min(last_row);
        let places = cells.of_row(row);
        let exposures = exposures(&replay.next_rates[places.clone()]);
        let effect = |revision: &Vec<f64>| inner_product(&revision[places.clone()], &exposures);
        let of_shocks: Vec<f64> = law.columns.iter().map(effect).collect();
        let of_years: Vec<f64> = replay.revisions.values.iter().map(effect).collect();
        Self {
            age: cells.lowest_age + row as u32,
            model: inner_product(&of_shocks, &of_shocks).sqrt(),
            history: Moments::of(&of_years).variance().sqrt(),
        }
    }

    pub fn warn(&self, warnings: &mut Warnings) {
        let verdict = if self.model > WIDEST_RATIO * self.history {
            "too high. Compare the method least_squares"
        } else if self.history > WIDEST_RATIO * self.model {
            "too low. Compare the method likelihood"
        } else {
            return;
        };
        let message = format!(
            "An annuity at age {} moves by {:.3}% of its value a year under the model, and by {:.3}% in history (standard \
             deviations). Longevity capital from this model is likely to be {verdict}, or fit only the ages of the book.",
            self.age,
            100.0 * self.model,
            100.0 * self.history
        );
        warnings.add("annuity_volatility_differs", message);
    }
}

/// For each year's death rate, the share of the value that is paid after it and so falls with it.
fn exposures(rates: &[f64]) -> Vec<f64> {
    // The first year's factor is common to all payments, and is left out lest it underflow.
    let (mut payments, mut payment) = (vec![1.0], 1.0);
    for rate in &rates[1..] {
        payment *= libm::exp(-rate) / (1.0 + INTEREST);
        payments.push(payment);
    }
    for year in (1..payments.len()).rev() {
        payments[year - 1] += payments[year];
    }
    payments.iter().map(|later| later / payments[0]).collect()
}
