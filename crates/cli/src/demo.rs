//! `geoweight demo`

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::error::ErrorKind;
use clap::{Arg, ArgAction, ArgMatches, Command};
use geoweight::front_end::Value;
use geoweight_io::check_folder;

use crate::commands::{self, Action};

const REPORT: &str = "geoweight-demo.html";
const FORMULA: &str = "PctBach ~ PctFB + PctBlack + PctRural";

const EXAMPLES: &str = "\
The data are the 159 counties of Georgia in the 1990 US census (Fotheringham, Brunsdon and Charlton
2002, through PySAL's libpysal). The columns are County, TotPop90 and the percentages of people who
hold a degree (PctBach), were born abroad (PctFB), are Black (PctBlack), rural (PctRural), elderly
(PctEld) or poor (PctPov). The maps go to geoweight-demo.html, unless --report names another file.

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
pub(crate) const NOTE: &str = "\
these are the counties of Georgia in 1990, and PctBach is the percentage of people with a degree.
`geoweight demo --help` tells more. On your own data: geoweight mgwr FILE -f 'y ~ a + b' -o out.csv";

pub(crate) fn subcommand() -> Command {
    let arguments = Arg::new("arguments")
        .value_name("ARGUMENTS")
        .help("A command, by default mgwr, and any of its options, without DATA")
        .action(ArgAction::Append)
        .num_args(1..)
        .value_parser(clap::value_parser!(OsString))
        .trailing_var_arg(true)
        .allow_hyphen_values(true);
    Command::new("demo")
        .about("Run a multiscale regression, or another analysis, on built-in census data")
        .after_help(EXAMPLES)
        .arg(arguments)
}

/// Completes the arguments, and parses them as the command that they name.
pub(crate) fn action(found: &ArgMatches) -> Result<Action, clap::Error> {
    let mut line: Vec<OsString> = found.get_many("arguments").unwrap_or_default().cloned().collect();
    let starts = |word: &OsString, prefix: &str| word.to_string_lossy().starts_with(prefix);
    if line.first().is_none_or(|first| starts(first, "-")) {
        line.insert(0, "mgwr".into());
    }
    if line[0] == "predict" {
        return Err(clap::Error::raw(ErrorKind::InvalidSubcommand, NO_PREDICT));
    }
    let has = |flag: &str| line.iter().any(|word| starts(word, flag));
    // The first word only fills the place of DATA.
    let mut defaults = vec!["-"];
    if !has("--coords") {
        // The published results use these points, which are not quite the centroids.
        defaults.extend(["--coords", "X,Y"]);
    }
    if ["gwr", "mgwr", "svc", "compare", "select"].iter().any(|name| line[0] == *name)
        && !has("-f")
        && !has("--formula")
    {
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
    match commands::parse(&line)? {
        Action::Run(command, mut values) if command.option("data").is_some() => {
            values.retain(|(name, _)| *name != "data");
            values.push(("data", Value::Demo));
            Ok(Action::Demonstrate(command, values))
        }
        _ => Err(clap::Error::raw(ErrorKind::InvalidSubcommand, "demo runs only analyses\n")),
    }
}
