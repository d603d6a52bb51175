//! The responses that stand for the identity matrix, and the one way in which they are back-fitted.
//!
//! An estimate is linear in the response, so its variance over σ² is the sum of its squares when each
//! column of the identity takes the response's place. To save work, rows that lie far apart may share a
//! response, each with a random sign. The cross terms that this adds have mean 0, and are small wherever
//! the bandwidths are narrow.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::cost::reached;
use super::{RESPONSES, Solved, System};
use crate::engine::{FarField, PROBES, ProbeRow};
use crate::error::{Error, Result};
use crate::inference::Residuals;
use crate::linalg::block_anderson::sum_of_squares;
use crate::mgwr::Smoother;
use crate::monitor::Monitor;

/// Up to this many rows whole matrices are the quicker way.
pub(super) const DENSE_ROWS: usize = 700;
/// Up to this many rows whole matrices take over where back-fitting does not converge.
const RESCUED_ROWS: usize = 2500;
/// A standard error is off by about as much as the tolerance of its back-fitting.
pub(super) const EXACT_TOLERANCE: f64 = 4e-5;
pub(super) const ESTIMATED_TOLERANCE: f64 = 5e-3;
/// Between collinear terms, sweeps can be far from the solution while they hardly change it. Estimated
/// inference judges looser tolerances by the first of these, and then checks that against the second, which is
/// as close as single precision comes.
const COLLINEAR_TOLERANCES: [f64; 2] = [2e-4, 8e-6];
/// A tolerance is close enough if a closer one moves the standard errors by less than this share.
const AGREEMENT: f64 = 0.01;
/// Terms count as collinear if they inflate a term's variance by this, the usual limit of a VIF.
const INFLATION: f64 = 10.0;
/// The coarseness of the far-field approximation in estimated inference, which moves standard errors by
/// about 1%.
const COARSENESS: f64 = 1.4;
/// The same for smoothers that group their targets too.
const STAND_IN_COARSENESS: f64 = 0.9;
/// A window of fewer rows than there are responses seldom holds two of one response, so its term has little random
/// error and can bear this coarseness, at half the cost. On 6,000 house sales, 95% of such errors were within 2%.
const NARROW_COARSENESS: f64 = 1.3;
/// The window must also hold less than this share of the rows; on fewer rows, the saving is a fraction of a second.
const NARROW_SHARE: f64 = 0.1;

/// One row's value in each response of a block.
pub(super) type Row = [f32; PROBES];

/// Some responses, each made of every `count`-th row, or of every `count`-th group of rows.
pub(super) struct Probes {
    count: usize,
    /// Each row's entry in its response.
    pub signs: Vec<f32>,
    /// The response of each row, where rows go in groups.
    responses: Option<Vec<u32>>,
    /// Whether no two rows, or groups, share a response.
    exact: bool,
}

impl Probes {
    /// With as many responses as rows, they are the identity itself.
    pub fn new(rows: usize, count: usize, seed: u64) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        Probes {
            count,
            signs: (0..rows).map(|_| if count < rows && rng.random() { -1.0 } else { 1.0 }).collect(),
            responses: None,
            exact: count >= rows,
        }
    }

    /// Responses whose entries are some residuals over their `size`, with one sign for each group.
    pub fn of_residuals(residuals: &Residuals, size: f64, count: usize, seed: u64) -> Self {
        let groups = Probes::new(residuals.count, count, seed);
        let rows = || 0..residuals.values.len();
        let entry = |row: usize| groups.signs[residuals.group(row)] * (residuals.values[row] / size) as f32;
        let responses = || rows().map(|row| (residuals.group(row) % count) as u32).collect();
        Probes {
            signs: rows().map(entry).collect(),
            responses: residuals.is_grouped().then(responses),
            ..groups
        }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn is_exact(&self) -> bool {
        self.exact
    }

    pub fn blocks(&self) -> usize {
        self.count.div_ceil(PROBES)
    }

    /// The rows that a block's responses are made of, each with its response's position in the block.
    pub fn members(&self, block: usize) -> impl Iterator<Item = (usize, usize)> {
        let firsts = (block * PROBES..self.count.min((block + 1) * PROBES)).zip(0..);
        firsts.flat_map(|(first, probe)| {
            (first..self.signs.len()).step_by(self.count).map(move |row| (row, probe))
        })
    }

    /// Writes a block's responses over zeros.
    pub fn write(&self, block: usize, rows: &mut [Row]) {
        let Some(responses) = &self.responses else {
            return self.members(block).for_each(|(row, probe)| rows[row][probe] = self.signs[row]);
        };
        for (row, &response) in responses.iter().enumerate().filter(|it| *it.1 as usize / PROBES == block) {
            rows[row][response as usize % PROBES] = self.signs[row];
        }
    }

    /// The back-fitting equations of some smoothers, as accurate as these responses need them.
    pub fn system(&self, smoothers: &[Smoother<'_>], monitor: &Monitor) -> Result<System> {
        if self.is_exact() {
            return System::new(smoothers, monitor);
        }
        let rough = smoothers.iter().map(|smoother| {
            let is_narrow =
                reached(smoother) < (RESPONSES as f64).min(NARROW_SHARE * smoother.x.len() as f64);
            match smoother
                .coarsened(if is_narrow { NARROW_COARSENESS } else { STAND_IN_COARSENESS }, monitor)?
            {
                Some(coarse) => Ok(coarse),
                None => suited(smoother, smoother.coarse.is_some(), monitor),
            }
        });
        System::new(&rough.collect::<Result<Vec<_>>>()?, monitor)
    }
}

/// The solution for one block of responses that covers all the rows.
#[derive(Default)]
struct Pilot {
    /// For each term, numbers in proportion to its standard errors.
    errors: Vec<Vec<f64>>,
    /// The most that the other terms multiply a term's variance by.
    inflation: f64,
    converged: bool,
}

impl Pilot {
    fn new(system: &System, tolerance: f64, seed: u64, monitor: &Monitor) -> Result<Self> {
        let (rows, terms) = system.shape();
        let probes = Probes::new(rows, PROBES, seed);
        let squares =
            |beta: &[ProbeRow]| Vec::from_iter(beta.iter().map(|row| f64::from(sum_of_squares(row))));
        let reduce = |_: usize, mut solved: Solved<'_>| {
            let joint: Vec<Vec<f64>> = (0..terms).map(|term| squares(solved.beta(term))).collect();
            let inflations = (0..terms).map(|term| {
                joint[term].iter().sum::<f64>() / squares(solved.alone(term)).iter().sum::<f64>()
            });
            let inflation = inflations.fold(0.0, f64::max);
            let errors = joint.iter().map(|squares| squares.iter().map(|it| it.sqrt()).collect()).collect();
            Pilot { errors, inflation, converged: solved.converged }
        };
        let mut pilot = Pilot::default();
        system.solve(
            (1, tolerance),
            monitor,
            |block, rows| probes.write(block, rows),
            reduce,
            |it| pilot = it,
        )?;
        Ok(pilot)
    }

    fn agrees_with(&self, closer: &Pilot) -> bool {
        let agree = |(loose, close): (&Vec<f64>, &Vec<f64>)| {
            let pairs = || loose.iter().zip(close).filter(|pair| *pair.1 != 0.0);
            let total: f64 = pairs().map(|(loose, close)| (loose / close - 1.0).abs()).sum();
            total <= AGREEMENT * pairs().count() as f64
        };
        self.converged && self.errors.iter().zip(&closer.errors).all(agree)
    }
}

/// The tolerance at which the estimated variances of the coefficients keep their bound, if there is one.
pub(super) fn estimated_tolerance(system: &System, seed: u64, monitor: &Monitor) -> Result<Option<f64>> {
    let [close, closest] = COLLINEAR_TOLERANCES;
    let pilot = |tolerance: f64| Pilot::new(system, tolerance, seed, monitor);
    let reference = pilot(close)?;
    let is_sound = || Ok::<_, Error>(reference.agrees_with(&pilot(closest)?));
    let is_collinear = reference.inflation.is_nan() || reference.inflation >= INFLATION;
    if is_collinear && !is_sound()? {
        return Ok(None);
    }
    for tolerance in [ESTIMATED_TOLERANCE, (ESTIMATED_TOLERANCE * close).sqrt()] {
        if reference.converged && pilot(tolerance)?.agrees_with(&reference) {
            return Ok(Some(tolerance));
        }
    }
    Ok((is_collinear || is_sound()?).then_some(close))
}

/// The smoother itself or, unless it must be `exact`, a rough one.
pub(super) fn suited<'a>(smoother: &Smoother<'a>, exact: bool, monitor: &Monitor) -> Result<Smoother<'a>> {
    let window = &smoother.window;
    match FarField::rough(window.space, window.kernel, COARSENESS).filter(|_| !exact) {
        None => Ok(smoother.clone()),
        far_field => {
            Ok(Smoother::rough(smoother.x.clone(), window.clone(), far_field, monitor)?.held_like(smoother))
        }
    }
}

/// Finds something from back-fitted responses in the way that suits the number of `rows`: by `iterating`,
/// which tells whether it converged, or from whole `matrices`. Also tells whether the result converged.
pub(super) fn backfit<T>(
    rows: usize,
    iterating: impl FnOnce() -> Result<(T, bool)>,
    matrices: impl FnOnce() -> Result<T>,
) -> Result<(T, bool)> {
    if rows > DENSE_ROWS {
        let (found, converged) = iterating()?;
        if converged || rows > RESCUED_ROWS {
            return Ok((found, converged));
        }
    }
    Ok((matrices()?, true))
}
