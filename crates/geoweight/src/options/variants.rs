//! The variants of the regressions.

use geoweight_core::{Gwr, Mgwr, Robust, Variant};

use super::refusals::Refusal;
use crate::interface::options;

options! {
    /// The variants that regressions with one bandwidth and with several both have.
    pub(crate) struct SharedVariantOptions under "Variants" {
        /// Terms whose coefficients do not vary, as in Intercept,age
        global: Vec<String> = value("TERMS").hidden_in(&["select"]),
        /// Terms whose coefficients vary, beside the intercept; all others are global [default: all but curves]
        local: Vec<String> = value("TERMS").hidden_in(&["select"]),

        /// Leave outliers out once (filter), or weight them down until the fit settles (iterate)
        robust: Option<Robust> = value("HOW").hidden_in(&["select"]),

        /// Weight rows by the inverse of the local variance of the residuals
        heteroskedastic: bool = hidden_in(&["select"]),
    }
}

options! {
    pub(crate) struct VariantOptions {
        shared: SharedVariantOptions,

        /// Ridge regression, adding L to the diagonal of the local correlation matrix
        ridge: Option<f64> = value("L").exclusive_in("variant").dashed(),

        /// A ridge that brings each place's condition number down to K (30 is usual)
        max_condition: Option<f64> = value("K").exclusive_in("variant").dashed(),

        /// The GWmodel paper's milder ridge for places whose condition number is above K
        compensate: Option<f64> = value("K").exclusive_in("variant").dashed(),

        /// The lasso, which sets weak coefficients to 0 place by place
        lasso: bool = exclusive_in("variant").hidden_in(&["select"]),

        /// The lasso's penalty, from 0 to 1 [default: chosen by cross-validation]
        penalty: Option<f64> = value("L")
            .needs("lasso")
            .excludes(&["ridge", "max-condition", "compensate", "local-linear", "quantile"])
            .dashed()
            .hidden_in(&["select"]),

        /// Fit each coefficient as a plane near each place, which lessens the bias at the edges
        local_linear: bool = exclusive_in("variant"),

        /// Fit this quantile of the response; 0.5 is the median
        quantile: Option<f64> = value("Q").exclusive_in("variant").dashed().hidden_in(&["select"]),

        /// Add the mean response of the K nearest other rows as the term `lag`
        autoregressive: Option<usize> = value("K"),
    }
}

impl SharedVariantOptions {
    pub fn apply(&self, model: &mut Mgwr) {
        model.global = self.global.clone();
        model.local = self.local.clone();
        model.robust = self.robust;
        model.heteroskedastic = self.heteroskedastic;
    }
}

impl VariantOptions {
    pub fn apply(&self, model: &mut Gwr) {
        let variants = [
            self.ridge.map(Variant::Ridge),
            self.max_condition.map(Variant::MaxCondition),
            self.compensate.map(Variant::Compensate),
            self.lasso.then_some(Variant::Lasso(self.penalty)),
            self.local_linear.then_some(Variant::LocalLinear),
            self.quantile.map(Variant::Quantile),
        ];
        model.variant = variants.into_iter().flatten().next();
        model.global = self.shared.global.clone();
        model.local = self.shared.local.clone();
        model.robust = self.shared.robust;
        model.heteroskedastic = self.shared.heteroskedastic;
        model.autoregressive = self.autoregressive;
    }
}

/// Why the other regressions lack these options.
pub(super) const REFUSALS: &[Refusal] = &[
    (
        &["mgwr"],
        &["ridge", "max-condition", "compensate"],
        "a ridge steadies terms that are solved together in one window, but here each term is smoothed alone; \
         make a collinear term constant with --global, or use `gwr`",
    ),
    (
        &["mgwr"],
        &["lasso", "penalty"],
        "the lasso chooses among terms in one window, but here each term has its own; choose the terms with \
         `select`, or use `gwr`",
    ),
    (&["mgwr"], &["local-linear"], "each term's smoother fits a local constant, and has no plane; use `gwr`"),
    (
        &["mgwr"],
        &["quantile"],
        "back-fitting smooths residuals by least squares, so it fits the mean; against outliers use --robust, \
         and for a quantile use `gwr`",
    ),
    (
        &["mgwr"],
        &["autoregressive"],
        "a lag of the response would compete with the intercept, whose own bandwidth already follows the local \
         level; leave it out, or use `gwr`",
    ),
    (
        &["svc"],
        &["ridge", "max-condition", "compensate", "lasso", "penalty"],
        "its fields are already shrunk towards constants, as far as the data ask; make a term constant with \
         --global, or use `gwr`",
    ),
    (
        &["svc"],
        &["robust", "quantile"],
        "its likelihood fits the mean under normal errors; for unequal variances use --heteroskedastic, and \
         against outliers use `gwr`",
    ),
];
