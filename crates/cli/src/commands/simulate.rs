//! `geoweight simulate`

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Args, FromArgMatches};
use geoweight_core::{Layout, Simulation, SimulationDesign, Table};
use geoweight_io::Layer;

use super::Printed;
use crate::error::{Error, Result};
use crate::options::{RunOptions, commit, one_of};

const EXAMPLES: &str = "\
The columns are the coordinates u and v, the response y, the predictors from x1 on, and the true
coefficient true_T of each term T.

Examples:
  geoweight simulate three-scale | geoweight mgwr - -f 'y ~ x1 + x2'
  geoweight simulate five-term -n 1000000 --layout clusters -o million.csv";

/// Synthetic data from the literature, with the true coefficients
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct SimulateCommand {
    /// The coefficient surfaces
    #[arg(ignore_case = true, value_parser = one_of(SimulationDesign::ALL, SimulationDesign::name))]
    design: SimulationDesign,

    /// The number of places [default: the paper's]
    #[arg(short = 'n', long, value_name = "N")]
    rows: Option<usize>,

    /// How the places lie
    #[arg(long, default_value_t, ignore_case = true, value_parser = one_of(Layout::ALL, Layout::name))]
    layout: Layout,

    /// Multiply the design's errors by this
    #[arg(long, value_name = "MULTIPLE", default_value_t = 1.0)]
    noise: f64,

    /// Draw other errors for the same places and predictors
    #[arg(long, value_name = "N", default_value_t = 0)]
    replicate: u32,

    /// Write the data in the format of the extension; `-` is CSV on standard output
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    output: PathBuf,

    #[command(flatten)]
    run: RunOptions,
}

impl SimulateCommand {
    pub fn run(&self) -> Result<Printed> {
        geoweight_io::check_destination(&self.output)?;
        Ok(Printed { notes: self.write(self.table()?)?, ..Printed::default() })
    }

    fn table(&self) -> Result<Table> {
        let mut simulation = Simulation::new(self.design);
        simulation.rows = self.rows;
        simulation.layout = self.layout;
        simulation.noise = self.noise;
        simulation.replicate = self.replicate;
        simulation.seed = self.run.seed;
        self.run.install(|| Ok(simulation.table()?))
    }

    fn write(&self, table: Table) -> Result<Vec<String>> {
        let u = table.column("u")?.numbers()?;
        let v = table.column("v")?.numbers()?;
        let points: Vec<[f64; 2]> = u.iter().zip(&*v).map(|(&u, &v)| [u, v]).collect();
        let mut layer = Layer::from_table(table);
        layer.locate(&points);
        self.run.install(|| commit(vec![geoweight_io::write(&self.output, &layer, &[])?]))
    }
}

/// Runs `simulate` on the arguments after its name, and returns the data instead of printing them,
/// with the notes on any file that `--output` asks for.
pub fn simulate(arguments: Vec<OsString>) -> Result<(Table, Vec<String>)> {
    let definition = SimulateCommand::augment_args(clap::Command::new("simulate").no_binary_name(true));
    let command = definition
        .try_get_matches_from(arguments)
        .and_then(|found| SimulateCommand::from_arg_matches(&found))
        .map_err(|error| Error::of_arguments(&error))?;
    let table = command.table()?;
    let notes = if command.output.as_os_str() == "-" { Vec::new() } else { command.write(table.clone())? };
    Ok((table, notes))
}
