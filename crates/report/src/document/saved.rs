//! The tables of a report by themselves, to be saved for a paper or a spreadsheet.

use std::collections::HashSet;

use geoweight_core::Result;

use super::{Block, Cell, Section, Table};
use crate::figure::file_name;
use crate::{Report, subjects};

/// One table of a report, with its title and its note.
#[derive(Debug, Clone)]
pub struct SavedTable {
    /// A name that no other table of the report has, and that any file system accepts.
    pub name: String,
    /// The title.
    pub title: String,
    /// How to read it; empty if that is plain.
    pub note: String,
    pub(super) table: Table,
}

impl Report<'_> {
    /// Every table of the page.
    ///
    /// # Errors
    /// As for [`Report::html`].
    pub fn tables(&self) -> Result<Vec<SavedTable>> {
        Ok(of_sections(subjects::tables(&self.study()?)))
    }
}

pub(super) fn of_sections(sections: Vec<Section>) -> Vec<SavedTable> {
    let mut saved = Vec::new();
    let mut taken = HashSet::new();
    for Section { title, blocks, note, .. } in sections {
        let paragraphs = blocks.iter().filter_map(|block| match block {
            Block::Paragraph(text) => Some(text.as_str()),
            _ => None,
        });
        let note = Vec::from_iter(paragraphs.chain([note.as_str()])).join(" ").trim().to_owned();
        for block in blocks {
            let Block::Table(table) = block else { continue };
            let stem = file_name(&title.to_lowercase());
            let mut names = [stem.clone()].into_iter().chain((2..).map(|copy| format!("{stem}-{copy}")));
            let name = names.find(|name| taken.insert(name.clone())).unwrap_or_default();
            saved.push(SavedTable { name, title: title.clone(), note: note.clone(), table });
        }
    }
    saved
}

impl Table {
    /// Whether each column that is written holds words, which stand at the left.
    pub(super) fn word_columns(&self) -> Vec<bool> {
        let is_word = |cell: &Cell| cell.is_empty() || matches!(cell, Cell::Text(_) | Cell::Ditto(_));
        let has_words = |column: usize| column == 0 || self.rows.iter().all(|row| is_word(&row[column]));
        self.used_columns().into_iter().map(has_words).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Digits, Entry, row};
    use super::*;

    fn table() -> SavedTable {
        let cells = [Cell::decimals(-1234.56, 1), Cell::Range([-0.25, 1.0 / 3.0], Digits::Decimals(2))];
        let rows = vec![
            row("a_b|c & 5% <i>*\\", cells),
            vec![Cell::Ditto("a".into()), Cell::share(1, 8), Cell::Empty],
        ];
        let section = Section::new("R² & more").table(&["Term", "Value", "Quartiles"], rows).note("y ~ x^2");
        of_sections(vec![section]).remove(0)
    }

    #[test]
    fn text_stays_text_in_markdown_and_latex() {
        let markdown = table().markdown();
        assert!(markdown.contains(r"| a\_b\|c \& 5% \<i\>\*\\ | −1,234.6 | −0.25 to 0.33 |"), "{markdown}");
        let latex = table().latex();
        let first = r"a\_b\textbar{}c \& 5\% \textless{}i\textgreater{}*\textbackslash{} & $-$1,234.6 & $-$0.25 to 0.33 \\";
        assert!(latex.contains(first), "{latex}");
        assert!(latex.contains(r"\caption{R\textsuperscript{2} \& more}"), "{latex}");
    }

    #[test]
    fn numbers_keep_all_their_digits_for_a_spreadsheet() {
        let (head, rows) = table().entries();
        assert_eq!(head, ["Term", "Value", "Quartiles, lower", "Quartiles, upper"]);
        assert!(matches!(rows[0][3], Entry::Number { value, .. } if value == 1.0 / 3.0));
        assert!(
            matches!(&rows[1][..2], [Entry::Text(term), Entry::Number { value: 0.125, .. }] if term == "a")
        );
    }
}
