//! The job kinds, one folder each, and the frame that they all fit.

pub mod annuity_option;
pub mod annuity_ruin;
pub mod economic_capital;
pub mod forward_mortality_fit;
pub mod frame;
pub mod immunization;
pub mod market_calibration;
pub mod mortality_backtest;
pub mod mortality_fit;
pub mod natural_hedge;
pub mod participating_policy;
mod registry;
pub mod reserve_risk;
pub mod scenarios;
pub mod settlement_pricing;
pub mod settlement_returns;
pub mod stress_test;
pub mod valuation;

pub use registry::KINDS;
