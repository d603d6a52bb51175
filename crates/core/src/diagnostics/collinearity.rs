//! Local collinearity: condition numbers and variance decomposition proportions (Belsley, Kuh and
//! Welsch 1980; Wheeler 2007), correlations, and variance inflation factors.
//!
//! The matrix that is decomposed is √W X, since that is the system that each place solves.

use faer::{Mat, Side};

use super::{Findings, Subject, scales};
use crate::data::{Design, Values};
use crate::engine::Window;
use crate::error::Result;
use crate::local::EstimatorKind;
use crate::local::variants::{Basis, Pass};
use crate::memory;
use crate::monitor::Monitor;
use crate::notes::DiagnosticWarning;
use crate::results::{GlobalCollinearity, Label, Local, PerTerm, Quantity};

/// Above this condition number, terms are usually taken to be confounded.
const CONDITION_LIMIT: f64 = 30.0;
/// An eigenvalue below this share of the largest is rounding.
const SINGULAR: f64 = 1e-14;

/// The results of [`decompose`] and of [`correlate`] at every target, one target after another.
pub(super) type Measures = [Vec<f64>; 2];

pub(super) fn run(subject: &Subject<'_>, findings: &mut Findings<'_>, monitor: &Monitor) -> Result<()> {
    let design = &subject.frame.design;
    let locals = locals(design, subject.kind(), subject.windows, monitor)?;
    // A compensated ridge has reported the same condition numbers, and has acted on them.
    let compensated = findings.locals.iter().any(|it| it.label.quantity == Quantity::ConditionNumber);
    if let Some(Local { values: Values::Real(numbers), .. }) = locals.first().filter(|_| !compensated) {
        let points = &subject.frame.space.points;
        let numbers = (0..points.len()).map(|place| numbers[points.row(place)]);
        let high = numbers.filter(|&number| number.is_nan() || number > CONDITION_LIMIT).count();
        findings.notes.warn_of(high, |places| DiagnosticWarning::HighConditionNumber {
            limit: CONDITION_LIMIT,
            places,
        });
    }
    findings.locals.extend(locals.into_iter().skip(usize::from(compensated)));

    let first = usize::from(design.intercept);
    let p = design.p();
    let n = design.n();
    let sum =
        |value: &dyn Fn(&[f64]) -> f64| (0..n).map(|i| design.weight(i) * value(design.row(i))).sum::<f64>();
    let means: Vec<f64> = (0..p).map(|j| sum(&|x| x[j]) / sum(&|_| 1.0)).collect();
    let [mut conditions, mut correlations] = widths(design).map(|width| vec![f64::NAN; width]);
    decompose(p, |a, b| sum(&|x| x[a] * x[b]), &mut conditions);
    let covariance = |a: usize, b: usize| sum(&|x| (x[a] - means[a]) * (x[b] - means[b]));
    correlate(p - first, |a, b| covariance(a + first, b + first), &mut correlations);
    findings.checks.collinearity = Some(GlobalCollinearity {
        condition_number: conditions[0],
        variance_inflation: design.terms[first..].iter().cloned().zip(correlations).collect(),
    });
    Ok(())
}

/// The local results at the windows' targets, the condition number first.
pub(super) fn locals(
    design: &Design,
    kind: Option<&EstimatorKind>,
    windows: &PerTerm<Window<'_>>,
    monitor: &Monitor,
) -> Result<Vec<Local>> {
    // The global terms of a mixed model take no part in the local systems.
    let local: Vec<usize> =
        (0..design.p()).filter(|&term| !kind.is_some_and(|it| it.is_global(term))).collect();
    let local = (local.len() < design.p()).then(|| design.subset(&local));
    let design = local.as_ref().unwrap_or(design);
    let targets = windows.of(0).targets;
    let widths = widths(design);
    let bytes = |rows: f64| 32.0 * rows * (widths[0] + widths[1]) as f64;
    memory::require("the diagnosis of collinearity", targets.len(), bytes, "use fewer terms")?;
    let measures = match windows {
        PerTerm::Shared(window) => measure(design, window, monitor)?,
        PerTerm::Each(windows) => scales::measure(design, windows, monitor)?,
    };
    let slopes = &design.terms[usize::from(design.intercept)..];
    let proportions = design.terms.iter().map(|term| Quantity::VarianceDecomposition.of(term));
    let pairs = pairs(slopes.len()).map(|(a, b)| Quantity::Pearson.of(&slopes[a]).of(&slopes[b]));
    let labels: [Vec<Label>; 2] = [
        std::iter::once(Quantity::ConditionNumber.into()).chain(proportions).collect(),
        slopes.iter().map(|term| Quantity::VarianceInflation.of(term)).chain(pairs).collect(),
    ];
    let mut locals = Vec::new();
    for ((labels, values), width) in labels.into_iter().zip(&measures).zip(widths) {
        let local = |(j, label): (usize, Label)| targets.local(label, |target| values[target * width + j]);
        locals.extend(labels.into_iter().enumerate().map(local));
    }
    Ok(locals)
}

/// The measures under one window for all terms.
pub(super) fn measure(design: &Design, window: &Window<'_>, monitor: &Monitor) -> Result<Measures> {
    monitor.begin("measuring collinearity", 2 * window.targets.len());
    let pass = (window, Pass::Fit);
    let widths = widths(design);
    let basis = Basis::new(design, false);
    let conditions = basis.each(
        pass,
        widths[0],
        monitor,
        || (),
        |(), _, moments, out| {
            decompose(design.p(), |a, b| moments.product(a + basis.first, b + basis.first), out);
        },
    )?;
    let basis = Basis::new(design, true);
    let correlations = basis.each(
        pass,
        widths[1],
        monitor,
        || (),
        |(), _, moments, out| {
            let entry =
                |a: usize, b: usize| if a == b { moments.variation(a) } else { moments.centred(a, b) };
            correlate(basis.len() - 1, |a, b| entry(a + 1, b + 1), out);
        },
    )?;
    Ok([conditions, correlations])
}

/// The room that [`decompose`] and [`correlate`] need, which is never none.
pub(super) fn widths(design: &Design) -> [usize; 2] {
    let slopes = design.p() - usize::from(design.intercept);
    [1 + design.p(), (slopes * (slopes + 1) / 2).max(1)]
}

/// Each pair of positions, the earlier first.
pub(super) fn pairs(count: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count).flat_map(move |a| (a + 1..count).map(move |b| (a, b)))
}

/// The eigenvalues, rising, and the eigenvectors of some cross-products scaled to a unit diagonal.
struct Spectrum {
    /// The columns that are not 0, which alone take part.
    present: Vec<usize>,
    scaled: Mat<f64>,
    values: Vec<f64>,
    vectors: Mat<f64>,
}

impl Spectrum {
    /// `product` is asked only for the lower triangle.
    fn new(size: usize, product: impl Fn(usize, usize) -> f64) -> Option<Self> {
        let lengths = (0..size).map(|j| (j, product(j, j).sqrt())).filter(|column| column.1 > 1e-70);
        let (present, lengths): (Vec<usize>, Vec<f64>) = lengths.unzip();
        let entry = |a: usize, b: usize| product(present[a], present[b]) / lengths[a] / lengths[b];
        let scaled =
            Mat::from_fn(present.len(), present.len(), |a, b| if b <= a { entry(a, b) } else { 0.0 });
        let eigen = (!present.is_empty()).then(|| scaled.self_adjoint_eigen(Side::Lower))?.ok()?;
        let values = eigen.S().column_vector().iter().copied().collect();
        Some(Spectrum { present, scaled, values, vectors: eigen.U().to_owned() })
    }

    /// A diagonal entry of the inverse, in which eigenvalues that are rounding count as just that.
    fn inverse(&self, j: usize) -> f64 {
        let part = |(m, value): (usize, &f64)| self.vectors[(j, m)].powi(2) / value.max(SINGULAR);
        self.values.iter().enumerate().map(part).sum()
    }
}

/// Writes the condition number, and the share of each term's variance that the weakest direction
/// holds. An infinite condition number is left out.
pub(crate) fn decompose(terms: usize, product: impl Fn(usize, usize) -> f64, out: &mut [f64]) {
    let Some(spectrum) = Spectrum::new(terms, product) else { return };
    let least = spectrum.values[0];
    let most = spectrum.values[spectrum.values.len() - 1];
    if least > SINGULAR * most {
        out[0] = (most / least).sqrt();
    }
    for (j, &term) in spectrum.present.iter().enumerate() {
        out[1 + term] = spectrum.vectors[(j, 0)].powi(2) / least.max(SINGULAR) / spectrum.inverse(j);
    }
}

/// Writes the variance inflation factors, unless they are infinite, and then the correlations.
pub(crate) fn correlate(slopes: usize, covariance: impl Fn(usize, usize) -> f64, out: &mut [f64]) {
    let Some(spectrum) = Spectrum::new(slopes, covariance) else { return };
    for (j, &slope) in spectrum.present.iter().enumerate() {
        out[slope] = Some(spectrum.inverse(j)).filter(|&vif| vif < 1e11).unwrap_or(f64::NAN);
    }
    let position = |slope: usize| spectrum.present.binary_search(&slope).ok();
    for ((a, b), out) in pairs(slopes).zip(&mut out[slopes..]) {
        if let Some((a, b)) = position(a).zip(position(b)) {
            *out = spectrum.scaled[(b, a)].clamp(-1.0, 1.0);
        }
    }
}
