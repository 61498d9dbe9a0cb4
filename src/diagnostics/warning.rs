//! What an actuary should know before trusting the figures.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Warning {
    /// Stable, for programs.
    pub code: String,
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
