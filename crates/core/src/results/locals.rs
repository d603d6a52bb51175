//! Results with a value at each place, and what each of them is.

use serde::{Deserialize, Serialize};

use crate::data::{Column, Values};

/// What a local result measures. Each comment ends with what its [`Label`] names, if anything.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Quantity {
    /// A coefficient on the scale of the fit, of a term.
    Coefficient,
    /// A coefficient with the standardising undone, of a term.
    OriginalCoefficient,
    /// The standard error of a coefficient, of a term.
    StandardError,
    /// A coefficient over its standard error, of a term.
    TValue,
    /// Whether the t value is beyond the critical one, of a term.
    Significant,
    /// Whether random fields find an effect of the coefficient's own sign, of a term.
    Confirmed,
    /// The lower end of a coefficient's interval, of a term.
    Lower,
    /// The upper end of a coefficient's interval, of a term.
    Upper,
    /// The p-value of a coefficient at one place by itself, of a term.
    PValue,
    /// The ratio of means or of odds that a coefficient stands for, of a term.
    Ratio,
    /// The lower end of the ratio's interval, of a term.
    RatioLower,
    /// The upper end of the ratio's interval, of a term.
    RatioUpper,
    /// Whether the local likelihood has no finite maximum.
    Separated,
    /// The fitted response, on the scale of the fit.
    Fitted,
    /// The fitted response with the standardising undone.
    OriginalFitted,
    /// The response less its fitted value.
    Residual,
    /// The level of the row's unit in a panel.
    Effect,
    /// The part of the row's fit that comes from a curve.
    CurveEffect,
    /// The diagonal of the hat matrix.
    Influence,
    /// The residual over its standard error.
    StandardizedResidual,
    /// Cook's distance.
    CooksDistance,
    /// The local share of the response's variation that is explained.
    LocalR2,
    /// The local share of the deviance that is explained.
    LocalDevianceExplained,
    /// The reach of the kernel as a distance; in a multiscale model, of a term.
    Radius,
    /// The case weight that the fit learned.
    CaseWeight,
    /// The ridge that brings the condition number down to its limit.
    Ridge,
    /// The mean over the neighbouring rows.
    Lag,
    /// The condition number of the local design.
    ConditionNumber,
    /// The variance decomposition proportion in the weakest direction, of a term.
    VarianceDecomposition,
    /// The variance inflation factor, of a term.
    VarianceInflation,
    /// The row's share of the cross-validation score.
    CvShare,
    /// The expected response of a new observation.
    Prediction,
    /// The standard error of a new observation.
    PredictionError,
    /// The lower end of the prediction interval.
    PredictionLower,
    /// The upper end of the prediction interval.
    PredictionUpper,
    /// Whether the prediction goes beyond what the neighbours can tell.
    Extrapolated,
    /// The median of a new observation in the data's units, for a response in logs.
    PredictionMedian,
    /// Its mean in the data's units.
    PredictionMean,
    /// The lower end of its interval in the data's units.
    OriginalPredictionLower,
    /// The upper end of its interval in the data's units.
    OriginalPredictionUpper,
    /// What a row gains by differing from the average row, in a term of the formula.
    Part,
    /// The fold with which the row was held out, from 1.
    Fold,
    /// The prediction from the other folds.
    HeldOut,
    /// The lower end of its interval.
    HeldOutLower,
    /// The upper end of its interval.
    HeldOutUpper,
    /// The median from the other folds in the data's units, for a response in logs.
    HeldOutMedian,
    /// The mean from the other folds in the data's units.
    HeldOutMean,
    /// The lower end of the held-out interval in the data's units.
    OriginalHeldOutLower,
    /// The upper end of the held-out interval in the data's units.
    OriginalHeldOutUpper,
    /// The weighted mean, of a variable.
    Mean,
    /// The weighted standard deviation, of a variable.
    StandardDeviation,
    /// The weighted variance, of a variable.
    Variance,
    /// The weighted skewness, of a variable.
    Skewness,
    /// The standard deviation over the mean, of a variable.
    CoefficientOfVariation,
    /// The local mean's distance from the global one in standard errors, of a variable.
    MeanZ,
    /// The weighted median, of a variable.
    Median,
    /// The weighted interquartile range, of a variable.
    InterquartileRange,
    /// The median's position between the quartiles, of a variable.
    QuantileImbalance,
    /// The weighted trimmed mean, of a variable.
    TrimmedMean,
    /// The weighted covariance, of two variables.
    Covariance,
    /// The weighted Pearson correlation, of two variables or terms.
    Pearson,
    /// The weighted Spearman correlation, of two variables.
    Spearman,
    /// The weighted odds ratio, of two variables.
    OddsRatio,
    /// The log odds ratio over its standard error, of two variables.
    OddsRatioZ,
    /// The percentage of the variance that the kept components hold.
    CumulativeShare,
    /// The variance along a numbered component.
    Eigenvalue,
    /// The percentage of the variance that a numbered component holds.
    Share,
    /// The row's position on a numbered component.
    Score,
    /// The variable with the largest loading on a numbered component.
    WinningVariable,
    /// The loading on a numbered component, of a variable.
    Loading,
    /// The squared distance of the row, left out, from the components.
    CvError,
    /// Whether the components describe the row far worse than they do the others.
    Outlier,
    /// The posterior probability, of a class.
    Probability,
    /// The likeliest class.
    PredictedClass,
    /// The entropy of the classes' probabilities, from 0 to 1.
    Entropy,
    /// The local Moran's I.
    LocalMoran,
    /// The z score of the local Moran's I.
    MoranZ,
    /// The p-value of the local Moran's I.
    MoranP,
    /// Whether the row and its neighbours are high or low.
    Quadrant,
    /// The local slope of a variable on its lag.
    LagSlope,
    /// The density at a numbered value.
    Density,
}

/// Says which local result a column holds.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Label {
    /// What is measured.
    pub quantity: Quantity,
    /// The component, or the value of a density, counted from 1.
    pub number: Option<usize>,
    /// The term, class, variable or pair of them that it is measured for.
    pub of: Vec<String>,
    /// Whether the column holds the quantity's p-value from a permutation test, not the quantity.
    pub p_value: bool,
    /// Whether it states the uncertainty of a [`Quantity::OriginalCoefficient`], or a curve's effect in the
    /// data's units.
    pub original: bool,
    /// The refit of a bandwidth sweep that it belongs to, counted from 1.
    pub sweep: Option<usize>,
    /// The model of a comparison that it belongs to.
    pub model: Option<crate::ModelKind>,
}

/// One local result, with a cell for each row.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Local {
    /// What the cells hold.
    pub label: Label,
    /// NaN or `None` where the result is undefined.
    pub values: Values,
}

/// The local results of an analysis, in the order in which they are written.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Locals {
    labels: Vec<Label>,
    columns: Vec<Column>,
}

impl Quantity {
    /// The label of this quantity for one term, class or variable.
    pub fn of(self, name: &str) -> Label {
        Label::from(self).of(name)
    }

    /// The label of this quantity for one component or value, counted from 1.
    pub fn numbered(self, number: usize) -> Label {
        Label { number: Some(number), ..self.into() }
    }
}

impl From<Quantity> for Label {
    fn from(quantity: Quantity) -> Self {
        Label {
            quantity,
            number: None,
            of: Vec::new(),
            p_value: false,
            original: false,
            sweep: None,
            model: None,
        }
    }
}

impl Label {
    /// The same label, for one more term, class or variable.
    #[must_use]
    pub fn of(mut self, name: &str) -> Label {
        self.of.push(name.to_owned());
        self
    }
}

impl Local {
    /// Labels some cells.
    pub fn new(label: impl Into<Label>, values: Values) -> Self {
        Local { label: label.into(), values }
    }

    /// Whether it is measured for any of some terms.
    pub(crate) fn is_of_any(&self, terms: &[String]) -> bool {
        self.label.of.iter().any(|name| terms.contains(name))
    }
}

impl Locals {
    /// Each result's label, and its cells under the name that is written.
    pub fn iter(&self) -> impl Iterator<Item = (&Label, &Column)> {
        self.labels.iter().zip(&self.columns)
    }

    /// The result with this label.
    pub fn get(&self, label: impl Into<Label>) -> Option<&Column> {
        let label = label.into();
        self.iter().find(|local| *local.0 == label).map(|local| local.1)
    }

    /// The cells of the result with this label, if they are real numbers.
    pub fn numbers(&self, label: impl Into<Label>) -> Option<&[f64]> {
        match &self.get(label)?.values {
            Values::Real(cells) => Some(cells),
            _ => None,
        }
    }

    /// All results, as they are written.
    pub fn columns(&self) -> &[Column] {
        &self.columns
    }

    /// Gives up the results, as they are written.
    pub fn into_columns(self) -> Vec<Column> {
        self.columns
    }

    pub(crate) fn into_locals(self) -> impl Iterator<Item = Local> {
        self.labels.into_iter().zip(self.columns).map(|(label, column)| Local::new(label, column.values))
    }
}

impl Extend<Local> for Locals {
    fn extend<I: IntoIterator<Item = Local>>(&mut self, locals: I) {
        for Local { label, values } in locals {
            self.columns.push(Column::new(label.column_name(), values));
            self.labels.push(label);
        }
    }
}

impl FromIterator<Local> for Locals {
    fn from_iter<I: IntoIterator<Item = Local>>(locals: I) -> Self {
        let mut all = Locals::default();
        all.extend(locals);
        all
    }
}
