//! ModelFrame formulas, and the columns of numbers that they make of a table.

mod encoding;
mod factor;
mod parse;
mod terms;
#[cfg(test)]
mod tests;
mod token;
mod variable;

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
pub(crate) use encoding::{Classes, Coding, Encoding};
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
/// | `log(a)` | also `log2`, `log10`, `log1p`, `exp`, `sqrt` and `abs` |
/// | `I(a^2 / b)` | arithmetic with `+ - * / ^` |
/// | `C(a)` | `a` as a factor, which a text column is anyway |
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
}

impl Formula {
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
