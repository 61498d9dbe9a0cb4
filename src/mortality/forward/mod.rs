//! The forward mortality model of Zhu and Bauer (2011): how a whole mortality forecast moves as time passes.

mod cumulative;
mod directions;
pub(crate) mod fit;
mod loadings;
#[cfg(test)]
mod tests;
mod volatility;

pub use cumulative::CumulativeVolatility;
pub use directions::Direction;
pub use loadings::{LOADINGS, Loadings, NORMALS_PER_FACTOR, YearLoadings};
pub use volatility::{Factor, ForwardModel, MortalityRisk, Slope, Twist};
