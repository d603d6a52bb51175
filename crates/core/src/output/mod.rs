//! The export format: named columns and a summary tree. Only this module spells their names.
//!
//! Users' programs read these names, so a later release may add to them but change none.

mod columns;
mod comparison;
mod curves;
mod descriptive;
mod prediction;
mod regression;
mod summary;
mod time;

use std::sync::OnceLock;

use crate::data::Column;
use crate::results::Results;

/// Whole-model results, as a tree of named values in a fixed order.
pub type Summary = serde_json::Map<String, serde_json::Value>;

/// The results of a method, under the names that the command line writes.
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

    /// Everything that the user should know before trusting the results.
    pub fn warnings(&self) -> impl Iterator<Item = &str> {
        let list = self.summary.get("warnings").and_then(|value| value.as_array());
        list.into_iter().flatten().filter_map(|text| text.as_str())
    }
}

impl Results {
    /// A copy of the results in the export format.
    pub fn output(&self) -> Output {
        Output::new(self.locals.columns().to_vec(), self.summary())
    }

    /// The results in the export format.
    pub fn into_output(self) -> Output {
        let summary = self.summary();
        Output::new(self.locals.into_columns(), summary)
    }
}

/// The results that a fit holds, with their export, which is made when it is first asked for.
#[derive(Debug)]
pub(crate) struct Exportable {
    pub results: Results,
    output: OnceLock<Output>,
}

impl Exportable {
    pub fn output(&self) -> &Output {
        self.output.get_or_init(|| self.results.output())
    }
}

impl From<Results> for Exportable {
    fn from(results: Results) -> Self {
        Exportable { results, output: OnceLock::new() }
    }
}

/// Gives a fit its methods for the results at the data's own rows, from its [`Exportable`] field.
macro_rules! result_methods {
    ($fit:ty, $($field:ident).+) => {
        impl $fit {
            /// The results at the data's own rows.
            pub fn output(&self) -> &$crate::Output {
                self.$($field).+.output()
            }

            /// Gives the results up.
            pub fn into_output(self) -> $crate::Output {
                self.into_results().into_output()
            }

            /// The typed results at the data's own rows.
            #[doc(hidden)]
            pub fn results(&self) -> &$crate::results::Results {
                &self.$($field).+.results
            }

            /// Gives the typed results up.
            #[doc(hidden)]
            pub fn into_results(self) -> $crate::results::Results {
                self.$($field).+.results
            }
        }
    };
}
pub(crate) use result_methods;
