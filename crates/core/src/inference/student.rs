//! Student's t, with quantiles that take a bounded number of steps.
//!
//! The quantiles of `statrs` iterate without a limit, and at very many degrees of freedom they never end.

use statrs::distribution::{ContinuousCDF, Normal, StudentsT};

/// From here on the series below is right to 1e-11 in tails down to 1e-17, while the distribution
/// function begins to lose digits.
const MANY: f64 = 1e4;

/// The degrees of freedom of a local t: one less than the rows, as PySAL's mgwr has it, or than the groups
/// of clustered errors.
pub(super) fn test_freedom(rows: usize, groups: Option<usize>) -> f64 {
    groups.unwrap_or(rows) as f64 - 1.0
}

/// The two-sided p-value of one t by itself.
pub(super) fn two_sided_p(freedom: f64, t: f64) -> f64 {
    let student = StudentsT::new(0.0, 1.0, freedom).ok().filter(|_| !t.is_nan());
    student.map_or(f64::NAN, |student| 2.0 * student.sf(t.abs()))
}

/// The value of t that leaves this upper `tail`; NaN if there is none, or it is beyond 1e150.
pub(crate) fn upper_t(freedom: f64, tail: f64) -> f64 {
    if !(freedom >= f64::MIN_POSITIVE && tail > 0.0 && tail < 1.0) {
        return f64::NAN;
    }
    if tail >= 0.5 {
        return if tail == 0.5 { 0.0 } else { -upper_t(freedom, 1.0 - tail) };
    }
    if freedom >= MANY {
        // Abramowitz and Stegun (1964), 26.7.5.
        let z = -Normal::standard().inverse_cdf(tail);
        let square = z * z;
        let first = (square + 1.0) / 4.0;
        let second = ((5.0 * square + 16.0) * square + 3.0) / 96.0;
        let third = (((3.0 * square + 19.0) * square + 17.0) * square - 15.0) / 384.0;
        return z * (1.0 + (first + (second + third / freedom) / freedom) / freedom);
    }
    let Ok(student) = StudentsT::new(0.0, 1.0, freedom) else { return f64::NAN };
    let mut low: f64 = 1e-20;
    let mut high: f64 = 1e150;
    if student.sf(high) > tail {
        return f64::NAN;
    }
    for _ in 0..64 {
        let middle = (low * high).sqrt();
        *(if student.sf(middle) > tail { &mut low } else { &mut high }) = middle;
    }
    high
}
