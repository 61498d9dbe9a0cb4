//! Tail figures with their errors and warnings, and their allocation.

mod position;

pub use position::PositionRisk;
