//! The command `simulate`.

use std::path::PathBuf;

use geoweight_core::message::Message;
use geoweight_core::{Layout, Simulation, SimulationDesign, Table};
use geoweight_io::Layer;

use super::{IntoRequest, Request};
use crate::error::Result;
use crate::files::commit;
use crate::interface::{Command, Kind, options};
use crate::options::RunOptions;

const ABOUT: &str = "Synthetic data from the literature, with the true coefficients";

const EXAMPLES: &str = "\
The columns are the coordinates u and v, any time t, the response y, the predictors from x1 on,
and the true coefficient true_T of each term T.

Examples:
  geoweight simulate three-scale | geoweight mgwr - -f 'y ~ x1 + x2'
  geoweight simulate five-term -n 1000000 --layout clusters -o million.csv";

pub(super) fn command() -> Command {
    Command::new::<SimulateRequest>("simulate", ABOUT, EXAMPLES)
}

options! {
    /// A request for synthetic data.
    pub struct SimulateRequest {
        /// The coefficient surfaces
        design: SimulationDesign = positional(),

        /// The number of places [default: the paper's]
        rows: Option<usize> = short('n').value("N"),

        /// How the places lie
        layout: Layout,

        /// Multiply the design's errors by this
        noise: f64 = value("MULTIPLE").default(1.0),

        /// Draw other errors for the same places and predictors
        replicate: u32 = value("N").default(0).range(0, u32::MAX),

        /// Write the data in the format of the extension; `-` is CSV on standard output
        output: PathBuf = short('o').value("FILE").default("-").kind(Kind::OutputFile),

        run: RunOptions,
    }
}

impl IntoRequest for SimulateRequest {
    fn into_request(self) -> Result<Request> {
        geoweight_io::check_destination(&self.output)?;
        Ok(Request::Simulation(self))
    }
}

impl SimulateRequest {
    /// Whether the data go to a file, rather than to standard output.
    pub fn has_file(&self) -> bool {
        self.output.as_os_str() != "-"
    }

    /// Makes the data.
    pub fn run(&self) -> Result<Table> {
        let mut simulation = Simulation::new(self.design);
        simulation.rows = self.rows;
        simulation.layout = self.layout;
        simulation.noise = self.noise;
        simulation.replicate = self.replicate;
        simulation.seed = self.run.seed;
        self.run.install(|| Ok(simulation.table()?))
    }

    /// Writes the data, and returns what the user should know about the file.
    pub fn write(&self, table: Table) -> Result<Vec<Message>> {
        let u = table.column("u")?.numbers()?;
        let v = table.column("v")?.numbers()?;
        let points: Vec<[f64; 2]> = u.iter().zip(&*v).map(|(&u, &v)| [u, v]).collect();
        let mut layer = Layer::from_table(table);
        layer.locate(&points);
        self.run.install(|| commit(vec![geoweight_io::write(&self.output, &layer, &[])?]))
    }
}
