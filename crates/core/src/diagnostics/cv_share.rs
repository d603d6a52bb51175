//! Each row's share of the cross-validation score, which a few rows often decide (Farber and Páez 2007).

use super::{Findings, Subject};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::notes::DiagnosticWarning;
use crate::results::Quantity;

pub(super) fn run(subject: &Subject<'_>, findings: &mut Findings<'_>, _: &Monitor) -> Result<()> {
    let design = &subject.frame.design;
    let points = &subject.frame.space.points;
    let cases = || (0..design.n()).filter(|&row| design.weight(row) > 0.0);
    let loss = |row: usize| subject.fits.left_out(row).powi(2);
    let total: f64 = cases().map(loss).filter(|loss| loss.is_finite()).sum();
    let lacking = cases().filter(|&row| !loss(row).is_finite()).count();
    findings.notes.warn_of(lacking, |rows| DiagnosticWarning::NoLeaveOneOutFit { rows });
    let share = |row: usize| if design.weight(row) > 0.0 { loss(row) / total } else { f64::NAN };
    findings.locals.push(points.local(Quantity::CvShare, share));
    Ok(())
}
