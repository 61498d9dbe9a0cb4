//! A way to stop long work from another thread.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::{Checked, Faults};

/// Raised when a job is cancelled or its worker stops. Loops that can take a second check it.
#[derive(Clone, Debug, Default)]
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    pub fn raise(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub fn is_raised(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    pub fn check(&self) -> Checked<()> {
        if self.is_raised() {
            Err(Faults::new("the work was interrupted"))
        } else {
            Ok(())
        }
    }
}
