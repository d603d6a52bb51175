//! What a program that offers the commands in another language needs, beyond a [`Job`].

use clap::{Arg, ArgAction, Command};
use geoweight_io::Layer;
use serde_json::{Value, json};

use crate::commands;
use crate::error::{Error, Result};
use crate::job::Job;

/// Every command by name, with its `about` and its `options`.
///
/// An option has a `name` without dashes, `help`, `value` (its placeholder, or null for a switch),
/// `default`, `choices`, `repeats`, `positional` and `hidden`.
pub fn interface() -> Value {
    let describe = |command: &Command| {
        let options: Vec<Value> = command.get_arguments().map(option).collect();
        let about = command.get_about().map(ToString::to_string);
        (command.get_name().to_owned(), json!({"about": about, "options": options}))
    };
    commands::definition().get_subcommands().map(describe).collect()
}

fn option(argument: &Arg) -> Value {
    let action = argument.get_action();
    let value = argument.get_value_names().and_then(<[_]>::first).filter(|_| action.takes_values());
    let choices = value.map(|_| argument.get_possible_values()).unwrap_or_default();
    json!({
        "name": argument.get_long().unwrap_or(argument.get_id().as_str()),
        "help": argument.get_help().map(ToString::to_string),
        "value": value.map(ToString::to_string),
        "default": argument.get_default_values().first().map(|text| text.to_string_lossy()),
        "choices": choices.iter().map(|choice| choice.get_name()).collect::<Vec<_>>(),
        "repeats": matches!(action, ArgAction::Append) && argument.get_value_delimiter().is_none(),
        "positional": argument.is_positional(),
        "hidden": argument.is_hide_set(),
    })
}

impl Job {
    /// The positions of the columns that [`Job::run`] reads, so that a caller need convert no others.
    pub fn needs(&self, names: &[&str], has_geometry: bool) -> Vec<usize> {
        let needed = self.common().input.needed(names, self.method().columns(), has_geometry);
        (0..names.len()).filter(|k| needed.as_ref().is_none_or(|list| list.contains(k))).collect()
    }

    /// The settings of a `gwr` job, to be run in parts.
    #[doc(hidden)]
    pub fn gwr(&self) -> Result<geoweight_core::Gwr> {
        self.method().gwr()
    }

    /// The columns and the places that the method would take from a layer, or with `whole` all columns.
    #[doc(hidden)]
    pub fn rows(
        &self,
        layer: &Layer,
        whole: bool,
    ) -> Result<(geoweight_core::Table, geoweight_core::Places)> {
        let data = if whole { self.common().input.data(layer, None) } else { self.method().data(layer) }?;
        Ok((data.table, data.places))
    }

    /// Takes the place of [`Job::read`] for data that are in memory.
    pub fn adopt(&self, layer: Layer) -> Result<Layer> {
        self.common().input.adopt(layer)
    }

    /// Uses these rows instead of reading the file that `--at` names.
    pub fn supply_at(&self, layer: Layer) -> Result<()> {
        let at = self.method().at().ok_or_else(|| Error::Usage("this command has no --at".into()))?;
        at.supply(layer);
        Ok(())
    }

    /// Uses this square matrix, row after row, instead of reading the file that `--distances` names.
    pub fn supply_distances(&self, rows: usize, matrix: &[f64]) -> Result<()> {
        self.common().input.supply_distances(geoweight_io::Distances::from_matrix(rows, matrix)?);
        Ok(())
    }
}
