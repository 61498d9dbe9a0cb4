//! The warning `rates_look_like_percent`, for rates that are typed in a request.

use serde_json::Value;

use super::visit;
use crate::diagnostics::Warnings;

pub fn doubt(params: &Value, warnings: &mut Warnings) {
    visit(params, &mut Vec::new(), &mut |keys, value| {
        if let Some(rate) = value.as_f64().filter(|_| is_rate(keys)) {
            warnings.doubt_rate(rate, || keys.join("/"));
        }
    });
}

/// Whether the field holds a yearly rate of interest or growth, or a list of them.
fn is_rate(keys: &[&str]) -> bool {
    matches!(
        keys,
        [
            ..,
            "flat" | "r0" | "ultimate_rate" | "drift" | "dividend_yield"
        ] | [.., "interest" | "inflation" | "escalation" | "spread"]
            | [
                ..,
                "guaranteed_rate"
                    | "guarantee_rate"
                    | "target_yield"
                    | "hurdle_rates"
                    | "premium_growth"
            ]
            | [.., "zero", "rates"]
            | [.., "vasicek" | "cir" | "real_world_cir" | "fixed", "mean"]
            | [.., "improvement", "rate"]
            | [.., "policies", "floor" | "roll_up"]
    )
}
