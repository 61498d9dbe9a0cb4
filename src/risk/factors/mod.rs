//! Named risk factors, and values that are short series in them.
//!
//! A scenario is a set of correlated [`Normals`]. [`Features`] are functions of those: a share index's growth, the size
//! of a jump, or the few functions that span a whole family, such as all bond prices ([`Lognormals`]) or all lapse
//! curves ([`Interpolation`]). Any value is then a [`Series`]: a sum of products of features.

mod features;
mod interpolation;
mod lognormals;
mod normals;
mod series;
#[cfg(test)]
mod tests;

pub use features::{Exponential, Features, Shape, normal_hazards};
pub use interpolation::Interpolation;
pub use lognormals::Lognormals;
pub use normals::{Correlation, Normals};
pub use series::{ONE, Product, Series, Terms};
