//! What the user states.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::frame::InputDate;
use crate::market::garch::{GarchFit, GarchFitGroup, OrthogonalGarch};
use crate::market::{CirCalibration, Curve, Equity, RealWorldCir};
use crate::mortality::Mortality;
use crate::policy::{Assumptions, StatedPortfolio, Step, no_mortality};

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Params {
    /// The policies and cash flows to value.
    pub portfolio: StatedPortfolio,
    /// The bases of mortality, by name. It may be left out where the portfolio has cash flows alone.
    #[serde(default = "no_mortality")]
    pub mortality: Mortality,
    /// The office basis: lapses, surrender values, commission, expenses and reinsurance. Default none.
    #[serde(default)]
    pub assumptions: Assumptions,
    /// The length of the projection's periods. Default: `month` if a policy has months, dates, a second life or a
    /// guarantee, or an assumption has reinsurance; else `year`.
    pub step: Option<Step>,
    /// Today's curve. A `hull_white` or `cir` one is the valuation model itself; to any other, CIR is fitted. Default: a
    /// GARCH model's `last` yields.
    pub curve: Option<Curve>,
    /// How CIR is fitted to today's curve, and refitted to GARCH curves. A volatility in `real_world.cir` is fixed by
    /// default. A `hull_white` curve refuses it.
    pub calibration: Option<CirCalibration>,
    /// How markets really move. It is required for the methods `p` and `qpq`.
    pub real_world: Option<ReserveRealWorld>,
    /// The parameters that are refitted to each GARCH curve at the horizon. Default: `r0`, `speed` and `mean`, less any
    /// fixed. A `hull_white` curve refuses it.
    pub recalibrate: Option<Vec<RefittedParameter>>,
    /// The index's yearly volatility in risk-neutral prices. It is required with indexed annuities and
    /// unit-linked policies.
    pub implied_volatility: Option<f64>,
    /// The index's dividend yield in risk-neutral prices, continuously compounded. Default 0.
    #[serde(default)]
    pub dividend_yield: f64,
    /// The curve that sets the premiums left to the equivalence principle. Default: the valuation model's.
    pub pricing_curve: Option<Curve>,
    /// The methods by which the risk is measured. Default: all three.
    #[serde(default = "default_methods")]
    pub methods: Vec<Method>,
    /// The time at which the book is valued again, in whole years. Default 1.
    #[serde(default = "whole::<1>")]
    pub horizon: usize,
    /// The confidence levels of the tail figures, as decimals. Default 0.75 and 0.995.
    #[serde(default = "default_levels")]
    pub levels: Vec<f64>,
    /// The number of outer paths for each method, at least 100. Default 10000.
    #[serde(default = "whole::<10_000>")]
    pub simulations: usize,
    /// The number of inner paths for each outer path, where there is no closed form. It must be even. Default 1000.
    #[serde(default = "whole::<1000>")]
    pub inner_paths: usize,
    /// The number of paths for today's value, where there is no closed form. It must be even. Default 200000.
    #[serde(default = "whole::<200_000>")]
    pub valuation_paths: usize,
    /// How what has no closed form is valued at the horizon. Default: `least_squares` for unit-linked policies, and
    /// `nested` for interest-sensitive annuities.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub revaluation: Option<Revaluation>,
    /// The number of outer states that each proxy is fitted to, from 1000 to 2000000. Default 50000.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fitting_paths: Option<usize>,
}

/// How what has no closed form is valued at the horizon.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = ReserveRevaluation)]
pub enum Revaluation {
    /// Each outer path gets the mean of `inner_paths` paths of its own. That is exact, and slow.
    Nested,
    /// Each outer path gets the value of a polynomial in its state, which is checked against nesting.
    LeastSquares,
}

/// How markets really move. Give one of `hull_white`, `cir`, `orthogonal_garch` and `fit`.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ReserveRealWorld {
    /// The real world of the `hull_white` curve itself, which differs from its prices by each factor's `risk_price`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub hull_white: Option<ReserveHullWhiteWorld>,
    /// The real-world law of a CIR short rate, which starts from the valuation model's `r0`.
    pub cir: Option<RealWorldCir>,
    /// The index that goes with `cir`, independent of rates. It is required with indexed annuities.
    pub equity: Option<Equity>,
    /// A stated GARCH model that moves the yields and the index.
    pub orthogonal_garch: Option<OrthogonalGarch>,
    /// A GARCH model to fit to history, which then moves the yields and the index.
    pub fit: Option<ReserveGarchFit>,
    /// The name of the GARCH group that is the curve. Default: the first whose series are all tenors.
    pub yields: Option<String>,
    /// The GARCH series that is the index, as `group:series`. Default: the first series of the first `log_return`
    /// group.
    pub index: Option<String>,
}

/// What a Hull-White model's own real world needs besides the model.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ReserveHullWhiteWorld {
    /// The index, whose `correlation` is with the moves of the 10-year yield. It is required with indexed annuities
    /// and unit-linked policies.
    pub equity: Option<Equity>,
}

/// A real-world model that is fitted on the spot.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum ReserveGarchFit {
    OrthogonalGarch(GarchFit),
}

/// `p` runs the book off on real-world paths. `q` and `qpq` revalue it at the horizon, after risk-neutral and
/// real-world paths.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = ReserveMethod)]
pub enum Method {
    P,
    Q,
    Qpq,
}

/// A parameter of CIR.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum RefittedParameter {
    R0,
    Speed,
    Mean,
    Volatility,
}

fn whole<const VALUE: usize>() -> usize {
    VALUE
}

fn default_methods() -> Vec<Method> {
    vec![Method::P, Method::Q, Method::Qpq]
}

fn default_levels() -> Vec<f64> {
    vec![0.75, 0.995]
}

impl Method {
    pub fn name(self) -> &'static str {
        match self {
            Self::P => "p",
            Self::Q => "q",
            Self::Qpq => "qpq",
        }
    }
}

impl Params {
    pub fn dates(&self) -> Vec<InputDate> {
        let history = self
            .real_world
            .as_ref()
            .and_then(|world| world.yield_history());
        let last = history.and_then(|group| group.dates).map(|[_, last]| last);
        Vec::from_iter(
            last.map(|last| InputDate::on("the curve that GARCH paths start from", last)),
        )
    }

    /// What to try where the job is past the service's limits.
    pub fn advice(&self) -> Option<&'static str> {
        let is_nested = self.revaluation == Some(Revaluation::Nested);
        is_nested.then_some(
            "set revaluation to least_squares, which needs no inner paths for each outer one",
        )
    }

    /// The methods that value the book again at the horizon.
    pub fn revaluing_methods(&self) -> impl Iterator<Item = Method> {
        self.methods
            .iter()
            .copied()
            .filter(|method| *method != Method::P)
    }

    pub fn needs_real_world(&self) -> bool {
        self.methods.iter().any(|method| *method != Method::Q)
    }

    pub fn has_garch(&self) -> bool {
        let world = self.real_world.as_ref();
        world.is_some_and(|world| world.orthogonal_garch.is_some() || world.fit.is_some())
    }

    pub fn has_hull_white(&self) -> bool {
        matches!(self.curve, Some(Curve::HullWhite(_)))
    }

    /// Whether CIR is fitted again at the horizon.
    pub fn refits(&self) -> bool {
        self.has_garch() && self.methods.contains(&Method::Qpq) && !self.has_hull_white()
    }

    /// Gives the calibration with its defaults. Volatility is the same in both worlds in theory, so the real world's serves.
    pub fn calibration(&self) -> CirCalibration {
        let mut calibration = self.calibration.clone().unwrap_or_default();
        let real_volatility = self
            .real_world
            .as_ref()
            .and_then(|world| world.cir?.volatility);
        calibration.fixed.volatility = calibration.fixed.volatility.or(real_volatility);
        calibration
    }

    /// Gives the refitted parameters, or their default.
    pub fn recalibrate(&self) -> Vec<RefittedParameter> {
        self.recalibrate.clone().unwrap_or_else(|| {
            let fixed = self.calibration().fixed;
            [
                (RefittedParameter::R0, fixed.r0),
                (RefittedParameter::Speed, fixed.speed),
                (RefittedParameter::Mean, fixed.mean),
            ]
            .into_iter()
            .filter_map(|(parameter, value)| value.is_none().then_some(parameter))
            .collect()
        })
    }
}

impl ReserveRealWorld {
    /// Gives the group of a planned GARCH fit that holds the curve.
    pub fn yield_history(&self) -> Option<&GarchFitGroup> {
        let ReserveGarchFit::OrthogonalGarch(fit) = self.fit.as_ref()?;
        (fit.groups.iter()).find(|group| self.yields.as_ref() == Some(&group.name))
    }
}
