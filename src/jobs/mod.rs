//! The job kinds, one folder each, and the requests that name them.

pub mod annuity_option;
pub mod annuity_ruin;
pub mod comparison;
pub mod economic_capital;
mod examples;
pub mod forward_mortality_fit;
pub mod immunization;
pub mod market_calibration;
pub mod mortality_backtest;
pub mod mortality_fit;
pub mod natural_hedge;
pub mod participating_policy;
mod references;
mod registry;
mod request;
pub mod reserve_risk;
pub mod scenarios;
pub mod settlement_pricing;
pub mod settlement_returns;
pub mod stress_test;
pub mod valuation;

pub use examples::{EXAMPLE_DATASETS, ExampleDataset};
pub use references::{Library, ResultReference, SavedReference, apply_patch, part_at, resolve};
pub use registry::KINDS;
pub use request::{
    DatasetReference, JobRequest, LARGEST_SEED, LONGEST_LABEL, check_label, check_valuation_date,
    find_kind, random_seed, rename_datasets,
};
