//! The job kinds, one folder each, and the frame that they all fit.

pub mod frame;
mod registry;
pub mod stress_test;
pub mod valuation;

pub use registry::KINDS;
