mod bad_input;
mod recovery;
mod uncertainty;

use serde_json::{Value, json};

use super::MortalityFit;
use crate::dataset::MortalityRow;
use crate::diagnostics::Checked;
use crate::frame::testing::{Tried, run_kind};
use crate::mortality::synthetic::people;

/// On all the rows and ten years ahead, unless `params` say otherwise.
fn fit(rows: &[MortalityRow], params: Value) -> Checked<Tried<MortalityFit>> {
    let mut whole = json!({"population": {"dataset": "people"}, "horizon": 10});
    whole
        .as_object_mut()
        .unwrap()
        .extend(params.as_object().unwrap().clone());
    run_kind::<MortalityFit>(whole, &people(rows.to_vec()), 1)
}
