//! What the result columns mean, and how each is coloured.

/// A quantity that can be mapped. A key that ends in `_` is followed by a term or a variable.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Entry {
    pub(crate) key: &'static str,
    pub(crate) label: &'static str,
    /// Whether zero is the middle of the scale.
    pub(crate) centred: bool,
    /// Whether it has a button of its own, rather than a line in the menu.
    pub(crate) primary: bool,
    pub(crate) note: &'static str,
}

const fn amount(key: &'static str, label: &'static str, note: &'static str) -> Entry {
    Entry { key, label, centred: false, primary: false, note }
}

const fn signed(key: &'static str, label: &'static str, note: &'static str) -> Entry {
    Entry { centred: true, ..amount(key, label, note) }
}

impl Entry {
    /// Whether it is a term's coefficient, or says how sure that is.
    pub(crate) fn is_of_a_coefficient(&self) -> bool {
        ["beta_", "beta_original_", "se_", "t_"].contains(&self.key)
    }

    const fn primary(self) -> Self {
        Entry { primary: true, ..self }
    }
}

pub(crate) const OBSERVED: Entry = amount("observed_", "Observed", "The values in the data.");
pub(crate) const OTHER: Entry = amount("", "Other columns", "A column of the result file.");
pub(crate) const MODE: Entry =
    amount("mode", "Likeliest value", "Of the values tried, the one with the greatest local density.")
        .primary();

/// In the order in which the page offers them.
#[rustfmt::skip]
pub(crate) const ENTRIES: &[Entry] = &[
    amount("prediction", "Prediction", "The response that the model expects here.").primary(),
    amount("prediction_se", "Prediction error", "The standard error of one new observation here.").primary(),
    signed("beta_", "Estimate", "The local coefficient: the change in the response for one unit of the term, near each place.").primary(),
    amount("se_", "Standard error", "How uncertain the local coefficient is.").primary(),
    signed("t_", "t", "The local coefficient divided by its standard error.").primary(),
    amount("local_r2", "Local R²", "The share of the response's variation near each place that the model explains.").primary(),
    amount("local_deviance_explained", "Local deviance explained", "The share of the deviance near each place that the model explains.").primary(),
    amount("quadrant", "Clusters", "Each place's value, then its neighbours', as high or low against the mean.").primary(),
    signed("local_moran", "Local Moran's I", "Positive where a place is like its neighbours, negative where it stands out.").primary(),
    signed("z_moran", "z of Moran's I", "Local Moran's I in standard deviations from what chance would give.").primary(),
    signed("rho", "Local autoregression", "The local slope of the variable on its neighbours' mean. It is biased, and has no test.").primary(),
    signed("residual", "Residual", "Observed less fitted. Patches of one colour suggest that something is missing from the model.").primary(),
    amount("condition_number", "Collinearity", "The local condition number. Above 30, the coefficients are hard to tell apart.").primary(),
    amount("mean_", "Mean", "The weighted mean near each place.").primary(),
    amount("sd_", "Standard deviation", "The weighted standard deviation near each place.").primary(),
    amount("median_", "Median", "The weighted median near each place.").primary(),
    signed("skewness_", "Skewness", "Positive where the local values have a long upper tail.").primary(),
    signed("pearson_", "Correlation", "The weighted Pearson correlation near each place.").primary(),
    amount("cumulative_share", "Variance explained", "The percentage of the local variance that the components hold together.").primary(),
    amount("winner_", "Winning variable", "The variable with the largest loading, in size, on the component.").primary(),
    amount("share_", "Share of variance", "The percentage of the local variance that the component holds.").primary(),
    signed("score_", "Score", "The place's position on its own local component.").primary(),
    signed("loading_", "Loading", "The variable's weight in the local component. Signs are set so that the largest is positive, so they can flip between neighbours.").primary(),
    amount("eigenvalue_", "Eigenvalue", "The local variance along the component."),
    amount("predicted", "Predicted class", "The likeliest class. An observation is judged without its own row.").primary(),
    amount("probability_", "Probability", "The probability of the class. An observation is judged without its own row.").primary(),
    amount("entropy", "Uncertainty", "Entropy: 0 where one class is certain, 1 where all are equally likely.").primary(),
    MODE,
    amount("density_", "Density", "How common this value is near each place.").primary(),
    OBSERVED,
    amount("prediction_lower", "Prediction, lower limit", "The lower end of the interval for one new observation here."),
    amount("prediction_upper", "Prediction, upper limit", "The upper end of the interval for one new observation here."),
    amount("fitted", "Fitted", "The response as the model fits it."),
    amount("fitted_original", "Fitted, in the data's units", "The response as the model fits it."),
    signed("beta_original_", "Estimate, in the data's units", "The local coefficient with the standardising undone."),
    signed("std_residual", "Standardised residual", "The residual in standard deviations. Beyond 3, a place is an outlier."),
    amount("influence", "Influence", "The weight of a place's own response in its fitted value."),
    amount("cooks_d", "Cook's distance", "How far the fit would move without this place."),
    amount("cv_share", "Share of the CV score", "The place's part in the sum of the squared leave-one-out residuals."),
    amount("held_out", "Held-out prediction", "The response as a model without the place's fold predicts it."),
    amount("fold", "Fold", "The part of the data with which the place was held out."),
    amount("separated", "Separated", "Whether the likelihood near the place has no finite maximum, which leaves it without estimates."),
    amount("vif_", "Variance inflation", "Above 10, the term is nearly a combination of the others near this place."),
    amount("vdp_", "Variance decomposition", "Two terms above 0.5, where the condition number is high, are confounded."),
    amount("weight", "Case weight", "The weight that each row was given."),
    amount("ridge", "Local ridge", "The penalty that brings the condition number down to its limit."),
    amount("lag", "Neighbours' mean", "The mean of the variable over each place's neighbours."),
    amount("variance_", "Variance", "The weighted variance near each place."),
    amount("coef_var_", "Coefficient of variation", "The local standard deviation divided by the local mean."),
    signed("z_mean_", "z of the mean", "How far the local mean lies from the global one, in standard errors."),
    amount("iqr_", "Interquartile range", "The width of the middle half of the local values."),
    signed("imbalance_", "Quantile imbalance", "Positive where the median is nearer the upper quartile than the lower."),
    amount("trimmed_mean_", "Trimmed mean", "The local mean without the extremes."),
    signed("covariance_", "Covariance", "The weighted covariance near each place."),
    signed("spearman_", "Rank correlation", "The weighted Spearman correlation near each place."),
    amount("odds_ratio_", "Odds ratio", "Above 1 where the two tend to occur together."),
    signed("z_odds_", "z of the odds ratio", "The log odds ratio divided by its standard error."),
    amount("cv_error", "Leave-one-out error", "How badly the others near a place describe it. High values are outliers."),
    amount("outlier", "Outlier", "Whether the local components describe a place far worse than they do the others."),
    amount("p_", "p-value", "Not corrected for the number of places tested."),
    amount("radius", "Kernel reach", "The bandwidth as a distance, at each place."),
    amount("radius_", "Kernel reach", "The term's bandwidth as a distance, at each place."),
    OTHER,
];

/// The position of a column's entry, and what follows its key. `beta_original_x` could be the
/// estimate of a term `original_x`, so a known name wins, and after that the longest key.
pub(crate) fn find<'a>(column: &'a str, known: &[&str]) -> (usize, &'a str) {
    let fits = ENTRIES.iter().enumerate().filter_map(|(position, entry)| {
        let rest = column.strip_prefix(entry.key)?;
        let takes_name = entry.key.is_empty() || entry.key.ends_with('_');
        (takes_name != rest.is_empty()).then_some((position, rest))
    });
    let merit = |&(position, rest): &(usize, &str)| {
        let key = ENTRIES[position].key;
        (!key.is_empty() && known.contains(&rest), key.len())
    };
    fits.max_by_key(merit).unwrap_or((ENTRIES.len() - 1, column))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_known_name_settles_an_ambiguous_column() {
        let read = |column, known| {
            let (position, rest) = find(column, known);
            (ENTRIES[position].key, rest)
        };
        assert_eq!(read("beta_original_x", &["x"]), ("beta_original_", "x"));
        assert_eq!(read("beta_original_x", &["original_x"]), ("beta_", "original_x"));
        assert_eq!(read("prediction_se", &[]), ("prediction_se", ""));
        assert_eq!(read("novel", &[]), ("", "novel"));
    }
}
