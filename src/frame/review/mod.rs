//! What holds for the inputs of any kind. Curves, bases and rates are known by their public names, wherever they lie.

mod dates;
mod rates;

use serde::Deserialize;
use serde_json::Value;

pub use self::dates::InputDate;
use super::Cost;
use crate::dataset::Datasets;
use crate::diagnostics::Warnings;
use crate::mortality::Basis;

/// The warnings that planned `params` earn. `own_dates` are those that only their kind can tell.
pub fn doubts(params: &Value, own_dates: Vec<InputDate>, datasets: &Datasets) -> Warnings {
    let mut warnings = Warnings::default();
    repeat_dataset_warnings(datasets, &mut warnings);
    dates::compare(params, own_dates, datasets, &mut warnings);
    rates::doubt(params, &mut warnings);
    warnings
}

/// `cost` with the fits of the bases in checked `params`.
pub fn with_fits(mut cost: Cost, params: &Value, datasets: &Datasets) -> Cost {
    let (mut held, mut working) = (0.0, 0.0_f64);
    visit(params, &mut Vec::new(), &mut |_, value| {
        if value.get("projection").is_some()
            && let Some(fit) = Basis::deserialize(value)
                .ok()
                .and_then(|basis| basis.fit_size(datasets))
        {
            cost.seconds += fit.seconds;
            held += fit.held_bytes;
            working = working.max(fit.working_bytes);
        }
    });
    // The fits are over before the job's own work begins.
    cost.bytes = cost.bytes.max(working) + held;
    cost
}

fn repeat_dataset_warnings(datasets: &Datasets, warnings: &mut Warnings) {
    let remarks: Vec<String> = (datasets.warnings())
        .flat_map(|(name, own)| own.as_slice().iter().map(move |warning| (name, warning)))
        .map(|(name, warning)| format!("Dataset {name:?} ({}): {}", warning.code, warning.message))
        .collect();
    if !remarks.is_empty() {
        warnings.add("dataset_warnings", remarks.join(" "));
    }
}

/// Shows `visitor` every value with the keys that lead to it. The items of a list have the list's keys.
fn visit<'a>(value: &'a Value, keys: &mut Vec<&'a str>, visitor: &mut dyn FnMut(&[&str], &Value)) {
    visitor(keys, value);
    match value {
        Value::Object(object) => {
            for (key, inner) in object {
                keys.push(key);
                visit(inner, keys, visitor);
                keys.pop();
            }
        }
        Value::Array(items) => items.iter().for_each(|item| visit(item, keys, visitor)),
        _ => {}
    }
}
