//! Model formulas, and the columns of numbers that they make of a table.

mod condition;
mod curves;
mod encoding;
mod factor;
mod levels;
mod parse;
mod response;
mod spline;
mod terms;
#[cfg(test)]
mod tests;
mod token;
mod variable;

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
pub use condition::Condition;
pub(crate) use curves::CurveTerm;
pub(crate) use encoding::{Coding, Encoding, MainEffect};
pub(crate) use levels::Census;
pub(crate) use response::{Logarithm, ResponseScale};
pub(crate) use spline::Spline;
use terms::Node;
use variable::Variable;

/// The most terms that a model may have. Each local fit costs the cube of their number.
const MAX_TERMS: usize = 500;

/// A response and its predictors, in the notation of Wilkinson and Rogers (1973) that R uses.
///
/// | Notation | Meaning |
/// |---|---|
/// | `y ~ a + b` | an intercept, `a` and `b` |
/// | `a:b` | the product of `a` and `b` |
/// | `a*b` | `a + b + a:b` |
/// | `(a + b + c)^2` | the three terms and the product of each pair |
/// | `- a` | leaves a term out |
/// | `- 1`, `+ 0` | no intercept |
/// | `.` | every column that has no other role |
/// | `log(a)` | also `log2`, `log10`, `log1p`, `exp`, `sqrt`, `abs` and `floor` |
/// | `I(a^2 / b)` | arithmetic with `+ - * / ^` |
/// | `I(a > 8)`, `I(f == "barn")` | 1 where a comparison holds, else 0; `&` and `\|` join them |
/// | `days(d)`, `years(d)` | a date as days since 1970, or as a year with its fraction |
/// | `s(a)`, `s(a, 10)` | a curve of `a` for the whole map: a cubic spline of 6 functions, or of 10 |
/// | `C(a)` | `a` as a factor, which a text column is anyway |
/// | `C(f, base="house", pool=30)` | with a chosen base, and the levels of under 30 rows pooled |
/// | `` `floor area` `` | a name that is not one word |
///
/// ```
/// use geoweight_core::Formula;
///
/// let formula: Formula = "log(price) ~ area * C(storeys)".parse()?;
/// assert_eq!(formula.columns(), Some(vec!["price", "area", "storeys"]));
/// # Ok::<(), geoweight_core::Error>(())
/// ```
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Formula {
    text: String,
    response: Variable,
    intercept: bool,
    predictors: Node,
    /// Whether a response of two classes stands for 0 and 1.
    binary: bool,
}

impl Formula {
    pub(crate) fn has_intercept(&self) -> bool {
        self.intercept
    }

    /// The same formula in a model whose response is 0 or 1, for which two classes may stand.
    pub(crate) fn with_binary_response(&self) -> Formula {
        Formula { binary: true, ..self.clone() }
    }

    /// The columns that the formula names, the response's first; `None` where it uses `.`.
    pub fn columns(&self) -> Option<Vec<&str>> {
        let mut variables = vec![&self.response];
        if self.predictors.collect_variables(&mut variables) {
            return None;
        }
        let mut names = Vec::new();
        for name in variables.iter().flat_map(|variable| &variable.columns) {
            if !names.contains(&name.as_str()) {
                names.push(name.as_str());
            }
        }
        Some(names)
    }

    /// The columns that it takes for classes even if they hold numbers.
    #[doc(hidden)]
    pub fn class_columns(&self) -> Vec<&str> {
        let mut variables = vec![&self.response];
        self.predictors.collect_variables(&mut variables);
        variables.retain(|variable| variable.reads_classes());
        variables.iter().flat_map(|variable| &variable.columns).map(String::as_str).collect()
    }
}

impl FromStr for Formula {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let formula = parse::formula(text.trim())?;
        // What is wrong for any data is refused now, before a file is read.
        if formula.columns().is_some() {
            terms::expand(&formula, &[], &|name| Ok(name.to_owned()))?;
        }
        Ok(formula)
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// Formulas that differ only in their spacing are equal.
impl PartialEq for Formula {
    fn eq(&self, other: &Self) -> bool {
        (&self.response, self.intercept, &self.predictors)
            == (&other.response, other.intercept, &other.predictors)
    }
}

impl TryFrom<String> for Formula {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}

impl From<Formula> for String {
    fn from(formula: Formula) -> String {
        formula.text
    }
}
