//! Paths of rates and shares, a set of lanes at a time. The law of each step is its model's, in [`rates`](super::rates).
//!
//! [`RatesStepper`] draws them all: to each year's end, or as a [`Trace`] of every step. [`Economy`] turns traces into
//! the growths that a rebalanced fund needs.

mod economy;
mod stepper;
#[cfg(test)]
mod tests;

pub use economy::{Economy, Group, KEPT_BYTES, KeptBlock, RatePaths, SafeAsset};
pub use stepper::{RatesPaths, RatesStepper, Stepping, Trace};
