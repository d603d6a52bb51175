//! What the local results mean, and how each is coloured.

use geoweight_core::Family;
use geoweight_core::results::Label;
use geoweight_core::results::Quantity::{self, *};

use self::Topic::{Local, Original};

/// What a map shows, apart from the term or variable that it is shown for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Topic {
    Local(Quantity),
    /// The uncertainty of a standardised coefficient, restated in the data's units.
    Original(Quantity),
    /// The p-value of some quantity, from a permutation test.
    PValue,
    /// The reach of one term's own kernel.
    TermRadius,
    /// The response or a variable, from the input.
    Observed,
    /// The peak of each place's density curve.
    Mode,
}

impl From<Quantity> for Topic {
    fn from(quantity: Quantity) -> Self {
        Local(quantity)
    }
}

impl Topic {
    pub(crate) fn of(label: &Label) -> Topic {
        match label.quantity {
            _ if label.p_value => Topic::PValue,
            quantity if label.original => Original(quantity),
            Radius if !label.of.is_empty() => Topic::TermRadius,
            quantity => Local(quantity),
        }
    }

    /// The topic that this one restates in the data's units, if it does.
    pub(crate) fn restated(self) -> Option<Topic> {
        match self {
            Local(OriginalCoefficient) => Some(Local(Coefficient)),
            Original(quantity) => Some(Local(quantity)),
            _ => None,
        }
    }

    /// How to read a map of a regression, where that depends on its scale, its family or its term.
    pub(crate) fn reading(
        self,
        family: Family,
        standardized: bool,
        is_intercept: bool,
    ) -> Option<&'static str> {
        use Family::{Binomial, Gaussian};
        let is_scaled = standardized && self.restated().is_none();
        Some(match (self.restated().unwrap_or(self), family) {
            (Local(Coefficient), _) if is_intercept => match (family, is_scaled) {
                (Gaussian, true) => {
                    "The local intercept: how many standard deviations the response lies above its mean where every term is at its mean."
                }
                (Gaussian, false) => "The local intercept: the response where every term is 0.",
                (Binomial, true) => "The local intercept: the log odds where every term is at its mean.",
                (Binomial, false) => "The local intercept: the log odds where every term is 0.",
                (_, true) => "The local intercept: the log of the mean where every term is at its mean.",
                (_, false) => "The local intercept: the log of the mean where every term is 0.",
            },
            (Local(Coefficient), _) => match (family, is_scaled) {
                (Gaussian, true) => {
                    "The local coefficient: the change in the response, in standard deviations, for one standard deviation of the term."
                }
                (Gaussian, false) => {
                    "The local coefficient: the change in the response for one unit of the term, near each place."
                }
                (Binomial, true) => {
                    "The local coefficient: the change in the log odds for one standard deviation of the term, near each place."
                }
                (Binomial, false) => {
                    "The local coefficient: the change in the log odds for one unit of the term, near each place."
                }
                (_, true) => {
                    "The local coefficient: the change in the log of the mean for one standard deviation of the term, near each place."
                }
                (_, false) => {
                    "The local coefficient: the change in the log of the mean for one unit of the term, near each place."
                }
            },
            (Local(Ratio), _) => match (is_intercept, is_scaled) {
                (true, true) => "The mean or the odds where every term is at its mean.",
                (true, false) => "The mean or the odds where every term is 0.",
                (false, true) => {
                    "What one more standard deviation of the term multiplies the mean or the odds by, near each place."
                }
                (false, false) => return None,
            },
            (Local(Fitted), Gaussian) if is_scaled => {
                "The response as the model fits it, in standard deviations from its mean."
            }
            (Local(Residual), Gaussian) if is_scaled => {
                "Observed less fitted, in standard deviations of the response. Patches of one colour suggest that something is missing from the model."
            }
            _ => return None,
        })
    }

    pub(crate) fn is_any_of(self, quantities: &[Quantity]) -> bool {
        matches!(self, Local(quantity) if quantities.contains(&quantity))
    }
}

/// The words for a topic, and its place on the page.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Entry {
    pub(crate) label: &'static str,
    /// Whether zero is the middle of the scale.
    pub(crate) centred: bool,
    /// Whether it has a button of its own, rather than a line in the menu.
    pub(crate) primary: bool,
    pub(crate) note: &'static str,
}

fn amount(label: &'static str, note: &'static str) -> Entry {
    Entry { label, centred: false, primary: false, note }
}

fn signed(label: &'static str, note: &'static str) -> Entry {
    Entry { centred: true, ..amount(label, note) }
}

impl Entry {
    fn primary(self) -> Self {
        Entry { primary: true, ..self }
    }
}

/// Makes one list of topics serve both as an exhaustive `match` and as the order of the maps.
macro_rules! catalog {
    (without a map: $unmapped:pat, $($topic:pat => $entry:expr,)+) => {
        impl Topic {
            /// The topic's words; none if it has no map.
            pub(crate) fn entry(self) -> Option<Entry> {
                match self {
                    $($topic => Some($entry),)+
                    $unmapped => None,
                }
            }

            /// The topic's position in the order in which the page offers the maps.
            pub(crate) fn rank(self) -> Option<usize> {
                [$(matches!(self, $topic)),+].iter().position(|&is_this| is_this)
            }
        }
    };
}

catalog! {
    without a map: Local(Significant | Confirmed | RatioLower | RatioUpper | HeldOutLower | HeldOutUpper | HeldOutMean | OriginalHeldOutLower | OriginalHeldOutUpper) | Original(_),
    Local(PredictionMedian) => amount("Predicted median", "In the data's units: half of such rows lie above it.").primary(),
    Local(Prediction) => amount("Prediction", "The response that the model expects here.").primary(),
    Local(PredictionError) => amount("Prediction error", "The standard error of one new observation here.").primary(),
    Local(Coefficient) => signed("Estimate", "The local coefficient: the change in the response for one unit of the term, near each place.").primary(),
    Local(StandardError) => amount("Standard error", "How uncertain the local coefficient is.").primary(),
    Local(TValue) => signed("t", "The local coefficient divided by its standard error.").primary(),
    Local(LocalR2) => amount("Local R²", "The share of the response's variation near each place that the model explains.").primary(),
    Local(LocalDevianceExplained) => amount("Local deviance explained", "The share of the deviance near each place that the model explains.").primary(),
    Local(Quadrant) => amount("Clusters", "Each place's value, then its neighbours', as high or low against the mean.").primary(),
    Local(LocalMoran) => signed("Local Moran's I", "Positive where a place is like its neighbours, negative where it stands out.").primary(),
    Local(MoranZ) => signed("z of Moran's I", "Local Moran's I in standard deviations from what chance would give.").primary(),
    Local(LagSlope) => signed("Local autoregression", "The local slope of the variable on its neighbours' mean. It is biased, and has no test.").primary(),
    Local(Residual) => signed("Residual", "Observed less fitted. Patches of one colour suggest that something is missing from the model.").primary(),
    Local(ConditionNumber) => amount("Collinearity", "The local condition number. Above 30, the coefficients are hard to tell apart.").primary(),
    Local(Mean) => amount("Mean", "The weighted mean near each place.").primary(),
    Local(StandardDeviation) => amount("Standard deviation", "The weighted standard deviation near each place.").primary(),
    Local(Median) => amount("Median", "The weighted median near each place.").primary(),
    Local(Skewness) => signed("Skewness", "Positive where the local values have a long upper tail.").primary(),
    Local(Pearson) => signed("Correlation", "The weighted Pearson correlation near each place.").primary(),
    Local(CumulativeShare) => amount("Variance explained", "The percentage of the local variance that the components hold together.").primary(),
    Local(WinningVariable) => amount("Winning variable", "The variable with the largest loading, in size, on the component.").primary(),
    Local(Share) => amount("Share of variance", "The percentage of the local variance that the component holds.").primary(),
    Local(Score) => signed("Score", "The place's position on its own local component.").primary(),
    Local(Loading) => signed("Loading", "The variable's weight in the local component. Signs are set so that the largest is positive, so they can flip between neighbours.").primary(),
    Local(Eigenvalue) => amount("Eigenvalue", "The local variance along the component."),
    Local(PredictedClass) => amount("Predicted class", "The likeliest class. An observation is judged without its own row.").primary(),
    Local(Probability) => amount("Probability", "The probability of the class. An observation is judged without its own row.").primary(),
    Local(Entropy) => amount("Uncertainty", "Entropy: 0 where one class is certain, 1 where all are equally likely.").primary(),
    Topic::Mode => amount("Likeliest value", "Of the values tried, the one with the greatest local density.").primary(),
    Local(Density) => amount("Density", "How common this value is near each place.").primary(),
    Topic::Observed => amount("Observed", "The values in the data."),
    Local(PredictionLower) => amount("Prediction, lower limit", "The lower end of the interval for one new observation here."),
    Local(PredictionUpper) => amount("Prediction, upper limit", "The upper end of the interval for one new observation here."),
    Local(PredictionMean) => amount("Predicted mean", "In the data's units: the value to add up over many rows."),
    Local(OriginalPredictionLower) => amount("Lower limit, in the data's units", "The lower end of the interval for one new observation here."),
    Local(OriginalPredictionUpper) => amount("Upper limit, in the data's units", "The upper end of the interval for one new observation here."),
    Local(Part) => signed("Part", "What the row gains by differing in this term from the average row. The intercept's part is the average row's prediction here."),
    Local(Extrapolated) => amount("Extrapolated", "Whether the prediction goes beyond what the neighbours can tell."),
    Local(Fitted) => amount("Fitted", "The response as the model fits it."),
    Local(OriginalFitted) => amount("Fitted, in the data's units", "The response as the model fits it."),
    Local(OriginalCoefficient) => signed("Estimate, in the data's units", "The local coefficient with the standardising undone."),
    Original(StandardError) => amount("Standard error, in the data's units", "How uncertain the local coefficient is."),
    Original(TValue) => signed("t, in the data's units", "The local coefficient divided by its standard error."),
    Local(Lower) => signed("Estimate, lower limit", "The lower end of the coefficient's interval, for each place by itself."),
    Local(Upper) => signed("Estimate, upper limit", "The upper end of the coefficient's interval, for each place by itself."),
    Local(Ratio) => amount("Ratio", "What one more of the term multiplies the mean or the odds by, near each place."),
    Local(Quantity::PValue) => amount("p-value of the estimate", "For each place by itself: not corrected for the number of places tested."),
    Original(Lower) => signed("Lower limit, in the data's units", "The lower end of the coefficient's interval, for each place by itself."),
    Original(Upper) => signed("Upper limit, in the data's units", "The upper end of the coefficient's interval, for each place by itself."),
    Original(Ratio) => amount("Ratio, in the data's units", "What one more of the term multiplies the mean or the odds by, near each place."),
    Original(Quantity::PValue) => amount("p-value, in the data's units", "For each place by itself: not corrected for the number of places tested."),
    Local(StandardizedResidual) => signed("Standardised residual", "The residual in standard deviations. Beyond 3, a place is an outlier."),
    Local(CurveEffect) => signed("Effect of a curve", "What the curve adds to the fit at the row's own value. The curve itself is the same over the whole map."),
    Local(Effect) => amount("Level of the unit", "What the unit's response would be with every term at 0, which takes the place of the intercept."),
    Local(Influence) => amount("Influence", "The weight of a place's own response in its fitted value."),
    Local(CooksDistance) => amount("Cook's distance", "How far the fit would move without this place."),
    Local(CvShare) => amount("Share of the CV score", "The place's part in the sum of the squared leave-one-out residuals."),
    Local(HeldOut) => amount("Held-out prediction", "The response as a model without the place's fold predicts it."),
    Local(HeldOutMedian) => amount("Held-out median", "In the data's units, as a model without the place's fold predicts it."),
    Local(Fold) => amount("Fold", "The part of the data with which the place was held out."),
    Local(Separated) => amount("Separated", "Whether the likelihood near the place has no finite maximum, which leaves it without estimates."),
    Local(VarianceInflation) => amount("Variance inflation", "Above 10, the term is nearly a combination of the others near this place."),
    Local(VarianceDecomposition) => amount("Variance decomposition", "Two terms above 0.5, where the condition number is high, are confounded."),
    Local(CaseWeight) => amount("Case weight", "The weight that each row was given."),
    Local(Ridge) => amount("Local ridge", "The penalty that brings the condition number down to its limit."),
    Local(Lag) => amount("Neighbours' mean", "The mean of the variable over each place's neighbours."),
    Local(Variance) => amount("Variance", "The weighted variance near each place."),
    Local(CoefficientOfVariation) => amount("Coefficient of variation", "The local standard deviation divided by the local mean."),
    Local(MeanZ) => signed("z of the mean", "How far the local mean lies from the global one, in standard errors."),
    Local(InterquartileRange) => amount("Interquartile range", "The width of the middle half of the local values."),
    Local(QuantileImbalance) => signed("Quantile imbalance", "Positive where the median is nearer the upper quartile than the lower."),
    Local(TrimmedMean) => amount("Trimmed mean", "The local mean without the extremes."),
    Local(Covariance) => signed("Covariance", "The weighted covariance near each place."),
    Local(Spearman) => signed("Rank correlation", "The weighted Spearman correlation near each place."),
    Local(OddsRatio) => amount("Odds ratio", "Above 1 where the two tend to occur together."),
    Local(OddsRatioZ) => signed("z of the odds ratio", "The log odds ratio divided by its standard error."),
    Local(CvError) => amount("Leave-one-out error", "How badly the others near a place describe it. High values are outliers."),
    Local(Outlier) => amount("Outlier", "Whether the local components describe a place far worse than they do the others."),
    Topic::PValue | Local(MoranP) => amount("p-value", "Not corrected for the number of places tested."),
    Local(Radius) => amount("Kernel reach", "The bandwidth as a distance, at each place."),
    Topic::TermRadius => amount("Kernel reach", "The term's bandwidth as a distance, at each place."),
}

/// A class of [`Quantity::Quadrant`].
pub(crate) struct QuadrantClass {
    /// The class as the result file writes it.
    pub(crate) code: &'static str,
    pub(crate) name: &'static str,
    pub(crate) colour: &'static str,
}

pub(crate) const QUADRANTS: [QuadrantClass; 4] = [
    QuadrantClass { code: "HH", name: "High among high", colour: "#b2182b" },
    QuadrantClass { code: "LL", name: "Low among low", colour: "#2166ac" },
    QuadrantClass { code: "HL", name: "High among low", colour: "#f4a582" },
    QuadrantClass { code: "LH", name: "Low among high", colour: "#92c5de" },
];
