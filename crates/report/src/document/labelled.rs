//! Tables whose rows are named by the user's labels.

use super::{Block, Cell, Section};
use crate::labels::Labels;

impl Section {
    /// The section with labels in place of the terms and variables that name its tables' rows.
    pub(crate) fn labelled(mut self, labels: &Labels) -> Self {
        for block in &mut self.blocks {
            let Block::Table(table) = block else { continue };
            for cell in table.rows.iter_mut().filter_map(|row| row.first_mut()) {
                let (Cell::Text(name) | Cell::Ditto(name)) = cell else { continue };
                *name = match name.strip_prefix("+ ") {
                    Some(entering) => format!("+ {}", labels.of(entering)),
                    None => labels.of(name),
                };
            }
        }
        self
    }
}
