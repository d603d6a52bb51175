//! The way of every analysis: check the request, read, run the method, write.

use std::path::Path;

use geoweight_core::message;
use geoweight_core::message::{Message, Part};
use geoweight_core::{Gwr, Monitor, Places, Table};
use geoweight_io::{Layer, stage};

use crate::data::Data;
use crate::doubts;
use crate::error::{Error, Result};
use crate::method::{Method, Streamed};
use crate::options::{AtOptions, Common};
use crate::outcome::Outcome;
use crate::sampling::Sampling;
use crate::site::Site;

/// A checked request to run a method on data. Call `read`, `run` and `write` in turn.
#[derive(Debug)]
pub struct Job {
    method: Box<dyn Method>,
}

impl Job {
    /// Refuses what is wrong for any data, and destinations that cannot be written.
    pub(crate) fn new(method: impl Method + 'static) -> Result<Self> {
        let Common { input, output, .. } = method.common();
        input.check()?;
        method.check()?;
        method.at().map_or(Ok(()), |at| at.check(input))?;
        let mut inputs = input.paths();
        inputs.extend(method.at().into_iter().flat_map(AtOptions::paths));
        inputs.extend(output.report.look.path());
        output.check(&inputs, &method.outputs())?;
        Ok(Job { method: Box::new(method) })
    }

    pub(crate) fn common(&self) -> &Common {
        self.method.common()
    }

    /// Reads the data.
    pub fn read(&self) -> Result<Layer> {
        self.common().run.install(|| self.method.read())
    }

    /// Runs the method on the data.
    pub fn run(&self, layer: &Layer, monitor: &Monitor) -> Result<Outcome> {
        let Common { input, output, run } = self.common();
        run.install(|| {
            let mut data = self.method.data(layer)?;
            let subset = input.subset(layer)?;
            subset.iter().for_each(|subset| data.keep(subset));
            let elsewhere = self.elsewhere(&mut data)?;
            output.check_fits(elsewhere.as_ref().map_or(layer, |(rows, _)| rows))?;
            let site = elsewhere.as_ref().map(|(_, site)| site).or(data.site.as_ref());
            let formula = self.method.formula();
            let columns = data.table.columns().iter().map(|column| column.name.as_str()).collect();
            let are_known = formula.is_some() || self.method.columns().is_some();
            output.report.foresee(site, are_known.then_some(columns), formula)?;
            let mut outcome = self.method.run(&data, monitor).map_err(|error| match (error, &subset) {
                (Error::Core(error), Some(subset)) => subset.renumber(error).into(),
                (error, _) => error,
            })?;
            if let Some(subset) = subset {
                outcome.restore(subset, elsewhere.is_some());
            }
            if let Some((rows, Site { places, .. })) = elsewhere {
                outcome.layer = Some(rows);
                outcome.places = places;
            }
            outcome.cell_steps = outcome.layer.as_ref().unwrap_or(layer).lattice().map(|it| it.grid.steps());
            data.warnings.extend(doubts::of_columns(layer, &data.table, &outcome.results));
            outcome.describe_input(data.coordinates, data.warnings);
            if output.report.is_wanted() {
                outcome.field_check(monitor)?;
            }
            Ok(outcome)
        })
    }

    /// The rows of `--at` or `--grid`, with the columns of any rasters. `data` gets what the method needs of them.
    fn elsewhere(&self, data: &mut Data) -> Result<Option<(Layer, Site)>> {
        let input = &self.common().input;
        let Some((mut rows, site)) = self.method.at().map_or(Ok(None), |at| at.apply(input, data))? else {
            return Ok(None);
        };
        let rasters = input.rasters.open(&self.method.classes())?;
        let mut sampling = Sampling::new(&rasters, &input.reading.na);
        if !rasters.is_empty() {
            sampling.add(&mut rows, &site)?;
        }
        // Gaps in the rasters matter only to a method that reads them there.
        if self.method.reads_at() {
            data.warnings
                .extend(sampling.finish()?.into_iter().map(|it| message!("at the other places, ", it)));
            data.at_table = rows.table(|_| true)?;
        }
        Ok(Some((rows, site)))
    }

    /// Writes the files that were asked for; none is moved into place until all are whole. Returns
    /// what the user should know about them, such as renamed columns.
    ///
    /// `call` is the request as the user wrote it, for the report. A layer without geometry is given
    /// points at the outcome's places.
    pub fn write(&self, layer: &mut Layer, outcome: &mut Outcome, call: &str) -> Result<Vec<Message>> {
        let Common { input, output, run } = self.common();
        if let Some(crs) = outcome.crs.as_ref().filter(|_| layer.crs().is_none()) {
            layer.set_crs(crs);
        }
        run.install(|| {
            output.report.draw(layer, outcome, input.title(), call)?;
            output.check_named_later(&input.paths(), outcome)?;
            output.write(layer, outcome)
        })
    }

    /// Takes the place of `read` and `run` in bounded memory, where the method and the files allow
    /// that. The rows go straight to their file, so the outcome has no columns.
    pub fn stream(&self, monitor: &Monitor) -> Result<Option<Streamed>> {
        self.common().run.install(|| self.method.stream(monitor))
    }

    /// Takes the place of `write` after `stream`.
    pub fn finish(&self, streamed: Streamed, call: &str) -> (Outcome, Result<Vec<Message>>) {
        let Common { input, output, run } = self.common();
        let Streamed { outcome, mut staged, preview } = streamed;
        let written = run.install(|| {
            if let Some(mut preview) = preview
                && let Some(rows) = preview.layer.take()
            {
                output.report.draw(&rows, &mut preview, input.title(), call)?;
                for (path, bytes) in &preview.files {
                    staged.push(stage(path, bytes)?);
                }
            }
            output.finish(&outcome.results, staged)
        });
        (outcome, written)
    }

    /// The number of cells, if `predict` is to make a surface.
    pub fn cells(&self) -> Option<usize> {
        self.method.cells()
    }

    /// Whether the user wants no listing and no progress.
    pub fn is_quiet(&self) -> bool {
        self.common().output.quiet
    }

    /// Whether a result goes to standard output, which then has no room for the listing.
    pub fn takes_stdout(&self) -> bool {
        self.common().output.takes_stdout()
    }

    /// Where the report goes, if one was asked for.
    pub fn report_path(&self) -> Option<&Path> {
        self.common().output.report.report.as_deref()
    }
}

/// The steps for data that were deferred.
impl Job {
    /// The positions of the columns that `run` and `write` use, so that a caller need convert no others.
    pub fn needs(&self, names: &[&str], has_geometry: bool) -> Vec<usize> {
        let Common { input, output, .. } = self.common();
        let needed =
            input.needed(names, self.method.columns(), has_geometry).filter(|_| !output.shows_input());
        (0..names.len()).filter(|k| needed.as_ref().is_none_or(|list| list.contains(k))).collect()
    }

    /// Takes the place of `read`.
    pub fn adopt(&self, layer: Layer) -> Result<Layer> {
        self.method.sampled(self.common().input.adopt(layer)?)
    }

    /// The settings of a `gwr` request, to be run in parts.
    pub fn gwr(&self) -> Result<Gwr> {
        self.check_parts()?;
        self.method.gwr()
    }

    /// The same for an `svc` request.
    pub fn svc(&self) -> Result<geoweight_core::Svc> {
        self.check_parts()?;
        self.method.svc()
    }

    fn check_parts(&self) -> Result<()> {
        match self.common().input.where_ {
            Some(_) => Err(Error::Usage(message!(
                Part::option("where"),
                " is for rows on one machine; filter the frame first"
            ))),
            None => Ok(()),
        }
    }

    /// The columns and the places that the method would take from a layer, or with `whole` all columns.
    pub fn rows(&self, layer: &Layer, whole: bool) -> Result<(Table, Places)> {
        let data = if whole { self.common().input.data(layer, None) } else { self.method.data(layer) }?;
        Ok((data.table, data.places))
    }
}
