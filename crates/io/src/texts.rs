//! A column of text.

/// Many strings in one buffer.
#[derive(Debug, Clone, Default)]
pub(crate) struct Texts {
    text: String,
    /// Twice the end of each string, plus one for a null.
    ends: Vec<usize>,
}

impl Texts {
    pub(crate) fn push(&mut self, cell: Option<&str>) {
        self.text.push_str(cell.unwrap_or_default());
        self.ends.push(2 * self.text.len() + usize::from(cell.is_none()));
    }

    pub(crate) fn get(&self, row: usize) -> Option<&str> {
        let start = if row == 0 { 0 } else { self.ends[row - 1] / 2 };
        let end = self.ends[row];
        (end & 1 == 0).then(|| &self.text[start..end / 2])
    }

    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    /// Every cell, with a null as empty text.
    pub(crate) fn iter(&self) -> impl Iterator<Item = &str> + Clone {
        (0..self.len()).map(|row| self.get(row).unwrap_or_default())
    }
}

impl<S: AsRef<str>> FromIterator<Option<S>> for Texts {
    fn from_iter<I: IntoIterator<Item = Option<S>>>(cells: I) -> Self {
        let mut texts = Texts::default();
        cells.into_iter().for_each(|cell| texts.push(cell.as_ref().map(AsRef::as_ref)));
        texts
    }
}
