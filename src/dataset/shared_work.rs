//! Work that the runs of one comparison have in common, such as the fit of a basis.

use std::any::Any;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use crate::diagnostics::Checked;

/// Past this many outcomes, further ones are computed each time. One is a few hundred kilobytes at most.
const MOST_KEPT: usize = 256;

#[derive(Clone, Debug, Default)]
pub struct SharedWork(Arc<Mutex<BTreeMap<String, Arc<dyn Any + Send + Sync>>>>);

impl SharedWork {
    /// `key` must hold all that the outcome depends on, beside the datasets.
    pub fn once<T: Clone + Send + Sync + 'static>(
        &self,
        key: String,
        work: impl FnOnce() -> Checked<T>,
    ) -> Checked<T> {
        let kept = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let known = kept().get(&key).cloned();
        if let Some(outcome) = known.as_ref().and_then(|known| known.downcast_ref::<T>()) {
            return Ok(outcome.clone());
        }
        // Two threads may both do the work. If one waited, rayon could leave it waiting for itself.
        let outcome = work()?;
        let mut kept = kept();
        if kept.len() < MOST_KEPT {
            kept.insert(key, Arc::new(outcome.clone()));
        }
        Ok(outcome)
    }
}
