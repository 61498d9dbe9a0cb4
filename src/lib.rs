//! A valuation service for life insurers.
//!
//! Only the command line, the HTTP API and stored data are public; these modules may change in any release.
//! Each uses only those declared before it. `docs/architecture.md` is the map.

pub mod diagnostics;

pub mod math;

pub mod dataset;

pub mod mortality;

pub mod market;

pub mod assets;

pub mod policy;

pub mod risk;

pub mod frame;

pub mod guarantees;

pub mod jobs;

pub mod ingest;

pub mod report;

pub mod store;

pub mod worker;

pub mod http;

pub mod cli;

#[cfg(test)]
mod tests;
