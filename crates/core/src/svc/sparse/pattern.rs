//! Where a symmetric matrix may be other than 0.

/// The lower triangle of a symmetric matrix, row by row. A matrix is a slice with a value for each entry.
#[derive(Debug, Clone)]
pub(crate) struct Pattern {
    starts: Vec<usize>,
    columns: Vec<u32>,
}

impl Pattern {
    /// The pattern that links the members of each of the `cliques`, which are among the first `size`
    /// unknowns, and has `full` further unknowns that are linked to all.
    pub fn of_cliques(size: usize, cliques: &[&[u32]], full: usize) -> Self {
        let mut memberships = vec![Vec::new(); size];
        for (index, clique) in cliques.iter().enumerate() {
            clique.iter().for_each(|&member| memberships[member as usize].push(index as u32));
        }
        let mut starts = vec![0];
        let mut columns = Vec::new();
        let mut last_seen_in = vec![u32::MAX; size];
        for (row, memberships) in (0..).zip(&memberships) {
            let start = columns.len();
            for &clique in memberships {
                for &column in cliques[clique as usize] {
                    if column < row && last_seen_in[column as usize] != row {
                        last_seen_in[column as usize] = row;
                        columns.push(column);
                    }
                }
            }
            columns[start..].sort_unstable();
            columns.push(row);
            starts.push(columns.len());
        }
        for row in size..size + full {
            columns.extend(0..=row as u32);
            starts.push(columns.len());
        }
        Pattern { starts, columns }
    }

    /// The number of rows.
    pub fn size(&self) -> usize {
        self.starts.len() - 1
    }

    /// The number of entries.
    pub fn entries(&self) -> usize {
        self.columns.len()
    }

    /// The position and the column of each entry of a row, of which the diagonal is the last.
    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, usize)> {
        let positions = self.starts[row]..self.starts[row + 1];
        positions.clone().zip(self.columns[positions].iter().map(|&column| column as usize))
    }

    /// The position of a row's diagonal entry.
    pub fn diagonal(&self, row: usize) -> usize {
        self.starts[row + 1] - 1
    }

    /// The position of entry (a, b), which the pattern must have.
    pub fn position(&self, a: usize, b: usize) -> usize {
        let row = a.max(b);
        let column = a.min(b);
        let columns = &self.columns[self.starts[row]..self.starts[row + 1]];
        if columns.len() > row {
            return self.starts[row] + column;
        }
        self.starts[row]
            + columns.binary_search(&(column as u32)).expect("the pattern links the two unknowns")
    }

    /// The product of a matrix and a vector.
    pub fn multiply(&self, matrix: &[f64], vector: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; vector.len()];
        for row in 0..self.size() {
            let mut sum = 0.0;
            for (position, column) in self.row(row) {
                sum += matrix[position] * vector[column];
                product[column] += matrix[position] * vector[row];
            }
            // Earlier rows reach no further than their own diagonal, so this row starts here.
            product[row] = sum;
        }
        product
    }
}
