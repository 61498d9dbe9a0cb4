//! The orthogonal ARMA-GARCH model of Kuo, Hsieh, Tsai and Li (2014): many series move with a few factors, and each
//! factor has its own momentum and its own calm and stormy spells.

mod candidates;
mod components;
mod correlation;
mod fit;
mod likelihood;
mod model;
mod request;
mod rules;
mod stepper;
#[cfg(test)]
mod tests;

pub use candidates::{Candidate, GarchMeanModel, GarchVarianceModel};
pub use correlation::FactorPair;
pub use fit::{FittedFactor, FittedGarch, FittedGroup};
pub use model::{GarchFactor, GarchGroup, GarchSeries, OrthogonalGarch};
pub use request::{GarchFit, GarchFitGroup, GarchSize};
pub use stepper::{ChangeTally, GarchPaths, GarchStepper, LARGEST_VALUE, capped_exp};
