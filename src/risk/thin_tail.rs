//! The warning that too few scenarios lie beyond a level.

use crate::diagnostics::Warnings;

/// One kind's rule. The codes differ among kinds because they are public.
#[derive(Clone, Copy, Debug)]
pub struct ThinTail {
    pub code: &'static str,
    /// Fewer scenarios than this beyond a level earn the warning.
    pub fewest: usize,
    /// The input of which a user needs more, such as `simulations`.
    pub remedy: &'static str,
}

impl ThinTail {
    pub const fn new(code: &'static str, fewest: usize) -> Self {
        Self {
            code,
            fewest,
            remedy: "simulations",
        }
    }

    /// Judges the scenarios above `level`.
    pub fn warn(&self, scenarios: usize, level: f64, warnings: &mut Warnings) {
        self.judge(scenarios, level, 1.0 - level, warnings);
    }

    /// Judges the scenarios on the thinner side of a quantile's `level`.
    pub fn warn_of_quantile(&self, scenarios: usize, level: f64, warnings: &mut Warnings) {
        self.judge(scenarios, level, level.min(1.0 - level), warnings);
    }

    fn judge(&self, scenarios: usize, level: f64, share: f64, warnings: &mut Warnings) {
        // 1 - 0.9 is a little under 0.1 in binary, and must not put 100 scenarios below 10.
        let share = share * (1.0 + 1e-9);
        let (beyond, fewest) = ((scenarios as f64 * share).floor(), self.fewest as f64);
        if beyond < fewest {
            let (needed, remedy) = ((fewest / share).ceil(), self.remedy);
            warnings.add(
                self.code,
                format!(
                    "Only {beyond} of the {scenarios} scenarios lie beyond the level {level}, so its figures are rough \
                     and their standard errors may be understated. Use at least {needed} {remedy}, or a less extreme level."
                ),
            );
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tail_is_thin_just_below_the_scenarios_that_the_warning_asks_for() {
        for (fewest, level, needed) in [(10, 0.9, 100), (20, 0.995, 4000), (10, 0.01, 1000)] {
            let (rule, mut warnings) = (ThinTail::new("thin", fewest), Warnings::default());
            rule.warn_of_quantile(needed, level, &mut warnings);
            assert!(warnings.as_slice().is_empty());
            rule.warn_of_quantile(needed - 1, level, &mut warnings);
            let advice = format!("at least {needed} simulations");
            assert!(warnings.as_slice()[0].message.contains(&advice));
        }
    }
}
