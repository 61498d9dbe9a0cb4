//! What an actuary should know before trusting the figures.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// A yearly rate above this is more often a percentage than a decimal.
const HIGHEST_LIKELY_RATE: f64 = 0.3;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Warning {
    /// A stable name for the warning, which programs may rely on.
    pub code: String,
    /// What is doubtful, in words for a person.
    pub message: String,
}

/// At most one warning for each code.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(transparent)]
pub struct Warnings(Vec<Warning>);

impl Warnings {
    /// The first message under a code is the one kept.
    pub fn add(&mut self, code: &str, message: impl Into<String>) {
        if !self.has(code) {
            self.0.push(Warning {
                code: code.to_owned(),
                message: message.into(),
            });
        }
    }

    /// Asks whether a yearly rate of interest or growth is a percentage typed for a decimal.
    pub fn doubt_rate(&mut self, rate: f64, name: impl FnOnce() -> String) {
        if rate.abs() > HIGHEST_LIKELY_RATE {
            let [percent, meant] = [100.0 * rate, rate / 100.0].map(|x| (x * 1e10).round() / 1e10);
            let message = format!(
                "The rate at {} is {rate}, which is read as {percent}% a year. Rates are decimals: for {rate}%, give {meant}.",
                name()
            );
            self.add("rates_look_like_percent", message);
        }
    }

    pub fn extend(&mut self, more: Warnings) {
        for warning in more.0 {
            self.add(&warning.code, warning.message);
        }
    }

    pub fn has(&self, code: &str) -> bool {
        self.0.iter().any(|warning| warning.code == code)
    }

    pub fn as_slice(&self) -> &[Warning] {
        &self.0
    }
}
