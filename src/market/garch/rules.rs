//! Checks that a stated model and a request for a fit have in common.

use std::collections::BTreeSet;

use crate::diagnostics::{Check, Checked, Faults};
use crate::market::history::LARGEST_LEVEL;

pub const MOST_SERIES: usize = 200;
pub const MOST_FACTORS: usize = 100;
/// Scores have a variance near 1, so nothing that describes them comes near this.
pub const LARGEST_SCORE: f64 = 1e9;

pub fn check_sizes(series: usize, factors: usize) -> Checked<()> {
    for (count, most, what) in [
        (series, MOST_SERIES, "series"),
        (factors, MOST_FACTORS, "factors"),
    ] {
        if count > most {
            let detail =
                format!("the groups have {count} {what} in all, but may have {most} at most");
            return Err(Faults::at("groups", detail));
        }
    }
    Ok(())
}

/// The list `field` is not empty, and its items have short, distinct names.
pub fn check_names<'a>(check: &mut Check, field: &str, names: impl Iterator<Item = &'a String>) {
    let mut seen = BTreeSet::new();
    for (index, name) in names.enumerate() {
        let field = format!("{field}/{index}/name");
        if name.trim().is_empty() || name.len() > 200 {
            check.fault(&field, "name must have from 1 to 200 characters");
        }
        if !seen.insert(name) {
            check.fault(field, format!("the name {name:?} is given twice"));
        }
    }
    check.require(
        !seen.is_empty(),
        field,
        format!("{field} is empty, but must hold at least one"),
    );
}

pub fn check_level(check: &mut Check, field: &str, level: f64, is_yield: bool) {
    if is_yield {
        check.rate(field, level);
    } else if level.abs() > LARGEST_LEVEL {
        check.fault(
            field,
            format!("{field} is {level:e}, but its size must be at most {LARGEST_LEVEL:e}"),
        );
    }
}

/// `reversion`, `floor` and `cap`. Where the group cannot honour them, `only_for` says which group could.
pub fn check_level_rules(
    check: &mut Check,
    rules: [Option<f64>; 3],
    is_yields: bool,
    only_for: Option<&str>,
) {
    for (field, value) in ["reversion", "floor", "cap"].into_iter().zip(rules) {
        match (value, only_for) {
            (None, _) => {}
            (Some(_), Some(group)) => check.fault(
                field,
                format!("{field} applies only to {group}; leave it out"),
            ),
            (Some(share), None) if field == "reversion" => check.share(field, share),
            (Some(level), None) => check_level(check, field, level, is_yields),
        }
    }
    if let [_, Some(floor), Some(cap)] = rules
        && floor >= cap
    {
        check.fault(
            "floor",
            format!("floor is {floor:?}, but must be below cap, which is {cap:?}"),
        );
    }
}

/// A list, if given, has one number for each of `count` things.
pub fn check_scores(
    check: &mut Check,
    field: &str,
    list: &Option<Vec<f64>>,
    count: usize,
    thing: &str,
) {
    let Some(list) = list else { return };
    if list.len() != count {
        check.fault(
            field,
            format!(
                "{field} has {} numbers, but needs {count}: one for each {thing}",
                list.len()
            ),
        );
    }
    for (index, value) in list.iter().enumerate() {
        check.between(
            &format!("{field}/{index}"),
            *value,
            -LARGEST_SCORE,
            LARGEST_SCORE,
        );
    }
}
