//! Keeps the most recently used values, up to a total size.

use std::sync::{Arc, Mutex, PoisonError};

use lru::LruCache;
use uuid::Uuid;

pub struct Cache<T: ?Sized> {
    capacity: usize,
    held: Mutex<Held<T>>,
}

struct Held<T: ?Sized> {
    values: LruCache<Uuid, (Arc<T>, usize)>,
    bytes: usize,
}

impl<T: ?Sized> Cache<T> {
    pub fn new(capacity: usize) -> Self {
        Self {
            capacity,
            held: Mutex::new(Held {
                values: LruCache::unbounded(),
                bytes: 0,
            }),
        }
    }

    pub fn get(&self, id: Uuid) -> Option<Arc<T>> {
        let mut held = self.held.lock().unwrap_or_else(PoisonError::into_inner);
        held.values.get(&id).map(|(value, _)| Arc::clone(value))
    }

    /// The newest value stays even if it alone is too large, as its user needs it again at once.
    pub fn insert(&self, id: Uuid, value: Arc<T>, bytes: usize) {
        let mut held = self.held.lock().unwrap_or_else(PoisonError::into_inner);
        let replaced = held
            .values
            .put(id, (value, bytes))
            .map_or(0, |(_, bytes)| bytes);
        held.bytes = held.bytes + bytes - replaced;
        while held.bytes > self.capacity && held.values.len() > 1 {
            held.bytes -= held.values.pop_lru().map_or(0, |(_, (_, bytes))| bytes);
        }
    }

    pub fn remove(&self, id: Uuid) {
        let mut held = self.held.lock().unwrap_or_else(PoisonError::into_inner);
        held.bytes -= held.values.pop(&id).map_or(0, |(_, bytes)| bytes);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_least_recently_used_value_makes_room() {
        let (cache, [a, b, c]) = (Cache::new(10), [1, 2, 3].map(Uuid::from_u128));
        cache.insert(a, Arc::new('a'), 4);
        cache.insert(b, Arc::new('b'), 4);
        cache.get(a);
        cache.insert(c, Arc::new('c'), 4);
        assert_eq!(
            [a, b, c].map(|id| cache.get(id).is_some()),
            [true, false, true]
        );
    }
}
