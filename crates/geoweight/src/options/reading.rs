//! Options that settle what a file leaves in doubt.

use std::path::Path;

use geoweight_io::{Crs, Decimal, ReadOptions};

use crate::interface::{Count, Kind, Parsed, Setting, Spec, Value, options};

options! {
    pub(crate) struct ReadingOptions under "Files that leave a doubt" {
        /// The decimal mark of numbers in text: point or comma
        decimal: Option<Decimal> = value("MARK").advanced(),

        /// The encoding of text, such as windows-1252 or shift_jis
        encoding: Option<String> = value("NAME").advanced(),

        /// A code for missing values, such as -9999; may be repeated
        na: Vec<String> = value("TEXT").dashed().advanced().kind(Kind::NumberOrText).count(Count::Repeated),

        /// The separator between cells: a character, `tab` or `space`
        delimiter: Option<Delimiter> = value("CHAR").advanced(),

        /// The number of lines above the header
        skip: Option<usize> = value("LINES").advanced(),
    }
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
        options.delimiter = self.delimiter.map(|Delimiter(byte)| byte);
        options.skip = self.skip;
        options
    }
}

impl Setting for Decimal {
    fn describe(spec: Spec) -> Spec {
        spec.kind(Kind::Choice { name: "Decimal", words: vec!["point", "comma"] }).explained()
    }

    fn parse(value: &Value, _: &Spec) -> Parsed<Self> {
        value.text()?.parse().map_err(|why: geoweight_io::Error| why.to_string())
    }
}

/// The separator between cells.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Delimiter(u8);

impl Setting for Delimiter {
    fn describe(spec: Spec) -> Spec {
        spec.kind(Kind::Text)
    }

    fn parse(value: &Value, _: &Spec) -> Parsed<Self> {
        match value.text()?.as_bytes() {
            b"tab" | b"\\t" | b"\t" => Ok(Delimiter(b'\t')),
            b"space" | b" " => Ok(Delimiter(b' ')),
            [mark] if mark.is_ascii_punctuation() && *mark != b'"' => Ok(Delimiter(*mark)),
            _ => Err("give one punctuation mark, `tab` or `space`".into()),
        }
    }
}

/// A code, a definition, or a file that holds one.
impl Setting for Crs {
    fn describe(spec: Spec) -> Spec {
        spec.kind(Kind::Crs)
    }

    fn parse(value: &Value, _: &Spec) -> Parsed<Self> {
        let text = value.text()?;
        let path = Path::new(&text);
        let parsed = Crs::parse(&text);
        if parsed.is_ok() || !path.is_file() && path.extension().is_none_or(|extension| extension != "prj") {
            return parsed.map_err(|error| error.to_string());
        }
        let bytes = std::fs::read(path).map_err(|error| error.to_string())?;
        Crs::parse(&String::from_utf8_lossy(&bytes)).map_err(|error| error.to_string())
    }
}
