//! The summary keys of the weight in time.

use serde_json::{Value, json};

use super::summary::{Keys, bandwidth, by_name, per_term};
use crate::results::{PerTerm, Setup, TimeSearch, Varies};

pub(super) fn add(keys: &mut Keys, setup: &Setup, terms: &[String]) {
    if let Some(absorbed) = &setup.absorbed {
        keys.extend(json!({"absorb": absorbed.column, "units": absorbed.units}));
    }
    let Some(time) = &setup.time else { return };
    let moment = |at: f64| if time.axis.has_dates { json!(time.axis.written(at)) } else { json!(at) };
    keys.set("time", time.axis.column.as_str());
    keys.set_some("time_unit", time.axis.has_dates.then_some("days"));
    keys.set("time_span", time.span.map(moment).to_vec());
    keys.set("time_kernel", per_term(&time.kernel, terms, |kernel| kernel.name().into()));
    keys.set("time_bandwidth", per_term(&time.bandwidth, terms, length));
    keys.set("past_only", time.past_only);
    keys.set_some("period", time.period);
    keys.set_some("at_time", time.at.map(moment));
    if let PerTerm::Each(lengths) = &time.bandwidth {
        let varies = |(term, &length)| Varies::under(*setup.bandwidth.of(term), length).name();
        keys.set("varies", by_name(terms, lengths.iter().enumerate().map(varies)));
    }
    let searches = match &time.search {
        PerTerm::Shared(shared) => shared.as_ref().map(search),
        PerTerm::Each(each) => {
            let searched =
                terms.iter().zip(each).filter_map(|(term, it)| Some((term.clone(), search(it.as_ref()?))));
            each.iter().any(Option::is_some).then(|| json!({"terms": Value::from_iter(searched)}))
        }
    };
    keys.set_some("time_search", searches);
}

fn length(length: &Option<f64>) -> Value {
    length.map_or("global".into(), Value::from)
}

fn search(TimeSearch { criterion, bounds, interval, gain, surface }: &TimeSearch) -> Value {
    json!({
        "criterion": criterion,
        "min": bounds[0],
        "max": bounds[1],
        "interval": interval.map(|(low, high)| [low.into(), length(&high)]),
        "gain": gain,
        "surface": {
            "bandwidth": Value::from_iter(surface.sizes.iter().map(bandwidth)),
            "time_bandwidth": Value::from_iter(surface.times.iter().map(length)),
            "gap": surface.gaps,
        },
    })
}
