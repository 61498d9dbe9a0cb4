//! Mortality models, their forecasts, and the bases that jobs value on.
pub mod forward;
