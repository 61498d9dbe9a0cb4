//! How well a model would have forecast: its intervals, the measures of its errors, and a test against another.

pub mod measures;
pub mod panel_test;
pub mod prediction;
