//! Reads the records under a header.

use super::dialect::{prepare, preview, reader, tighten};
use crate::error::{Error, Result, refuse};
use crate::layer::Layer;
use crate::number::trim;
use crate::options::ReadOptions;
use crate::sheet::{self, Sheet};

/// What the start of a file settled, for reading the rest.
pub(crate) struct Layout {
    delimiter: u8,
    sheet: Sheet,
    /// The number of lines before the text in hand.
    lines: usize,
}

/// Reads a whole file or, unless it `is_last`, the first of its pieces.
pub(crate) fn read_start(text: &str, options: &ReadOptions, is_last: bool) -> Result<(Layer, Layout)> {
    let (text, delimiter, lines) = prepare(text, options);
    let top = preview(&text, delimiter);
    let header = sheet::header(&top, options)?;
    let mut layout = Layout { delimiter, sheet: Sheet::new(&top[..=header], text.len(), options)?, lines };
    Ok((layout.read(&text, header + 1, options, is_last)?, layout))
}

impl Layout {
    pub(crate) fn read_more(&mut self, text: &str, options: &ReadOptions, is_last: bool) -> Result<Layer> {
        self.read(&tighten(text, self.delimiter), 0, options, is_last)
    }

    /// Reads all but the first `above` records.
    fn read(&mut self, text: &str, above: usize, options: &ReadOptions, is_last: bool) -> Result<Layer> {
        let delimiter = self.delimiter;
        let skipped = self.lines;
        let sheet = &mut self.sheet;
        let mut reader = reader(text, delimiter);
        let mut record = csv::StringRecord::new();
        let only_returns = !text.contains('\n');
        let mut index = 0;
        while reader.read_record(&mut record).map_err(Error::damaged)? {
            index += 1;
            let (start, lines) =
                record.position().map_or((0, 1), |at| (at.byte() as usize, at.line() as usize));
            let raw = &text.as_bytes()[start..reader.position().byte() as usize];
            // A record's position is that of the blank lines before it.
            let blank =
                raw.iter().take_while(|byte| b"\r\n".contains(byte)).filter(|&&byte| byte == b'\n').count();
            let line = skipped + if only_returns { index } else { lines + blank };
            if raw.contains(&b'"') {
                check_quotes(raw, delimiter, line)?;
            }
            if index <= above {
                continue;
            }
            let unfinished = start + raw.len() == text.len() && !text.ends_with(['\n', '\r']);
            if unfinished
                && record.len() < sheet.width()
                && !trim(record.as_slice()).is_empty()
                && !sheet.is_note(record.iter())
            {
                refuse!("it is cut off: line {line} ends after {} of {} cells", record.len(), sheet.width());
            }
            sheet.push(line, record.iter())?;
        }

        self.lines += if only_returns { index } else { reader.position().line() as usize - 1 };
        sheet.take(options, delimiter == b';', is_last)
    }
}

/// Refuses a record in which a stray quote has swallowed the lines after it, or the file ends in quotes.
fn check_quotes(raw: &[u8], delimiter: u8, line: usize) -> Result<()> {
    let ends_cell = |byte: u8| byte == delimiter || byte == b'\r' || byte == b'\n';
    let (mut quoted, mut may_open, mut spans_lines) = (false, true, false);
    for (at, &byte) in raw.iter().enumerate() {
        let toggles = byte == b'"' && (quoted || may_open);
        let is_mid_cell =
            || raw.get(at + 1).is_some_and(|&next| !ends_cell(next) && next != b'"' && next != b' ');
        if toggles && quoted && spans_lines && is_mid_cell() {
            break;
        }
        quoted ^= toggles;
        may_open = toggles || ends_cell(byte);
        spans_lines = (quoted || toggles) && (spans_lines || byte == b'\n' || byte == b'\r');
    }
    if quoted {
        refuse!("a quote on line {line} is never closed; close it, or double it if it is part of the text");
    }
    Ok(())
}
