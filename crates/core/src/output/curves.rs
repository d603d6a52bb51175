//! The summary keys of curves, and of the diagnostic that tries them.

use serde_json::{Value, json};

use super::summary::{Keys, of_entries};
use crate::results::{Curvature, Curve, CurvePoint, Regression};

pub(super) fn add(keys: &mut Keys, Regression { model, curves, checks, .. }: &Regression) {
    let each = curves.iter().map(|it| (it.name.clone(), curve(it, model.standardized)));
    keys.set_some("curves", (!curves.is_empty()).then(|| Value::from_iter(each)));
    let curvature = |it: &Curvature| json!({"aicc_local": it.local_aicc, "aicc_curve": it.curve_aicc, "fits_as_well": it.fits_as_well()});
    keys.set_some("curvature", checks.curvature.as_ref().map(|terms| of_entries(terms, curvature)));
}

fn curve(curve: &Curve, standardized: bool) -> Value {
    let along = |value: fn(&CurvePoint) -> f64, unit: f64| {
        Value::from_iter(curve.points.iter().map(|it| unit * value(it)))
    };
    let mut keys = Keys::default();
    keys.set("variable", curve.variable.as_str());
    keys.set("knots", curve.knots.as_slice());
    keys.set("linear_part", curve.has_line);
    keys.set_some("enp", curve.parameters);
    keys.set("x", along(|point| point.x, 1.0));
    for (suffix, unit) in std::iter::once(("", 1.0)).chain(standardized.then_some(("_original", curve.unit)))
    {
        keys.set(&format!("estimate{suffix}"), along(|point| point.estimate, unit));
        keys.set(&format!("se{suffix}"), along(|point| point.std_error, unit));
        keys.set(&format!("lower{suffix}"), along(|point| point.interval[0], unit));
        keys.set(&format!("upper{suffix}"), along(|point| point.interval[1], unit));
    }
    keys.0.into()
}
