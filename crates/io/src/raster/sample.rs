//! The values of a raster at any places.

use geoweight_core::message;
use geoweight_core::message::{Message, Part};
use geoweight_core::{Column, Values};

use super::grid::{bounds, spanned};
use super::{Position, Raster};
use crate::crs::{Conversion, Crs};
use crate::error::{Error, Result, count};

/// How a raster gives a value to a place.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Resampling {
    /// The value of the cell that holds the place.
    #[default]
    Nearest,
    /// Interpolated between those of the four nearest centres that have values.
    Bilinear,
}

/// Reads a raster as a named column, for places that may come in pieces, and counts those that it misses.
#[derive(Debug)]
pub struct Sampler {
    name: String,
    raster: Raster,
    conversion: Option<Conversion>,
    /// Why the places are only taken to be in the raster's system, if they are.
    doubt: Option<Message>,
    resampling: Resampling,
    /// The user's own codes for a missing value.
    missing: Vec<f64>,
    names_classes: bool,
    found: usize,
    outside: usize,
    empty: usize,
    /// The extent of the places, in the raster's system.
    reach: [f64; 4],
}

impl Sampler {
    /// Prepares for places in a `system`, which are converted to the raster's where both are known.
    pub fn new(name: &str, raster: &Raster, system: Option<&Crs>, resampling: Resampling) -> Result<Sampler> {
        let conversion = Crs::between(system, raster.grid.crs())
            .map_err(|why| Error::data(message!(format!("for the raster `{name}`, "), why.message())))?;
        let doubt = match (system, raster.grid.crs()) {
            (None, Some(own)) => Some(message!(
                format!("the places name no CRS, so they were taken to be in that of the raster `{name}`, "),
                format!("{}; ", own.name()),
                Part::option("crs"),
                " states theirs"
            )),
            (Some(theirs), None) => Some(
                format!("the raster `{name}` names no CRS, so it was taken to be in {}", theirs.name())
                    .into(),
            ),
            _ => None,
        };
        let mut raster = raster.clone();
        raster.grid = raster.grid.or_crs(system);
        Ok(Sampler {
            name: name.to_owned(),
            raster,
            conversion,
            doubt,
            resampling,
            missing: Vec::new(),
            names_classes: false,
            found: 0,
            outside: 0,
            empty: 0,
            reach: [f64::NAN; 4],
        })
    }

    /// Also takes these codes for no value.
    #[must_use]
    pub fn with_missing(self, codes: &[String]) -> Sampler {
        Sampler { missing: codes.iter().filter_map(|code| code.parse().ok()).collect(), ..self }
    }

    /// Gives the names of the classes in place of their codes, if some name is among a factor's `levels`.
    #[must_use]
    pub fn with_levels(self, levels: &[String]) -> Sampler {
        let names_classes = self.raster.classes.iter().any(|class| levels.contains(class));
        Sampler { names_classes, ..self }
    }

    /// The value at each place. A place of NaN gets none, and is not counted.
    pub fn sample(&mut self, places: &[[f64; 2]]) -> Result<Column> {
        let placed = places.iter().filter(|[x, y]| !x.is_nan() && !y.is_nan()).count();
        let mut places = places.to_vec();
        self.conversion.iter().for_each(|conversion| conversion.apply(&mut places));
        let [west, south, east, north] = self.reach;
        self.reach = bounds(places.iter().copied().chain([[west, south], [east, north]]));

        let positions: Vec<_> = places.iter().map(|&place| self.raster.grid.locate(place)).collect();
        let holding = |position: &Option<[f64; 2]>| position.map(|at| at.map(|along| along as usize));
        let mut values = self.read(&positions.iter().map(holding).collect::<Vec<_>>())?;
        if self.resampling == Resampling::Bilinear {
            self.interpolate(&positions, &mut values)?;
        }

        let inside = positions.iter().flatten().count();
        let found = values.iter().filter(|value| !value.is_nan()).count();
        self.outside += placed - inside;
        self.empty += inside - found;
        self.found += found;
        Ok(Column::new(self.name.clone(), self.typed(values)))
    }

    fn read(&self, cells: &[Option<Position>]) -> Result<Vec<f64>> {
        let mut values = self.raster.store.read(cells)?;
        // A code such as -99.9 has other digits in single precision.
        let is_coded =
            |value: f64| self.missing.iter().any(|&code| value == code || value == f64::from(code as f32));
        values.iter_mut().filter(|value| is_coded(**value)).for_each(|value| *value = f64::NAN);
        Ok(values)
    }

    /// Replaces the value of the cell that holds each position. Where that has none, the place has none.
    fn interpolate(&self, positions: &[Option<[f64; 2]>], values: &mut [f64]) -> Result<()> {
        let size = self.raster.grid.size();
        let neighbour = |position: &Option<[f64; 2]>, corner: usize| {
            let mut cell = [0; 2];
            let mut weight = 1.0;
            for (axis, along) in (*position)?.into_iter().enumerate() {
                let index = (along - 0.5).floor() + (corner >> axis & 1) as f64;
                weight *= 1.0 - (along - 0.5 - index).abs();
                cell[axis] = (0.0..size[axis] as f64).contains(&index).then_some(index as usize)?;
            }
            (weight > 0.0).then_some((cell, weight))
        };
        let neighbours: Vec<_> = positions
            .iter()
            .flat_map(|position| [0, 1, 2, 3].map(|corner| neighbour(position, corner)))
            .collect();
        let around = self.read(&neighbours.iter().map(|it| it.map(|it| it.0)).collect::<Vec<_>>())?;
        for ((value, neighbours), around) in values.iter_mut().zip(neighbours.chunks(4)).zip(around.chunks(4))
        {
            let mut sum = 0.0;
            let mut total = 0.0;
            for (neighbour, other) in neighbours.iter().zip(around).filter(|pair| !pair.1.is_nan()) {
                let weight = neighbour.map_or(0.0, |it| it.1);
                sum += weight * other;
                total += weight;
            }
            if !value.is_nan() {
                *value = sum / total;
            }
        }
        Ok(())
    }

    fn typed(&self, values: Vec<f64>) -> Values {
        let present = values.iter().map(|value| (!value.is_nan()).then_some(*value));
        if self.names_classes {
            let name = |code: f64| {
                let listed =
                    self.raster.classes.get(code as usize).filter(|_| code >= 0.0 && code.fract() == 0.0);
                listed.filter(|name| !name.is_empty()).cloned().unwrap_or_else(|| code.to_string())
            };
            Values::Text(present.map(|code| code.map(name)).collect())
        } else if self.raster.is_whole && self.resampling == Resampling::Nearest {
            Values::Integer(present.map(|value| value.map(|value| value as i64)).collect())
        } else {
            Values::Real(values)
        }
    }

    /// What the user should know of all the places so far, each of which is a `noun`.
    ///
    /// # Errors
    /// There were places, and none had a value.
    pub fn finish(&self, noun: &str) -> Result<Vec<Message>> {
        let Sampler { name, outside, empty, .. } = self;
        if self.found == 0 && outside + empty > 0 {
            let grid = &self.raster.grid;
            let lie = match self.reach[0].is_nan() {
                true => "cannot be converted to that system".to_owned(),
                false => format!("have {}", spanned(self.reach)),
            };
            let cause = match empty {
                0 => format!("no {noun} lies in the raster `{name}`, which has {grid}; the {noun}s {lie}"),
                _ => format!("the raster `{name}` has no data at any {noun}"),
            };
            let doubt = self.doubt.clone().map(|doubt| message!("; ", doubt));
            return Err(Error::data(message!(cause, doubt.unwrap_or_default())));
        }
        let causes = [(outside, "outside it"), (empty, "where it has no data")];
        let causes: Vec<String> = causes
            .iter()
            .filter(|it| *it.0 > 0)
            .map(|it| format!("{} {}", count(*it.0, noun), it.1))
            .collect();
        let misses = format!("the raster `{name}` gives no value to {}", causes.join(", or to "));
        Ok(self.doubt.iter().cloned().chain((!causes.is_empty()).then(|| misses.into())).collect())
    }
}
