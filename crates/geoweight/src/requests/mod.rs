//! The commands, one to a file: each has its typed request, and the step from that to the core.

mod autocorrelation;
mod compare;
mod density;
mod discriminant;
mod gwr;
mod mgwr;
mod pca;
mod predict;
mod select;
mod simulate;
mod stats;
mod svc;

use std::sync::LazyLock;

pub(crate) use predict::predict_surface;
pub use simulate::SimulateRequest;

use crate::error::Result;
use crate::interface::Command;
use crate::job::Job;
use crate::method::Method;

/// What a command comes to once it has its values, which have been checked.
#[derive(Debug)]
pub enum Request {
    /// Run a method on data.
    Job(Job),
    /// Make synthetic data.
    Simulation(SimulateRequest),
}

/// The typed options of a whole command.
pub(crate) trait IntoRequest {
    /// Refuses what is wrong for any data.
    fn into_request(self) -> Result<Request>;
}

impl<T: Method + 'static> IntoRequest for T {
    fn into_request(self) -> Result<Request> {
        Job::new(self).map(Request::Job)
    }
}

/// Every command, in the order of the help.
pub fn commands() -> &'static [Command] {
    static COMMANDS: LazyLock<Vec<Command>> = LazyLock::new(|| {
        vec![
            gwr::command(),
            mgwr::command(),
            svc::command(),
            compare::command(),
            predict::command(),
            select::command(),
            stats::command(),
            pca::command(),
            discriminant::command(),
            autocorrelation::command(),
            density::command(),
            simulate::command(),
        ]
    });
    &COMMANDS
}

/// The command of this name.
pub fn command(name: &str) -> Option<&'static Command> {
    commands().iter().find(|command| command.name == name)
}
