//! What is said of a result, apart from how it is laid out.
//!
//! A document is a list of [`Section`]s. All its text is plain, and each renderer makes it harmless
//! to its own medium: [`text`] for a terminal, [`html`] for the page, and [`markdown`], [`latex`] and
//! [`entries`] for tables that are saved.

mod cell;
mod entries;
pub(crate) mod html;
mod labelled;
mod latex;
mod markdown;
mod saved;
pub(crate) mod text;

pub(crate) use cell::{Cell, Digits, Notation};
pub use entries::Entry;
pub use saved::SavedTable;

/// A title and what stands under it.
pub(crate) struct Section {
    title: String,
    blocks: Vec<Block>,
    /// The small print; empty if there is none.
    note: String,
    /// Whether it starts closed, in a medium that can fold it.
    folded: bool,
}

enum Block {
    Paragraph(String),
    List(Vec<String>),
    Facts(Vec<Fact>),
    Table(Table),
}

/// A short label and its value.
pub(crate) struct Fact {
    label: &'static str,
    value: String,
    /// A unit, or something to compare the value with; empty if there is none.
    note: String,
}

/// Rows of cells under a head. The first cell of a row names it.
#[derive(Debug, Clone)]
pub(crate) struct Table {
    head: Vec<String>,
    rows: Vec<Vec<Cell>>,
}

impl Section {
    pub(crate) fn new(title: impl Into<String>) -> Self {
        Section { title: title.into(), blocks: Vec::new(), note: String::new(), folded: false }
    }

    pub(crate) fn paragraph(mut self, text: impl Into<String>) -> Self {
        self.blocks.push(Block::Paragraph(text.into()));
        self
    }

    pub(crate) fn paragraphs(mut self, texts: impl IntoIterator<Item = String>) -> Self {
        self.blocks.extend(texts.into_iter().map(Block::Paragraph));
        self
    }

    pub(crate) fn list(mut self, items: Vec<String>) -> Self {
        self.blocks.push(Block::List(items));
        self
    }

    pub(crate) fn facts(mut self, facts: Vec<Fact>) -> Self {
        self.blocks.push(Block::Facts(facts));
        self
    }

    /// Adds a table, each of whose rows has a cell for each entry of `head`.
    pub(crate) fn table(mut self, head: &[&str], rows: Vec<Vec<Cell>>) -> Self {
        let head = head.iter().map(|&title| title.to_owned()).collect();
        self.blocks.push(Block::Table(Table { head, rows }));
        self
    }

    pub(crate) fn note(self, note: impl Into<String>) -> Self {
        Section { note: note.into(), ..self }
    }

    pub(crate) fn folded(self, folded: bool) -> Self {
        Section { folded, ..self }
    }

    /// Whether some table of it holds more than the names of its rows.
    pub(crate) fn has_values(&self) -> bool {
        let is_filled = |row: &Vec<Cell>| row.iter().skip(1).any(|cell| !cell.is_empty());
        self.blocks
            .iter()
            .any(|block| matches!(block, Block::Table(table) if table.rows.iter().any(is_filled)))
    }
}

impl Fact {
    pub(crate) fn new(label: &'static str, value: impl Into<String>) -> Self {
        Fact { label, value: value.into(), note: String::new() }
    }

    pub(crate) fn note(self, note: impl Into<String>) -> Self {
        Fact { note: note.into(), ..self }
    }
}

impl Table {
    /// The positions of the columns that have an entry.
    fn used_columns(&self) -> Vec<usize> {
        let is_used = |&column: &usize| self.rows.iter().any(|row| !row[column].is_empty());
        (0..self.head.len()).filter(is_used).collect()
    }

    /// The head and then each row as text, without the columns that have no entry.
    fn written(&self, notation: Notation) -> Vec<Vec<String>> {
        let used = self.used_columns();
        let mut lines = vec![used.iter().map(|&column| self.head[column].clone()).collect()];
        for row in &self.rows {
            lines.push(used.iter().map(|&column| row[column].written(notation)).collect());
        }
        lines
    }
}

/// A row of a table: its name, and then its values.
pub(crate) fn row(name: &str, values: impl IntoIterator<Item = Cell>) -> Vec<Cell> {
    let mut cells = vec![Cell::text(name)];
    cells.extend(values);
    cells
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_section_is_written_for_each_medium() {
        let rows = vec![
            row("a\u{1b}", [Cell::decimals(-1234.5, 1), Cell::p_value(f64::NAN)]),
            row("<b>", [Cell::Count(20_000), Cell::Empty]),
        ];
        let section = Section::new("Title").table(&["", "Value", "p"], rows).paragraph("Words.");
        assert_eq!(
            html::section(&section)["blocks"][0]["table"],
            serde_json::json!([["", "Value"], ["a\u{1b}", "−1,234.5"], ["<b>", "20,000"]])
        );
        let expected = "Title\n-----\n          Value\n  a     -1234.5\n  <b>     20000\n\n  Words.\n";
        assert_eq!(text::render(&[section]), expected);
    }
}
