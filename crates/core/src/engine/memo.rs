//! Neighbours that are found once for many fits to the same rows.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::ranking::Ranking;
use crate::error::Result;

/// Radii and rankings. Finding them runs on the thread pool, so it never happens inside a lock; two threads
/// may then find the same.
#[derive(Debug, Default)]
pub(crate) struct Memo {
    /// By the number of neighbours, and whether they are rough.
    radii: Mutex<HashMap<(usize, bool), Vec<f64>>>,
    /// Rankings are large, so only those of the first length are kept.
    rankings: OnceLock<(usize, Arc<[Ranking]>)>,
}

impl Memo {
    pub(super) fn radii(
        &self,
        key: (usize, bool),
        find: impl FnOnce() -> Result<Vec<f64>>,
    ) -> Result<Vec<f64>> {
        let known = || self.radii.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(radii) = known().get(&key) {
            return Ok(radii.clone());
        }
        let radii = find()?;
        known().insert(key, radii.clone());
        Ok(radii)
    }

    /// The ranking of every block's nearest `length` rows.
    pub fn rankings(
        &self,
        length: usize,
        find: impl FnOnce() -> Result<Arc<[Ranking]>>,
    ) -> Result<Arc<[Ranking]>> {
        if let Some((_, rankings)) = self.rankings.get().filter(|kept| kept.0 == length) {
            return Ok(rankings.clone());
        }
        let rankings = find()?;
        self.rankings.get_or_init(|| (length, rankings.clone()));
        Ok(rankings)
    }
}
