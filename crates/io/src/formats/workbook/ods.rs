//! OpenDocument spreadsheets.
//!
//! The XML is walked here, since calamine gives neither its merged cells nor the zeros in front of a code.

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::Book;
use super::page::{Content, Page};
use crate::error::{Error, Result, refuse};
use crate::field::Type;
use crate::layer::Layer;
use crate::moment;
use crate::options::ReadOptions;

/// The most spaces that one element may stand for, which is the length of a cell in Excel.
const SPACES: u32 = 32_767;

#[derive(Default)]
struct Document {
    /// Each sheet's name, whether it is shown, and its cells.
    sheets: Vec<(String, bool, Page)>,
}

impl Book for Document {
    fn sheets(&self) -> Vec<(String, bool)> {
        self.sheets.iter().map(|(name, is_shown, _)| (name.clone(), *is_shown)).collect()
    }

    fn page(&mut self, wanted: &str) -> Result<Page> {
        let sheet = self.sheets.iter_mut().find(|(name, ..)| name == wanted);
        Ok(sheet.map(|(.., page)| std::mem::take(page)).unwrap_or_default())
    }
}

/// Reads a workbook's `content.xml`.
pub(crate) fn read(content: &[u8], file_bytes: usize, options: &ReadOptions) -> Result<Layer> {
    let Ok(text) = str::from_utf8(content) else {
        refuse!("the workbook is damaged, or needs a password; save it without one")
    };
    super::read(|| parse(text, file_bytes), file_bytes, options)
}

fn attribute(element: &BytesStart, name: &str) -> Option<String> {
    let found = element.try_get_attribute(name).ok()??;
    Some(found.normalized_value(XmlVersion::Implicit1_0).ok()?.into_owned())
}

fn count(element: &BytesStart, name: &str) -> u32 {
    attribute(element, name).and_then(|text| text.parse().ok()).unwrap_or(1)
}

fn parse(text: &str, file_bytes: usize) -> Result<Document> {
    let mut xml = Reader::from_str(text);
    xml.config_mut().expand_empty_elements = true;
    let mut document = Document::default();
    let mut style = None;
    let mut hidden_styles = Vec::new();
    let mut rows = 0..0_u32;
    let mut column = 0_u32;
    loop {
        let element = match xml.read_event().map_err(Error::damaged)? {
            Event::Start(element) => element,
            Event::End(element) if element.name().as_ref() == "office:body" => return Ok(document),
            Event::Eof => return Err(Error::damaged("its sheets do not end")),
            _ => continue,
        };
        match (element.name().as_ref(), document.sheets.last_mut()) {
            ("style:style", _) => style = attribute(&element, "style:name"),
            ("style:table-properties", _)
                if attribute(&element, "table:display").is_some_and(|it| it == "false") =>
            {
                hidden_styles.push(style.clone());
            }
            ("table:table", _) => {
                let is_shown = !hidden_styles.contains(&attribute(&element, "table:style-name"));
                let name = attribute(&element, "table:name").unwrap_or_default();
                document.sheets.push((name, is_shown, Page::default()));
                rows = 0..0;
            }
            ("table:table-row", _) => {
                rows = rows.end..rows.end.saturating_add(count(&element, "table:number-rows-repeated"));
                column = 0;
            }
            ("table:table-cell" | "table:covered-table-cell", Some((.., page))) => {
                let columns = column..column.saturating_add(count(&element, "table:number-columns-repeated"));
                column = columns.end;
                let Some(content) = content(&element, shown_text(&mut xml)?) else { continue };
                let below = rows.end..rows.start.saturating_add(count(&element, "table:number-rows-spanned"));
                page.merged.extend((!below.is_empty()).then_some(((rows.start, columns.start), below)));
                for at in rows.clone().take(if columns.is_empty() { 0 } else { usize::MAX }) {
                    columns
                        .clone()
                        .try_for_each(|column| page.push((at, column), content.clone(), file_bytes))?;
                }
            }
            _ => {}
        }
    }
}

/// The text within the cell that has just been opened, without any comment or drawing.
fn shown_text(xml: &mut Reader<&[u8]>) -> Result<String> {
    let mut paragraphs: Vec<String> = Vec::new();
    let mut depth = 0;
    loop {
        let piece = match xml.read_event().map_err(Error::damaged)? {
            Event::Start(element) if depth == 0 && element.name().as_ref() != "text:p" => {
                xml.read_to_end(element.name()).map_err(Error::damaged)?;
                continue;
            }
            Event::Start(element) => {
                paragraphs.extend((depth == 0).then(String::new));
                depth += 1;
                match element.name().as_ref() {
                    "text:s" => " ".repeat(count(&element, "text:c").min(SPACES) as usize),
                    "text:tab" => "\t".to_owned(),
                    "text:line-break" => "\n".to_owned(),
                    _ => continue,
                }
            }
            Event::End(_) if depth == 0 => return Ok(paragraphs.join("\n")),
            Event::End(_) => {
                depth -= 1;
                continue;
            }
            Event::Text(text) if depth > 0 => text.xml10_content().into_owned(),
            Event::GeneralRef(name) => {
                let reference = format!("&{};", name.xml10_content());
                quick_xml::escape::unescape(&reference).map_err(Error::damaged)?.into_owned()
            }
            Event::Eof => return Err(Error::damaged("a cell does not end")),
            _ => continue,
        };
        if let Some(paragraph) =
            paragraphs.last_mut().filter(|text| text.len() <= SPACES as usize || piece.trim() != "")
        {
            paragraph.push_str(&piece);
        }
    }
}

fn content(cell: &BytesStart, shown: String) -> Option<Content> {
    let value = |name: &str| attribute(cell, name);
    let typed = match value("office:value-type").as_deref() {
        Some("float" | "percentage" | "currency") => value("office:value")
            .and_then(|text| text.parse().ok())
            .map(|number| Content::number(number, &shown)),
        Some("date") => value("office:date-value").map(|text| Content::Spelt(moment::kind(&text), text)),
        Some("time") => value("office:time-value").and_then(|text| time(&text)),
        Some("boolean") => {
            value("office:boolean-value").map(|text| Content::flag(text.eq_ignore_ascii_case("true")))
        }
        Some(_) => value("office:string-value").filter(|text| !text.is_empty()).map(Content::text),
        None if shown.is_empty() => value("table:formula").map(|_| Content::Formula),
        None => None,
    };
    typed.or_else(|| (!shown.is_empty()).then(|| Content::text(shown)))
}

/// A time of day or a longer duration, as in `PT13H05M00S`.
fn time(text: &str) -> Option<Content> {
    let parts = text.strip_prefix("PT")?.strip_suffix('S')?.split(['H', 'M']);
    let [hours, minutes, seconds] = parts.collect::<Vec<_>>()[..] else { return None };
    let number = |text: &str| text.parse::<f64>().ok();
    match moment::time(&format!("{hours}:{minutes}:{seconds}")) {
        Some(time) => Some(Content::Spelt(Type::Time, time.to_string())),
        None => Some(Content::Duration(
            (number(hours)? + number(minutes)? / 60.0 + number(seconds)? / 3600.0) / 24.0,
        )),
    }
}
