//! Mortality models, their forecasts, and the bases that jobs value on.
mod basis;
mod closure;
mod cut_off;
pub mod forward;
mod history;
mod map;
mod population;
#[cfg(test)]
pub mod synthetic;
pub mod testing;
pub use basis::{Basis, ResolvedBasis, death_probability};
pub use closure::{Closer, Closure, ClosureLine};
pub use history::History;
pub use map::{Mortality, ResolvedMortality, choose_entry};
pub use population::{Extent, Population};
pub mod fit;
mod forecast;
mod link;
mod model;
pub use fit::{Bootstrap, Fit, Refit, Refitter, Resampling, yearly_pairs};
pub use forecast::{Forecast, Normals, Path, TimeSeries};
pub use link::Link;
pub use model::{JumpOff, ModelOptions, MortalityModel};
