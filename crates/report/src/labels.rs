//! The user's words for terms and variables.

/// Names, each with the text to show in its place.
#[derive(Debug, Clone, Default)]
pub struct Labels(Vec<(String, String)>);

impl Labels {
    pub(crate) const NONE: Labels = Labels(Vec::new());

    /// Labels from pairs of a name and its text.
    ///
    /// # Errors
    /// A name or a text is empty, or comes twice.
    pub fn new(pairs: Vec<(String, String)>) -> Result<Labels, String> {
        for (position, (name, text)) in pairs.iter().enumerate() {
            if name.is_empty() || text.is_empty() {
                return Err("give a term and its label, as in `area=Floor area`".into());
            }
            match pairs[..position].iter().find(|earlier| earlier.0 == *name || earlier.1 == *text) {
                Some((other, _)) if other == name => return Err(format!("`{name}` has two labels")),
                Some((other, _)) => return Err(format!("`{other}` and `{name}` have the same label")),
                None => {}
            }
        }
        Ok(Labels(pairs))
    }

    /// The pairs of a name and its text in `a=Area,b=Age`. Commas and equals signs within brackets
    /// belong to a name or a text, and so does a comma that no further name follows.
    pub fn pairs_in(list: &str) -> Vec<(String, String)> {
        let mut pairs: Vec<(String, String)> = Vec::new();
        for piece in split_outside_brackets(list, ',') {
            match (named(piece), pairs.last_mut()) {
                (Some((name, text)), _) => pairs.push((name.to_owned(), text.to_owned())),
                (None, Some((_, text))) => text.extend([",", piece]),
                (None, None) => pairs.push((piece.to_owned(), String::new())),
            }
        }
        pairs.into_iter().map(|(name, text)| (name.trim().to_owned(), text.trim().to_owned())).collect()
    }

    /// The names that have a label.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|pair| pair.0.as_str())
    }

    /// What a term is called. One without a label of its own is put together from those of its columns.
    pub(crate) fn of(&self, name: &str) -> String {
        self.changed(name).unwrap_or_else(|| name.to_owned())
    }

    fn changed(&self, name: &str) -> Option<String> {
        let exact = self.0.iter().find(|pair| pair.0 == name);
        if let Some((_, text)) = exact.or_else(|| self.0.iter().find(|pair| is_same(&pair.0, name))) {
            return Some(text.clone());
        }
        match Makeup::of(name)? {
            Makeup::Product(factors) => {
                factors.iter().find_map(|factor| self.changed(factor))?;
                Some(Vec::from_iter(factors.iter().map(|factor| self.of(factor))).join(" × "))
            }
            Makeup::Level { factor, level } => Some(format!("{}: {level}", self.changed(factor)?)),
            Makeup::Call { function: "C" | "s", column } => self.changed(column),
            Makeup::Call { function, column } => Some(format!("{function}({})", self.changed(column)?)),
        }
    }
}

/// The parts of a term that is not just a column.
enum Makeup<'a> {
    Product(Vec<&'a str>),
    Level { factor: &'a str, level: &'a str },
    Call { function: &'a str, column: &'a str },
}

impl<'a> Makeup<'a> {
    fn of(term: &'a str) -> Option<Self> {
        let factors = split_outside_brackets(term, ':');
        if factors.len() > 1 {
            return Some(Makeup::Product(factors));
        }
        if let Some((factor, level)) = term.strip_suffix(']').and_then(|start| start.split_once('[')) {
            return Some(Makeup::Level { factor, level });
        }
        let (function, arguments) = term.strip_suffix(')')?.split_once('(')?;
        Some(Makeup::Call { function, column: split_outside_brackets(arguments, ',')[0] })
    }
}

/// The terms and variables that a user may name.
#[derive(Debug, Clone, Default)]
pub struct Names<'a> {
    /// The terms, or before a fit the columns that they will be made of.
    pub listed: Vec<&'a str>,
    /// The formula, if there is one.
    pub formula: Option<&'a str>,
}

impl Names<'_> {
    /// Whether a name is one of the terms or a part of one, or is written in the formula.
    pub(crate) fn has(&self, name: &str) -> bool {
        let is_written = self.formula.is_some_and(|formula| is_written_in(name, formula));
        is_written || self.listed.iter().any(|term| is_part_of(name, term))
    }

    /// Whether a fit of these columns could have such a term. The levels of factors are not yet known.
    pub(crate) fn may_have(&self, name: &str) -> bool {
        self.has(name)
            || match Makeup::of(name) {
                Some(Makeup::Product(factors)) => factors.iter().all(|factor| self.may_have(factor)),
                Some(Makeup::Level { factor: inner, .. } | Makeup::Call { function: "C", column: inner }) => {
                    self.may_have(inner)
                }
                _ => false,
            }
    }
}

fn is_part_of(name: &str, term: &str) -> bool {
    is_same(name, term)
        || match Makeup::of(term) {
            Some(Makeup::Product(factors)) => factors.iter().any(|factor| is_part_of(name, factor)),
            Some(Makeup::Level { factor: inner, .. } | Makeup::Call { column: inner, .. }) => {
                is_part_of(name, inner)
            }
            None => false,
        }
}

/// Whether a name stands in a formula as whole words, and not as a function.
fn is_written_in(name: &str, formula: &str) -> bool {
    let [name, formula] = [name, formula].map(folded);
    let is_of_a_word = |letter: char| letter.is_alphanumeric() || letter == '_';
    name.contains(char::is_alphabetic)
        && formula.match_indices(&name).any(|(start, _)| {
            let after = &formula[start + name.len()..];
            !formula[..start].ends_with(is_of_a_word)
                && !after.starts_with(is_of_a_word)
                && !after.starts_with('(')
        })
}

/// Names match as columns do, whatever their case, and as formulas do, whatever their spacing.
pub(crate) fn is_same(a: &str, b: &str) -> bool {
    folded(a) == folded(b)
}

fn folded(name: &str) -> String {
    name.replace([' ', '`'], "").to_lowercase()
}

/// The name and the rest of `NAME=REST`.
pub fn named(text: &str) -> Option<(&str, &str)> {
    let name = split_outside_brackets(text, '=')[0];
    Some((name, text.get(name.len() + 1..)?))
}

fn split_outside_brackets(text: &str, separator: char) -> Vec<&str> {
    let mut depth = 0usize;
    let mut is_quoted = false;
    let separates = |letter: char| {
        match letter {
            '`' => is_quoted = !is_quoted,
            '(' | '[' => depth += 1,
            ')' | ']' => depth = depth.saturating_sub(1),
            _ => {}
        }
        letter == separator && depth == 0 && !is_quoted
    };
    text.split(separates).collect()
}
