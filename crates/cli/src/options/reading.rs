//! Options that settle what a file leaves in doubt.

use std::path::Path;

use clap::Args;
use geoweight_io::{Crs, Decimal, ReadOptions};

#[derive(Debug, Args)]
#[command(next_help_heading = "Files that leave a doubt")]
pub(crate) struct ReadingOptions {
    /// The decimal mark of numbers in text: point or comma
    #[arg(long, value_name = "MARK", hide_short_help = true)]
    decimal: Option<Decimal>,

    /// The encoding of text, such as windows-1252 or shift_jis
    #[arg(long, value_name = "NAME", hide_short_help = true)]
    encoding: Option<String>,

    /// A code for missing values, such as -9999; may be repeated
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true, hide_short_help = true)]
    na: Vec<String>,

    /// The separator between cells: a character, `tab` or `space`
    #[arg(long, value_name = "CHAR", value_parser = delimiter, hide_short_help = true)]
    delimiter: Option<u8>,

    /// The number of lines above the header
    #[arg(long, value_name = "LINES", hide_short_help = true)]
    skip: Option<usize>,
}

impl ReadingOptions {
    /// The settings that hold for every file of a run.
    pub fn any_file(&self, layer: Option<&str>) -> ReadOptions {
        let mut options = ReadOptions::default();
        options.layer = layer.map(str::to_owned);
        options.decimal = self.decimal;
        options.encoding.clone_from(&self.encoding);
        options.missing.clone_from(&self.na);
        options
    }

    /// The same, with the layout of the one table that holds the values.
    pub fn main_table(&self, layer: Option<&str>) -> ReadOptions {
        let mut options = self.any_file(layer);
        options.delimiter = self.delimiter;
        options.skip = self.skip;
        options
    }
}

fn delimiter(text: &str) -> Result<u8, &'static str> {
    match text.as_bytes() {
        b"tab" | b"\\t" | b"\t" => Ok(b'\t'),
        b"space" | b" " => Ok(b' '),
        [mark] if mark.is_ascii_punctuation() && *mark != b'"' => Ok(*mark),
        _ => Err("give one punctuation mark, `tab` or `space`"),
    }
}

/// Parses `--crs`: a code, a definition, or a file that holds one.
pub(crate) fn crs(text: &str) -> Result<Crs, String> {
    let path = Path::new(text);
    let parsed = Crs::parse(text);
    if parsed.is_ok() || !path.is_file() && path.extension().is_none_or(|extension| extension != "prj") {
        return parsed.map_err(|error| error.to_string());
    }
    let bytes = std::fs::read(path).map_err(|error| error.to_string())?;
    Crs::parse(&String::from_utf8_lossy(&bytes)).map_err(|error| error.to_string())
}
