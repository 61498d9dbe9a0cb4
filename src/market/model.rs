//! A model that scenarios are drawn from: stated outright, or fitted on the spot.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::garch::{FittedGarch, GarchFit, OrthogonalGarch};
use super::{CirFit, Equity, FittedCir, FittedVasicek, ResolvedCurve, ShortRate, VasicekFit};
use crate::dataset::Datasets;
use crate::diagnostics::{Check, Checked, Faults, Interrupt, Warnings, Within};

/// Exactly one of `rates`, `orthogonal_garch` and `fit`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[schema(as = MarketModel)]
pub struct Model {
    /// A stated model of the short rate.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rates: Option<ShortRate>,
    /// A share index, which goes beside `rates` or beside a `cir` fit. Default: none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub equity: Option<Equity>,
    /// A stated GARCH model of several series.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub orthogonal_garch: Option<OrthogonalGarch>,
    /// A model to fit first, and the data to fit it to.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fit: Option<ModelFit>,
}

/// A model to fit, and the data to fit it to.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = MarketModelFit)]
pub enum ModelFit {
    Cir(CirFit),
    Vasicek(VasicekFit),
    OrthogonalGarch(GarchFit),
}

/// A fit's model, and the evidence for it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum FittedModel {
    Cir {
        fitted: FittedCir,
        curve: ResolvedCurve,
        tenors: Vec<f64>,
    },
    Vasicek(FittedVasicek),
    Garch(FittedGarch),
}

/// A model with no fit left to make and no default left open.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ResolvedModel {
    Rates {
        rates: ShortRate,
        equity: Option<Equity>,
    },
    Garch(OrthogonalGarch),
}

/// What can be told of a model before any fit is made.
#[derive(Clone, Copy, Debug, Default)]
pub struct ModelSize {
    /// A GARCH model's number of series, and its finest group's steps a year.
    pub garch: Option<(usize, u32)>,
    /// The time to fit the model on one core.
    pub seconds_to_fit: f64,
}

impl ModelFit {
    pub fn check(&self, datasets: &Datasets) -> Checked<ModelSize> {
        let (garch, seconds_to_fit) = match self {
            Self::Cir(fit) => (None, fit.check(datasets).map(|()| 0.02).within("cir")?),
            Self::Vasicek(fit) => (None, fit.check(datasets).within("vasicek")?),
            Self::OrthogonalGarch(fit) => {
                let size = fit.check(datasets).within("orthogonal_garch")?;
                (Some((size.series, size.steps_per_year)), size.seconds)
            }
        };
        Ok(ModelSize {
            garch,
            seconds_to_fit,
        })
    }

    /// Of a checked fit. Defaults that depend on the data are written back.
    pub fn fit(
        &mut self,
        datasets: &Datasets,
        interrupt: &Interrupt,
        warnings: &mut Warnings,
    ) -> Checked<FittedModel> {
        Ok(match self {
            Self::Cir(fit) => {
                let (fitted, curve) = fit.resolve(datasets, warnings).within("cir")?;
                FittedModel::Cir {
                    fitted,
                    curve,
                    tenors: fit.tenors.clone(),
                }
            }
            Self::Vasicek(fit) => {
                FittedModel::Vasicek(fit.fit(datasets, interrupt, warnings).within("vasicek")?)
            }
            Self::OrthogonalGarch(fit) => FittedModel::Garch(
                fit.fit(datasets, interrupt, warnings)
                    .within("orthogonal_garch")?,
            ),
        })
    }
}

impl FittedModel {
    pub fn model(&self) -> ResolvedModel {
        match self {
            Self::Cir { fitted, .. } => ResolvedModel::Rates {
                rates: ShortRate::Cir(fitted.model),
                equity: None,
            },
            Self::Vasicek(fitted) => ResolvedModel::Rates {
                rates: ShortRate::Vasicek(fitted.rates),
                equity: fitted.equity,
            },
            Self::Garch(fitted) => ResolvedModel::Garch(fitted.model.clone()),
        }
    }
}

impl Model {
    pub fn is_cir(&self) -> bool {
        matches!(self.rates, Some(ShortRate::Cir(_))) || matches!(self.fit, Some(ModelFit::Cir(_)))
    }

    pub fn check(&self, datasets: &Datasets) -> Checked<ModelSize> {
        let size = match (&self.rates, &self.orthogonal_garch, &self.fit) {
            (Some(rates), None, None) => {
                rates.check().map(|()| ModelSize::default()).within("rates")
            }
            (None, Some(model), None) => {
                model
                    .check()
                    .within("orthogonal_garch")
                    .map(|()| ModelSize {
                        garch: Some((model.series().count(), model.steps_per_year())),
                        seconds_to_fit: 0.0,
                    })
            }
            (None, None, Some(fit)) => fit.check(datasets).within("fit"),
            _ => return Err(not_one_form()),
        };
        let mut check = Check::new();
        let size = check.part("", size);
        if let Some(equity) = &self.equity {
            check.part("equity", equity.check());
            check.require(
                self.rates.is_some() || self.is_cir(),
                "equity",
                "equity goes only beside rates or a cir fit: a vasicek fit estimates its own, and a GARCH model holds \
                 an index as a group",
            );
            if self.is_cir() && equity.correlation != 0.0 {
                let rule = "CIR's exact step cannot be correlated with equity: leave it out, or use vasicek";
                check.fault(
                    "equity/correlation",
                    format!("correlation is {:?}, but {rule}", equity.correlation),
                );
            }
        }
        check.finish().map(|()| size.unwrap_or_default())
    }

    /// Of a checked model. Defaults are written back; a fit stays a fit.
    pub fn resolve(
        &mut self,
        datasets: &Datasets,
        interrupt: &Interrupt,
        warnings: &mut Warnings,
    ) -> Checked<ResolvedModel> {
        let mut resolved = match (self.rates, &mut self.orthogonal_garch, &mut self.fit) {
            (Some(rates), None, None) => ResolvedModel::Rates {
                rates,
                equity: None,
            },
            (None, Some(model), None) => {
                model.fill_defaults();
                ResolvedModel::Garch(model.clone())
            }
            (None, None, Some(fit)) => fit
                .fit(datasets, interrupt, warnings)
                .within("fit")?
                .model(),
            _ => return Err(not_one_form()),
        };
        if let ResolvedModel::Rates { equity, .. } = &mut resolved {
            *equity = equity.or(self.equity);
        }
        Ok(resolved)
    }
}

fn not_one_form() -> Faults {
    Faults::new("a model has exactly one of rates, orthogonal_garch and fit")
}

impl From<ResolvedModel> for Model {
    fn from(resolved: ResolvedModel) -> Self {
        match resolved {
            ResolvedModel::Rates { rates, equity } => Self {
                rates: Some(rates),
                equity,
                ..Self::default()
            },
            ResolvedModel::Garch(model) => Self {
                orthogonal_garch: Some(model),
                ..Self::default()
            },
        }
    }
}
