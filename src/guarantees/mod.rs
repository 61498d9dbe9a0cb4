//! Unit-linked guarantees on paths of the market. It puts `market`, `policy` and `risk` together for the kinds that share
//! this work, and cuts it into blocks.
//!
//! - [`Valuer`] gives each row's value today, and its changes under stresses, all on the same paths.
//! - [`Horizon`] gives each line's value at a horizon by nesting, and a [`Study`] fits and checks a proxy for it.

mod basis;
mod check_table;
mod horizon;
mod outer;
mod outer_law;
mod panels;
mod paths;
mod runner;
mod study;
mod sweep;
mod valuer;
mod values;

pub use basis::{Pricing, SIMULATIONS, warn_of_units, warn_of_units_left_out};
pub use check_table::{CheckTable, ProxyCheckRow, proxy_charts};
pub use horizon::{Horizon, HorizonTerms, NestedOutcomes};
pub use outer::{FollowedSeries, OuterPaths};
pub use outer_law::{OuterLaw, OuterModel};
pub use study::{
    Effort, FITTING_PATHS, Fitted, Study, StudyBlock, check_fitting_paths, seconds_a_path,
};
pub use valuer::{Contrast, Valuer, ValuerBlock, Wanted};
pub use values::{FundFigures, FundValues};
