//! Designs made of some of a design's terms, or of its rows in another order.

use super::design::{Design, ModelFrame};
use crate::error::Result;

impl Design {
    /// The design of some terms, in rising order. It does not know how they were standardised.
    pub fn subset(&self, terms: &[usize]) -> Design {
        Design {
            terms: terms.iter().map(|&term| self.terms[term].clone()).collect(),
            intercept: self.intercept && terms.first() == Some(&0),
            x: self.x.chunks(self.p()).flat_map(|row| terms.iter().map(|&term| row[term])).collect(),
            scaling: None,
            ..self.clone()
        }
    }

    /// The design in which place i has the row `order[i]`.
    pub fn reordered(&self, order: &[usize]) -> Design {
        let moved = |values: &Vec<f64>| order.iter().map(|&row| values[row]).collect();
        Design {
            x: order.iter().flat_map(|&row| self.row(row)).copied().collect(),
            y: moved(&self.y),
            weights: self.weights.as_ref().map(moved),
            outcome: self.outcome.as_ref().map(|outcome| outcome.reordered(order)),
            ..self.clone()
        }
    }
}

impl ModelFrame {
    /// Keeps some terms of the formula, given by their positions among the encoding's groups. The rows
    /// stay the same. This comes before standardising.
    pub fn keep(&mut self, kept: &[usize]) -> Result<()> {
        let groups = self.encoding.groups().into_iter().enumerate().filter(|group| kept.contains(&group.0));
        self.design = self.design.subset(&groups.flat_map(|(_, (_, terms))| terms).collect::<Vec<_>>());
        (self.formula, self.encoding) = self.encoding.keep(kept)?;
        Ok(())
    }
}
