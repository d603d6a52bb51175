//! The test that one coefficient is constant over the map, while the others may vary.
//!
//! The null model is multiscale, with that term global and the others' bandwidths searched. Let M
//! turn a response into its residuals. The statistic asks how much of the residuals a local
//! coefficient of the term would explain, at the best of several scales.
//!
//! M y still holds the smoothing bias of the other terms, and where predictors are spatially
//! correlated, that passes for variation of the tested one. So the model is fitted again to its own
//! residuals (Tukey's twicing), and the test looks at r = M⁴ y. Each run gives the entries of r random
//! signs, which keeps unequal variances, and applies M³. The pass that the runs lack leaves them as
//! much more noise as covers the last of the bias; `docs/evidence.md` has the size that results.

use std::sync::Arc;

use super::Mgwr;
use super::backfit::Backfit;
use super::calibration::{Calibration, Effort, Problem};
use super::inference::{Solved, System, write_signs};
use super::prepare::sweep_order;
use super::ranges::TermRange;
use super::smoother::{COARSENESS, Smoother};
use super::strategy::{known, surfaces};
use crate::data::{Design, ModelFrame};
use crate::engine::{Coarse, Extent, LANES, Operator, PROBES, ProbeRow, Space, Window};
use crate::error::Result;
use crate::inference::permutation::Tally;
use crate::local::least_squares::dot;
use crate::monitor::Monitor;
use crate::notes::Notes;
use crate::search::FIRST_NEIGHBORS;
use crate::weights::{BandwidthValue, Kernel, Size};

/// How often M is applied to each run; the data get one pass more.
const PASSES: usize = 3;
const MOST_SCALES: usize = 6;
/// The blocks of runs between two looks at the count.
const ROUND: usize = 2;
/// Of a run's back-fitting; its errors are far below those of sampling.
const TOLERANCE: f64 = 2e-3;
/// Beyond this many rows the statistic groups distant rows, alike for the data and the runs.
const UNGROUPED_ROWS: usize = 1024;

type Block = Vec<[f32; PROBES]>;

/// The outcome for one term.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Constancy {
    pub tally: Tally,
    pub converged: bool,
}

/// Tests `term`, where only the `varying` ones may vary. Stops short of `runs` once so many have
/// reached the data's statistic that p must exceed 0.1 (Besag and Clifford 1991).
pub(crate) fn test_constancy(
    model: &ModelFrame,
    (term, varying): (usize, &[usize]),
    (runs, seed): (usize, u64),
    monitor: &Monitor,
) -> Result<Constancy> {
    let null = null_model(model, term, varying, monitor)?;
    let mut fit = null.fit;
    let mut converged = null.converged;
    let Some(residuals) = twiced(&mut fit, &mut converged, monitor)? else {
        return Ok(Constancy { tally: Tally::default(), converged });
    };
    let system = System::new(&fit.smoothers, monitor)?;
    let scales = Scales::new(&model.space, &fit.smoothers[term], monitor)?;
    let mut sample = vec![scales.measure(&residuals.iter().map(|&r| [r; PROBES]).collect()).swap_remove(0)];
    for first in (0..runs.div_ceil(PROBES)).step_by(ROUND) {
        let numbers = first..runs.div_ceil(PROBES).min(first + ROUND);
        let mut blocks: Vec<Block> = numbers.map(|block| signed(&residuals, seed, block)).collect();
        for _ in 0..PASSES {
            blocks = left_by(&system, &blocks, &mut converged, monitor)?;
        }
        sample.extend(blocks.iter().flat_map(|block| scales.measure(block)));
        sample.truncate(runs + 1);
        if compare(&sample).at_least as usize >= (runs / 10).max(20) {
            break;
        }
    }
    Ok(Constancy { tally: compare(&sample), converged })
}

/// The fit with `term` global. It does not depend on the kernel or bandwidths of the user's model,
/// which may be too broad to keep the other terms' variation out of the residuals.
fn null_model<'a>(
    model: &'a ModelFrame,
    term: usize,
    varying: &[usize],
    monitor: &Monitor,
) -> Result<Calibration<'a>> {
    let space = &model.space;
    let n = model.design.n();
    let p = model.design.p();
    // Under a free intercept, centring changes no slope, and back-fitting is far quicker for it.
    let is_centred = model.design.intercept && term > 0 && varying.contains(&0);
    let design = &if is_centred { centred(&model.design) } else { model.design.clone() };
    let mut settings = Mgwr { tolerance: Some(1e-6), ..Mgwr::new(model.formula.clone()) };
    settings.weighting.min_bandwidth = Some(Size::Value(FIRST_NEIGHBORS.min(n / 4).max(1) as f64));
    let ordinary = surfaces((space, design), Kernel::Bisquare, BandwidthValue::Global, monitor)?;
    let mut y = design.y.clone();
    for (row, y) in y.iter_mut().enumerate() {
        *y -= dot(design.row(row), &known(ordinary.iter().map(|beta| beta[row]).collect()));
    }
    // Back-fitting reproduces constant coefficients, so the ordinary fit can be taken out first.
    let y = design.whitened(&y);
    let is_exact = dot(&y, &y) <= 1e-24 * dot(&design.whitened(&design.y), &design.whitened(&design.y));
    let is_free = |other: usize| other != term && varying.contains(&other) && !is_exact;
    let given: Vec<_> = (0..p).map(|other| (!is_free(other)).then_some(BandwidthValue::Global)).collect();
    let kernels = vec![Kernel::Bisquare; p];
    let variations = &vec![None; p];
    let problem = Problem {
        space,
        terms: &design.terms,
        columns: (0..p).map(|term| design.whitened(&design.column(term)).into()).collect(),
        y: if is_exact { vec![0.0; n] } else { y },
        weighted: design.regressors().weighted,
        start: vec![vec![0.0; n]; p],
        ranges: TermRange::by_term(space, &settings.weighting, (&given, &kernels), variations, monitor)?,
        given,
        kernels,
        variations,
        global: vec![0.0; p],
        order: sweep_order(&model.design),
        groups: Vec::new(),
        effort: Effort::Settle,
        other_starts: Vec::new(),
        exact: false,
    };
    Calibration::new(&problem, &settings, &mut Notes::default(), monitor)
}

fn centred(design: &Design) -> Design {
    let mut design = design.clone();
    let p = design.p();
    let weights: Vec<f64> = (0..design.n()).map(|row| design.weight(row)).collect();
    for term in 1..p {
        let mean = dot(&weights, &design.column(term)) / weights.iter().sum::<f64>();
        design.x[term..].iter_mut().step_by(p).for_each(|x| *x -= mean);
    }
    design
}

/// M⁴ y, with a mean square of 1; `None` if nothing is left.
fn twiced(fit: &mut Backfit<'_>, converged: &mut bool, monitor: &Monitor) -> Result<Option<Vec<f32>>> {
    for _ in 0..PASSES {
        fit.y = fit.residuals();
        fit.betas.iter_mut().for_each(|beta| beta.fill(0.0));
        *converged &= fit.solve(1e-4, 500, monitor)?.last().is_some_and(|&change| change <= 1e-4);
    }
    let residuals = fit.residuals();
    let size = (dot(&residuals, &residuals) / residuals.len() as f64).sqrt();
    Ok((size > 0.0).then(|| residuals.iter().map(|residual| (residual / size) as f32).collect()))
}

/// One block of runs: the residuals with random signs.
fn signed(residuals: &[f32], seed: u64, block: usize) -> Block {
    let mut runs = vec![[0.0; PROBES]; residuals.len()];
    write_signs(&mut runs, seed, block);
    runs.iter_mut().zip(residuals).for_each(|(row, residual)| *row = row.map(|sign| sign * residual));
    runs
}

/// M times each block.
fn left_by(system: &System, blocks: &[Block], converged: &mut bool, monitor: &Monitor) -> Result<Vec<Block>> {
    let mut left = Vec::new();
    system.solve(
        (blocks.len(), TOLERANCE),
        monitor,
        |block, rows| rows.copy_from_slice(&blocks[block]),
        |_, solved: Solved<'_>| {
            (solved.residuals().iter().map(|row| row.0).collect::<Block>(), solved.converged)
        },
        |(residuals, met)| {
            left.push(residuals);
            *converged &= met;
        },
    )?;
    Ok(left)
}

/// The tested term's smoothers, from all the rows down to a few.
struct Scales {
    /// The weights, and the root of Σ w x² at each place, where x has a mean square of 1.
    smoothers: Vec<(Arc<Operator>, Vec<f32>)>,
}

impl Scales {
    fn new(space: &Space, term: &Smoother<'_>, monitor: &Monitor) -> Result<Self> {
        let n = space.len();
        let smoother = |neighbors: usize| {
            let bandwidth = BandwidthValue::Neighbors(neighbors);
            let x = term.x.clone();
            let coarse = || Coarse::new(space, Kernel::Bisquare, bandwidth, COARSENESS);
            let smoother = match (n > UNGROUPED_ROWS).then(coarse).flatten() {
                Some(coarse) => Smoother::coarse(x, &coarse, Extent::Bandwidth(bandwidth), monitor)?,
                None => {
                    Smoother::exact(x, Window::new(space, Kernel::Bisquare, bandwidth, monitor)?, monitor)?
                }
            };
            let root = |&inverse: &f64| {
                if inverse > 0.0 { (inverse.sqrt() * smoother.size).recip() as f32 } else { 0.0 }
            };
            let mut roots: Vec<f32> = smoother.inverses.iter().map(root).collect();
            roots.resize(n.next_multiple_of(LANES), 0.0);
            Ok((smoother.operator(monitor)?, roots))
        };
        Ok(Scales { smoothers: ladder(n).into_iter().map(smoother).collect::<Result<_>>()? })
    }

    /// For each response, at each scale: the cube root, which is nearly normal, of
    /// Σ (Σ w x r)² / Σ w x² over the sum of squares of r.
    fn measure(&self, block: &Block) -> Vec<Vec<f64>> {
        let totals = add_up(block.iter().map(|row| row.map(|r| r * r)));
        let mut measures = vec![Vec::new(); PROBES];
        for (operator, roots) in &self.smoothers {
            let mut values: Vec<ProbeRow> = block.iter().copied().map(ProbeRow).collect();
            values.resize(operator.room(), ProbeRow::default());
            let mut coefficients = vec![[0.0; PROBES]; operator.len()];
            operator.apply(&mut values, &mut coefficients);
            values.truncate(roots.len());
            values.fill(ProbeRow::default());
            operator.spread(&coefficients, (1.0, roots), 0, &mut values);
            let explained = add_up(values.iter().map(|row| row.map(|root| root * root)));
            for ((measures, explained), total) in measures.iter_mut().zip(explained).zip(totals) {
                measures.push((explained / total).cbrt());
            }
        }
        measures
    }
}

/// Numbers of neighbours that fall from n by a factor of at least 2.
fn ladder(n: usize) -> Vec<usize> {
    let ratio = (n as f64 / FIRST_NEIGHBORS as f64).powf(1.0 / (MOST_SCALES - 1) as f64).max(2.0);
    let counts = (0..MOST_SCALES).map(|step| (n as f64 / ratio.powi(step as i32)).round() as usize);
    counts.filter(|&count| count >= FIRST_NEIGHBORS.min(n)).collect()
}

fn add_up(rows: impl Iterator<Item = [f32; PROBES]>) -> [f64; PROBES] {
    rows.fold([0.0; PROBES], |totals, row| std::array::from_fn(|probe| totals[probe] + f64::from(row[probe])))
}

/// Sets the runs against the data, which come first, by the largest of their standardised measures.
/// The data join in the standardising, so that under the null hypothesis they are like any run.
fn compare(sample: &[Vec<f64>]) -> Tally {
    let mut largest = vec![f64::NAN; sample.len()];
    for scale in 0..sample[0].len() {
        let values = || sample.iter().map(|measures| measures[scale]).filter(|value| value.is_finite());
        let mean = values().sum::<f64>() / values().count() as f64;
        let spread = values().map(|value| (value - mean).powi(2)).sum::<f64>().sqrt();
        for (largest, measures) in largest.iter_mut().zip(sample) {
            *largest = largest.max((measures[scale] - mean) / spread);
        }
    }
    let mut tally = Tally::default();
    largest[1..].iter().for_each(|&run| tally.add(run, largest[0], 1.0));
    tally
}

#[cfg(test)]
mod tests {
    use faer::Mat;

    use super::*;
    use crate::mgwr::inference::dense;
    use crate::testing::surfaces;
    use crate::weights::Weighting;

    #[test]
    fn the_count_is_that_of_whole_matrices() {
        let (table, places) = surfaces(90, 11);
        let n = 90;
        let monitor = &Monitor::new();
        let formula = "y ~ a + b + I(a * b)".parse().unwrap();
        let model = ModelFrame::new(&formula, (&table, &places), &Weighting::default(), &[]).unwrap().0;
        for term in [0, 1, 3] {
            let smoothers = null_model(&model, term, &[0, 1, 2, 3], monitor).unwrap().fit.smoothers;
            let mut m = Mat::<f64>::identity(n, n);
            for (smoother, operator) in smoothers.iter().zip(dense::operators(&smoothers, monitor).unwrap()) {
                m -= Mat::from_fn(n, n, |i, j| smoother.x[i] * operator[(i, j)]);
            }
            let thrice = &m * &m * &m;
            let r = &thrice * &m * Mat::from_fn(n, 1, |i, _| model.design.y[i]);
            let signs = [0, 1].map(|block| signed(&[1.0; 90], 5, block));
            let runs =
                thrice * Mat::from_fn(n, 60, |i, k| f64::from(signs[k / PROBES][i][k % PROBES]) * r[(i, 0)]);
            let x = &smoothers[term].x;
            let measure = |r: &[f64], neighbors: usize| {
                let window = Window::new(
                    &model.space,
                    Kernel::Bisquare,
                    BandwidthValue::Neighbors(neighbors),
                    monitor,
                )
                .unwrap();
                let explained = (0..n).map(|place| window.plain_neighborhood(place)).map(|near| {
                    let sum = |other: &[f64]| near.iter().map(|(k, w)| w * x[k] * other[k]).sum::<f64>();
                    sum(r).powi(2) / sum(x)
                });
                (explained.sum::<f64>() / dot(r, r)).cbrt()
            };
            let all = [r.col_as_slice(0)].into_iter().chain((0..60).map(|k| runs.col_as_slice(k)));
            let sample: Vec<_> = all.map(|r| [90, 45, 23].map(|k| measure(r, k)).to_vec()).collect();
            let fast = test_constancy(&model, (term, &[0, 1, 2, 3]), (60, 5), monitor).unwrap();
            assert!(fast.converged && fast.tally.runs == 60);
            assert!(fast.tally.at_least.abs_diff(compare(&sample).at_least) <= 1, "term {term}");
        }
    }
}
