//! `geoweight simulate`

use std::path::PathBuf;

use clap::Args;
use geoweight_core::{Layout, Simulation, SimulationDesign};
use geoweight_io::Layer;

use super::Printed;
use crate::error::Result;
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
        let mut simulation = Simulation::new(self.design);
        simulation.rows = self.rows;
        simulation.layout = self.layout;
        simulation.noise = self.noise;
        simulation.replicate = self.replicate;
        simulation.seed = self.run.seed;
        self.run.install(|| {
            let table = simulation.table()?;
            let (u, v) = (table.column("u")?.numbers()?, table.column("v")?.numbers()?);
            let points: Vec<[f64; 2]> = u.iter().zip(&*v).map(|(&u, &v)| [u, v]).collect();
            let mut layer = Layer::from_table(table);
            layer.locate(&points);
            let notes = commit(vec![geoweight_io::write(&self.output, &layer, &[])?])?;
            Ok(Printed { notes, ..Printed::default() })
        })
    }
}
