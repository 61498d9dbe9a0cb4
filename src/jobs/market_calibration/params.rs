//! What the user states.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::dataset::Datasets;
use crate::diagnostics::{Checked, Warnings, Within};
use crate::frame::{Cost, Run};
use crate::market::{Equity, FittedModel, Model, ModelFit};

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Params {
    /// The model to fit, and the data to fit it to.
    pub fit: ModelFit,
    /// A share index to put beside a `hull_white` or `cir` fit in the resulting model. Default: none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub equity: Option<Equity>,
}

#[derive(Serialize, Deserialize)]
pub struct Plan {
    pub fitted: FittedModel,
    pub equity: Option<Equity>,
}

impl Params {
    pub fn check(&self, datasets: &Datasets) -> Checked<Cost> {
        let model = Model {
            fit: Some(self.fit.clone()),
            equity: self.equity,
            ..Model::default()
        };
        let size = model.check(datasets)?;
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
    ) -> Checked<Plan> {
        Ok(Plan {
            fitted: self
                .fit
                .fit(datasets, &run.interrupt, warnings)
                .within("fit")?,
            equity: self.equity,
        })
    }
}
