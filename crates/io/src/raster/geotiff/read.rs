//! Opening a GeoTIFF: where its cells are, which band is meant, and which cells have no value.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use geoweight_core::message;
use geoweight_core::message::Part;
use tiff::tags::Tag;

use super::blocks::{Image, Number};
use super::keys::Keys;
use super::metadata::{self, Meaning, Placement, beside};
use super::tags::{METADATA, Tags};
use super::unreadable;
use crate::crs::Crs;
use crate::error::{Error, Result, count, excerpt};
use crate::guard::guarded;
use crate::raster::{BandChoice, Grid, Position, Raster, Store};

/// The value of the tag NewSubfileType for a mask that is not an overview.
const MASK: usize = 4;
/// A mask is looked for among this many images. Each overview halves the size, so a file has few.
const MOST_IMAGES: usize = 100;

pub(in crate::raster) fn grid_of(path: &Path) -> Result<Grid> {
    guarded(|| grid(path, &mut Tags::open(path)?, metadata::read_companion(path, &mut [])?))
}

pub(in crate::raster) fn open(path: &Path, choice: BandChoice) -> Result<Raster> {
    guarded(|| {
        let tags = &mut Tags::open(path)?;
        let image = Image::new(path, tags)?;

        let no_data = Some(tags.text(Tag::GdalNodata)?).filter(|text| !text.is_empty());
        let no_data = no_data.as_deref().map(metadata::number).transpose()?;
        let mut meanings = vec![Meaning { no_data, ..Meaning::default() }; image.bands];
        metadata::read_tag(&tags.text(METADATA)?, &mut meanings)?;
        let grid = grid(path, tags, metadata::read_companion(path, &mut meanings)?)?;

        // The extra samples are the last bands, and 1 and 2 are the two kinds of opacity.
        let extras = tags.integers(Tag::ExtraSamples)?.into_iter().rev();
        let alpha = extras.zip((1..image.bands).rev()).find(|it| matches!(it.0, 1 | 2)).map(|it| it.1);
        let index = choose(&meanings, alpha, choice)?;
        let mut meaning = meanings.swap_remove(index);
        let classes = std::mem::take(&mut meaning.classes);

        let is_scaled = meaning.scale.unwrap_or(1.0) != 1.0 || meaning.offset.unwrap_or(0.0) != 0.0;
        let is_whole = !is_scaled && !matches!(image.number, Number::Float(_) | Number::Unsigned(64));
        let mask = mask(path, tags, image.size)?;
        let alpha = alpha.filter(|&alpha| alpha != index);
        let band = Band { path: path.to_owned(), image, index, meaning, alpha, mask };
        Ok(Raster { grid, store: Arc::new(band), is_whole, classes })
    })
}

fn grid(path: &Path, tags: &mut Tags, companion: Placement) -> Result<Grid> {
    let keys = Keys::read(tags)?;
    let transform = match companion.transform {
        Some(transform) => transform,
        None => own_transform(path, tags, &keys)?,
    };
    let crs = match companion.crs {
        Some(text) => Crs::parse(&text).map(Some),
        None => keys.crs(),
    };
    let crs = crs
        .map_err(|why| unreadable(format!("its CRS cannot be read ({why})"), "gdalwarp -t_srs EPSG:4326"))?;
    let [columns, rows] = tags.size()?;
    Grid::new(transform, columns, rows, crs)
}

/// The geotransform in the tags, or else in a world file.
fn own_transform(path: &Path, tags: &mut Tags, keys: &Keys) -> Result<[f64; 6]> {
    let scale = tags.reals(Tag::ModelPixelScaleTag)?;
    let ties = tags.reals(Tag::ModelTiepointTag)?;
    let matrix = tags.reals(Tag::ModelTransformationTag)?;
    let [x, a, b, y, c, d] = match (&scale[..], &ties[..], &matrix[..]) {
        (&[_, height, ..], ..) if height < 0.0 => {
            let what = "the height of its cells is negative, which programs read in opposite ways";
            return Err(unreadable(what, "gdal_translate"));
        }
        (&[width, height, ..], &[column, row, _, x, y, ..], _) => {
            [x - column * width, width, 0.0, y + row * height, 0.0, -height]
        }
        (_, _, &[a, b, _, x, c, d, _, y, ..]) => [x, a, b, y, c, d],
        (_, [_, ..], _) => {
            return Err(unreadable("it is placed by control points, not as a grid", "gdalwarp"));
        }
        _ => {
            let command = "gdal_translate -a_srs CRS -a_ullr WEST NORTH EAST SOUTH";
            let unplaced = || unreadable("it does not say where its cells are", command);
            return metadata::read_world_file(path)?.ok_or_else(unplaced);
        }
    };
    let back = if keys.is_tied_at_centres() { 0.5 } else { 0.0 };
    Ok([x - back * (a + b), a, b, y - back * (c + d), c, d])
}

/// The position of the band that is meant.
fn choose(bands: &[Meaning], alpha: Option<usize>, choice: BandChoice) -> Result<usize> {
    let descriptions: Vec<&str> = bands.iter().map(|band| band.description.as_str()).collect();
    let described = |name: &str| geoweight_core::find_name(&descriptions, name).ok();
    let found = match choice {
        BandChoice::Given(text) => {
            let number = text.parse::<usize>().ok().filter(|number| (1..=bands.len()).contains(number));
            number.map(|number| number - 1).or_else(|| described(text))
        }
        BandChoice::For(_) if bands.len() == 1 + usize::from(alpha.is_some()) => Some(0),
        BandChoice::For(name) => described(name),
    };
    found.ok_or_else(|| {
        let named = (1..).zip(&descriptions).filter(|band| !band.1.is_empty()).take(30);
        let named: Vec<String> =
            named.map(|(number, name)| format!("{number} is `{}`", excerpt(name))).collect();
        let list = if named.is_empty() { String::new() } else { format!(" ({})", named.join(", ")) };
        let has = format!("it has {}{list}", count(bands.len(), "band"));
        Error::data(match choice {
            BandChoice::Given(text) => format!("{has}, and no band `{}`", excerpt(text)).into(),
            BandChoice::For(name) => message!(
                has,
                "; choose one by its number or its description, as in ",
                Part::option_with("raster", format!("{name}=FILE:1"))
            ),
        })
    })
}

/// The image that is 0 at the cells without a value: a later one in the file, or a `.msk` beside it.
fn mask(path: &Path, tags: &mut Tags, size: [usize; 2]) -> Result<Option<Image>> {
    for _ in 0..MOST_IMAGES {
        if !tags.advance()? {
            break;
        }
        if tags.integer(Tag::NewSubfileType)? == Some(MASK) && tags.size()? == size {
            return Image::new(path, tags).map(Some);
        }
    }
    let outer = beside(path, "msk");
    let open = || {
        let image = Image::new(&outer, &mut Tags::open(&outer)?)?;
        if image.size == size { Ok(image) } else { Err(Error::data("this mask is not of its raster's size")) }
    };
    outer.is_file().then(|| open().map_err(|error| error.at(&outer))).transpose()
}

/// One band of a file, with all that marks its cells as having no value.
#[derive(Debug)]
struct Band {
    path: PathBuf,
    image: Image,
    index: usize,
    meaning: Meaning,
    /// The band of opacities.
    alpha: Option<usize>,
    mask: Option<Image>,
}

impl Band {
    fn is_no_data(&self, stored: f64) -> bool {
        let Some(code) = self.meaning.no_data else { return false };
        let is_extreme = |value: f64| (value.abs() / f64::from(f32::MAX) - 1.0).abs() < 1e-5;
        match self.image.number {
            // The code is text, and the usual one, the lowest number, is often cut to six digits.
            Number::Float(32) if is_extreme(code) => is_extreme(stored) && stored.signum() == code.signum(),
            Number::Float(32) => stored as f32 == code as f32,
            Number::Float(16) => stored == half::f16::from_f64(code).to_f64(),
            Number::Float(_) => stored == code || (stored / code - 1.0).abs() < 1e-13,
            _ => stored == code,
        }
    }

    fn values(&self, cells: &[Option<Position>]) -> Result<Vec<f64>> {
        let Meaning { no_data, scale, offset, .. } = self.meaning;
        let mut values = self.image.read(self.index, cells, no_data.unwrap_or(0.0))?;
        for value in &mut values {
            let meant = *value * scale.unwrap_or(1.0) + offset.unwrap_or(0.0);
            *value = if self.is_no_data(*value) { f64::NAN } else { meant };
        }
        let alpha = self.alpha.map(|band| (&self.image, band));
        let mask = self.mask.as_ref().map(|mask| (mask, self.index.min(mask.bands - 1)));
        for (image, band) in alpha.into_iter().chain(mask) {
            let marks = image.read(band, cells, 0.0)?;
            values.iter_mut().zip(marks).filter(|it| it.1 == 0.0).for_each(|it| *it.0 = f64::NAN);
        }
        Ok(values)
    }
}

impl Store for Band {
    fn read(&self, cells: &[Option<Position>]) -> Result<Vec<f64>> {
        self.values(cells).map_err(|error| error.at(&self.path))
    }
}
