//! Watching and stopping long work from another thread.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::error::{Error, Result};
use crate::message::Message;
use crate::outlook::Outlook;

/// A handle on running work. Clones watch the same work.
#[derive(Debug, Clone, Default)]
pub struct Monitor {
    cancelled: Arc<AtomicBool>,
    state: Arc<State>,
    /// The part of a larger job that its stages belong to.
    part: Option<&'static str>,
}

#[derive(Debug, Default)]
struct State {
    stage: Mutex<String>,
    done: AtomicU64,
    total: AtomicU64,
    outlook: Mutex<Outlook>,
}

/// How far the work has come.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// What is being done, such as "searching bandwidths".
    pub stage: String,
    /// The finished share of this stage, from 0 to 1, where its length is known.
    pub share: Option<f64>,
}

impl Monitor {
    /// A handle that has not been cancelled.
    pub fn new() -> Self {
        Monitor::default()
    }

    /// Asks the work to stop; it soon returns [`Error::Cancelled`].
    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    /// The present stage.
    pub fn progress(&self) -> Progress {
        let done = self.state.done.load(Relaxed);
        let total = self.state.total.load(Relaxed);
        Progress {
            stage: self.state.stage.lock().unwrap_or_else(PoisonError::into_inner).clone(),
            share: (total > 0).then(|| (done as f64 / total as f64).min(1.0)),
        }
    }

    /// Says, once, that the work will take minutes and what would be quicker. A front end asks now and then.
    #[doc(hidden)]
    pub fn notice(&self) -> Option<Message> {
        let share = self.progress().share;
        self.outlook().notice(share)
    }

    /// Sets the ways to be quicker that a notice names. Each continues "It is quicker to". Only the whole job
    /// advises, since it may lack the options of a part.
    pub(crate) fn advise(&self, ways: Vec<Message>) {
        if self.part.is_none() {
            self.outlook().advice = ways;
        }
    }

    /// Tells of work ahead that would take one core about this many seconds, so that a notice need not wait
    /// to see its pace.
    pub(crate) fn foresee(&self, core_seconds: f64) {
        let mut outlook = self.outlook();
        outlook.foreseen = outlook.foreseen.max(core_seconds / rayon::current_num_threads() as f64);
    }

    fn outlook(&self) -> MutexGuard<'_, Outlook> {
        self.state.outlook.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Starts a stage of `total` steps, or of unknown length if that is 0. A pass over places
    /// takes one step for each place.
    pub(crate) fn begin(&self, stage: impl Into<String>, total: usize) {
        let part = self.part.map(|part| format!("{part}: ")).unwrap_or_default();
        *self.state.stage.lock().unwrap_or_else(PoisonError::into_inner) = part + &stage.into();
        self.outlook().begin_stage();
        self.state.done.store(0, Relaxed);
        self.state.total.store(total as u64, Relaxed);
    }

    /// Counts finished steps, and fails if the work should stop.
    pub(crate) fn advance(&self, steps: usize) -> Result<()> {
        self.state.done.fetch_add(steps as u64, Relaxed);
        if self.cancelled.load(Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// A handle on the same work, whose stages are named as those of one part of it.
    pub(crate) fn within(&self, part: &'static str) -> Monitor {
        Monitor { part: Some(part), ..self.clone() }
    }

    /// A handle for inner work, which can be cancelled but reports no progress.
    pub(crate) fn quiet(&self) -> Monitor {
        Monitor { cancelled: self.cancelled.clone(), state: Arc::default(), part: None }
    }
}
