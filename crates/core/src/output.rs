//! What every method returns: named columns and a summary.

use crate::data::Column;

/// Whole-model results, as a tree of named values in a fixed order.
pub type Summary = serde_json::Map<String, serde_json::Value>;

/// The results of a method. Writers, reports and bindings need nothing else.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Output {
    /// Local results, with one entry for each input row, or for each place of estimation.
    pub columns: Vec<Column>,
    /// Whole-model results. `method` names the method and `warnings` is a list of texts.
    pub summary: Summary,
}

impl Output {
    /// Puts results together.
    pub fn new(columns: Vec<Column>, summary: Summary) -> Self {
        Output { columns, summary }
    }

    /// The result column of this exact name.
    pub fn column(&self, name: &str) -> Option<&Column> {
        self.columns.iter().find(|column| column.name == name)
    }

    /// Adds a warning to finished results.
    pub(crate) fn warn(&mut self, text: String) {
        if let Some(serde_json::Value::Array(warnings)) = self.summary.get_mut("warnings") {
            warnings.push(text.into());
        }
    }

    /// Everything that the user should know before trusting the results.
    pub fn warnings(&self) -> impl Iterator<Item = &str> {
        let list = self.summary.get("warnings").and_then(|value| value.as_array());
        list.into_iter().flatten().filter_map(|text| text.as_str())
    }
}
