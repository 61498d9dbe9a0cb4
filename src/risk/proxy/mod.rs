//! Least squares in place of nesting, after Bauer, Reuss and Singer (2012).
//!
//! Each of many states gets one noisy value, and a polynomial in the state is fitted to those. A [`Trial`] then chooses
//! the outcomes on which the proxy must agree with nesting, and says how much of a tail figure's error is the fit's.

mod fit;
mod polynomial;
#[cfg(test)]
mod tests;
mod trial;

pub use fit::{Observations, widened};
pub use polynomial::{MOST_VARIABLES, Proxy};
pub use trial::{CheckedOutcome, PILOT_PATHS, Pilot, Trial, warn_of_poor_proxy};
