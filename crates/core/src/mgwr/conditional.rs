//! The groups of conditional GWR, and what its two-stage form needs (Leong 2011, sections 5 and 6).

use faer::Mat;

use super::Mgwr;
use super::calibration::{Calibration, Problem};
use super::inference::{Inference, Moments, dense};
use super::strategy::{Arrangement, Strategy, known, surfaces};
use crate::data::{Design, ModelFrame};
use crate::engine::Window;
use crate::error::{Error, Result};
use crate::local::least_squares::{Factors, dot};
use crate::memory;
use crate::monitor::Monitor;
use crate::notes::{FitWarning, Notes, Searched};

use crate::search::Curve;
use crate::weights::BandwidthValue;
use crate::words::listed;

/// Beyond this many rows, the whole matrices of two-stage inference must be asked for.
const DENSE_ROWS: usize = 2500;

/// Groups the terms of a grouped or a two-stage fit, and gives the held ones their coefficients.
/// Lists each term and row at which a held coefficient is left out.
pub(super) fn arrange(
    settings: &Mgwr,
    frame: &ModelFrame,
    problem: &mut Problem<'_, '_>,
    arrangement: &mut Arrangement,
    notes: &mut Notes,
    monitor: &Monitor,
) -> Result<Vec<(usize, usize)>> {
    let terms = problem.terms;
    let two_stage = settings.strategy == Strategy::TwoStage;
    let best = |kernel| settings.search_one(frame, &frame.design.regressors(), kernel, monitor);
    let mut groups = named_groups(&settings.groups, frame)?;
    if groups.is_empty() {
        let kernel = problem.kernels[0];
        let r =
            correlations(&surfaces((&frame.space, &frame.design), kernel, best(kernel)?.best()?, monitor)?);
        groups = agreeing_groups(&r);
        // Among groups of one size, the formula's order must not choose.
        let turn = |group: &Vec<usize>| problem.order.iter().position(|term| group.contains(term));
        groups.sort_by_key(|group| (std::cmp::Reverse(group.len()), turn(group)));
        groups.truncate(if two_stage { 1 } else { usize::MAX });
        arrangement.surface_correlation = Some(r);
    }
    let rest: Vec<usize> = (0..terms.len()).filter(|term| !groups.concat().contains(term)).collect();
    let mut gaps = Vec::new();
    if let (true, Some(&first)) = (two_stage, rest.first()) {
        let kernel = problem.kernels[first];
        let given = problem.given[first];
        if rest.iter().any(|&term| (problem.kernels[term], problem.given[term]) != (kernel, given)) {
            return Err(Error::Setting(format!(
                "{} keep the coefficients of one GWR, so they must have the same kernel and bandwidth",
                listed(&rest.iter().map(|&term| &terms[term]).collect::<Vec<_>>())
            )));
        }
        let bandwidth = given.map_or_else(|| first_stage(best(kernel)?, notes), Ok)?;
        let mut betas = surfaces((&frame.space, &frame.design), kernel, bandwidth, monitor)?;
        for &term in &rest {
            gaps.extend((0..problem.y.len()).filter(|&row| betas[term][row].is_nan()).map(|row| (term, row)));
            problem.start[term] = known(std::mem::take(&mut betas[term]));
            problem.given[term] = Some(bandwidth);
            problem.ranges[term] = None;
        }
    } else if !rest.is_empty() {
        groups.push(rest);
    }
    arrangement.groups = Some(groups.clone());
    problem.groups = groups;
    Ok(gaps)
}

fn first_stage(curve: Curve, notes: &mut Notes) -> Result<BandwidthValue> {
    let bandwidth = curve.best()?;
    curve.check_bounds(bandwidth, Searched::FirstStage, notes);
    Ok(bandwidth)
}

fn named_groups(names: &[Vec<String>], frame: &ModelFrame) -> Result<Vec<Vec<usize>>> {
    let mut groups = Vec::new();
    let mut taken = vec![false; frame.design.p()];
    for names in names {
        let mut group = Vec::new();
        for name in names {
            group.extend(frame.terms_named(name, "to put in a group")?);
        }
        if let Some(&term) = group.iter().find(|&&term| std::mem::replace(&mut taken[term], true)) {
            let name = &frame.design.terms[term];
            return Err(Error::Setting(format!(
                "the groups name `{name}` twice; a term belongs to one group"
            )));
        }
        groups.push(group);
    }
    Ok(groups)
}

/// The correlation of each pair of surfaces, over the places that have both; NaN if one is constant.
fn correlations(surfaces: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let correlation = |a: &[f64], b: &[f64]| {
        let (a, b): (Vec<f64>, Vec<f64>) = a.iter().zip(b).filter(|(a, b)| !(*a + *b).is_nan()).unzip();
        let [a, b] = [a, b].map(|values| {
            let mean = values.iter().sum::<f64>() / values.len() as f64;
            values.iter().map(|value| value - mean).collect::<Vec<_>>()
        });
        dot(&a, &b) / (dot(&a, &a) * dot(&b, &b)).sqrt()
    };
    surfaces.iter().map(|a| surfaces.iter().map(|b| correlation(a, b)).collect()).collect()
}

/// Groups in which every pair correlates positively, the largest first. Leong gives no rule; this
/// is complete linkage, which joins the two groups whose weakest pair is the strongest.
pub(super) fn agreeing_groups(r: &[Vec<f64>]) -> Vec<Vec<usize>> {
    let mut groups: Vec<Vec<usize>> = (0..r.len()).map(|term| vec![term]).collect();
    loop {
        let weakest = |(a, b): (usize, usize)| {
            let pairs = groups[a].iter().flat_map(|&i| groups[b].iter().map(move |&j| r[i][j].max(0.0)));
            (pairs.fold(1.0, f64::min), a, b)
        };
        let links = (0..groups.len()).flat_map(|b| (0..b).map(move |a| (a, b))).map(weakest);
        let Some((_, a, b)) = links.filter(|link| link.0 > 0.0).max_by(|x, y| x.0.total_cmp(&y.0)) else {
            groups.sort_by_key(|group| std::cmp::Reverse(group.len()));
            return groups;
        };
        let joined = groups.remove(b);
        groups[a].extend(joined);
        groups[a].sort_unstable();
    }
}

/// The inference of a fit to `n` rows in which some terms are held.
pub(super) fn two_stage_inference(asked: Inference, n: usize, notes: &mut Notes) -> Result<Inference> {
    match asked {
        Inference::Estimated => Err(Error::Setting(
            "a two-stage fit has no estimated inference; ask for exact, or for none".into(),
        )),
        Inference::Auto if n > DENSE_ROWS => {
            notes.warn(FitWarning::TwoStageErrorsLeftOut { above_rows: DENSE_ROWS });
            Ok(Inference::None)
        }
        Inference::None => Ok(asked),
        _ => Ok(Inference::Exact),
    }
}

/// A held term is G y, with G from the GWR; the others are back-fitted to what the held ones leave.
pub(super) fn two_stage_moments(
    design: &Design,
    run: &Calibration<'_>,
    monitor: &Monitor,
) -> Result<Moments> {
    let n = design.n();
    let p = design.p();
    let held = run.held();
    let smoothers = &run.fit.smoothers;
    let bytes = |rows: f64| 8.0 * rows * rows * (2 * p + 5) as f64;
    memory::require("the standard errors of a two-stage fit", n, bytes, "ask for no inference")?;
    monitor.begin("finding standard errors", 3 * (p - held.len()) + held.len());
    let mut operators = vec![Mat::new(); p];
    let mut left = Mat::<f64>::identity(n, n);
    for &term in &held {
        operators[term] = gwr_operator(design, &smoothers[term].window, term, &monitor.quiet())?;
        left -= Mat::from_fn(n, n, |i, j| smoothers[term].x[i] * operators[term][(i, j)]);
        monitor.advance(1)?;
    }
    let free = || (0..p).filter(|term| !held.contains(term));
    let fitted: Vec<_> = free().map(|term| smoothers[term].clone()).collect();
    for (term, operator) in free().zip(dense::operators(&fitted, monitor)?) {
        operators[term] = operator * &left;
        monitor.advance(1)?;
    }
    Ok(Moments::of_operators(smoothers, &operators))
}

/// The matrix that turns the response into one term's coefficients in a GWR.
fn gwr_operator(design: &Design, window: &Window<'_>, term: usize, monitor: &Monitor) -> Result<Mat<f64>> {
    let n = design.n();
    let p = design.p();
    let regressors = design.regressors();
    let mut combination = vec![0.0; p];
    regressors.condition(&Vec::from_iter((0..p).map(|j| f64::from(j == term))), &mut combination);
    let scratch = || (Factors::new(p), vec![0.0; p]);
    let rows = window.each(n, monitor, scratch, |(factors, solved), _, near, out| {
        factors.set_from_rows(&regressors, near);
        factors.solve(&combination, solved);
        out.fill(0.0);
        for (row, weight) in near.iter().filter(|near| near.1 > 1e-100 && !factors.is_aliased(term)) {
            out[row] = weight * dot(solved, regressors.row(row));
        }
    })?;
    Ok(Mat::from_fn(n, n, |i, j| rows[i * n + j]))
}
