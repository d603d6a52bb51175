//! Tables in the Markdown of GitHub and Pandoc.

use textwrap::core::display_width;

use super::text::printable;
use super::{Notation, SavedTable};

/// Text in which nothing is markup. Pandoc gives a meaning to `$`, `@`, `^` and `~` too.
fn escape(text: &str) -> String {
    let mut safe = String::new();
    for letter in printable(text).chars() {
        safe.extend("\\`*_[]<>|&#$@^~".contains(letter).then_some('\\'));
        safe.push(letter);
    }
    safe
}

impl SavedTable {
    /// A heading, the table with its columns lined up, and the note.
    pub fn markdown(&self) -> String {
        let mut rows = self.table.written(Notation::Typeset);
        rows.iter_mut().flatten().for_each(|cell| *cell = escape(cell));
        let are_words = self.table.word_columns();
        let widest = |column: usize| rows.iter().map(|row| display_width(&row[column])).fold(3, usize::max);
        let widths: Vec<usize> = (0..are_words.len()).map(widest).collect();
        let rule = |(&width, &is_word): (&usize, &bool)| {
            let dashes = "-".repeat(width - 1);
            if is_word { format!(":{dashes}") } else { format!("{dashes}:") }
        };
        rows.insert(1, widths.iter().zip(&are_words).map(rule).collect());
        let mut text = format!("## {}\n\n", escape(&self.title));
        for row in &rows {
            for (column, cell) in row.iter().enumerate() {
                let padding = " ".repeat(widths[column] - display_width(cell));
                text.extend(if are_words[column] {
                    ["| ", cell, &padding, " "]
                } else {
                    ["| ", &padding, cell, " "]
                });
            }
            text.push_str("|\n");
        }
        if !self.note.is_empty() {
            text += &format!("\n{}\n", escape(&self.note));
        }
        text
    }
}
