//! Checks of stated values, worded alike for every kind of job.

use std::fmt::Display;

use serde::Serialize;

use super::{Checked, Faults, Within};

/// Gathers every fault of a value, so that a user mends them in one go.
#[derive(Debug, Default)]
pub struct Check(Faults);

impl Check {
    #[inline]
    pub fn new() -> Self {
        Self::default()
    }

    pub fn fault(&mut self, field: impl AsRef<str>, detail: impl Into<String>) {
        self.0.add(Faults::at(field, detail));
    }

    #[inline]
    pub fn require(&mut self, holds: bool, field: impl AsRef<str>, detail: impl Into<String>) {
        if !holds {
            self.fault(field, detail);
        }
    }

    /// Keeps the faults of a part, placed under `field`, and gives its value if it has none.
    pub fn part<T>(&mut self, field: impl AsRef<str>, outcome: Checked<T>) -> Option<T> {
        outcome
            .map_err(|faults| self.0.add(faults.within(field)))
            .ok()
    }

    /// Both ends are allowed.
    #[inline]
    pub fn between<T: PartialOrd + Display>(&mut self, field: &str, value: T, low: T, high: T) {
        if !(value >= low && value <= high) {
            self.refuse(field, value, format!("must be from {low} to {high}"));
        }
    }

    pub fn at_least<T: PartialOrd + Display>(&mut self, field: &str, value: T, low: T) {
        if value.partial_cmp(&low).is_none_or(|order| order.is_lt()) {
            self.refuse(field, value, format!("must be at least {low}"));
        }
    }

    #[inline]
    pub fn positive(&mut self, field: &str, value: f64) {
        if value.is_nan() || value <= 0.0 {
            self.refuse(field, value, "must be above 0");
        }
    }

    /// A yearly rate of interest or growth: above -1 and at most 1.
    pub fn rate(&mut self, field: &str, value: f64) {
        self.decimal(
            field,
            value,
            |x| x > -1.0 && x <= 1.0,
            "above -1 and at most 1",
        );
    }

    pub fn volatility(&mut self, field: &str, value: f64) {
        self.decimal(field, value, |x| (0.0..=5.0).contains(&x), "from 0 to 5");
    }

    /// A probability or a share of a whole.
    pub fn share(&mut self, field: &str, value: f64) {
        self.decimal(field, value, |x| (0.0..=1.0).contains(&x), "from 0 to 1");
    }

    pub fn correlation(&mut self, field: &str, value: f64) {
        self.decimal(field, value, |x| (-1.0..=1.0).contains(&x), "from -1 to 1");
    }

    /// A confidence or quantile level.
    pub fn level(&mut self, field: &str, value: f64) {
        self.decimal(field, value, |x| x > 0.0 && x < 1.0, "between 0 and 1");
    }

    /// From 1 to 100 levels, each given once.
    pub fn levels(&mut self, field: &str, levels: &[f64]) {
        if !(1..=100).contains(&levels.len()) {
            return self.fault(
                field,
                format!("{} must hold from 1 to 100 levels", name_of(field)),
            );
        }
        for (index, level) in levels.iter().enumerate() {
            self.level(&format!("{field}/{index}"), *level);
        }
        self.distinct(field, levels);
    }

    /// Each item of a list is given once. Its length is for the caller to limit: only the first thousand are compared.
    pub fn distinct<T: PartialEq + Serialize>(&mut self, field: &str, items: &[T]) {
        for (index, item) in items.iter().enumerate().take(1000) {
            if items[..index].contains(item) {
                let stated = serde_json::to_string(item).unwrap_or_default();
                self.fault(
                    format!("{field}/{index}"),
                    format!("{stated} is given twice in {}", name_of(field)),
                );
            }
        }
    }

    /// A value in decimals, with a hint where it looks like a percentage.
    pub fn decimal(&mut self, field: &str, value: f64, allowed: impl Fn(f64) -> bool, range: &str) {
        if allowed(value) {
            return;
        }
        let meant = (value * 1e10).round() / 1e12;
        let hint = if value.abs() > 1.0 && allowed(meant) {
            format!(": did you mean {meant}?")
        } else {
            String::new()
        };
        self.refuse(field, value, format!("must be a decimal {range}{hint}"));
    }

    pub fn is_clean(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    pub fn finish(self) -> Checked<()> {
        self.0.into_result()
    }

    #[cold]
    fn refuse(&mut self, field: &str, value: impl Display, rule: impl Display) {
        let mut value = value.to_string();
        if let (true, Ok(number)) = (value.len() > 24, value.parse::<f64>()) {
            value = format!("{number:e}");
        }
        self.fault(field, format!("{} is {value}, but {rule}", name_of(field)));
    }
}

/// The last part of a path that is not a position in a list.
fn name_of(field: &str) -> &str {
    let is_name = |part: &&str| !part.bytes().all(|byte| byte.is_ascii_digit());
    field.rsplit('/').find(is_name).unwrap_or("the value")
}

/// The known name that `typed` is most likely a slip for.
pub fn nearest_name<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let typed = typed.to_lowercase();
    known
        .into_iter()
        .map(|name| (strsim::jaro_winkler(&typed, &name.to_lowercase()), name))
        .filter(|(likeness, _)| *likeness > 0.8)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, name)| name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_percentage_is_answered_with_its_decimal() {
        let mut check = Check::new();
        check.rate("curve/flat", 3.0);
        check.levels("levels", &[99.5]);
        let message = check.finish().unwrap_err().to_string();
        assert!(
            message.contains("flat is 3,") && message.contains("did you mean 0.03?"),
            "{message}"
        );
        assert!(
            message.contains("/levels/0: levels is 99.5") && message.contains("0.995?"),
            "{message}"
        );
    }
}
