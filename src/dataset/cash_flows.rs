//! Liability cash flows from another model.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{LARGEST_AMOUNT, OLDEST_AGE};
use crate::diagnostics::{Check, Checked};

/// One certain payment, which carries interest risk only.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CashFlow {
    /// The line of business that results are grouped by.
    pub line: String,
    /// The years from the valuation date to the payment.
    pub time: f64,
    /// The amount, positive when the insurer pays it out.
    pub amount: f64,
}

impl CashFlow {
    /// What holds whatever the job, in a file as in a request.
    pub fn check(&self) -> Checked<()> {
        let mut check = Check::new();
        check.require(!self.line.is_empty(), "line", "line is empty: name it");
        check.between("time", self.time, 0.0, f64::from(OLDEST_AGE));
        check.between("amount", self.amount, -LARGEST_AMOUNT, LARGEST_AMOUNT);
        check.finish()
    }
}
