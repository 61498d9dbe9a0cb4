//! The real binary on real PostgreSQL. Each test has a service and a cluster of its own, and all data is synthetic.
#![allow(clippy::unwrap_used, reason = "a panic is how a test fails")]

mod access;
mod chains;
mod commands;
mod compatibility;
mod datasets;
mod faults;
mod figures;
mod jobs;
mod kinds;
mod limits;
mod races;
mod scale;
mod support;
mod upgrades;
mod uploads;
