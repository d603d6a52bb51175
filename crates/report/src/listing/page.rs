//! The layout of the listing: headings, paragraphs and aligned tables.

use textwrap::core::display_width;

const WIDTH: usize = 88;
const INDENT: &str = "  ";

/// The user's text with control characters made harmless to a terminal.
pub fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { ' ' } else { c }).collect()
}

#[derive(Default)]
pub(super) struct Page {
    text: String,
}

impl Page {
    pub fn into_text(self) -> String {
        self.text
    }

    fn line(&mut self, line: &str) {
        self.text.push_str(line.trim_end());
        self.text.push('\n');
    }

    fn wrapped(&mut self, first: &str, text: &str) {
        let later = " ".repeat(display_width(first));
        let options = textwrap::Options::new(WIDTH).initial_indent(first).subsequent_indent(&later);
        let options = options.word_splitter(textwrap::WordSplitter::NoHyphenation).break_words(false);
        textwrap::wrap(&printable(text), options).iter().for_each(|line| self.line(line));
    }

    /// Starts a section.
    pub fn heading(&mut self, title: &str) {
        if !self.text.is_empty() {
            self.line("");
        }
        self.line(&printable(title));
        self.line(&"-".repeat(display_width(title)));
    }

    /// A paragraph.
    pub fn paragraph(&mut self, text: &str) {
        self.wrapped(INDENT, text);
    }

    /// An entry of a list.
    pub fn item(&mut self, text: &str) {
        self.wrapped(&format!("{INDENT}- "), text);
    }

    /// A paragraph that stands apart from the table above it.
    pub fn remark(&mut self, text: &str) {
        self.line("");
        self.paragraph(text);
    }

    /// A short label and its text.
    pub fn fact(&mut self, label: &str, text: &str) {
        self.wrapped(&format!("{INDENT}{label:<10} "), text);
    }

    /// Rows under a header, with names at the left and numbers at the right. A column with no
    /// entry is left out.
    pub fn table(&mut self, header: &[&str], rows: Vec<Vec<String>>) {
        let header = header.iter().map(|title| title.to_string()).collect();
        let clean = |row: Vec<String>| row.iter().map(|cell| printable(cell)).collect::<Vec<_>>();
        let rows: Vec<Vec<String>> = std::iter::once(header).chain(rows).map(clean).collect();
        let widest = |rows: &[Vec<String>], column: usize| {
            rows.iter().filter_map(|row| row.get(column)).map(|cell| display_width(cell)).max().unwrap_or(0)
        };
        let shown = (0..rows[0].len()).filter(|&column| widest(&rows[1..], column) > 0);
        let widths: Vec<(usize, usize)> = shown.map(|column| (column, widest(&rows, column))).collect();
        for row in &rows {
            let mut line = String::from(INDENT);
            for &(column, width) in &widths {
                let cell = row.get(column).map_or("", String::as_str);
                let padding = " ".repeat(width - display_width(cell));
                line.extend(if column == 0 { [cell, &padding, ""] } else { ["   ", &padding, cell] });
            }
            self.line(&line);
        }
    }
}
