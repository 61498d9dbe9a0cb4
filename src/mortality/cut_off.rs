//! The warning that a basis ends too early, for jobs that follow single lives.

use super::ResolvedBasis;
use crate::diagnostics::Warnings;

impl ResolvedBasis {
    /// More lives than this at `max_age` move the figures.
    pub const CUT_OFF_SHARE: f64 = 0.01;

    /// `probabilities` run to `max_age`, within the cover of the life that `whose` names.
    pub fn warn_of_cut_off(&self, probabilities: &[f64], whose: &str, warnings: &mut Warnings) {
        let share: f64 = probabilities
            .iter()
            .rev()
            .skip(1)
            .map(|q| 1.0 - q)
            .product();
        if self.is_cut_off() && share > Self::CUT_OFF_SHARE {
            let message = format!(
                "The chance that {whose} reaches age {}, where the basis ends, is {:.1}%; death is then taken to \
                 follow within the year. Give a basis that runs to a higher age.",
                self.max_age(),
                100.0 * share
            );
            warnings.add("cut_off", message);
        }
    }
}
