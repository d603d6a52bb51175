//! The variants of `gwr`.

use clap::Args;
use geoweight_core::{Gwr, Robust, Variant};

use super::one_of;

#[derive(Debug, Args)]
#[command(next_help_heading = "Variants")]
pub(crate) struct VariantOptions {
    /// Terms whose coefficients do not vary, as in Intercept,age
    #[arg(long, value_name = "TERMS", value_delimiter = ',')]
    global: Vec<String>,

    /// Leave outliers out once (filter), or weight them down until the fit settles (iterate)
    #[arg(long, value_name = "HOW", ignore_case = true, value_parser = one_of(Robust::ALL, Robust::name))]
    robust: Option<Robust>,

    /// Weight rows by the inverse of the local variance of the residuals
    #[arg(long)]
    heteroskedastic: bool,

    /// Ridge regression, adding L to the diagonal of the local correlation matrix
    #[arg(long, value_name = "L", group = "variant", allow_negative_numbers = true)]
    ridge: Option<f64>,

    /// A ridge that brings each place's condition number down to K (30 is usual)
    #[arg(long, value_name = "K", group = "variant", allow_negative_numbers = true)]
    max_condition: Option<f64>,

    /// The lasso, which sets weak coefficients to 0 place by place
    #[arg(long, group = "variant")]
    lasso: bool,

    /// The lasso's penalty, from 0 to 1 [default: chosen by cross-validation]
    #[arg(long, value_name = "L", requires = "lasso", allow_negative_numbers = true)]
    #[arg(conflicts_with_all = ["ridge", "max_condition", "local_linear", "quantile"])]
    penalty: Option<f64>,

    /// Fit each coefficient as a plane near each place, which lessens the bias at the edges
    #[arg(long, group = "variant")]
    local_linear: bool,

    /// Fit this quantile of the response; 0.5 is the median
    #[arg(long, value_name = "Q", group = "variant", allow_negative_numbers = true)]
    quantile: Option<f64>,

    /// Add the mean response of the K nearest other rows as the term `lag`
    #[arg(long, value_name = "K")]
    autoregressive: Option<usize>,
}

impl VariantOptions {
    pub fn apply(&self, model: &mut Gwr) {
        let variants = [
            self.ridge.map(Variant::Ridge),
            self.max_condition.map(Variant::MaxCondition),
            self.lasso.then_some(Variant::Lasso(self.penalty)),
            self.local_linear.then_some(Variant::LocalLinear),
            self.quantile.map(Variant::Quantile),
        ];
        model.variant = variants.into_iter().flatten().next();
        model.global = self.global.clone();
        model.robust = self.robust;
        model.heteroskedastic = self.heteroskedastic;
        model.autoregressive = self.autoregressive;
    }
}
