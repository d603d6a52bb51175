//! The weight in time, and the units of a panel.

use geoweight_core::results::{PerTerm, Quantity, Results, Setup, TimeSearch, TimeSetup, Varies};

use super::regression::variation::{name, opening};
use super::{Methods, works};
use crate::document::{Cell, Fact, Section, row};
use crate::format::{count, criterion_name, join, join_all, plain, significant};
use crate::maps::atlas::Layer;
use crate::study::Study;

/// What a length of time counts.
pub(crate) fn unit(time: &TimeSetup) -> String {
    if time.axis.has_dates { "days".into() } else { format!("units of {}", time.axis.column) }
}

/// A bandwidth in time without its unit.
pub(crate) fn length(length: Option<f64>) -> String {
    length.map_or("global".into(), |length| count(format!("{length:.2e}").parse().unwrap_or(length)))
}

/// A bandwidth in time with its unit.
pub(crate) fn length_text(time: &TimeSetup, bandwidth: Option<f64>) -> String {
    bandwidth.map_or("global".into(), |_| format!("{} {}", length(bandwidth), unit(time)))
}

/// The bandwidth in time behind the map of a term or a variable, for its subtitle.
pub(crate) fn reach(study: &Study, item: &str) -> Option<String> {
    let time = study.results.setup.time.as_ref().filter(|_| !study.is_global(item))?;
    let term = if matches!(time.bandwidth, PerTerm::Shared(_)) { 0 } else { study.position(item)? };
    time.bandwidth.of(term).map(|length| length_text(time, Some(length)))
}

/// A bandwidth in time as the listing gives it, with digits enough to set it again.
fn listed(length: Option<f64>) -> String {
    length
        .map_or("global".into(), |length| plain::bandwidth(geoweight_core::BandwidthValue::Distance(length)))
}

fn interval(search: &TimeSearch, write: fn(Option<f64>) -> String) -> Option<String> {
    search.interval.map(|(low, high)| format!("{} to {}", write(Some(low)), write(high)))
}

fn span(time: &TimeSetup) -> String {
    format!("{} to {}", time.axis.written(time.span[0]), time.axis.written(time.span[1]))
}

pub(super) fn settings(setup: &Setup) -> Vec<Fact> {
    let absorbed = setup.absorbed.as_ref().map(|absorbed| {
        Fact::new(
            "Absorbed",
            format!("a level for each of the {} units of {}", absorbed.units, absorbed.column),
        )
    });
    let mut facts = Vec::from_iter(absorbed);
    let Some(time) = &setup.time else { return facts };
    let unit = unit(time);
    let mut times = format!("{}, from {}", time.axis.column, span(time));
    times.extend(time.period.map(|period| format!("; round a cycle of {} {unit}", listed(Some(period)))));
    times.extend(time.past_only.then_some("; later rows have no weight"));
    facts.push(Fact::new("Time", times));

    let kernel = match time.kernel {
        PerTerm::Shared(kernel) => kernel.name(),
        PerTerm::Each(_) => "each term's kernel",
    };
    let bandwidth = match time.bandwidth {
        PerTerm::Shared(None) => "global".into(),
        PerTerm::Shared(length) => format!("{} {unit}, {kernel}", listed(length)),
        PerTerm::Each(_) => format!("for each term ({unit}), {kernel}"),
    };
    facts.push(Fact::new("Time bandwidth", bandwidth));
    if let PerTerm::Shared(Some(search)) = &time.search {
        let [min, max] = search.bounds.map(|bound| listed(Some(bound)));
        let criterion = criterion_name(search.criterion);
        facts.push(Fact::new(
            "Time search",
            format!("lowest {criterion} from {min} to {max} {unit}, or global"),
        ));
        let interval = interval(search, listed);
        facts.extend(
            interval.map(|ends| Fact::new("Time interval", format!("{ends} (95% of the Akaike weight)"))),
        );
        let gain = search.gain.filter(|_| time.bandwidth.of(0).is_some());
        let gain = gain
            .map(|gain| format!("{} on the scale of an AIC, over a global one", plain::decimals(gain, 1)));
        facts.extend(gain.map(|gain| Fact::new("Gain from time", gain)));
    }
    facts.extend(time.at.map(|at| Fact::new("Results for", time.axis.written(at))));
    facts
}

/// What each term of a multiscale model varies over, as a table with its numbers written by `write`.
fn term_table(results: &Results, write: fn(Option<f64>) -> String) -> Option<Section> {
    let time = results.setup.time.as_ref()?;
    let PerTerm::Each(lengths) = &time.bandwidth else { return None };
    let rows = results.model()?.terms.iter().enumerate().map(|(term, name)| {
        let size = *results.setup.bandwidth.of(term);
        let search = time.search.of(term).as_ref();
        let cells = [
            Cell::text(Varies::under(size, lengths[term]).name()),
            Cell::Bandwidth(size),
            Cell::Text(write(lengths[term])),
            Cell::Text(search.and_then(|search| interval(search, write)).unwrap_or_default()),
            Cell::decimals(search.and_then(|search| search.gain), 1),
        ];
        row(name, cells)
    });
    let head = ["", "Varies", "In space", "In time", "95% interval", "Gain from time"];
    let gains = (0..lengths.len()).any(|term| time.search.of(term).is_some()).then(|| {
        "The gain is that of the best length in time over a global bandwidth, on the scale of an AIC. A term stays \
         global in a near tie."
            .into()
    });
    Some(
        Section::new(format!("Scale in time, in {}", unit(time)))
            .table(&head, rows.collect())
            .paragraphs(gains),
    )
}

pub(super) fn listing(results: &Results) -> Vec<Section> {
    let advice = results.setup.absorbed.as_ref().zip(results.regression()).map(|(absorbed, regression)| {
        let clusters = regression.uncertainty.errors.column().is_none().then(|| {
            format!(
                "The errors of a unit often go together; --errors cluster:{} allows for that.",
                absorbed.column
            )
        });
        Section::new("Panel")
            .paragraph("The levels count in the effective parameters, and R² counts what they explain.")
            .paragraphs(clusters)
    });
    term_table(results, listed).into_iter().chain(advice).collect()
}

pub(super) fn table(study: &Study) -> Option<Section> {
    term_table(study.results, length)
}

pub(super) fn key_figure(study: &Study) -> Option<Fact> {
    let time = study.results.setup.time.as_ref()?;
    let shortest = match &time.bandwidth {
        PerTerm::Shared(length) => *length,
        PerTerm::Each(lengths) => lengths.iter().flatten().copied().reduce(f64::min),
    };
    let label = if study.is_multiscale() { "Shortest in time" } else { "Bandwidth in time" };
    Some(Fact::new(label, length(shortest)).note(shortest.map_or(String::new(), |_| unit(time))))
}

pub(super) fn describe(study: &Study, methods: &mut Methods) {
    let setup = &study.results.setup;
    if let Some(absorbed) = &setup.absorbed {
        methods.say(&format!(
            "Each of the {} units of {} had a level of its own, which was absorbed by subtracting the unit's means \
             and counted as a parameter",
            count(absorbed.units as f64),
            absorbed.column
        ));
    }
    let Some(time) = &setup.time else { return };
    let kernel = match time.kernel {
        PerTerm::Shared(kernel) => format!("{} kernel", super::weighting::proper(kernel.name())),
        PerTerm::Each(_) => "kernel of the same shape".into(),
    };
    let article = if kernel.starts_with(['e', 'E']) { "an" } else { "a" };
    let mut clause = format!(
        "That weight was multiplied by {article} {kernel} of the gap in {} ({})",
        time.axis.column,
        span(time)
    );
    clause.extend(
        time.period.map(|period| format!(", measured round a cycle of {} {}", count(period), unit(time))),
    );
    clause.extend(time.past_only.then_some(", and later observations had no weight"));
    methods.cite(&clause, &[works::GTWR]);

    let terms = study.terms();
    let is_searched = (0..terms.len().max(1)).any(|term| time.search.of(term).is_some());
    let how = if is_searched { ", chosen by the same criterion" } else { "" };
    match &time.bandwidth {
        PerTerm::Shared(bandwidth) => {
            let interval = time.search.of(0).as_ref().and_then(|search| interval(search, length));
            let interval = interval.map(|ends| format!(" (interval {ends})")).unwrap_or_default();
            methods
                .say(&format!("The bandwidth in time was {}{interval}{how}", length_text(time, *bandwidth)));
        }
        PerTerm::Each(lengths) => {
            let each = Vec::from_iter(
                terms.iter().zip(lengths).map(|(term, &it)| format!("{} for {term}", length(it))),
            );
            methods.say(&format!("The bandwidths in time ({}) were {}{how}", unit(time), join_all(&each)));
        }
    }
    if let Some(at) = time.at {
        methods.say(&format!("Results are given for {}", time.axis.written(at)));
    }
}

/// A gain on the scale of an AIC that the best of many bandwidths seldom shows by chance.
const CLEAR_GAIN: f64 = 6.0;

/// The most terms whose course a finding tells.
const MOST_TOLD: usize = 3;

/// The maps of the coefficients, or of the local means, that have a weight in time.
pub(crate) fn changing_layers<'a>(study: &'a Study) -> Vec<&'a Layer<'a>> {
    let layers = study.atlas.all(Quantity::Coefficient).into_iter().chain(study.atlas.all(Quantity::Mean));
    layers.filter(|layer| study.varies_in_time(&layer.item)).collect()
}

/// How far the median of a map moves between periods, in words; and that in its standard errors, if it has any.
fn course(study: &Study, layer: &Layer) -> Option<(String, Option<f64>)> {
    let periods = study.periods.as_ref()?;
    let spreads = periods.spreads(&layer.values);
    let medians =
        || spreads.iter().enumerate().filter_map(|(period, it)| Some((period, it.as_ref()?.median())));
    let mut ends =
        [medians().min_by(|a, b| a.1.total_cmp(&b.1))?, medians().max_by(|a, b| a.1.total_cmp(&b.1))?];
    let errors = study.atlas.get(Quantity::StandardError.of(&layer.item));
    let size = errors.map(|errors| (ends[1].1 - ends[0].1) / errors.spread.median());
    ends.sort_by_key(|end| end.0);
    let verb = if ends[0].1 < ends[1].1 { "rises" } else { "falls" };
    let [from, to] =
        ends.map(|(period, median)| format!("{} ({})", significant(median, 3), periods.labels[period]));
    Some((format!("The median of {} {verb} from {from} to {to}.", name(layer)), size))
}

/// What changes over time.
pub(super) fn finding(study: &Study) -> Option<Section> {
    let time = study.results.setup.time.as_ref()?;
    let layers = changing_layers(study);
    let mut courses = Vec::from_iter(layers.iter().filter_map(|layer| course(study, layer)));
    courses.sort_by(|a, b| b.1.unwrap_or(0.0).total_cmp(&a.1.unwrap_or(0.0)));
    let told =
        courses.into_iter().filter(|it| it.1.is_none_or(|size| size > 2.0)).take(MOST_TOLD).map(|it| it.0);
    let what = if study.terms().is_empty() { "local statistics" } else { "coefficients" };

    let (headline, grounds) = match &time.bandwidth {
        PerTerm::Each(lengths) => {
            let of_term =
                |layer: &&Layer| lengths[study.position(&layer.item)?].map(|it| (name(layer).to_owned(), it));
            let (names, lengths): (Vec<String>, Vec<f64>) = layers.iter().filter_map(of_term).unzip();
            let each = Vec::from_iter(
                names.iter().zip(lengths).map(|(name, it)| format!("{} for {name}", length(Some(it)))),
            );
            let headline = match &names[..] {
                [] => "No term changes over time".into(),
                [only] => opening(format!("{only} changes over time")),
                [_, _] | [_, _, _] => opening(format!("{} change over time", join(&names))),
                _ => format!("{} of {} terms change over time", names.len(), study.terms().len()),
            };
            (
                headline,
                (!each.is_empty()).then(|| format!("The bandwidth in {} is {}.", unit(time), join(&each))),
            )
        }
        PerTerm::Shared(bandwidth) => {
            let gain = time.search.of(0).as_ref().and_then(|search| search.gain);
            let headline = match (bandwidth, gain) {
                (Some(_), Some(gain)) if gain > CLEAR_GAIN => format!("The {what} change over time"),
                (_, Some(_)) => "There is no clear change over time".into(),
                (Some(_), None) => format!("The {what} are free to change over time"),
                (None, None) => return None,
            };
            let gain = gain.filter(|_| bandwidth.is_some());
            let gain = gain.map(|gain| {
                format!(", which gains {} on the scale of an AIC over ignoring time", significant(gain, 3))
            });
            (
                headline,
                Some(format!(
                    "The bandwidth in time is {}{}.",
                    length_text(time, *bandwidth),
                    gain.unwrap_or_default()
                )),
            )
        }
    };
    let note = match (study.is_multiscale(), layers.len()) {
        (false, 2..) if !study.terms().is_empty() => {
            "One bandwidth serves all terms, so one that does not change can seem to; a multiscale fit tells them apart."
        }
        _ => "",
    };
    Some(Section::new(headline).paragraphs(grounds).paragraphs(told).note(note))
}
