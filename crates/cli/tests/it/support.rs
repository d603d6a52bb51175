//! A scratch folder in which to run the binary.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

/// The model of the published figures, as arguments.
pub const GWR: &str = "gwr georgia.csv -f PctBach~PctRural+PctPov+PctBlack --coords X,Y";

pub struct Scratch(TempDir);

pub struct Ran {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Scratch {
    /// A folder that holds `georgia.csv`.
    pub fn new() -> Self {
        let scratch = Scratch(TempDir::new().unwrap());
        scratch.write("georgia.csv", &georgia());
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::write(self.path(name), text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    /// The names of all files, hidden ones too, in order.
    pub fn files(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// The binary with arguments that are separated by spaces.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_geoweight"));
        command.current_dir(self.0.path()).args(line.split_whitespace());
        command
    }

    pub fn run(&self, line: &str) -> Ran {
        let output = self.command(line).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Ran { status: output.status.code(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }

    /// Runs a line that must succeed.
    #[track_caller]
    pub fn succeed(&self, line: &str) -> Ran {
        let ran = self.run(line);
        assert_eq!(ran.status, Some(0), "{line}: {}", ran.stderr);
        ran
    }

    /// Runs a line that must end with this status, say this, and leave no new file.
    #[track_caller]
    pub fn fail(&self, line: &str, status: i32, says: &str) {
        let before = self.files();
        let ran = self.run(line);
        assert_eq!(ran.status, Some(status), "{line}: {}", ran.stderr);
        assert!(ran.stderr.contains(says), "{line}: {}", ran.stderr);
        assert_eq!(self.files(), before, "{line}");
    }
}

/// The columns of the embedded counties, as CSV.
pub fn georgia() -> String {
    let layer: Value = serde_json::from_str(include_str!("../../../geoweight/data/georgia.geojson")).unwrap();
    let features = layer["features"].as_array().unwrap();
    let rows: Vec<_> = features.iter().map(|feature| feature["properties"].as_object().unwrap()).collect();
    let header = rows[0].keys().cloned().collect::<Vec<_>>();
    let body = rows.iter().map(|row| row.values().map(Value::to_string).collect());
    std::iter::once(header).chain(body).map(|cells| cells.join(",") + "\n").collect()
}

/// One column of a CSV that has no quotes; NaN for an empty cell.
pub fn column(csv: &str, name: &str) -> Vec<f64> {
    let mut rows = csv.lines().map(|line| line.split(','));
    let position = rows.next().unwrap().position(|title| title == name).expect(name);
    rows.map(|mut cells| cells.nth(position).unwrap().parse().unwrap_or(f64::NAN)).collect()
}

/// Whether a line of the text starts with these words, however they are spaced.
pub fn has_line(text: &str, start: &str) -> bool {
    text.lines().any(|line| line.split_whitespace().collect::<Vec<_>>().join(" ").starts_with(start))
}

/// A number between -1 and 1 that looks random, and is always the same for a row and a stream.
pub fn draw(row: usize, stream: u64) -> f64 {
    // The steps of SplitMix64.
    let mut bits = (row as u64 + (stream << 32) + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    ((bits ^ bits >> 31) % 20_001) as f64 / 1e4 - 1.0
}
