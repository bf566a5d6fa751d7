//! A cache for shader modules and pipelines. Compiling one entry does not block threads that want another.

use std::{
    collections::HashMap,
    hash::Hash,
    sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError},
};

use crate::Error;

type CacheEntry<V> = Arc<OnceLock<Result<V, Error>>>;

#[derive(Debug)]
pub(crate) struct Cache<K, V>(Mutex<HashMap<K, CacheEntry<V>>>);

impl<K, V> Default for Cache<K, V> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: Eq + Hash, V: Clone> Cache<K, V> {
    /// A failure is kept too, so that a frame does not pay for it again.
    pub fn get(&self, key: K, make: impl FnOnce() -> Result<V, Error>) -> Result<V, Error> {
        let entry: CacheEntry<V> = Arc::clone(self.entries().entry(key).or_default());
        entry.get_or_init(make).clone()
    }

    pub fn forget_failures(&self) {
        self.entries().retain(|_, entry| !matches!(entry.get(), Some(Err(_))));
    }

    fn entries(&self) -> MutexGuard<'_, HashMap<K, CacheEntry<V>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failure_is_kept_until_it_is_forgotten() {
        let (cache, failure) = (Cache::default(), Err(Error::OutOfMemory { what: "pipeline" }));
        assert_eq!(cache.get("good", || Ok(1)), Ok(1));
        assert_eq!(cache.get("bad", || failure.clone()), failure);
        assert_eq!(cache.get("bad", || Ok(2)), failure);
        cache.forget_failures();
        assert_eq!([cache.get("good", || Ok(3)), cache.get("bad", || Ok(4))], [Ok(1), Ok(4)]);
    }

    #[test]
    fn the_lock_is_free_while_something_is_made() {
        let cache = Cache::default();
        assert_eq!(cache.get("slow", || Ok(cache.0.try_lock().is_ok())), Ok(true));
    }
}
