//! Mortality models, their forecasts, and the bases that jobs value on.

pub(crate) mod backtest;
mod basis;
mod closure;
mod cut_off;
pub mod fit;
mod forecast;
pub mod forward;
mod history;
pub(crate) mod index_model;
pub(crate) mod life_expectancy;
pub(crate) mod lifetime;
mod link;
mod map;
mod model;
mod population;
mod shock;
#[cfg(test)]
pub mod synthetic;

pub use basis::{Basis, ResolvedBasis, central_rate, death_probability, default_max_age};
pub use closure::{Closer, Closure, ClosureLine};
pub use fit::{Bootstrap, Fit, Refit, Refitter, Resampling, yearly_pairs};
pub use forecast::{Forecast, Normals, Path, TimeSeries};
pub use history::History;
pub use link::Link;
pub use map::{Mortality, ResolvedMortality, choose_entry};
pub use model::{JumpOff, ModelOptions, MortalityModel};
pub use population::{Extent, Population};
