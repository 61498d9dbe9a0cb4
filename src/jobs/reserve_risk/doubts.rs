//! Warnings that the model, and not the book, decides the figures.

use crate::diagnostics::Warnings;
use crate::market::{Cir, RateModel, ResolvedCurve};
use crate::policy::linked::Ledger;

/// The largest gap that passes, as a share of the fixed flows' value on the curve.
const LARGEST_VALUE_GAP: f64 = 0.01;
/// The tenor whose risk is judged, in years.
pub const JUDGED_TENOR: f64 = 10.0;
/// The standard deviation of the [`JUDGED_TENOR`] yield after a year is plausible between these bounds.
const PLAUSIBLE_DEVIATIONS: [f64; 2] = [0.003, 0.025];

/// The time and the present value of each year's fixed flows.
pub fn fixed_values(ledger: &Ledger, curve: &ResolvedCurve) -> impl Iterator<Item = (f64, f64)> {
    (0..=ledger.last_year()).map(move |year| {
        let flow: f64 = ledger
            .lines
            .iter()
            .filter_map(|line| line.fixed.get(year))
            .sum();
        (year as f64, flow * curve.discount_factor(year as f64))
    })
}

/// CIR is fitted at a few tenors, and says what it likes between and beyond them.
pub fn warn_of_value_gap(
    ledger: &Ledger,
    curve: &ResolvedCurve,
    model: &Cir,
    warnings: &mut Warnings,
) {
    let value = |curve: &ResolvedCurve| {
        fixed_values(ledger, curve)
            .map(|(_, value)| value)
            .sum::<f64>()
    };
    let (on_curve, on_model) = (value(curve), value(&ResolvedCurve::Cir(*model)));
    if (on_model - on_curve).abs() > LARGEST_VALUE_GAP * on_curve.abs() {
        let decimals = if on_curve.abs() < 1e3 { 4 } else { 0 };
        let message = format!(
            "The fitted CIR model values the fixed cash flows at {on_model:.decimals$}, and the curve itself at \
             {on_curve:.decimals$}. best_estimate and the risk rest on the model, which follows the curve only at \
             calibration.tenors. Use a hull_white curve, which matches all of it and agrees with the kind valuation."
        );
        warnings.add("best_estimate_differs", message);
    }
}

/// `deviation` is that of the real-world yield of [`JUDGED_TENOR`] after a year.
pub fn warn_of_rate_risk(
    deviation: f64,
    is_garch: bool,
    model: &RateModel,
    warnings: &mut Warnings,
) {
    let [least, most] = PLAUSIBLE_DEVIATIONS;
    let verdict = match deviation {
        _ if deviation < least => "understated",
        _ if deviation > most => "overstated",
        _ => return,
    };
    let advice = match model {
        _ if is_garch => "Check the history and the latest volatility of the GARCH model.".to_owned(),
        RateModel::Cir(model) => format!(
            "It depends on the valuation model's speed, here {:.3}, which one curve hardly fixes. Use a hull_white curve \
             with factors fitted to history, or choose the speed in calibration.fixed.speed and check the volatility.",
            model.speed
        ),
        _ => "Check the factors' volatilities and speeds, or fit them to history with market_calibration.".to_owned(),
    };
    let message = format!(
        "Under qpq the 10-year yield has a standard deviation of {:.1} basis points after a year, outside the plausible {:.0} \
         to {:.0}, so interest rate risk is likely {verdict}. {advice}",
        1e4 * deviation,
        1e4 * least,
        1e4 * most
    );
    warnings.add("implausible_rate_risk", message);
}
