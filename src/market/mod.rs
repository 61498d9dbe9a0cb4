//! Curves, short-rate and equity models, their calibration, and scenario generators.

mod black;
mod bond;
mod cir;
mod cir_fit;
mod cir_search;
mod cir_step;
pub mod conventions;
mod curve;
mod curve_market;
mod curve_resolved;
mod curve_smith_wilson;
mod equity;
pub mod garch;
pub mod history;
mod model;
mod rates_stepper;
mod vasicek;
mod vasicek_fit;

pub use black::{black_call, black_put};
pub use bond::AffineBond;
pub use cir::{Cir, RealWorldCir};
pub use cir_fit::{CirCalibration, CirFit, CirFixed, FittedCir};
pub use cir_search::CirSearch;
pub use cir_step::{CirNoise, CirStep};
pub use curve::{Compounding, Curve, ZeroCurve, interpolate};
pub use curve_market::{CurveQuotes, MarketCurve};
pub use curve_resolved::ResolvedCurve;
pub use curve_smith_wilson::{SmithWilson, SmithWilsonPrices};
pub use equity::{Equity, Market};
pub use model::{FittedModel, Model, ModelFit, ModelSize, ResolvedModel, ShortRate};
pub use rates_stepper::{Measure, RatesPaths, RatesStepper};
pub use vasicek::{Vasicek, VasicekStep};
pub use vasicek_fit::{FittedVasicek, VasicekFit, YieldErrors};
