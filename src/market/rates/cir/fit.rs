//! A CIR model fitted to a curve, as a user asks for it.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Cir, CirSearch, check_parameters};
use crate::dataset::Datasets;
use crate::diagnostics::{Check, Checked, Faults, Warnings, Within};
use crate::market::curve::{Curve, ResolvedCurve, check_tenors};

const MOST_TENORS: usize = 200;
/// Ten basis points.
const POOR_FIT: f64 = 0.001;

/// The CIR model whose zero rates are nearest to a curve's, by least squares.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CirFit {
    /// The curve that the model is fitted to.
    pub curve: Curve,
    /// The tenors at which the model's rates are compared with the curve's, in years. Default 2, 5, 10, 20, 30.
    #[serde(default = "default_tenors")]
    pub tenors: Vec<f64>,
    /// The parameters that are given and not fitted. Default none.
    #[serde(default)]
    pub fixed: CirFixed,
}

/// How CIR is fitted to a curve.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CirCalibration {
    /// The tenors at which the model's rates are compared with the curve's, in years. Default 2, 5, 10, 20, 30.
    #[serde(default = "default_tenors")]
    pub tenors: Vec<f64>,
    /// The parameters that are given and not fitted. Default none.
    #[serde(default)]
    pub fixed: CirFixed,
}

/// CIR parameters that a fit leaves as they are given.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CirFixed {
    /// Today's short rate. If left out, it is fitted from 0 to 0.5.
    pub r0: Option<f64>,
    /// The speed of mean reversion, per year. If left out, it is fitted from 0.01 to 2.
    pub speed: Option<f64>,
    /// The long-run rate. If left out, it is fitted from 0.0001 to 0.5.
    pub mean: Option<f64>,
    /// The model's volatility. If left out, it is fitted from 0.001 to 0.3, though one curve says little about it.
    pub volatility: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct FittedCir {
    pub model: Cir,
    /// The root mean square error of the continuously compounded zero rates.
    pub rmse: f64,
}

fn default_tenors() -> Vec<f64> {
    vec![2.0, 5.0, 10.0, 20.0, 30.0]
}

impl Default for CirCalibration {
    fn default() -> Self {
        Self {
            tenors: default_tenors(),
            fixed: CirFixed::default(),
        }
    }
}

impl CirFixed {
    pub fn free_count(&self) -> usize {
        [self.r0, self.speed, self.mean, self.volatility]
            .iter()
            .filter(|value| value.is_none())
            .count()
    }
}

impl CirFit {
    pub fn check(&self, datasets: &Datasets) -> Checked<()> {
        let mut check = Check::new();
        check.part("curve", self.curve.check(datasets));
        check.part("", self.calibration().check());
        check.finish()
    }

    /// The fit, and the curve that it was fitted to.
    pub fn resolve(
        &mut self,
        datasets: &Datasets,
        warnings: &mut Warnings,
    ) -> Checked<(FittedCir, ResolvedCurve)> {
        let curve = self.curve.resolve(datasets, warnings).within("curve")?;
        let fitted = self.calibration().fit(&curve, warnings).within("curve")?;
        Ok((fitted, curve))
    }

    fn calibration(&self) -> CirCalibration {
        CirCalibration {
            tenors: self.tenors.clone(),
            fixed: self.fixed,
        }
    }
}

impl CirCalibration {
    pub fn check(&self) -> Checked<()> {
        self.check_values()?;
        self.check_settles(self.fixed.free_count())
    }

    /// All but whether there are tenors enough.
    pub fn check_values(&self) -> Checked<()> {
        let mut check = Check::new();
        let CirFixed {
            r0,
            speed,
            mean,
            volatility,
        } = self.fixed;
        check.part("fixed", check_parameters(r0, speed, mean, volatility));
        check_tenors(&mut check, &self.tenors, MOST_TENORS);
        check.distinct("tenors", &self.tenors);
        check.finish()
    }

    /// Whether there are tenors enough to fit `free` parameters.
    pub fn check_settles(&self, free: usize) -> Checked<()> {
        let (mut check, tenors) = (Check::new(), self.tenors.len());
        check.require(
            tenors >= free,
            "tenors",
            format!("{tenors} tenors cannot settle {free} free parameters: give more tenors, or fix some parameters"),
        );
        check.finish()
    }

    /// A fault is the curve's.
    pub fn fit(&self, curve: &ResolvedCurve, warnings: &mut Warnings) -> Checked<FittedCir> {
        let rates = self.tenors.iter().map(|tenor| {
            curve.checked_discount_factor(*tenor)?;
            Ok(curve.continuous_rate(*tenor))
        });
        let rates = rates.collect::<Checked<Vec<f64>>>()?;
        let search = CirSearch::new(&self.tenors, self.fixed);
        let fitted = search.fit(&rates);
        if !fitted.rmse.is_finite() {
            return Err(Faults::new("CIR cannot be fitted to this curve"));
        }
        self.warn(&fitted, &search.at_bound(&fitted.model), warnings);
        Ok(fitted)
    }

    fn warn(&self, fitted: &FittedCir, at_bound: &[&str], warnings: &mut Warnings) {
        if fitted.rmse > POOR_FIT {
            let points = fitted.rmse * 1e4;
            warnings.add(
                "poor_curve_fit",
                format!("CIR misses the curve by {points:.1} basis points (root mean square): it cannot follow humps or negative rates, so its values will differ from the curve's. A hull_white model matches any curve exactly."),
            );
        }
        if !at_bound.is_empty() {
            let names = at_bound.join(", ");
            warnings.add(
                "parameter_at_bound",
                format!("The CIR fit ended on a bound of {names}, so the curve does not settle the model. A hull_white model takes the curve as it is."),
            );
        }
        if !fitted.model.feller() {
            warnings.add(
                "feller_violated",
                "The fitted CIR model has 2 speed mean below volatility^2, so its rate can reach 0 and linger there.",
            );
        }
        if self.fixed.volatility.is_none() {
            warnings.add(
                "volatility_unidentified",
                "One curve says almost nothing about CIR's volatility, yet risk depends on it: give it in fixed.volatility, or fit hull_white to a history.",
            );
        }
    }
}
