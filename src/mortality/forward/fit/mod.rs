//! The estimation of the forward model from the revisions that history would have brought to a forecast.
//!
//! `replay` makes each past year's forecast, and `revisions` holds their changes. `search` finds the volatility whose
//! law (`gaussian`, or `non_negative` through its `filter`) best explains them. The rest judges the fit.

pub mod annuity;
pub mod components;
mod filter;
pub mod gaussian;
pub mod life_expectancy;
pub mod noise;
pub mod non_negative;
pub mod replay;
pub mod revisions;
pub mod scores;
pub mod search;
