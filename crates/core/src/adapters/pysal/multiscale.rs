//! Plain back-fitting with a search in every sweep (Fotheringham, Yang and Kang 2017), and the
//! inference that follows the same sweeps (Yu and others 2020).

use std::collections::HashMap;
use std::sync::Arc;

use super::map::{require_matrices, scatter};
use super::regression::{Regression, score};
use super::search::Walk;
use super::{Arrays, named};
use crate::engine::Window;
use crate::error::{Error, Result};
use crate::local::least_squares::Regressors;
use crate::mgwr::{Backfit, Inference, Moments, Smoother, Stop, operators};
use crate::monitor::Monitor;
use crate::notes::Notes;
use crate::search::Criterion;

/// The most radii that are kept for the searches of later sweeps.
const KEPT_RADII: usize = 50_000_000;

pub(super) struct Plan<'a> {
    pub method: Walk,
    pub criterion: Criterion,
    pub stop: Stop,
    /// The score of change below which the sweeps end.
    pub change: f64,
    pub sweeps: usize,
    /// Searching ends once this many sweeps in a row have kept the bandwidths.
    pub patience: usize,
    /// The three numbers of [`Walk::run`] for each term.
    pub bounds: &'a [f64],
    /// The bandwidth of the GWR that gives the first coefficients.
    pub start: f64,
}

fn smoothers<'a>(data: &Regression<'a>, sizes: &[f64], monitor: &Monitor) -> Result<Vec<Smoother<'a>>> {
    let map = data.map;
    let smoother = |(term, &size): (usize, &f64)| {
        Smoother::exact(Arc::from(data.column(term)), map.window(&map.space.points, size, monitor)?, monitor)
    };
    sizes.iter().enumerate().map(smoother).collect()
}

/// Columns in tree order, as rows in the caller's.
fn rows(data: &Regression<'_>, columns: &[Vec<f64>]) -> Vec<f64> {
    let cells = (0..data.y.len()).flat_map(|place| columns.iter().map(move |column| column[place]));
    scatter(&data.map.space.points, &cells.collect::<Vec<f64>>())
}

impl Plan<'_> {
    /// Gives the coefficients, each sweep's bandwidths and change, and each search under its number.
    pub fn run(&self, data: &Regression<'_>, monitor: &Monitor) -> Result<Arrays> {
        let map = data.map;
        let n = data.y.len();
        let p = data.p;
        let quiet = &monitor.quiet();
        let points = &map.space.points;
        let mut sizes = vec![self.start; p];
        let smoothers = smoothers(data, &sizes, quiet)?;
        let first = data.fit(&smoothers[0].window, quiet)?;
        let first: Vec<Vec<f64>> = (0..n).map(|i| data.completed(first.beta(i))).collect();
        let betas = (0..p).map(|term| first.iter().map(|beta| beta[term]).collect()).collect();
        let mut fit = Backfit::new(data.y.clone(), smoothers, betas);

        let mut kept = HashMap::<u64, Window<'_>>::new();
        let mut window = |size: f64| {
            if let Some(window) = kept.get(&size.to_bits()) {
                return Ok(window.clone());
            }
            let window = map.window(points, size, quiet)?;
            if !map.fixed && kept.len() * n < KEPT_RADII {
                kept.insert(size.to_bits(), window.clone());
            }
            Ok::<_, Error>(window)
        };
        let mut reply = Arrays::new();
        let mut history = Vec::<f64>::new();
        let mut changes = Vec::<f64>::new();
        let mut steady = 0_usize;
        let mut searches = 0_usize;
        for sweep in 0..self.sweeps {
            monitor.begin(format!("back-fitting, sweep {}", sweep + 1), 0);
            let before = fit.betas.clone();
            fit.sweep(quiet, |fit, term, partial| {
                if sweep > 0 && steady >= self.patience {
                    return Ok(());
                }
                let x = fit.smoothers[term].x.clone();
                let regressors = Regressors::new(&x, partial, 1, false);
                let path = self.method.run(&self.bounds[3 * term..], |size| {
                    score(&regressors, &window(size)?, self.criterion, quiet)
                })?;
                if path.best() != sizes[term] {
                    sizes[term] = path.best();
                    fit.smoothers[term] = Smoother::exact(x, window(path.best())?, quiet)?;
                }
                reply.extend(path.into_arrays(&searches.to_string()));
                searches += 1;
                Ok(())
            })?;
            steady = if history.ends_with(&sizes) { steady + 1 } else { 0 };
            history.extend_from_slice(&sizes);
            let change = self.stop.score(&before, &fit);
            changes.push(change);
            if change < self.change {
                break;
            }
        }
        reply.extend(named([
            ("params", rows(data, &fit.betas)),
            ("bandwidths", history),
            ("changes", changes),
        ]));
        Ok(reply)
    }
}

/// The operators B_j of the start, taken through each sweep's bandwidths; each row after row.
fn replay(data: &Regression<'_>, history: &[f64], start: f64, monitor: &Monitor) -> Result<Vec<Vec<f64>>> {
    let map = data.map;
    let n = data.y.len();
    let p = data.p;
    let quiet = &monitor.quiet();
    monitor.begin("finding standard errors", history.len());
    let unit = |_: usize, term: usize| (0..p).map(|other| f64::from(other == term)).collect::<Vec<f64>>();
    let first = data.projections(&map.window(&map.space.points, start, quiet)?, p, unit, quiet)?;
    let mut operators: Vec<Vec<f64>> =
        (0..p).map(|term| first.chunks(n).skip(term).step_by(p).flatten().copied().collect()).collect();
    drop(first);
    let add = |term: usize, sign: f64, operator: &[f64], rest: &mut [f64]| {
        for (place, (rest, row)) in rest.chunks_mut(n).zip(operator.chunks(n)).enumerate() {
            let factor = sign * data.row(place)[term];
            rest.iter_mut().zip(row).for_each(|(rest, value)| *rest += factor * value);
        }
    };
    // I - S.
    let mut rest: Vec<f64> = (0..n * n).map(|position| f64::from(position % (n + 1) == 0)).collect();
    (0..p).for_each(|term| add(term, -1.0, &operators[term], &mut rest));
    for sizes in history.chunks(p) {
        for (term, smoother) in smoothers(data, sizes, quiet)?.iter().enumerate() {
            add(term, 1.0, &operators[term], &mut rest);
            let mut sums = smoother.window.sums(smoother.far_field.as_ref(), n, quiet, |place, out| {
                let x = smoother.x[place];
                out.iter_mut().zip(&rest[place * n..]).for_each(|(out, value)| *out = x * value);
            })?;
            for (row, inverse) in sums.chunks_mut(n).zip(&smoother.inverses) {
                row.iter_mut().for_each(|sum| *sum *= inverse);
            }
            add(term, -1.0, &sums, &mut rest);
            operators[term] = sums;
            monitor.advance(1)?;
        }
    }
    Ok(operators)
}

/// For each row, `squares` holds the sum of squares of each B_j and then of S, and `diagonals` the
/// diagonal of each R_j. With a `start` they follow the sweeps of `history`; without, they are those
/// of the fixed point at its last bandwidths. With `matrices`, the B_j come too.
pub(super) fn infer(
    data: &Regression<'_>,
    history: &[f64],
    start: Option<f64>,
    matrices: bool,
    monitor: &Monitor,
) -> Result<Arrays> {
    let n = data.y.len();
    let p = data.p;
    let last = smoothers(data, &history[history.len() - p..], &monitor.quiet())?;
    let reply = |moments: &Moments| {
        named([("squares", rows(data, &moments.squares)), ("diagonals", rows(data, &moments.diagonals))])
    };
    if start.is_none() && !matrices {
        let mut notes = Notes::default();
        let mut reply = reply(&Moments::new(&last, Inference::Exact, 0, &mut notes, monitor)?);
        reply.extend(named([("unconverged", vec![notes.warnings.len() as f64])]));
        return Ok(reply);
    }
    require_matrices(3 * p + 4, n, "a hat matrix for each term")?;
    let whole: Vec<Vec<f64>> = match start {
        Some(start) => replay(data, history, start, monitor)?,
        None => {
            monitor.begin("finding standard errors", 2 * p);
            let flat =
                |matrix: faer::Mat<f64>| (0..n * n).map(|at| matrix[(at / n, at % n)]).collect::<Vec<f64>>();
            operators(&last, monitor)?.into_iter().map(flat).collect()
        }
    };
    let mut moments = Moments {
        first_rows: Vec::new(),
        squares: vec![vec![0.0; n]; p + 1],
        diagonals: vec![vec![0.0; n]; p],
        origin_squares: Vec::new(),
    };
    for place in 0..n {
        let x = data.row(place);
        for at in place * n..(place + 1) * n {
            (0..p).for_each(|term| moments.squares[term][place] += whole[term][at].powi(2));
            moments.squares[p][place] += (0..p).map(|term| x[term] * whole[term][at]).sum::<f64>().powi(2);
        }
        (0..p).for_each(|term| moments.diagonals[term][place] = x[term] * whole[term][place * (n + 1)]);
    }
    let mut reply = reply(&moments);
    if matrices {
        reply.extend(named([("operators", whole.into_iter().flat_map(|it| data.reordered(&it)).collect())]));
    }
    Ok(reply)
}
