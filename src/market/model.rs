//! A model that scenarios are drawn from: stated outright, or fitted on the spot.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::garch::{FittedGarch, GarchFit, OrthogonalGarch};
use super::{
    CirFit, Equity, FittedCir, FittedHullWhite, FittedVasicek, HullWhiteFit, RateModel,
    ResolvedCurve, ShortRate, VasicekFit,
};
use crate::dataset::Datasets;
use crate::diagnostics::{Check, Checked, Faults, Interrupt, Warnings, Within};

/// Exactly one of `rates`, `orthogonal_garch` and `fit`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[schema(as = MarketModel)]
pub struct Model {
    /// A stated model of interest rates.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rates: Option<ShortRate>,
    /// A share index, which goes beside `rates` or beside a `hull_white` or `cir` fit. Default: none.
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
    HullWhite(HullWhiteFit),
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
    HullWhite(FittedHullWhite),
    Garch(FittedGarch),
}

/// A model with no fit left to make and no default left open.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ResolvedModel {
    Rates {
        rates: RateModel,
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
            Self::HullWhite(fit) => (None, fit.check(datasets).within("hull_white")?),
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

    /// Makes a checked fit. Defaults that depend on the data are written back.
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
            Self::HullWhite(fit) => FittedModel::HullWhite(
                fit.fit(datasets, interrupt, warnings)
                    .within("hull_white")?,
            ),
            Self::OrthogonalGarch(fit) => FittedModel::Garch(
                fit.fit(datasets, interrupt, warnings)
                    .within("orthogonal_garch")?,
            ),
        })
    }
}

impl FittedModel {
    /// The model as a user states it. `beside` is the index that was stated beside the fit.
    pub fn model(&self, beside: Option<Equity>) -> Model {
        let (rates, equity) = match self {
            Self::Cir { fitted, .. } => (ShortRate::Cir(fitted.model), beside),
            Self::Vasicek(fitted) => (ShortRate::Vasicek(fitted.rates), fitted.equity),
            Self::HullWhite(fitted) => (ShortRate::HullWhite(fitted.model.clone()), beside),
            Self::Garch(fitted) => {
                return Model {
                    orthogonal_garch: Some(fitted.model.clone()),
                    ..Model::default()
                };
            }
        };
        Model {
            rates: Some(rates),
            equity,
            ..Model::default()
        }
    }
}

impl Model {
    /// The number of factors that move a model of interest rates.
    pub fn factors(&self) -> usize {
        match (&self.rates, &self.fit) {
            (Some(rates), _) => rates.factors(),
            (_, Some(ModelFit::HullWhite(fit))) => fit.factors,
            _ => 1,
        }
    }

    pub fn is_cir(&self) -> bool {
        matches!(self.rates, Some(ShortRate::Cir(_))) || matches!(self.fit, Some(ModelFit::Cir(_)))
    }

    pub fn check(&self, datasets: &Datasets) -> Checked<ModelSize> {
        let size = match (&self.rates, &self.orthogonal_garch, &self.fit) {
            (Some(rates), None, None) => rates
                .check(datasets)
                .map(|()| ModelSize::default())
                .within("rates"),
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
                self.rates.is_some() || matches!(self.fit, Some(ModelFit::Cir(_) | ModelFit::HullWhite(_))),
                "equity",
                "equity goes only beside rates, or a hull_white or cir fit: a vasicek fit estimates its own, and a GARCH model holds \
                 an index as a group",
            );
            if self.is_cir() && equity.correlation != 0.0 {
                let rule = "CIR's exact step cannot be correlated with equity: leave it out, or use hull_white";
                check.fault(
                    "equity/correlation",
                    format!("correlation is {:?}, but {rule}", equity.correlation),
                );
            }
        }
        check.finish().map(|()| size.unwrap_or_default())
    }

    /// Gives a checked model as it stands after any fit, and as the engine takes it. Defaults are written back, and a
    /// fit stays a fit.
    pub fn resolve(
        &mut self,
        datasets: &Datasets,
        interrupt: &Interrupt,
        warnings: &mut Warnings,
    ) -> Checked<(Model, ResolvedModel)> {
        let resolved = match (&mut self.rates, &mut self.orthogonal_garch, &mut self.fit) {
            (Some(rates), None, None) => ResolvedModel::Rates {
                rates: rates.resolve(datasets, warnings).within("rates")?,
                equity: self.equity,
            },
            (None, Some(model), None) => {
                model.fill_defaults();
                ResolvedModel::Garch(model.clone())
            }
            (None, None, Some(fit)) => {
                let fitted = fit.fit(datasets, interrupt, warnings).within("fit")?;
                return fitted
                    .model(self.equity)
                    .resolve(datasets, interrupt, warnings);
            }
            _ => return Err(not_one_form()),
        };
        Ok((self.clone(), resolved))
    }
}

fn not_one_form() -> Faults {
    Faults::new("a model has exactly one of rates, orthogonal_garch and fit")
}
