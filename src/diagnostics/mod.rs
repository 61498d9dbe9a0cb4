//! What any step can tell its caller: faults that stop it, and warnings that travel with its figures.

mod check;
mod fault;
mod interrupt;
mod warning;

pub use check::{Check, nearest_name};
pub use fault::{Checked, Fault, Faults, Within, pointer_segment};
pub use interrupt::Interrupt;
pub use warning::{Warning, Warnings};
