//! Tables in LaTeX, ruled by the package `booktabs`.

use super::text::printable;
use super::{Cell, Notation, SavedTable};

/// A table of more rows may not fit on a page, so it runs over several and does not float.
const MOST_FLOATING_ROWS: usize = 40;
/// In such a table, which cannot be scaled to the page, a column with longer text is wrapped.
const LONGEST_CELL: usize = 32;

const PREAMBLE: &str = r"\documentclass{article}
\usepackage[margin=25mm]{geometry}
\usepackage{booktabs,graphicx,longtable}
\begin{document}
";

/// Text in which nothing is a command. The signs that the report itself uses are spelt for any engine.
fn escape(text: &str) -> String {
    let mut safe = String::new();
    for letter in printable(text).chars() {
        match letter {
            '&' | '%' | '$' | '#' | '_' | '{' | '}' => safe.extend(['\\', letter]),
            '\\' => safe.push_str(r"\textbackslash{}"),
            '~' => safe.push_str(r"$\sim$"),
            '^' => safe.push_str(r"\textasciicircum{}"),
            '<' => safe.push_str(r"\textless{}"),
            '>' => safe.push_str(r"\textgreater{}"),
            '|' => safe.push_str(r"\textbar{}"),
            '`' => safe.push_str(r"\textasciigrave{}"),
            '"' => safe.push_str(r"\texttt{\char34}"),
            // After the end of a row, a bracket would open an option.
            '[' => safe.push_str("{[}"),
            // Two hyphens would merge into a dash.
            '-' if safe.ends_with('-') => safe.push_str("{}-"),
            '*' if safe.is_empty() => safe.push_str("{*}"),
            '−' => safe.push_str("$-$"),
            '–' => safe.push_str("--"),
            '²' => safe.push_str(r"\textsuperscript{2}"),
            '×' => safe.push_str(r"$\times$"),
            '≤' => safe.push_str(r"$\leq$"),
            '≥' => safe.push_str(r"$\geq$"),
            'θ' => safe.push_str(r"$\theta$"),
            _ => safe.push(letter),
        }
    }
    safe
}

impl SavedTable {
    /// The table with its caption and note, for `\input`. It is scaled down if it is wider than the text.
    pub fn latex(&self) -> String {
        let rows = self.table.written(Notation::Typeset);
        let is_long = rows.len() > MOST_FLOATING_ROWS;
        let column = |(column, is_word): (usize, bool)| match is_word {
            _ if is_long && rows.iter().any(|row| row[column].chars().count() > LONGEST_CELL) => {
                r"p{0.45\linewidth}"
            }
            true => "l",
            false => "r",
        };
        let columns: String = self.table.word_columns().into_iter().enumerate().map(column).collect();
        let line =
            |row: &Vec<String>| Vec::from_iter(row.iter().map(|cell| escape(cell))).join(" & ") + " \\\\\n";
        let head = format!("\\toprule\n{}\\midrule\n", line(&rows[0]));
        let is_ditto = |row: &Vec<Cell>| matches!(row[0], Cell::Ditto(_));
        let has_groups = self.table.rows.iter().any(is_ditto);
        let mut body = String::new();
        for (cells, row) in self.table.rows.iter().zip(&rows[1..]) {
            if has_groups && !is_ditto(cells) && !body.is_empty() {
                body.push_str("\\addlinespace\n");
            }
            body += &line(row);
        }
        let caption = format!(r"\caption{{{}}}\label{{tab:{}}}", escape(&self.title), self.name);
        let note = match self.note.is_empty() {
            true => String::new(),
            false => format!(
                "\\par\\medskip\\noindent\\parbox{{\\linewidth}}{{\\footnotesize {}}}\n",
                escape(&self.note)
            ),
        };
        match is_long {
            true => format!(
                "% Needs the packages booktabs and longtable.\n\
                 {{\\footnotesize\\setlength{{\\tabcolsep}}{{3pt}}\n\\begin{{longtable}}{{{columns}}}\n{caption} \\\\\n\
                 {head}\\endfirsthead\n{head}\\endhead\n{body}\\bottomrule\n\\end{{longtable}}}}\n{note}"
            ),
            false => format!(
                "% Needs the packages booktabs and graphicx.\n\
                 \\begin{{table}}[htbp]\n\\centering\n{caption}\n\\medskip\\small\\setlength{{\\tabcolsep}}{{4pt}}\n\
                 \\resizebox{{\\ifdim\\width>\\linewidth\\linewidth\\else\\width\\fi}}{{!}}{{%\n\
                 \\begin{{tabular}}{{{columns}}}\n{head}{body}\\bottomrule\n\\end{{tabular}}}}\n{note}\\end{{table}}\n"
            ),
        }
    }

    /// Some tables as a whole document, each on a page of its own.
    pub fn latex_document(tables: &[SavedTable]) -> String {
        let pages = Vec::from_iter(tables.iter().map(SavedTable::latex)).join("\\clearpage\n\n");
        format!("{PREAMBLE}\n{pages}\n\\end{{document}}\n")
    }
}
