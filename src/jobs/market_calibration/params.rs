//! What the user states.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::dataset::Datasets;
use crate::diagnostics::{Checked, Warnings, Within};
use crate::frame::{Cost, Run};
use crate::market::{FittedModel, ModelFit};

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Params {
    /// The model to fit, and the data to fit it to.
    pub fit: ModelFit,
}

impl Params {
    pub fn check(&self, datasets: &Datasets) -> Checked<Cost> {
        let size = self.fit.check(datasets).within("fit")?;
        Ok(Cost {
            scenarios: 0,
            seconds: size.seconds_to_fit,
            bytes: 2e7,
        })
    }

    pub fn plan(
        &mut self,
        datasets: &Datasets,
        run: &Run,
        warnings: &mut Warnings,
    ) -> Checked<FittedModel> {
        self.fit
            .fit(datasets, &run.interrupt, warnings)
            .within("fit")
    }
}
