//! Finds the table in rows of text as people lay them out: under a title, with gaps and footnotes.

use std::borrow::Cow;

use geoweight_core::message;
use geoweight_core::message::{Message, Part};

use crate::error::{Error, Result, count, excerpt, refuse};
use crate::field::{Cells, Field, Type};
use crate::layer::Layer;
use crate::number::{Decimal, Notation, is_number, trim};
use crate::options::ReadOptions;
use crate::texts::Texts;
use crate::{limits, totals, wkt};

/// How many rows are looked at to find the header.
pub(crate) const PREVIEW: usize = 100;

/// The most frequent value, the larger of equals.
pub(crate) fn mode(values: impl Iterator<Item = usize>) -> Option<usize> {
    let mut values: Vec<usize> = values.collect();
    values.sort_unstable();
    values.chunk_by(|a, b| a == b).max_by_key(|run| run.len()).map(|run| run[0])
}

fn filled(row: &[String]) -> usize {
    row.iter().filter(|cell| !trim(cell).is_empty()).count()
}

/// The position of the header among a file's first rows.
pub(crate) fn header(rows: &[Vec<String>], options: &ReadOptions) -> Result<usize> {
    let first = || rows.iter().position(|row| filled(row) > 0);
    let Some(header) = (if options.skip.is_some() { first() } else { find_header(rows) }) else {
        refuse!("it is empty")
    };
    Ok(header)
}

fn find_header(rows: &[Vec<String>]) -> Option<usize> {
    let used: Vec<usize> = (0..rows.len()).filter(|&i| filled(&rows[i]) > 0).collect();
    let several = || used.iter().map(|&i| &rows[i]).filter(|row| filled(row) > 1);
    let usual = mode(several().map(|row| filled(row))).unwrap_or(1);
    let width = mode(several().map(Vec::len)).unwrap_or(1);
    let is_words = |row: &[String]| !row.iter().any(|cell| is_number(cell));
    let is_title = |at: usize| {
        let row = &rows[used[at]];
        // A title with commas in it has several cells, but the true header still lies below it.
        let header_below = || {
            let below = used[at + 1..].iter().take(10).map(|&i| &rows[i]);
            below.take_while(|next| next.len() != width || filled(next) < usual || is_words(next)).any(
                |next| {
                    next.len() == width
                        && filled(next) >= usual.max(filled(row) + usize::from(row.len() == width))
                },
            )
        };
        2 * filled(row) <= usual || (row.len() != width || filled(row) + 1 < usual) && header_below()
    };
    (0..used.len()).find(|&at| !is_title(at)).or((!used.is_empty()).then_some(0)).map(|at| used[at])
}

/// Collects the rows under a header.
pub(crate) struct Sheet {
    header: Vec<String>,
    columns: Vec<Texts>,
    /// Rows with one cell of words, which are footnotes if no data follow them.
    notes: Vec<(usize, Vec<String>)>,
    short_lines: Vec<usize>,
    /// The line of each row, if they are wanted in place of its cells.
    lines: Option<Vec<usize>>,
    file_bytes: usize,
    /// The decimal mark that earlier pieces of the file showed.
    seen: Option<Decimal>,
    warnings: Vec<Message>,
}

impl Sheet {
    /// Starts a table whose header is the last of these rows.
    pub(crate) fn new(top: &[Vec<String>], file_bytes: usize, options: &ReadOptions) -> Result<Self> {
        let Some((header, above)) = top.split_last() else { refuse!("it is empty") };
        limits::check_columns(header.len())?;
        let mut warnings = Vec::new();
        if options.skip.is_none() {
            if header.iter().all(|cell| trim(cell).is_empty() || is_number(cell)) {
                return Err(Error::data(message!(
                    "its first row holds numbers, not column names; add a header, or point to it with ",
                    Part::option("skip")
                )));
            }
            if let Some(title) = above.iter().flatten().find(|cell| !trim(cell).is_empty()) {
                warnings.push(message!(
                    format!("skipped the text above the header (`{}`); ", excerpt(title)),
                    Part::option("skip"),
                    " sets where the table starts"
                ));
            }
        }
        let header: Vec<String> = header.iter().map(|name| trim(name).to_owned()).collect();
        let columns = vec![Texts::default(); header.len()];
        Ok(Sheet {
            header,
            columns,
            notes: Vec::new(),
            short_lines: Vec::new(),
            lines: None,
            file_bytes,
            seen: None,
            warnings,
        })
    }

    /// The number of columns, less nameless ones at the end.
    pub(crate) fn width(&self) -> usize {
        self.header.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1)
    }

    fn rows(&self) -> usize {
        self.columns.first().map_or(0, Texts::len)
    }

    /// Whether a row is a lone remark in a table of several columns.
    pub(crate) fn is_note<'a>(&self, cells: impl Iterator<Item = &'a str>) -> bool {
        let mut present = cells.filter(|cell| !trim(cell).is_empty());
        let first = present.next();
        let second = present.next();
        second.is_none() && self.width() > 2 && first.is_some_and(|text| !is_number(text))
    }

    /// Whether a glance at two cells shows that a row is neither empty, nor a note, nor the header again.
    fn is_plainly_data<'a>(&self, mut cells: impl Iterator<Item = &'a str>) -> bool {
        let is_filled = |cell: &&str| cell.as_bytes().last().is_some_and(u8::is_ascii_alphanumeric);
        let Some((first, _)) = cells.next().filter(is_filled).zip(cells.next().filter(is_filled)) else {
            return false;
        };
        self.header.first().is_some_and(|name| !first.ends_with(name.as_str()))
    }

    /// Adds the cells of one line.
    pub(crate) fn push<'a>(
        &mut self,
        line: usize,
        cells: impl Iterator<Item = &'a str> + Clone,
    ) -> Result<()> {
        if self.notes.is_empty() && self.is_plainly_data(cells.clone()) {
            return self.store(line, cells);
        }
        if cells.clone().all(|cell| trim(cell).is_empty()) {
            return Ok(());
        }
        if cells.clone().map(trim).eq(self.header.iter().map(String::as_str)) {
            self.warnings.push(format!("skipped line {line}, which repeats the header").into());
            return Ok(());
        }
        if self.is_note(cells.clone()) {
            self.notes.push((line, cells.map(str::to_owned).collect()));
            return Ok(());
        }
        for (line, note) in std::mem::take(&mut self.notes) {
            self.store(line, note.iter().map(String::as_str))?;
        }
        self.store(line, cells)
    }

    fn store<'a>(&mut self, line: usize, mut cells: impl Iterator<Item = &'a str>) -> Result<()> {
        if let Some(lines) = &mut self.lines {
            lines.push(line);
            return Ok(());
        }
        let mut found = 0;
        for column in &mut self.columns {
            let cell = cells.next();
            found += usize::from(cell.is_some());
            column.push(Some(cell.unwrap_or_default()));
        }
        if let Some(extra) = cells.find(|cell| !trim(cell).is_empty()) {
            return Err(Error::data(message!(
                format!("line {line} has more cells than the header's {} ", self.header.len()),
                format!("(`{}` is left over); ", excerpt(extra)),
                "put quotes round a value that holds the separator, or see ",
                Part::option("delimiter"),
                " and ",
                Part::option("skip")
            )));
        }
        if found < self.header.len() {
            limits::check_cells(self.rows(), self.header.len(), self.file_bytes)?;
            if found < self.width() {
                self.short_lines.push(line);
            }
        }
        Ok(())
    }

    /// Finds which lines are rows of the table, for a format that keeps the cells itself. Gives the names
    /// of the columns, those lines, and the warnings.
    #[cfg(feature = "excel")]
    pub(crate) fn survey(
        mut self,
        lines: impl Iterator<Item = (usize, Vec<String>)>,
    ) -> Result<(Vec<String>, Vec<usize>, Vec<Message>)> {
        self.lines = Some(Vec::new());
        for (line, cells) in lines {
            self.push(line, cells.iter().map(String::as_str))?;
        }
        self.skip_notes();
        Ok((self.header, self.lines.unwrap_or_default(), self.warnings))
    }

    fn skip_notes(&mut self) {
        if let Some((line, note)) = self.notes.first() {
            let text = excerpt(trim(&note.concat()));
            self.warnings
                .push(format!("skipped the text below the table, from line {line} (`{text}`)").into());
        }
    }

    /// Hands over the rows so far. Unless it `is_last`, more may be pushed.
    pub(crate) fn take(&mut self, options: &ReadOptions, semicolons: bool, is_last: bool) -> Result<Layer> {
        if is_last {
            self.skip_notes();
        }
        if let Some(first) = self.short_lines.first() {
            self.warnings.push(format!(
                "{} with fewer cells than the header, first at line {first}: the last columns were left empty",
                count(self.short_lines.len(), "row")
            ).into());
            self.short_lines.clear();
        }
        let rows = self.rows();
        let step = (rows * self.columns.len() / 20_000).max(1);
        let sample =
            self.columns.iter().flat_map(|column| (0..rows).step_by(step).filter_map(|row| column.get(row)));
        let notation = Notation::of(sample, options.decimal, semicolons);
        self.seen = self.seen.or(notation.seen);
        let kind = Type::Untyped(Notation { seen: self.seen, ..notation });
        let fields = std::iter::zip(self.header.clone(), self.columns.iter_mut().map(std::mem::take))
            .filter(|(name, texts)| !name.is_empty() || texts.iter().any(|cell| !trim(cell).is_empty()))
            .map(|(name, texts)| Field { name, kind, cells: Cells::Text(Cow::Owned(texts)) });
        let warnings = std::mem::take(&mut self.warnings);
        finish(Layer { warnings, ..Layer::new(rows, fields.collect()) }, is_last)
    }
}

/// Tells the rows and columns of a table from its totals, its row numbers and its geometry.
pub(crate) fn finish(mut layer: Layer, is_last: bool) -> Result<Layer> {
    if is_last {
        totals::remove(&mut layer);
    }
    // This is what pandas calls the row numbers that it wrote itself, when it reads them again.
    layer.aside.push("Unnamed: 0".into());
    wkt::adopt(layer)
}
