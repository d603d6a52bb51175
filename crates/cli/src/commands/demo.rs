//! `geoweight demo`

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::Args;
use geoweight_io::{Layer, ReadOptions, check_folder};

use super::Action;
use crate::error::Result;

const GEORGIA: &[u8] = include_bytes!("../../data/georgia.geojson");
const REPORT: &str = "geoweight-demo.html";
pub(crate) const DEMO_TITLE: &str = "The counties of Georgia, 1990";
const FORMULA: &str = "PctBach ~ PctFB + PctBlack + PctRural";

const EXAMPLES: &str = "\
The data are the 159 counties of Georgia in the 1990 US census (Fotheringham, Brunsdon and Charlton
2002, through PySAL's libpysal). The columns are TotPop90 and the percentages of people who hold a
degree (PctBach), were born abroad (PctFB), are Black (PctBlack), rural (PctRural), elderly (PctEld)
or poor (PctPov). The maps go to geoweight-demo.html, unless --report names another file.

Examples:
  geoweight demo
  geoweight demo -o georgia.gpkg
  geoweight demo gwr -f 'PctBach ~ PctPov + PctRural' --kernel gaussian";

const NO_PREDICT: &str = "\
`predict` needs a saved model, so demo cannot run it. Save one, and then predict:
  geoweight demo --save georgia.model -o georgia.csv
  geoweight predict georgia.model georgia.csv --coords X,Y
";

/// What the user is told after a demonstration.
pub(crate) const DEMO_NOTE: &str = "\
these are the counties of Georgia in 1990, and PctBach is the percentage of people with a degree.
`geoweight demo --help` tells more. On your own data: geoweight mgwr FILE -f 'y ~ a + b' -o out.csv";

/// Run a multiscale regression, or another analysis, on built-in census data
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct DemoCommand {
    /// A command, by default mgwr, and any of its options, without DATA
    #[arg(value_name = "ARGUMENTS", trailing_var_arg = true, allow_hyphen_values = true)]
    arguments: Vec<OsString>,
}

impl DemoCommand {
    /// Completes the arguments, and parses them as the command that they name.
    pub fn action(self) -> Result<Action, clap::Error> {
        let mut line = self.arguments;
        let starts = |word: &OsString, prefix: &str| word.to_string_lossy().starts_with(prefix);
        if line.first().is_none_or(|first| starts(first, "-")) {
            line.insert(0, "mgwr".into());
        }
        if line[0] == "predict" {
            return Err(clap::Error::raw(clap::error::ErrorKind::InvalidSubcommand, NO_PREDICT));
        }
        let has = |flag: &str| line.iter().any(|word| starts(word, flag));
        let mut defaults = vec!["-"];
        if !has("--coords") {
            // The published results use these points, which are not quite the centroids.
            defaults.extend(["--coords", "X,Y"]);
        }
        if ["gwr", "mgwr", "select"].iter().any(|name| line[0] == *name) && !has("-f") && !has("--formula") {
            defaults.extend(["--formula", FORMULA]);
        }
        let mut defaults: Vec<OsString> = defaults.into_iter().map(OsString::from).collect();
        if !has("--report") {
            // A first run should not fail for being made in a folder that cannot be written.
            let folder =
                if check_folder(Path::new(REPORT)).is_ok() { PathBuf::new() } else { std::env::temp_dir() };
            defaults.extend(["--report".into(), folder.join(REPORT).into()]);
        }
        line.splice(1..1, defaults);
        match super::parse(line)? {
            Action::Analyse(method) => Ok(Action::Demonstrate(method)),
            _ => {
                Err(clap::Error::raw(clap::error::ErrorKind::InvalidSubcommand, "demo runs only analyses\n"))
            }
        }
    }
}

/// The embedded data.
pub(crate) fn demo_layer() -> Result<Layer> {
    Ok(Layer::from_bytes(GEORGIA, &ReadOptions::default())?)
}
