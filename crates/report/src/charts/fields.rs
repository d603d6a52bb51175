//! The range of each term's random field.

use geoweight_core::results::Regression;

use super::plot::{self, Axis};
use crate::figure::Figure;
use crate::format::significant;
use crate::study::Study;
use crate::subjects::errors;
use crate::svg::{BLUE, GREY, NOTE};

pub(super) fn ranges(regression: &Regression, study: &Study) -> Option<Figure> {
    let of_terms = study.terms().iter().zip(&regression.random_fields()?.fields);
    let (terms, fields): (Vec<String>, Vec<_>) =
        of_terms.filter_map(|(term, field)| Some((study.label(term), (*field)?))).unzip();
    let label = format!("Range ({})", study.distance_unit());
    let axis = Axis::wide(&label, fields.iter().flat_map(|field| field.range.interval))?;
    let titles = ["The range of each term", "From local, on the left, to broad"];
    let svg = plot::rows(titles, &terms, &axis, |svg, row, y, x| {
        let range = fields[row].range;
        let [low, high] = range.interval.map(x);
        svg.rect([low, y - 4.0], [high - low, 8.0], "#b9d2ea");
        svg.dot([x(range.value), y], 4.5, if fields[row].p_value <= study.alpha() { BLUE } else { GREY });
        svg.text([x(range.value), y - 8.0], &significant(range.value, 3), NOTE.centred());
    });
    let caption = format!(
        "A term with a short range changes over short distances. A bar is the {} interval. A grey dot marks a term that \
         does not clearly vary, whose range means little.",
        errors::level(study.regression()?)
    );
    Some(Figure::new("ranges", caption, &svg))
}
