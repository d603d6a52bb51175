//! Running a method on only the rows that meet a condition.

use geoweight_core::message;
use geoweight_core::message::Part;
use geoweight_core::{Condition, Error as CoreError, Subset, find_name};
use geoweight_io::Layer;

use crate::data::Data;
use crate::error::{Error, Result};
use crate::outcome::Outcome;

/// The rows of a layer where a condition holds, of which there must be some.
pub(crate) fn rows_where(condition: &Condition, layer: &Layer) -> Result<Subset> {
    let names = layer.names();
    let in_condition = |error: CoreError| {
        let is_unknown =
            matches!(&error, CoreError::NoColumn { hint, .. } if !hint.starts_with("did you mean"));
        let hint = if is_unknown { ". Text needs quotes, as in state == \"Texas\"" } else { "" };
        Error::Data(message!("in ", Part::option("where"), ", ", Error::Core(error).message(), hint))
    };
    let spelt = |name: &str| find_name(&names, name).map(|position| names[position]);
    let used: Vec<&str> =
        condition.columns().into_iter().map(spelt).collect::<Result<_, _>>().map_err(in_condition)?;
    let kept = condition.holds(&layer.table(|name| used.contains(&name))?).map_err(in_condition)?;
    if !kept.contains(&true) {
        return Err(Error::Data(message!(
            format!("none of the {} rows meets the condition `{condition}` of ", layer.rows()),
            Part::option("where")
        )));
    }
    Ok(Subset { condition: condition.to_string(), kept })
}

impl Data {
    /// Drops the other rows.
    pub fn keep(&mut self, subset: &Subset) {
        self.table = subset.table(std::mem::take(&mut self.table));
        let site = self.site.iter_mut().map(|site| &mut site.places);
        for places in site.chain(&mut self.at).chain([&mut self.places]) {
            *places = subset.places(places);
        }
    }
}

impl Outcome {
    /// Makes the results of some rows speak of the whole input. Unless they are `elsewhere`, the other rows
    /// get empty results and no place.
    pub(crate) fn restore(&mut self, subset: Subset, elsewhere: bool) {
        if !elsewhere {
            subset.restore_locals(&mut self.results);
            self.places = subset.restore_places(&self.places);
        }
        subset.renumber_warnings(&mut self.results);
        self.results.subset = Some(subset);
    }
}
