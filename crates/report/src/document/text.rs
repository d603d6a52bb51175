//! Sections for a terminal: underlined titles, wrapped paragraphs and aligned tables.

use textwrap::core::display_width;

use super::{Block, Fact, Notation, Section, Table};

const WIDTH: usize = 88;
const INDENT: &str = "  ";

/// The user's text with control characters made harmless to a terminal.
pub fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { ' ' } else { c }).collect()
}

pub(crate) fn render(sections: &[Section]) -> String {
    let mut lines = Lines::default();
    sections.iter().for_each(|section| lines.section(section));
    lines.text
}

#[derive(Default)]
struct Lines {
    text: String,
}

impl Lines {
    fn line(&mut self, line: &str) {
        self.text.push_str(line.trim_end());
        self.text.push('\n');
    }

    /// Wraps `text` after a `lead`, under whose end the later lines start.
    fn wrapped(&mut self, lead: &str, text: &str) {
        let first = format!("{INDENT}{lead}");
        let later = " ".repeat(display_width(&first));
        let options = textwrap::Options::new(WIDTH).initial_indent(&first).subsequent_indent(&later);
        let options = options.word_splitter(textwrap::WordSplitter::NoHyphenation).break_words(false);
        textwrap::wrap(&printable(text), options).iter().for_each(|line| self.line(line));
    }

    fn section(&mut self, section: &Section) {
        if !self.text.is_empty() {
            self.line("");
        }
        self.line(&printable(&section.title));
        self.line(&"-".repeat(display_width(&section.title)));
        let note = (!section.note.is_empty()).then(|| Block::Paragraph(section.note.clone()));
        let mut follows_table = false;
        for block in section.blocks.iter().chain(&note) {
            if follows_table {
                self.line("");
            }
            match block {
                Block::Paragraph(text) => self.wrapped("", text),
                Block::List(items) => items.iter().for_each(|item| self.wrapped("- ", item)),
                Block::Facts(facts) => facts.iter().for_each(|fact| self.fact(fact)),
                Block::Table(table) => self.table(table),
            }
            follows_table = matches!(block, Block::Table(_));
        }
    }

    fn fact(&mut self, Fact { label, value, note }: &Fact) {
        self.wrapped(&format!("{label:<10} "), format!("{value} {note}").trim_end());
    }

    /// Names stand at the left of their column, and values at the right.
    fn table(&mut self, table: &Table) {
        let mut rows = table.written(Notation::Plain);
        rows.iter_mut().flatten().for_each(|cell| *cell = printable(cell));
        let widest = |column: usize| rows.iter().map(|row| display_width(&row[column])).max().unwrap_or(0);
        let widths: Vec<usize> = (0..rows[0].len()).map(widest).collect();
        for row in &rows {
            let mut line = String::from(INDENT);
            for (column, cell) in row.iter().enumerate() {
                let padding = " ".repeat(widths[column] - display_width(cell));
                line.extend(if column == 0 { [cell, &padding, ""] } else { ["   ", &padding, cell] });
            }
            self.line(&line);
        }
    }
}
