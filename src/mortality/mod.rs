//! Mortality models, their forecasts, and the bases that jobs value on.
mod basis;
mod closure;
pub mod forward;
mod history;
mod map;
mod population;
pub use basis::{Basis, ResolvedBasis, death_probability};
pub use closure::{Closer, Closure, ClosureLine};
pub use history::History;
pub use map::{Mortality, ResolvedMortality, choose_entry};
pub use population::{Extent, Population};
