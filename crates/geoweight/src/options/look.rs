//! The look of the maps, on the page and in saved figures.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use geoweight_core::message;
use geoweight_core::message::Part;
use geoweight_io::{Crs, Layer, ReadOptions};
use geoweight_report::{Breaks, Labels, Look, Palette, are_in_sight, named};

use crate::error::{Error, Result};
use crate::interface::{Count, Kind, Parsed, Setting, Spec, Value, options};
use crate::source::Source;

options! {
    pub(crate) struct LookOptions {
        /// What maps, charts and tables call a term or a variable, as in 'area=Floor area'; may be repeated
        labels: Option<Labels> = value("TERM=TEXT"),

        /// The colours of the maps: RdBu, RdYlBu, BrBG, PRGn, PiYG, PuOr, YlGnBu, YlOrRd, Blues, Greens,
        /// Reds, Greys, viridis, cividis, magma or plasma; `_r` reverses one [default: RdBu_r for signed
        /// values, else YlGnBu]
        palette: Option<Palette> = value("NAME").advanced(),

        /// Cut the maps into classes: `quantiles:N`, `equal:N`, or for the first measure values such as
        /// `-1,0,1`; NAME=RULE is for one measure, term or column; may be repeated
        breaks: Option<Rules> = value("RULE").dashed().advanced(),

        /// Give all the maps of a measure one colour scale
        common_scale: bool = advanced(),

        /// Draw the outlines or lines of this layer, in any coordinate system, over the maps
        borders: Option<Borders> = value("FILE").advanced(),

        /// The layer of that file
        borders_layer: Option<String> = value("NAME").needs("borders").advanced(),

        /// The width of saved maps in millimetres; their type keeps its size [default: 148, and 190 side by
        /// side]
        map_width: Option<u32> = value("MM").range(75, 1000).advanced(),
    }
}

/// The entries of an option that may be repeated.
fn entries(value: &Value) -> &[Value] {
    match value {
        Value::List(entries) => entries,
        one => std::slice::from_ref(one),
    }
}

/// Texts of `TERM=TEXT`, or lists of a term and its text.
impl Setting for Labels {
    fn describe(spec: Spec) -> Spec {
        spec.count(Count::Repeated)
    }

    fn parse(value: &Value, _: &Spec) -> Parsed<Self> {
        let mut pairs = Vec::new();
        for entry in entries(value) {
            match entries(entry) {
                [name, text] => pairs.push((name.text()?, text.text()?)),
                _ => pairs.extend(Labels::pairs_in(&entry.text()?)),
            }
        }
        Labels::new(pairs)
    }
}

impl Setting for Palette {
    fn describe(spec: Spec) -> Spec {
        spec.kind(Kind::Choice { name: "Palette", words: Palette::names() }).explained()
    }

    fn parse(value: &Value, _: &Spec) -> Parsed<Self> {
        value.text()?.parse()
    }
}

/// Rules for breaks, each with the name of the maps that it is for, if it has one.
#[derive(Debug)]
pub(crate) struct Rules(Vec<(Option<String>, Breaks)>);

/// Texts of `RULE` or `NAME=RULE`, lists of a name and a rule, or one list of numbers.
impl Setting for Rules {
    fn describe(spec: Spec) -> Spec {
        spec.count(Count::Repeated)
    }

    fn parse(value: &Value, _: &Spec) -> Parsed<Self> {
        if entries(value).iter().all(|entry| matches!(entry, Value::Integer(_) | Value::Number(_))) {
            return Ok(Rules(vec![(None, value.text()?.parse()?)]));
        }
        let mut rules: Vec<(Option<String>, Breaks)> = Vec::new();
        for entry in entries(value) {
            let text = entry.text()?;
            let rule = match (entries(entry), named(&text)) {
                ([Value::Text(name), rule], _) => (Some(name.clone()), rule.text()?.parse()?),
                (_, Some((name, rule))) => (Some(name.trim().to_owned()), rule.parse()?),
                _ => (None, text.parse()?),
            };
            // Values without a name are for the first measure, so they can stand beside a rule for the rest.
            let is_given =
                |rule: &(Option<String>, Breaks)| rule.0.is_none() && matches!(rule.1, Breaks::Given(_));
            if rules.iter().any(|earlier| earlier.0 == rule.0 && is_given(earlier) == is_given(&rule)) {
                return Err("two rules are for the same maps; name each one's, as in `t=-2,2`".into());
            }
            rules.push(rule);
        }
        Ok(Rules(rules))
    }
}

/// A layer of borders, which is read once though it serves before the fit and after it.
#[derive(Debug)]
pub(crate) struct Borders {
    source: Source<Arc<Layer>>,
    read: OnceLock<Layer>,
}

impl Setting for Borders {
    fn describe(spec: Spec) -> Spec {
        Source::<Arc<Layer>>::describe(spec)
    }

    fn parse(value: &Value, spec: &Spec) -> Parsed<Self> {
        Ok(Borders { source: Setting::parse(value, spec)?, read: OnceLock::new() })
    }
}

/// Where the places of a map are.
pub(crate) struct Ground<'a> {
    pub coords: &'a [[f64; 2]],
    pub is_geographic: bool,
    /// Their system, if it is known.
    pub crs: Option<&'a Crs>,
}

impl LookOptions {
    /// The names of those of these options that are given.
    pub fn given(&self) -> impl Iterator<Item = &'static str> {
        let given = [
            ("labels", self.labels.is_some()),
            ("palette", self.palette.is_some()),
            ("breaks", self.breaks.is_some()),
            ("common-scale", self.common_scale),
            ("borders", self.borders.is_some()),
            ("map-width", self.map_width.is_some()),
        ];
        given.into_iter().filter(|option| option.1).map(|option| option.0)
    }

    /// The file that is read.
    pub fn path(&self) -> Option<&Path> {
        self.borders.as_ref()?.source.path()
    }

    /// The look of maps of some ground, with the borders in its system.
    pub fn look(&self, ground: &Ground) -> Result<Look> {
        Ok(Look {
            labels: self.labels.clone().unwrap_or_default(),
            palette: self.palette,
            breaks: self.breaks.as_ref().map(|rules| rules.0.clone()).unwrap_or_default(),
            common_scale: self.common_scale,
            borders: self.borders.as_ref().map_or(Ok(Vec::new()), |borders| self.lines(borders, ground))?,
            map_width: self.map_width.map(f64::from),
        })
    }

    fn lines(&self, Borders { source, read }: &Borders, ground: &Ground) -> Result<Vec<Vec<[f64; 2]>>> {
        if self.borders_layer.is_some() && source.path().is_none() {
            let problem = " is for borders in a file, and these are in memory";
            return Err(Error::Usage(message!(Part::option("borders-layer"), problem)));
        }
        let layer = match read.get() {
            Some(layer) => layer,
            None => {
                let mut options = ReadOptions::default();
                options.layer.clone_from(&self.borders_layer);
                let layer = source.read(&options)?;
                read.get_or_init(|| layer)
            }
        };
        let degrees = Crs::wgs84();
        let system = ground.crs.or(ground.is_geographic.then_some(&degrees));
        let lines = layer
            .lines(system)
            .map_err(|why| Error::Data(message!(source.name("borders"), ": ", why.message())))?;
        if are_in_sight(&lines, ground.coords, ground.is_geographic) {
            return Ok(lines);
        }
        let cure = match (system, layer.crs()) {
            (None, _) => message!("if their systems differ, name the data's with ", Part::option("crs")),
            (_, None) => "if their systems differ, give the borders a CRS".into(),
            _ => "check the CRS of each".into(),
        };
        Err(Error::Data(message!("no line of ", source.name("borders"), " passes near the data; ", cure)))
    }
}
