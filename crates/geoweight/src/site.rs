//! Where a layer's rows are: at their geometry, or at two of their columns.

use geoweight_core::message;
use geoweight_core::message::{Message, Part};
use geoweight_core::{Places, SavedModel, find_name};
use geoweight_io::{Crs, Layer};

use crate::error::{Error, Result};

pub(crate) const FAR_AWAY: &str =
    "all the places lie far from the data; check their coordinates and their CRS";

/// The coordinates of a layer's rows, and what is known of them.
#[derive(Debug, Clone)]
pub(crate) struct Site {
    pub places: Places,
    /// The columns that hold the coordinates, unless the geometry does.
    pub columns: Option<[String; 2]>,
    /// The system of these coordinates, which need not be that of the layer's geometry.
    pub crs: Option<Crs>,
}

pub(crate) fn pairs(places: &Places) -> Vec<[f64; 2]> {
    let (x, y) = places.coordinates();
    x.iter().zip(y).map(|(&x, &y)| [x, y]).collect()
}

fn from_pairs(coords: &[[f64; 2]]) -> Result<Places> {
    let (x, y) = coords.iter().map(|&[x, y]| (x, y)).unzip();
    Ok(Places::new(x, y)?)
}

/// West, south, east and north.
type Extent = [f64; 4];

/// An extent with a margin of this share of its longer side.
fn widened([west, south, east, north]: Extent, share: f64) -> Extent {
    let margin = share * (east - west).max(north - south);
    [west - margin, south - margin, east + margin, north + margin]
}

impl Site {
    /// Takes the `named` columns, else the geometry, else columns with the usual names; none if
    /// there are no such columns. A `response` that happens to be called `y` is not taken.
    pub fn find(layer: &Layer, named: Option<&[String; 2]>, response: Option<&str>) -> Result<Option<Site>> {
        let names = layer.names();
        let [x, y] = match named {
            Some([x, y]) => [names[find_name(&names, x)?], names[find_name(&names, y)?]],
            None => {
                if let Some(centroids) = layer.centroids() {
                    return Ok(Some(Site::at(&centroids, layer.crs().cloned())?));
                }
                let candidates: Vec<&str> =
                    names.into_iter().filter(|name| Some(*name) != response).collect();
                let Some(usual) = usual_columns(&candidates, layer.is_geographic() == Some(false)) else {
                    return Ok(None);
                };
                usual
            }
        };
        let places = Places::from_columns(&layer.table(|name| name == x || name == y)?, x, y)?;
        let site = Site { places, columns: Some([x.to_owned(), y.to_owned()]), crs: None };
        let are_degrees = site.places.is_geographic() && site.could_be_degrees();
        let crs = match (layer.crs(), layer.bounds()) {
            (Some(crs), None) if are_degrees && !crs.is_geographic() => {
                return Err(Error::Usage(message!(
                    format!("{} is projected, but `{x}` and `{y}` hold degrees; leave out ", crs.name()),
                    Part::option("crs"),
                    ", or name the projected columns with ",
                    Part::option("coords")
                )));
            }
            (Some(crs), None) => Some(crs.clone()),
            // A CRS describes the geometry, and holds for columns only if they lie with it.
            (Some(crs), Some(bounds)) if site.share_within(widened(bounds, 0.1)) > 0.5 => Some(crs.clone()),
            _ => are_degrees.then(Crs::wgs84),
        };
        Ok(Some(Site::new(site.places, site.columns, crs)))
    }

    /// As [`Site::find`], for a layer that must have places.
    pub fn require(layer: &Layer, named: Option<&[String; 2]>, response: Option<&str>) -> Result<Site> {
        Site::find(layer, named, response)?.ok_or_else(|| {
            let names = layer.names();
            let shown = names[..names.len().min(30)].join(", ");
            let more = if names.len() > 30 { ", ..." } else { "" };
            Error::Data(message!(
                "the data have no geometry, and no two columns are plainly coordinates; name them with ",
                Part::option_with("coords", "X,Y"),
                format!(" (the columns are {shown}{more})")
            ))
        })
    }

    /// Places that no columns hold, such as the centres of cells.
    pub fn at(coords: &[[f64; 2]], crs: Option<Crs>) -> Result<Site> {
        Ok(Site::new(from_pairs(coords)?, None, crs))
    }

    /// The places of rows that a model is to predict for: at `coords`, else at the columns that placed the
    /// model's own rows, if the layer has them.
    pub fn to_predict(
        layer: &Layer,
        coords: Option<&[String; 2]>,
        model: &SavedModel,
        home: &Site,
    ) -> Result<Site> {
        let names = layer.names();
        let find = |name: &str| find_name(&names, name);
        let own = home.columns.as_ref().filter(|columns| columns.iter().all(|name| find(name).is_ok()));
        let response = find(model.response()).ok().map(|position| names[position]);
        Site::require(layer, coords.or(own), response)
    }

    fn new(places: Places, columns: Option<[String; 2]>, crs: Option<Crs>) -> Site {
        let places = match &crs {
            Some(crs) => places.geographic(crs.is_geographic()),
            None => places,
        };
        Site { places, columns, crs }
    }

    /// A model that was fitted at these places, marked with their system.
    pub fn mark(&self, model: SavedModel) -> SavedModel {
        match &self.crs {
            Some(crs) => model.with_crs(crs.text()),
            None => model,
        }
    }

    /// The share of the rows with a place that lie in an extent.
    fn share_within(&self, [west, south, east, north]: Extent) -> f64 {
        let (x, y) = self.places.coordinates();
        let known = x.iter().zip(y).filter(|(x, y)| !x.is_nan() && !y.is_nan());
        let inside = known.clone().filter(|(x, y)| (west..=east).contains(x) && (south..=north).contains(y));
        inside.count() as f64 / known.count().max(1) as f64
    }

    fn could_be_degrees(&self) -> bool {
        self.share_within([-360.0, -90.0, 360.0, 90.0]) > 0.5
    }

    /// These places in the system of the data, where both systems are known. `warnings` is told of
    /// a conversion, and of places that lie far from the data.
    pub fn in_system_of(&self, data: &Site, warnings: &mut Vec<Message>) -> Result<Places> {
        let mut coords = pairs(&self.places);
        match (&self.crs, &data.crs) {
            (Some(own), Some(theirs)) if !own.agrees(theirs) => {
                own.transform(theirs, &mut coords)?;
                warnings.push(
                    format!("the places were converted from {} to {}", own.name(), theirs.name()).into(),
                );
            }
            (own, theirs) if own.is_none() || theirs.is_none() => {
                let differs = |a: &Site, b: &Site| a.places.is_geographic() && !b.could_be_degrees();
                if differs(self, data) || differs(data, self) {
                    let cure = match theirs {
                        None => message!("name the data's with ", Part::option("crs")),
                        Some(_) => "give the places one".into(),
                    };
                    return Err(Error::Data(message!(
                        "one of the data and the places is in degrees and the other is not; to convert them, \
                         each needs a CRS: ",
                        cure
                    )));
                }
            }
            _ => {}
        }
        let range = |values: &[f64], pick: fn(f64, f64) -> f64| values.iter().copied().fold(f64::NAN, pick);
        let (x, y) = data.places.coordinates();
        let extent = [range(x, f64::min), range(y, f64::min), range(x, f64::max), range(y, f64::max)];
        // Where the data's longitudes run past 180, so must these, for a planar metric to compare them.
        if data.places.is_geographic() && (extent[0] < -180.0 || extent[2] > 180.0) {
            let middle = (extent[0] + extent[2]) / 2.0;
            for [x, _] in &mut coords {
                let turned = *x + 360.0 * ((middle - *x) / 360.0).round();
                if turned.abs() <= 360.0 {
                    *x = turned;
                }
            }
        }
        let moved = Site::at(&coords, data.crs.clone())?;
        if !coords.is_empty() && moved.share_within(widened(extent, 0.5)) == 0.0 {
            warnings.push(FAR_AWAY.into());
        }
        Ok(moved.places)
    }
}

/// Two columns with the usual names. Under a projected CRS, any others go before longitude and latitude.
pub(crate) fn usual_columns<'a>(names: &[&'a str], is_projected: bool) -> Option<[&'a str; 2]> {
    let (x, y) = Places::usual_columns(names)?;
    let first = [names[x], names[y]];
    let empty = |name| geoweight_core::Column::real(name, Vec::new());
    let named = geoweight_core::Table::new(first.map(empty).into()).ok()?;
    if is_projected
        && Places::from_columns(&named, first[0], first[1]).is_ok_and(|places| places.is_geographic())
    {
        let others: Vec<&str> = names.iter().copied().filter(|name| !first.contains(name)).collect();
        return usual_columns(&others, true).or(Some(first));
    }
    Some(first)
}
