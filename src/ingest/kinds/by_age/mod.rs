//! Tables by age: population histories, life tables and improvement scales. One reader serves all three.
//!
//! `finding` settles how one file is read and refuses its rivals; `rows` and `observations` then apply that.

mod blocks;
mod columns;
mod derivation;
mod finding;
mod headers;
mod hints;
mod history;
mod indicator;
mod keys;
mod observations;
mod pairing;
mod parts;
mod plausibility;
mod rate_tables;
mod repeats;
mod rivals;
mod rows;
mod select;
mod units;

pub use finding::holds_table;
pub use hints::measure_in;
pub use history::mortality;
pub use rate_tables::{improvement_scale, life_table};
