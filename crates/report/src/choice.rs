//! The figures that a user names, without the cost of drawing every map.

use geoweight_core::results::Quantity;
use geoweight_core::{Error, ModelKind, Result};
use rayon::prelude::*;
use serde::Deserialize;
use serde::de::IntoDeserializer;

use crate::figure::{Figure, file_name, make_distinct};
use crate::labels::{Names, is_same};
use crate::maps::catalog::Topic;
use crate::maps::colouring::{is_named, is_named_alone};
use crate::maps::comparison;
use crate::maps::figures::{self, Maps};
use crate::maps::places::{MOST_PLACES, Places};
use crate::study::Study;
use crate::{Look, Recipe, Report, charts};

/// The names that stand for several figures.
const SETS: [&str; 4] = ["main", "maps", "charts", "all"];

impl Report<'_> {
    /// Keeps [`Report::figures`] to these: `main`, `maps`, `charts`, or any that [`Report::figure`] takes.
    pub fn only(self, names: &[String]) -> Self {
        Report { only: names.to_vec(), ..self }
    }

    /// Every map and chart, or those that were named, each as a figure of its own.
    ///
    /// # Errors
    /// As for [`Report::figure`].
    pub fn figures(&self) -> Result<Vec<Figure>> {
        let study = self.study()?;
        let offer = Offer::new(&study);
        let mut chosen = if self.only.is_empty() { offer.named("all")? } else { Vec::new() };
        for name in &self.only {
            chosen.extend(offer.named(name)?);
        }
        chosen.sort_unstable();
        chosen.dedup();
        Ok(chosen.into_par_iter().map(|position| offer.draw(position)).collect())
    }

    /// One of the [`Report::figures`]: the map of a column or of a term's estimate, the maps of a
    /// measure such as `estimate`, `sweep-TERM`, or a chart. By default, the first main measure.
    ///
    /// # Errors
    /// As for [`Report::html`]. The error for an unknown name lists the known ones.
    pub fn figure(&self, what: Option<&str>) -> Result<Figure> {
        self.with_one(what, |offer, position| offer.draw(position))
    }

    /// The maps of that figure, for drawing elsewhere; none if it is a chart.
    ///
    /// # Errors
    /// As for [`Report::figure`].
    pub fn recipes(&self, what: Option<&str>) -> Result<Vec<Recipe>> {
        self.with_one(what, |offer, position| {
            let layers = offer.maps.get(position).into_iter().flat_map(|maps| &maps.layers);
            layers.map(|layer| Recipe::of(offer.study, &offer.places, layer)).collect()
        })
    }

    fn with_one<T>(&self, what: Option<&str>, make: impl FnOnce(&Offer, usize) -> T) -> Result<T> {
        let report = self.clone().only(what.map(str::to_owned).as_slice());
        let study = report.study()?;
        let offer = Offer::new(&study);
        let position = match what {
            Some(name) => offer.named(name)?.first().copied(),
            None => offer.leading().first().copied(),
        };
        position.map(|position| make(&offer, position)).ok_or_else(|| offer.unknown(what.unwrap_or("main")))
    }
}

/// The figures of a result, counted through its maps and then its charts.
struct Offer<'a> {
    study: &'a Study<'a>,
    places: Places,
    maps: Vec<Maps<'a>>,
    charts: Vec<Figure>,
}

impl<'a> Offer<'a> {
    fn new(study: &'a Study<'a>) -> Self {
        let places = Places::new(study, MOST_PLACES);
        let mut maps = if places.rows.is_empty() { Vec::new() } else { figures::all(study) };
        make_distinct(maps.iter_mut().map(|maps| &mut maps.name));
        let mut charts = charts::all(study, &places);
        crate::figure::make_names_distinct(&mut charts);
        Offer { study, places, maps, charts }
    }

    fn draw(&self, position: usize) -> Figure {
        match self.maps.get(position) {
            Some(maps) => maps.draw(self.study, &self.places),
            None => self.charts[position - self.maps.len()].clone(),
        }
    }

    fn maps_where(&self, test: impl Fn(&Maps) -> bool) -> Vec<usize> {
        (0..self.maps.len()).filter(|&position| test(&self.maps[position])).collect()
    }

    fn charts_where(&self, test: impl Fn(&str) -> bool) -> Vec<usize> {
        let found = (0..self.charts.len()).filter(|&position| test(self.charts[position].name()));
        found.map(|position| self.maps.len() + position).collect()
    }

    /// The maps of a measure: side by side if they can be, and else one by one.
    fn of_measure(&self, name: &str) -> Vec<usize> {
        let all = self.maps_where(|maps| !maps.is_sweep() && is_measure(name, &maps.layers[0].measure));
        all.iter()
            .find(|&&position| self.maps[position].layers.len() > 1)
            .map_or(all.clone(), |&sheet| vec![sheet])
    }

    /// The figures in which a comparison sets its models side by side: of a term, of the residuals, or
    /// as `estimate` of all the terms.
    fn compared(&self, name: &str) -> Vec<usize> {
        let name = comparison::sheet_name(name);
        let is_named =
            |maps: &Maps| maps.name == name || name == comparison::GRID && maps.name.starts_with(&name);
        self.maps_where(|maps| maps.layers.len() > 1 && maps.layers[0].model().is_some() && is_named(maps))
    }

    /// The maps of the first main measure.
    fn leading(&self) -> Vec<usize> {
        if self.study.results.comparison().is_some() {
            return Some(self.compared("estimate"))
                .filter(|it| !it.is_empty())
                .unwrap_or_else(|| self.compared("residual"));
        }
        let first = self.maps.iter().find(|maps| maps.layers[0].entry.primary).or(self.maps.first());
        first.map(|maps| self.of_measure(&maps.layers[0].measure)).unwrap_or_default()
    }

    /// What a paper shows: the first main measure, those that have one map, and the charts of results.
    fn main(&self) -> Vec<usize> {
        let is_alone = |maps: &Maps| maps.layers[0].entry.primary && maps.layers[0].item.is_empty();
        let charts = self.charts_where(|name| !charts::WORKINGS.contains(&name));
        [self.leading(), self.maps_where(is_alone), charts].concat()
    }

    fn named(&self, name: &str) -> Result<Vec<usize>> {
        let single = |test: &dyn Fn(&Maps) -> bool| {
            self.maps_where(|maps| maps.layers.len() == 1 && !maps.is_sweep() && test(maps))
        };
        let swept = name.strip_prefix("sweep-");
        let readings = [
            single(&|maps| maps.layers[0].name == name),
            self.maps_where(|maps| maps.name == name),
            self.compared(name),
            single(&|maps| is_named_alone(maps.layers[0], name)),
            self.maps_where(|maps| {
                maps.is_sweep() && swept.is_some_and(|it| is_same(it, &maps.layers[0].item))
            }),
            self.of_measure(name),
            self.charts_where(|chart| chart == file_name(name)),
            single(&|maps| {
                maps.layers[0].entry.primary && !name.is_empty() && is_same(&maps.layers[0].item, name)
            }),
        ];
        match (readings.into_iter().find(|found| !found.is_empty()), name) {
            (Some(found), _) => Ok(found),
            (None, "main") => Ok(self.main()),
            (None, "maps") => Ok(self.maps_where(|_| true)),
            (None, "charts") => Ok(self.charts_where(|_| true)),
            (None, "all") => Ok((0..self.maps.len() + self.charts.len()).collect()),
            (None, _) => Err(self.unknown(name)),
        }
    }

    fn unknown(&self, name: &str) -> Error {
        let layers = &self.study.atlas.layers;
        if self.maps.is_empty() && (name == "main" || layers.iter().any(|layer| is_named(layer, name))) {
            return Error::Data("the rows have no coordinates, so there is no map".into());
        }
        let (singles, sheets): (Vec<_>, Vec<_>) = self.maps.iter().partition(|maps| maps.layers.len() == 1);
        let sheets = sheets.iter().map(|maps| maps.name.trim_start_matches("maps-"));
        let charts = self.charts.iter().map(Figure::name);
        let names = sheets.chain(charts).chain(singles.iter().map(|maps| maps.layers[0].name.as_str()));
        Error::Setting(format!("there is no figure `{name}`; there are {}", Vec::from_iter(names).join(", ")))
    }
}

/// Whether a name, such as `standard-error` or `local_r2`, is that of a measure.
pub(crate) fn is_measure(name: &str, measure: &str) -> bool {
    let plain = |text: &str| file_name(&text.to_lowercase().replace('_', "-").replace('²', "2"));
    plain(name.strip_prefix("maps-").unwrap_or(name)) == plain(measure)
}

/// Refuses labels and breaks for what the results do not have.
pub(crate) fn check_names(study: &Study) -> Result<()> {
    let Study { outline, atlas, report, .. } = study;
    let named = study.terms().iter().chain(outline.variables).chain(outline.classes).map(String::as_str);
    let selection = study.regression().and_then(|it| it.single_scale()?.selection.as_ref());
    let tried = selection.iter().flat_map(|it| &it.models).flat_map(|model| &model.terms).map(String::as_str);
    let mut listed = Vec::from_iter(outline.response.into_iter().chain(named));
    let shown = listed.join(", ");
    listed.extend(tried.chain(atlas.layers.iter().map(|layer| layer.item.as_str())));
    let names = Names { listed, formula: outline.formula };
    if let Some(name) = report.look.labels.names().find(|name| !names.has(name)) {
        return Err(no_term(name, &shown));
    }
    let mut cut = report.look.breaks.iter().filter_map(|rule| rule.0.as_deref());
    let numeric = || atlas.layers.iter().filter(|layer| !layer.has_classes());
    match cut.find(|name| !numeric().any(|layer| is_named(layer, name))) {
        Some(name) => {
            let columns = Vec::from_iter(numeric().map(|layer| layer.name.as_str())).join(", ");
            Err(Error::Setting(format!("there is no map `{name}` to cut into classes; there are {columns}")))
        }
        None => Ok(()),
    }
}

fn no_term(name: &str, terms: &str) -> Error {
    Error::Setting(format!("there is no term `{name}` to label; there are {terms}"))
}

impl Names<'_> {
    /// Refuses, before a fit of these columns, a label, breaks or a figure that it cannot have.
    ///
    /// # Errors
    /// The error lists what there is to name.
    pub fn foresee(&self, look: &Look, only: &[String]) -> Result<()> {
        let columns = self.listed.join(", ");
        if let Some(name) = look.labels.names().find(|name| !self.may_have(name)) {
            return Err(no_term(name, &columns));
        }
        let maps = "a measure such as estimate, t or residual; a result column such as local_r2";
        let mut cut = look.breaks.iter().filter_map(|rule| rule.0.as_deref());
        if let Some(name) = cut.find(|name| !self.may_map(name)) {
            let choices = format!("{maps}; or a term of {columns}");
            return Err(Error::Setting(format!(
                "there is no map `{name}` to cut into classes; name {choices}"
            )));
        }
        let charts = [&charts::RESULTS[..], &charts::WORKINGS].concat();
        let is_chart =
            |name: &str| charts.contains(&name) || charts::SERIES.iter().any(|it| name.starts_with(it));
        match only
            .iter()
            .find(|name| !SETS.contains(&name.as_str()) && !is_chart(name) && !self.may_map(name))
        {
            Some(name) => Err(Error::Setting(format!(
                "there is no figure `{name}`; name {}; {maps}; a term of {columns}; or a chart: {}",
                SETS.join(", "),
                charts.join(", ")
            ))),
            None => Ok(()),
        }
    }

    /// Whether a name could be that of a map, or of maps side by side.
    fn may_map(&self, name: &str) -> bool {
        // The quantities are numbered as they are saved, which lists them all.
        let quantity = |number: u32| {
            Quantity::deserialize(IntoDeserializer::<serde::de::value::Error>::into_deserializer(number)).ok()
        };
        let quantities = Vec::from_iter((0..).map_while(quantity));
        let topics = quantities.iter().flat_map(|&it| [Topic::Local(it), Topic::Original(it)]).chain([
            Topic::PValue,
            Topic::Observed,
            Topic::Mode,
        ]);
        let is_a_measure = topics.filter_map(Topic::entry).any(|entry| is_measure(name, entry.label));
        // A file's name has lost the punctuation of its term, and only the fit knows classes and components.
        let is_open = ["map-", "maps-", "pc"].iter().any(|start| name.starts_with(start));
        // The columns of a comparison start with a model.
        let after_model =
            ModelKind::ALL.iter().find_map(|it| name.strip_prefix(it.name())?.strip_prefix('_'));
        if after_model.is_some_and(|rest| self.may_map(rest)) {
            return true;
        }
        let stems = quantities.iter().map(|it| it.stem()).chain(["observed", "mode", "sweep"]);
        let is_a_column = stems.filter_map(|stem| name.strip_prefix(stem)).any(|rest| {
            match rest.strip_prefix(['_', '-']) {
                Some(item) => self.formula.is_none() || self.may_have(item.trim_start_matches("original_")),
                None => rest.is_empty(),
            }
        });
        is_a_measure || is_open || is_a_column || self.may_have(name)
    }
}
