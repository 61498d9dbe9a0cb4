//! Paths of rates and shares, a set of lanes at a time. The law of each step is its model's, in [`rates`](super::rates).
//!
//! [`RatesStepper`] gives the market at each year's end, and discounts by a rolled bond. [`Economy`] is for a fund, which
//! needs every step's growth and the exact integral of the rate.

mod economy;
mod stepper;

pub use economy::{Economy, Group, KEPT_BYTES, KeptBlock, RatePaths, SafeAsset};
pub use stepper::{RatesPaths, RatesStepper};
