//! Threads and random numbers.

use crate::error::{Error, Result};
use crate::interface::options;

options! {
    pub(crate) struct RunOptions under "Running" {
        /// Seed for anything random; the same seed gives the same results
        seed: u64 = value("N").default(1).hidden_in(&["predict"]),

        /// Threads to use; no result depends on their number [default: one for each core]
        threads: Option<usize> = value("N").range(1, 1024),
    }
}

impl RunOptions {
    /// Does work on the chosen number of threads.
    pub fn install<T: Send>(&self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        let Some(threads) = self.threads else {
            return work();
        };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        pool.map_err(|error| Error::System(format!("{threads} threads could not be started: {error}")))?
            .install(work)
    }
}
