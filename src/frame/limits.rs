//! The largest job that is accepted.

use crate::diagnostics::{Check, Checked};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct JobLimits {
    pub scenarios: u64,
    /// The most seconds that a job may be estimated to take on one core.
    pub seconds: u64,
    /// The most memory that a job may be estimated to need.
    pub bytes: u64,
}

impl JobLimits {
    pub const DEFAULT: Self = Self {
        scenarios: 1_000_000_000,
        seconds: 86_400,
        bytes: 8_000_000_000,
    };

    /// `advice` says what else to try, and is asked only where the job would take too long.
    pub fn admit(
        &self,
        cost: Cost,
        advice: impl FnOnce() -> Option<&'static str>,
    ) -> Checked<Cost> {
        let advice = (cost.seconds > self.seconds as f64).then(advice).flatten();
        let advice = advice.map_or_else(String::new, |advice| format!(", or {advice}"));
        let mut check = Check::new();
        for (needed, limit, what, flag) in [
            (
                cost.scenarios as f64,
                self.scenarios,
                "scenarios",
                "--max-scenarios",
            ),
            (
                cost.seconds,
                self.seconds,
                "seconds of one core",
                "--max-job-seconds",
            ),
            (cost.bytes, self.bytes, "bytes of memory", "--max-job-bytes"),
        ] {
            let shown = if needed < 1e15 {
                format!("{:.0}", needed.ceil())
            } else {
                format!("{needed:.1e}")
            };
            let detail = format!(
                "the job needs about {shown} {what}, past the limit of {limit} ({flag}). Ask for fewer simulations{advice}"
            );
            check.require(needed <= limit as f64, "params", detail);
        }
        check.finish().map(|()| cost)
    }
}

/// What a job will need, to within a few times. A job past the service's limits is refused at submission.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, ToSchema)]
pub struct Cost {
    /// The largest number of scenarios, paths or refits asked for.
    pub scenarios: u64,
    /// The estimated seconds of work on one core.
    pub seconds: f64,
    /// The estimated memory at the peak, in one process.
    pub bytes: f64,
}
