//! Puts the page together from the files under `page/`.

use geoweight_core::{Error, Result};
use minijinja::Environment;
use minijinja::value::Serde;
use serde_json::json;

use crate::document::html;
use crate::study::Study;
use crate::{charts, figure, payload, subjects};

/// The page's modules, each after those whose constants it uses.
const MODULES: &[&str] = &[
    include_str!("../page/dom.js"),
    include_str!("../page/data.js"),
    include_str!("../page/geo.js"),
    include_str!("../page/stacks.js"),
    include_str!("../page/paint.js"),
    include_str!("../page/overlay.js"),
    include_str!("../page/borders.js"),
    include_str!("../page/sheet.js"),
    include_str!("../page/save.js"),
    include_str!("../page/map.js"),
    include_str!("../page/panels.js"),
    include_str!("../page/controls.js"),
    include_str!("../page/profile.js"),
    include_str!("../page/time.js"),
    include_str!("../page/inspector.js"),
    include_str!("../page/find.js"),
    include_str!("../page/main.js"),
];

const STYLES: [&str; 3] =
    [include_str!("../page/style.css"), include_str!("../page/maps.css"), include_str!("../page/media.css")];

/// The modules as one. Their top-level names are distinct, so dropping the imports is all it takes.
fn script() -> String {
    let lines = MODULES.iter().flat_map(|module| module.lines());
    lines.filter(|line| !line.starts_with("import ")).collect::<Vec<_>>().join("\n")
}

pub(crate) fn render(study: &Study) -> Result<String> {
    let (places, payload) = payload::fit(study);
    let mut charts = charts::all(study, &places);
    figure::make_names_distinct(&mut charts);
    let chart =
        |chart: &crate::Figure| json!({ "name": chart.name(), "caption": chart.caption, "svg": chart.svg() });
    let methods = subjects::methods(study, &places);
    let outline = &study.outline;
    let context = json!({
        "header": html::section(&subjects::header(study)),
        "method": outline.page_title,
        "model": outline.formula.map_or_else(|| outline.variables.join(", "), str::to_owned),
        "command": study.report.command,
        "version": env!("CARGO_PKG_VERSION"),
        "findings": html::sections(&subjects::findings(study)),
        "cautions": subjects::cautions(study).as_ref().map(html::section),
        "approximations": subjects::approximations(study.results).as_ref().map(html::section),
        "aggregation": subjects::aggregation(&places),
        "own_marks": study.regression().map_or("unchecked", subjects::errors::own_marks),
        "has_maps": !study.atlas.layers.is_empty() && !places.rows.is_empty(),
        "charts": charts.iter().map(chart).collect::<Vec<_>>(),
        "tables": html::sections(&subjects::tables(study)),
        "methods": methods.sentences,
        "references": methods.references,
        "style": STYLES.concat(),
        "vendor": include_str!("../page/vendor/d3-zoom.js"),
        "script": script(),
        "payload": payload,
    });
    // The name's extension turns escaping on.
    Environment::new()
        .render_named_str("page.html", include_str!("../page/page.html"), Serde(&context))
        .map_err(|error| Error::Data(format!("cannot write the report: {error}")))
}
