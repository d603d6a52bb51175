//! The names of the result columns.

use crate::results::{Label, Quantity};

impl Label {
    /// The name under which this result is written, such as `beta_age` or `loading_1_clay`.
    pub fn column_name(&self) -> String {
        let mut parts = Vec::from_iter(self.sweep.map(|refit| format!("sweep_{refit}")));
        parts.extend(self.model.map(|model| model.to_string()));
        parts.extend(self.p_value.then(|| "p".to_owned()));
        parts.push(self.quantity.stem().to_owned());
        parts.extend(self.original.then(|| "original".to_owned()));
        parts.extend(self.number.map(|number| number.to_string()));
        parts.extend(self.of.iter().cloned());
        parts.join("_")
    }
}

impl Quantity {
    /// The start of the names of this quantity's columns.
    pub fn stem(self) -> &'static str {
        match self {
            Quantity::Coefficient => "beta",
            Quantity::OriginalCoefficient => "beta_original",
            Quantity::StandardError => "se",
            Quantity::TValue => "t",
            Quantity::Significant => "significant",
            Quantity::Confirmed => "confirmed",
            Quantity::Lower => "lower",
            Quantity::Upper => "upper",
            Quantity::PValue => "p",
            Quantity::Ratio => "ratio",
            Quantity::RatioLower => "ratio_lower",
            Quantity::RatioUpper => "ratio_upper",
            Quantity::Separated => "separated",
            Quantity::Fitted => "fitted",
            Quantity::OriginalFitted => "fitted_original",
            Quantity::Residual => "residual",
            Quantity::Effect | Quantity::CurveEffect => "effect",
            Quantity::Influence => "influence",
            Quantity::StandardizedResidual => "std_residual",
            Quantity::CooksDistance => "cooks_d",
            Quantity::LocalR2 => "local_r2",
            Quantity::LocalDevianceExplained => "local_deviance_explained",
            Quantity::Radius => "radius",
            Quantity::CaseWeight => "weight",
            Quantity::Ridge => "ridge",
            Quantity::Lag => "lag",
            Quantity::ConditionNumber => "condition_number",
            Quantity::VarianceDecomposition => "vdp",
            Quantity::VarianceInflation => "vif",
            Quantity::CvShare => "cv_share",
            Quantity::Prediction => "prediction",
            Quantity::PredictionError => "prediction_se",
            Quantity::PredictionLower => "prediction_lower",
            Quantity::PredictionUpper => "prediction_upper",
            Quantity::Extrapolated => "extrapolated",
            Quantity::PredictionMedian => "prediction_median",
            Quantity::PredictionMean => "prediction_mean",
            Quantity::OriginalPredictionLower => "prediction_lower_original",
            Quantity::OriginalPredictionUpper => "prediction_upper_original",
            Quantity::Part => "part",
            Quantity::Fold => "fold",
            Quantity::HeldOut => "held_out",
            Quantity::HeldOutLower => "held_out_lower",
            Quantity::HeldOutUpper => "held_out_upper",
            Quantity::HeldOutMedian => "held_out_median",
            Quantity::HeldOutMean => "held_out_mean",
            Quantity::OriginalHeldOutLower => "held_out_lower_original",
            Quantity::OriginalHeldOutUpper => "held_out_upper_original",
            Quantity::Mean => "mean",
            Quantity::StandardDeviation => "sd",
            Quantity::Variance => "variance",
            Quantity::Skewness => "skewness",
            Quantity::CoefficientOfVariation => "coef_var",
            Quantity::MeanZ => "z_mean",
            Quantity::Median => "median",
            Quantity::InterquartileRange => "iqr",
            Quantity::QuantileImbalance => "imbalance",
            Quantity::TrimmedMean => "trimmed_mean",
            Quantity::Covariance => "covariance",
            Quantity::Pearson => "pearson",
            Quantity::Spearman => "spearman",
            Quantity::OddsRatio => "odds_ratio",
            Quantity::OddsRatioZ => "z_odds",
            Quantity::CumulativeShare => "cumulative_share",
            Quantity::Eigenvalue => "eigenvalue",
            Quantity::Share => "share",
            Quantity::Score => "score",
            Quantity::WinningVariable => "winner",
            Quantity::Loading => "loading",
            Quantity::CvError => "cv_error",
            Quantity::Outlier => "outlier",
            Quantity::Probability => "probability",
            Quantity::PredictedClass => "predicted",
            Quantity::Entropy => "entropy",
            Quantity::LocalMoran => "local_moran",
            Quantity::MoranZ => "z_moran",
            Quantity::MoranP => "p_moran",
            Quantity::Quadrant => "quadrant",
            Quantity::LagSlope => "rho",
            Quantity::Density => "density",
        }
    }
}
