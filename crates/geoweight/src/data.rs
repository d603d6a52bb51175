//! What a method takes out of a layer: some columns, and the places.

use geoweight_core::message;
use geoweight_core::message::Message;
use geoweight_core::{
    Error as CoreError, Formula, Likelihood, Places, SavedModel, Table, Uncertainty, find_name,
};
use geoweight_io::Layer;

use crate::doubts;
use crate::error::Result;
use crate::site::Site;
use crate::truths::spelt_as_fitted;

/// A layer as a method takes it.
#[derive(Debug)]
pub(crate) struct Data {
    /// The columns that the method asked for.
    pub table: Table,
    /// What distances are measured between.
    pub places: Places,
    /// The columns that `places` came from, if any.
    pub coordinates: Option<[String; 2]>,
    /// Where the rows are on the map. With the user's own distances, they may be nowhere.
    pub site: Option<Site>,
    /// Other places to give the results at, in the system of the fit.
    pub at: Option<Places>,
    /// The columns of those places, if the method reads them.
    pub at_table: Table,
    /// What reading the layer found.
    pub warnings: Vec<Message>,
}

impl Data {
    pub fn new(table: Table, site: Site, warnings: Vec<Message>) -> Data {
        let places = site.places.clone();
        let coordinates = site.columns.clone();
        Data { table, places, coordinates, site: Some(site), at: None, at_table: Table::default(), warnings }
    }

    /// Takes the `wanted` columns, a response first, or all columns. The rows must have places.
    pub fn on_the_map(
        layer: &Layer,
        coords: Option<&[String; 2]>,
        wanted: Option<Vec<&str>>,
    ) -> Result<Data> {
        let wanted = spelt_as_in(layer, wanted)?;
        let response = wanted.as_ref().and_then(|list| list.first().copied());
        let site = Site::require(layer, coords, response)?;
        let table = layer.table(|name| wanted.as_ref().is_none_or(|list| list.contains(&name)))?;
        let warnings = layer.warnings().iter().cloned().chain(doubts::of_projection(&site)).collect();
        Ok(Data::new(table, site, warnings))
    }

    /// Takes those of a model's columns that a layer has, and its places in the system of the model's `home`.
    /// It also takes any response, and the column `by` which the errors are to be given.
    pub fn to_predict(
        layer: &Layer,
        coords: Option<&[String; 2]>,
        (model, home): (&SavedModel, &Site),
        by: Option<&str>,
    ) -> Result<Data> {
        let names = layer.names();
        let site = Site::to_predict(layer, coords, model, home)?;
        let mut wanted = Vec::new();
        for name in model.columns() {
            match find_name(&names, name) {
                Err(CoreError::NoColumn { .. }) => {}
                found => wanted.push(names[found?]),
            }
        }
        wanted.extend(by.map(|name| find_name(&names, name)).transpose()?.map(|position| names[position]));
        let mut warnings = layer.warnings().to_vec();
        let at = Some(site.in_system_of(home, &mut warnings)?);
        let classes: Vec<String> = model.classes()?.into_iter().flat_map(|(_, levels)| levels).collect();
        // A coordinate is no response, though both may be called `y`.
        let mut responses = Vec::from_iter(
            model.response_columns()?.iter().filter_map(|name| Some(names[find_name(&names, name).ok()?])),
        );
        responses.retain(|name| !site.columns.iter().flatten().any(|axis| axis == name));
        let table =
            match layer.table_for(&classes, |name| wanted.contains(&name) || responses.contains(&name)) {
                Ok(table) => table,
                // Predictions do not need the response, so one that cannot be read does not stop them.
                Err(why) => {
                    let table = layer.table_for(&classes, |name| wanted.contains(&name))?;
                    warnings.push(message!(
                        "the errors of the predictions leave out a response that cannot be read: ",
                        why.message()
                    ));
                    table
                }
            };
        let table = spelt_as_fitted(table, model)?;
        Ok(Data { at, ..Data::new(table, site, warnings) })
    }

    /// The places that results are wanted at.
    pub fn targets(&self) -> &Places {
        self.at.as_ref().unwrap_or(&self.places)
    }
}

/// The names of some columns as the layer spells them, which may be in another case.
pub(crate) fn spelt_as_in<'a>(layer: &'a Layer, wanted: Option<Vec<&str>>) -> Result<Option<Vec<&'a str>>> {
    let names = layer.names();
    let spell = |name: &str| Ok(names[find_name(&names, name)?]);
    wanted.map(|list| list.into_iter().map(spell).collect()).transpose()
}

/// The columns that a regression reads, unless its formula may read any.
pub(crate) fn regression_columns<'a>(
    formula: &'a Formula,
    weights: &'a Option<String>,
    likelihood: &'a Likelihood,
    uncertainty: &'a Uncertainty,
) -> Option<Vec<&'a str>> {
    let named = [weights, &likelihood.exposure, &likelihood.offset, &likelihood.trials];
    let named = named.into_iter().flatten().map(String::as_str).chain(uncertainty.errors.column());
    Some(formula.columns()?.into_iter().chain(named).collect())
}
