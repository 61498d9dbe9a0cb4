//! The losses come as series: the total, then each of the drivers, then each of the lines.

pub const FIRST_DRIVER: usize = 1;
pub const FIRST_LINE: usize = 4;
