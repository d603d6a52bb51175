//! Predictions on the cells of a grid, from rasters of the predictors.

use std::ops::Range;

use geoweight_core::message;
use geoweight_core::message::{Message, Part};
use geoweight_core::results::{Label, Local, Results, Warning};
use geoweight_core::{Column, Error as CoreError, Monitor, Places, Table, find_name};
use geoweight_io::{ChunkWriter, Grid, GridCells, Layer, Sampler};

use super::{Predictor, Remarks};
use crate::area::Area;
use crate::data::Data;
use crate::error::{Error, Result};
use crate::method::Streamed;
use crate::options::{Cells, GridOptions, InputOptions, surface_columns};
use crate::outcome::Outcome;
use crate::sampling::RasterColumn;
use crate::site::Site;

/// The report of a larger surface shows a regular sample of its cells. The page draws this many one by one.
const MOST_SHOWN: f64 = 150_000.0;

/// The cells that a model is to predict on.
#[derive(Debug)]
pub(super) struct Surface {
    pub area: Area,
    /// Whether the cells are those of the first raster, whose gaps then need no warning.
    is_first_rasters: bool,
}

impl Surface {
    /// Lays the grid, and refuses rasters that do not align with it, unless they are to be resampled.
    pub fn new(
        options: &GridOptions,
        input: &InputOptions,
        home: &Site,
        rasters: &mut [RasterColumn],
    ) -> Result<Option<Surface>> {
        let first = rasters.first().map(|first| first.raster.grid());
        let Some(mut area) = options.lay(input, home, first)? else { return Ok(None) };
        if let Some((given, own)) = input.crs.as_ref().zip(area.grid.crs()).filter(|(a, b)| !a.agrees(b)) {
            return Err(Error::Usage(message!(
                Part::option("crs"),
                format!(
                    " says {}, but the grid is in {}; it supplies a missing CRS",
                    given.name(),
                    own.name()
                ),
                " and converts nothing"
            )));
        }
        let owner = match &options.grid {
            Some(_) => Part::option("grid").into(),
            None => Message::from(format!("`{}`", rasters[0].name)),
        };
        for RasterColumn { name, raster, resampling, .. } in rasters {
            if area.grid.aligns_with(raster.grid()) {
                // Interpolating at the centres themselves would only add the files' rounding.
                *resampling = geoweight_io::Resampling::Nearest;
            } else if input.rasters.resample.is_none() && matches!(options.grid, Some(Cells::Side(_))) {
                area.warnings.push(message!(
                    format!("the raster `{name}` has other cells than the grid, so each centre takes the value of "),
                    "the one that holds it; ",
                    Part::option("resample"),
                    " makes the choice"
                ));
            } else if input.rasters.resample.is_none() {
                return Err(Error::Data(message!(
                    "the rasters do not align: ",
                    owner,
                    format!(
                        " has {}, but `{name}` has {}; to resample `{name}`, add ",
                        area.grid,
                        raster.grid()
                    ),
                    Part::option_with("resample", "nearest"),
                    " or ",
                    Part::option_with("resample", "bilinear")
                )));
            }
        }
        Ok(Some(Surface { area, is_first_rasters: options.grid.is_none() && options.extent.is_none() }))
    }
}

/// A pass down the grid, which reads the rasters a strip at a time.
struct Pass<'a> {
    surface: &'a Surface,
    samplers: Vec<Sampler>,
    cells: usize,
}

impl Pass<'_> {
    /// The cells in some rows that every raster has a value for.
    fn cells(&mut self, rows: Range<usize>) -> Result<GridCells> {
        let mut cells = self.surface.area.cells(rows);
        self.cells += cells.numbers.len();
        for sampler in &mut self.samplers {
            cells.require(sampler.sample(&cells.centres)?);
        }
        Ok(cells)
    }

    /// What the user should know of the grid and the rasters.
    fn finish(self) -> Result<Vec<Message>> {
        let area = &self.surface.area;
        area.check_found(self.cells)?;
        let found =
            self.samplers.iter().map(|sampler| Ok(sampler.finish("cell")?)).collect::<Result<Vec<_>>>()?;
        let told = found.into_iter().skip(self.surface.is_first_rasters.into()).flatten();
        Ok(area.warnings.iter().cloned().chain(told).collect())
    }
}

/// The results for every `step`-th cell of every `step`-th row, which are kept for a report.
struct Preview {
    step: usize,
    labels: Vec<Label>,
    cells: GridCells,
}

impl Preview {
    fn new(grid: &Grid) -> Preview {
        let [columns, rows] = grid.size();
        let fits = |step: &usize| (columns.div_ceil(*step) * rows.div_ceil(*step)) as f64 <= MOST_SHOWN;
        Preview { step: (1..).find(fits).unwrap_or(1), labels: Vec::new(), cells: GridCells::default() }
    }

    /// An outcome that has the kept cells for its rows.
    fn into_outcome(mut self, whole: &Results, grid: &Grid) -> Result<Outcome> {
        let columns = std::mem::take(&mut self.cells.columns);
        let locals =
            self.labels.into_iter().zip(columns).map(|(label, column)| Local::new(label, column.values));
        let mut results = Results { locals: locals.collect(), ..whole.clone() };
        if self.step > 1 {
            let text = format!(
                "this page shows one cell in {} along each side of the grid; its maps, findings and tables are \
                 of those cells, and its summary is of them all",
                self.step
            );
            results.notes.warnings.push(Warning::Input(text.into()));
        }
        let mut outcome =
            Outcome::from_parts(results, Site::at(&self.cells.centres, grid.crs().cloned())?.places);
        outcome.cell_steps = Some(grid.steps().map(|step| step.map(|length| length * self.step as f64)));
        outcome.layer = Some(self.cells.into_layer(grid));
        Ok(outcome)
    }
}

impl Predictor {
    fn pass<'a>(&self, surface: &'a Surface) -> Result<Pass<'a>> {
        let missing = &self.common.input.reading.na;
        let samplers = self.rasters.iter().map(|raster| raster.sampler(surface.area.grid.crs(), missing));
        Ok(Pass { surface, samplers: samplers.collect::<Result<_>>()?, cells: 0 })
    }

    /// All the cells as one layer, with the rasters' values.
    pub(super) fn read_surface(&self, surface: &Surface) -> Result<Layer> {
        let grid = &surface.area.grid;
        grid.check_held()?;
        let mut pass = self.pass(surface)?;
        let mut cells = GridCells::default();
        for rows in grid.strips() {
            cells.append(pass.cells(rows)?);
        }
        let mut layer = cells.into_layer(grid);
        layer.warn(pass.finish()?);
        Ok(layer)
    }

    /// What the model takes from the layer that [`Predictor::read_surface`] made.
    pub(super) fn surface_data(&self, surface: &Surface, layer: &Layer) -> Result<Data> {
        let columns =
            layer.table(|name| self.rasters.iter().any(|raster| raster.name == name))?.into_columns();
        let centres = layer.centroids().unwrap_or_default();
        let mut data = self.cell_data(surface, &centres, columns)?;
        data.warnings.splice(0..0, layer.warnings().iter().cloned());
        Ok(data)
    }

    /// What the model takes from some cells. Their centres also serve as its columns of coordinates, which
    /// may be among its predictors.
    fn cell_data(&self, surface: &Surface, centres: &[[f64; 2]], mut columns: Vec<Column>) -> Result<Data> {
        let mut warnings = Vec::new();
        let at = surface.area.places(centres, &self.home, &mut warnings)?;
        let (x, y) = at.coordinates();
        let used = self.model.columns();
        for (name, values) in self.home.columns.iter().flatten().zip([x, y]) {
            if used.contains(&name.as_str()) && find_name(&self.common.input.rasters.names(), name).is_err() {
                columns.push(Column::real(name, values.to_vec()));
            }
        }
        let site = Site::at(centres, surface.area.grid.crs().cloned())?;
        self.timed(Data { at: Some(at), ..Data::new(Table::new(columns)?, site, warnings) })
    }

    /// Predicts a strip at a time, unless the output needs all the cells at once.
    pub(super) fn stream_surface(&self, surface: &Surface, monitor: &Monitor) -> Result<Option<Streamed>> {
        let output = &self.common.output;
        let raster = output.table().filter(|path| geoweight_io::holds_raster(path));
        let table = output.table().filter(|_| raster.is_none()).map(ChunkWriter::create).transpose()?;
        if matches!(table, Some(None)) {
            return Ok(None);
        }
        let mut table = table.flatten();
        let grid = &surface.area.grid.clone().or_crs(self.home.crs.as_ref());
        let mut preview = output.report.is_wanted().then(|| Preview::new(grid));
        let mut prediction = self.start()?;
        let mut pass = self.pass(surface)?;
        let mut remarks = Remarks::default();
        let mut done = 0;

        let mut predict = |rows: Range<usize>| -> Result<(Vec<usize>, Vec<Column>)> {
            let cells = pass.cells(rows)?;
            let data = self.cell_data(surface, &cells.centres, cells.columns.clone())?;
            let locals = prediction.add_locals(&data.table, data.targets(), monitor);
            let locals = locals.map_err(|error| in_cells(error, &data, done))?;
            done += cells.numbers.len();
            remarks.add(cells.numbers.len(), data.warnings);
            if let Some(Preview { step, labels, cells: kept }) = &mut preview {
                let mut shown = GridCells { columns: locals.columns().to_vec(), ..cells.clone() };
                shown.thin(grid, *step);
                kept.append(shown);
                *labels = locals.iter().map(|(label, _)| label.clone()).collect();
            }
            if let Some(table) = &mut table {
                table.push(&cells.clone().into_layer(grid), locals.columns())?;
            }
            let bands = surface_columns(&locals);
            Ok((cells.numbers, locals.into_columns().drain(bands).collect()))
        };
        let mut fault = None;
        let mut strips =
            grid.strips().map_while(|rows| predict(rows).map_err(|error| fault = Some(error)).ok());
        let mut staged = Vec::new();
        match raster {
            Some(path) => staged.extend(geoweight_io::write_strips(path, grid, &mut strips)?),
            None => strips.for_each(drop),
        }
        fault.map_or(Ok(()), Err)?;
        staged.extend(table.map(ChunkWriter::finish).transpose()?);

        let mut outcome =
            Outcome::from_parts(self.results(prediction)?, Places::new(Vec::new(), Vec::new())?);
        outcome.describe_input(None, [pass.finish()?, remarks.finish()].concat());
        let preview = preview.map(|preview| preview.into_outcome(&outcome.results, grid)).transpose()?;
        Ok(Some(Streamed { outcome, staged, preview }))
    }
}

/// The error of a prediction at some cells, which follow so many others, in terms of the rasters.
pub(super) fn in_cells(error: CoreError, data: &Data, before: usize) -> Error {
    match (error, &data.site) {
        (CoreError::Cell { column, row, value, problem }, Some(site)) => {
            let (x, y) = site.places.coordinates();
            let [x, y] = [x, y].map(|axis| axis[row - 1 - before]);
            Error::Data(format!("`{column}` is `{value}` in the cell at x {x}, y {y}: {problem}").into())
        }
        (CoreError::NoColumn { name, .. }, _) => Error::Data(message!(
            format!("the model also needs `{name}`; add "),
            Part::option_with("raster", format!("{name}=FILE"))
        )),
        (other, _) => other.into(),
    }
}
