//! The standard errors, tests and intervals of a regression.

use geoweight_core::{StandardErrors, Uncertainty};

use crate::interface::options;

options! {
    pub(crate) struct UncertaintyOptions under "Errors and intervals" {
        /// What the standard errors allow for: classical (noise alone), robust (unequal variance),
        /// cluster:COLUMN (errors that go together in a group) or total (smoothing bias too)
        /// [default: classical]
        errors: Option<StandardErrors> = value("KIND").hidden_in(&["svc"]),
        /// The confidence of tests and intervals
        level: f64 = value("P").default(Uncertainty::default().level),
        /// Add each coefficient's interval and p-value, and under a log or logit link its ratio
        intervals: bool,
        /// Take the intervals of predictions from the fit's leave-one-out errors, so that they hold for cheap
        /// and dear rows alike
        calibrate: bool = hidden_in(&["compare"]),
    }
}

impl UncertaintyOptions {
    pub fn uncertainty(&self) -> Uncertainty {
        let mut uncertainty = Uncertainty::default();
        uncertainty.errors = self.errors.clone().unwrap_or_default();
        uncertainty.level = self.level;
        uncertainty.intervals = self.intervals;
        uncertainty.calibrate = self.calibrate;
        uncertainty
    }

    /// The column that holds the groups of clustered errors.
    pub fn column(&self) -> Option<&str> {
        self.errors.as_ref()?.column()
    }
}
