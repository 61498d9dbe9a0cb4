//! Any result as a download, a workbook, a page or terminal text.
//!
//! Nothing here knows a kind of job: labels, units and charts come from its `Description` and its declared charts.

mod charts;
mod labels;
mod numbers;
mod outline;
mod page;
mod tables;
mod terminal;
mod workbook;

pub use labels::printable;
pub use page::{page, page_policy, page_style_hash};
pub use tables::{Chunks, TableFormat, dataset_bytes, table_bytes};
pub use terminal::{aligned, leading_figure, terminal_summary};
pub use workbook::workbook;

#[cfg(test)]
mod tests;
