//! A mixed model applied to many responses: the global coefficients are least squares between the
//! local residuals of each response and those of the global terms.

use faer::linalg::solvers::{Qr, SolveLstsq};
use faer::{Mat, MatRef};

use crate::data::Design;
use crate::engine::Window;
use crate::error::Result;
use crate::inference::{Coefficients, LinearFit, residuals};
use crate::local::least_squares::LocalOperator;
use crate::monitor::Monitor;

pub(super) struct MixedOperator<'a> {
    /// The positions of the global terms, rising.
    global: Vec<usize>,
    local_design: Design,
    local: LocalOperator<'a>,
    /// The local coefficients when each global term is the response.
    of_global: Coefficients,
    /// The factors of the residuals of those fits.
    factors: Qr<f64>,
}

impl<'a> MixedOperator<'a> {
    pub fn new(
        design: &Design,
        is_global: &[bool],
        window: &'a Window<'a>,
        monitor: &Monitor,
    ) -> Result<Self> {
        let (global, local): (Vec<usize>, Vec<usize>) = (0..design.p()).partition(|&term| is_global[term]);
        let local_design = design.subset(&local);
        let local = LocalOperator::new(&local_design, window, |_| [1.0], monitor)?;
        let columns =
            Mat::from_fn(design.n(), global.len(), |i, g| design.weight(i).sqrt() * design.row(i)[global[g]]);
        let of_global = local.coefficients(columns.as_ref(), monitor)?;
        let factors = residuals(&local_design, columns.as_ref(), &of_global).qr();
        Ok(MixedOperator { global, local_design, local, of_global, factors })
    }
}

impl LinearFit for MixedOperator<'_> {
    fn coefficients(&self, responses: MatRef<'_, f64>, monitor: &Monitor) -> Result<Coefficients> {
        let mut coefficients = self.local.coefficients(responses, monitor)?;
        let global = self.factors.solve_lstsq(residuals(&self.local_design, responses, &coefficients));
        coefficients.iter_mut().zip(&self.of_global).for_each(|(betas, moved)| *betas -= moved * &global);
        for (g, &term) in self.global.iter().enumerate() {
            coefficients
                .insert(term, Mat::from_fn(responses.nrows(), responses.ncols(), |_, m| global[(g, m)]));
        }
        Ok(coefficients)
    }
}
