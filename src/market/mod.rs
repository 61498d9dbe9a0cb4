//! Today's prices ([`curve`]), the models that move them ([`rates`], [`garch`]), and their [`paths`].

mod black;
pub mod conventions;
pub mod curve;
mod equity;
pub mod garch;
pub mod history;
mod key_rates;
mod model;
mod move_grid;
pub mod paths;
pub mod rates;
mod replay;
mod yield_columns;

pub use black::{black_call, black_put};
pub use curve::{
    Compounding, Curve, CurveQuotes, MarketCurve, ResolvedCurve, SmithWilson, SmithWilsonPrices,
    ZeroCurve, interpolate,
};
pub use equity::{Equity, Market};
pub use key_rates::{KeyRateRisk, key_rate_durations};
pub use model::{FittedModel, Model, ModelFit, ModelSize, ResolvedModel};
pub use move_grid::MoveGrid;
pub use paths::{RatesPaths, RatesStepper, Stepping, Trace};
pub use rates::cir::{Cir, CirCalibration, CirFit, CirFixed, CirSearch, FittedCir, RealWorldCir};
pub use rates::hull_white::{
    FittedHullWhite, HullWhite, HullWhiteFactor, HullWhiteFit, RateFactors, ResolvedHullWhite,
};
pub use rates::vasicek::{FittedVasicek, Vasicek, VasicekFit, VasicekStep, YieldErrors};
pub use rates::{
    AffineBond, ByFactor, FactorMatrix, MOST_FACTORS, Measure, RateModel, ShortRate, StateBond,
    StateLanes,
};
pub use replay::{ReplayHistory, YieldMoves};
