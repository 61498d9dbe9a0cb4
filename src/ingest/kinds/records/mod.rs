//! Tables with one contract a row: portfolios, settlement tapes and lists of holdings.

mod columns;
mod dated;
pub mod holdings;
mod months;
mod portfolio;
mod prophet;
mod qualifiers;
mod reader;
mod settlements;
mod shape;
mod status;
mod timeline;
mod unit_linked;

pub use columns::holds_table;
pub use portfolio::{blank_benefits, portfolio};
pub use qualifiers::size_in;
pub use settlements::settlements;
