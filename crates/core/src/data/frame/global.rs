//! Which terms have one coefficient for the whole map.

use super::design::ModelFrame;
use crate::error::{Error, Result};

impl ModelFrame {
    /// Whether each term is global: it is named among the `global` ones, or belongs to a curve, or is a slope
    /// that a list of the `local` ones leaves out. A factor's name stands for all its terms.
    pub fn global_terms(&self, global: &[String], local: &[String]) -> Result<Vec<bool>> {
        let mut is_global = vec![false; self.design.p()];
        is_global[self.encoding.curve_terms()].fill(true);
        for name in global {
            is_global[self.terms_named(name, "to make global")?].fill(true);
        }
        let mut may_vary = vec![local.is_empty(); self.design.p()];
        may_vary[0] |= self.design.intercept;
        for name in local {
            let terms = self.terms_named(name, "to make local")?;
            if self.encoding.curve_terms().contains(&terms.start) {
                return Err(Error::Setting(format!(
                    "`{name}` is one curve for the whole map; for a local slope about it, write its variable as a \
                     term too, as in `x + s(x)`, and make that local"
                )));
            } else if is_global[terms.clone()].iter().all(|&is_global| is_global) {
                return Err(Error::Setting(format!("`{name}` is named as both global and local; keep one")));
            }
            may_vary[terms].fill(true);
        }
        Ok(is_global.iter().zip(may_vary).map(|(&is_global, may_vary)| is_global || !may_vary).collect())
    }

    /// The names of the `chosen` terms.
    pub fn names_of(&self, chosen: &[bool]) -> Vec<String> {
        self.design.terms.iter().zip(chosen).filter(|term| *term.1).map(|term| term.0.clone()).collect()
    }

    /// Completes a list that has an entry for each term but the curves, which take their `own`.
    pub fn add_curve_entries<T: Clone>(&self, entries: &mut Vec<T>, own: T) -> Result<()> {
        let curves = self.encoding.curve_terms();
        if curves.is_empty() || entries.len() < 2 {
            return Ok(());
        } else if entries.len() != curves.start {
            return Err(Error::Setting(format!(
                "a list by term has {} entries, but beside its curves, which take none, the model has {} terms: {}",
                entries.len(),
                curves.start,
                self.design.terms[..curves.start].join(", ")
            )));
        }
        entries.resize(curves.end, own);
        Ok(())
    }
}
