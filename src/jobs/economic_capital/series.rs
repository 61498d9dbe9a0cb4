//! The losses come as series: the total, then each of the drivers, then each of the lines.

pub const FIRST_DRIVER: usize = 1;
/// The place of the first line where the rates are Vasicek's, which have three drivers.
pub const FIRST_LINE: usize = 4;
