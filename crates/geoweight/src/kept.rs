//! Results whose columns a front end holds as arrays of its own.

use geoweight_core::Column;
use geoweight_core::results::{Label, Local, Results};

use crate::error::{Error, Result};

const RELEASE: &str = env!("CARGO_PKG_VERSION");

/// All of some results but the cells of their columns.
#[derive(Debug, Clone)]
pub struct Kept {
    /// The results without any column.
    pub whole_map: Results,
    labels: Vec<Label>,
}

impl From<Results> for Kept {
    fn from(whole_map: Results) -> Self {
        Kept { whole_map, labels: Vec::new() }
    }
}

impl Kept {
    /// Moves the columns out of some results, and copies the rest.
    pub fn split(results: &mut Results) -> (Kept, Vec<Column>) {
        let locals = std::mem::take(&mut results.locals);
        let labels = locals.iter().map(|(label, _)| label.clone()).collect();
        (Kept { whole_map: results.clone(), labels }, locals.into_columns())
    }

    /// The results that [`Kept::split`] took apart.
    pub fn join(&self, columns: Vec<Column>) -> Results {
        let local = |(label, column): (&Label, Column)| Local::new(label.clone(), column.values);
        let locals = self.labels.iter().zip(columns).map(local).collect();
        Results { locals, ..self.whole_map.clone() }
    }

    /// What each column holds.
    pub fn labels(&self) -> &[Label] {
        &self.labels
    }

    /// A form that only this release reads back. It is binary because JSON has no NaN.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        postcard::to_extend(&(RELEASE, &self.whole_map, &self.labels), Vec::new())
            .map_err(|why| Error::System(why.to_string()))
    }

    /// Reads what [`Kept::to_bytes`] gave, unless another release wrote it.
    pub fn from_bytes(bytes: &[u8]) -> Option<Kept> {
        let (_, rest) = postcard::take_from_bytes::<&str>(bytes).ok().filter(|read| read.0 == RELEASE)?;
        let (whole_map, labels) = postcard::from_bytes(rest).ok()?;
        Some(Kept { whole_map, labels })
    }
}
