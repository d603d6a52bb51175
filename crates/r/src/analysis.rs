//! One analysis, and what comes of it.

use geoweight::Result;
use geoweight::front_end::{self, Job, Kept, Layer, Message, Monitor, Outcome, Request, listing};
use geoweight_core::results::{Quantity, Warning};
use geoweight_io::Crs;

use crate::condition::{all_worded, failure};
use crate::object::{Object, list};
use crate::{estimates, interface, rows};

/// The results that are true or false. As 0 and 1 they would pick rows by position in R.
const FLAGS: [Quantity; 5] = [
    Quantity::Significant,
    Quantity::Confirmed,
    Quantity::Separated,
    Quantity::Extrapolated,
    Quantity::Outlier,
];

/// A surface of more cells goes straight to its file, since holding them would take a gigabyte.
const HELD_CELLS: usize = 4_000_000;

pub fn request(given: Object, _: &Monitor) -> Result<Object> {
    let Request::Job(job) = interface::request(given)? else { unreachable!("only `simulate` makes no job") };
    Ok(Object::handle(job))
}

/// The positions among some `names` of the columns that a job uses.
pub fn needs(mut given: Object, _: &Monitor) -> Result<Object> {
    let names = given.take("names").texts();
    let names: Vec<&str> = names.iter().map(String::as_str).collect();
    let needed = given.take("job").held::<Job>().needs(&names, given.take("has_geometry").is_true());
    Ok(Object::Real(needed.into_iter().map(|position| position as f64 + 1.0).collect()))
}

/// Runs a job on some `rows`, or on those that it reads itself, and writes its files.
pub fn run(mut given: Object, monitor: &Monitor) -> Result<Object> {
    let job = given.take("job").held::<Job>();
    let call = given.take("call").text();
    if given.take("has_output").is_true()
        && job.cells().is_some_and(|cells| cells > HELD_CELLS)
        && let Some(streamed) = job.stream(monitor)?
    {
        let (outcome, notes) = job.finish(streamed, &call);
        return handed_over(outcome, Object::Null, None, Ok(notes?));
    }
    let own = given.take("rows").unless_null().map(rows::layer).transpose()?;
    let width = own.as_ref().map(|layer| layer.names().len());
    let mut layer = own.map_or_else(|| job.read(), |layer| job.adopt(layer))?;
    let mut outcome = job.run(&layer, monitor)?;
    let described = outcome.layer.as_ref().unwrap_or(&layer);
    // R has its own rows already, unless rasters have added to them. Writing may give them points.
    let is_known = outcome.layer.is_none() && width == Some(layer.names().len());
    let table = if is_known { Object::Null } else { rows::table(described) };
    let crs = described.crs().cloned();
    let notes = job.write(&mut layer, &mut outcome, &call);
    handed_over(outcome, table, crs, notes)
}

/// An outcome as plain data, which `saveRDS` can store. A failure to write does not cost the results.
fn handed_over(
    mut outcome: Outcome,
    table: Object,
    crs: Option<Crs>,
    notes: Result<Vec<Message>>,
) -> Result<Object> {
    let listing = listing(&outcome.results);
    let estimates = estimates::of_fit(&outcome.results);
    let (kept, columns) = Kept::split(&mut outcome.results);
    let vectors = columns.into_iter().zip(kept.labels());
    let vectors = vectors.map(|(column, label)| rows::vector(column, FLAGS.contains(&label.quantity)));
    let (x, y) = outcome.places.coordinates();
    Ok(list! {
        columns: vectors.collect::<Object>(),
        estimates: estimates,
        summary: serde_json::Value::from(kept.whole_map.summary()),
        listing: listing,
        warnings: all_worded(kept.whole_map.notes.warnings.iter().map(Warning::message)),
        unwritten: notes.as_ref().err().map(failure),
        notes: all_worded(notes.unwrap_or_default()),
        table: table,
        model: outcome.model().map_or_else(|why| failure(&why), |model| Object::Raw(model.to_bytes())),
        kept: list! {
            results: Object::Raw(kept.to_bytes()?),
            x: x.to_vec(),
            y: y.to_vec(),
            is_geographic: outcome.places.is_geographic(),
            is_elsewhere: outcome.layer.is_some(),
            crs: crs.as_ref().or(outcome.crs.as_ref()).map(Crs::text),
            cell_steps: outcome.cell_steps.map(|steps| steps.concat()),
        },
    })
}

/// Synthetic data, with the notes on any file that `output` asks for.
pub fn simulate(given: Object, _: &Monitor) -> Result<Object> {
    let Request::Simulation(request) = interface::request(given)? else {
        unreachable!("`simulate` makes a simulation")
    };
    let table = request.run()?;
    let notes = if request.has_file() { request.write(table.clone())? } else { Vec::new() };
    Ok(list! { table: rows::table(&Layer::from_table(table)), notes: all_worded(notes) })
}

pub fn georgia(_: Object, _: &Monitor) -> Result<Object> {
    Ok(rows::table(&front_end::georgia()?))
}
