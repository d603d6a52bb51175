//! What the data settle of a formula: the levels of its factors, and the order of its dates.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::factor::{Labels, Levels, POOL, find_level, sorted};
use super::terms::Expansion;
use super::variable::Variable;
use crate::data::Table;
use crate::data::dates::{self, DateOrder};
use crate::error::{Error, Result};
use crate::words::listed;

/// Up to this many classes, a text column is always taken for a factor. The months of a year fit.
const FEW_LEVELS: usize = 12;
/// With more classes than this, it is a factor only inside `C( )`. The states of the USA fit.
const MOST_LEVELS: usize = 60;
/// In between, it needs this many rows for each class.
const ROWS_FOR_LEVEL: usize = 5;

/// What some rows show of each variable of a formula, the response first.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Census(Vec<Seen>);

/// What some rows show of one variable.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
struct Seen {
    holds_numbers: bool,
    /// The number of complete rows in each class, if it holds classes.
    counts: Option<BTreeMap<String, usize>>,
    /// The order that the table states for the classes.
    order: Option<Vec<String>>,
    date_order: Option<DateOrder>,
}

impl Census {
    /// The census of the rows that are `usable` and have no missing value, and which rows those are.
    pub(super) fn take(expansion: &Expansion, table: &Table, usable: &[bool]) -> Result<(Self, Vec<bool>)> {
        let mut complete = usable.to_vec();
        let mut seen = vec![Seen::default(); expansion.variables.len()];
        let mut factors = Vec::new();
        let used: BTreeSet<usize> = expansion.terms.iter().flatten().copied().collect();
        for v in [0].into_iter().chain(used) {
            let mut variable = expansion.variables[v].clone();
            seen[v].date_order = variable.date_order_in(table)?;
            // Any order shows which rows are complete, and other rows may yet settle it.
            variable.date_order = Some(seen[v].date_order.unwrap_or_default());
            if variable.is_factor(table)? {
                let labels = Labels::of(&variable, table)?;
                complete.iter_mut().enumerate().for_each(|(row, keep)| *keep &= labels.is_present(row));
                seen[v].order =
                    variable.bare(table)?.and_then(|it| table.order_of(&it.name)).map(<[_]>::to_vec);
                factors.push((v, labels));
            } else {
                variable.numbers(table)?.iter().zip(&mut complete).for_each(|(x, keep)| *keep &= !x.is_nan());
                seen[v].holds_numbers = true;
            }
        }
        factors.into_iter().for_each(|(v, labels)| seen[v].counts = Some(labels.counts(&complete)));
        Ok((Census(seen), complete))
    }

    /// Takes in the census of further rows.
    pub fn join(&mut self, other: Census) {
        self.0.resize(self.0.len().max(other.0.len()), Seen::default());
        for (seen, more) in self.0.iter_mut().zip(other.0) {
            seen.holds_numbers |= more.holds_numbers;
            seen.order = seen.order.take().or(more.order);
            seen.date_order = seen.date_order.or(more.date_order);
            for (class, count) in more.counts.into_iter().flatten() {
                *seen.counts.get_or_insert_default().entry(class).or_default() += count;
            }
        }
    }

    /// Tells each variable the order of its dates.
    pub(super) fn settle_dates(&self, variables: &mut [Variable]) {
        variables.iter_mut().zip(&self.0).for_each(|(variable, seen)| variable.date_order = seen.date_order);
    }

    /// The levels of the predictor at a position, if it is a factor.
    pub(super) fn levels(&self, position: usize, variable: &Variable) -> Result<Option<Levels>> {
        let Some(Seen { counts: Some(counts), order, holds_numbers, .. }) = self.0.get(position) else {
            return Ok(None);
        };
        let name = &variable.label;
        if *holds_numbers {
            return Err(Error::Data(format!(
                "`{name}` holds classes in some partitions and numbers in others; write C({name}) for a factor"
            )));
        }
        if variable.factor.is_none() && order.is_none() {
            refuse_many_classes(variable, counts)?;
        }
        let levels = arrange(variable, counts, order.as_deref())?;
        let problem = match &levels.names[..] {
            [] => format!("no rows have a value for `{name}` and for every other column of the model"),
            [_] if !levels.pooled.is_empty() => {
                format!("pooling leaves `{name}` with one level; lower its `pool`, or leave it out")
            }
            [only] => format!("`{name}` is constant: it is `{only}` in every row that is used; leave it out"),
            _ => return Ok(Some(levels)),
        };
        Err(Error::Data(problem))
    }

    /// The levels that stand for 0 and 1, if the response of a binomial model holds classes; and whether
    /// the user has put them in order.
    pub(super) fn outcomes(&self, response: &Variable) -> Result<Option<(Levels, bool)>> {
        let Some(Seen { counts: Some(counts), order, .. }) = self.0.first() else {
            return Ok(None);
        };
        let mut levels = arrange(response, counts, order.as_deref())?;
        let is_ordered = order.is_some() || response.factor.as_ref().is_some_and(|it| it.base.is_some());
        let Variable { label, source, .. } = response;
        let problem = match &levels.names[..] {
            [] => format!("no rows have a value for `{label}` and for every other column of the model"),
            [only] => format!(
                "the response `{label}` is constant (always `{only}`), so there is nothing to explain"
            ),
            [first, second] => {
                if !is_ordered && (means_yes(first) || means_no(second)) {
                    levels.names.reverse();
                }
                let is_plain = means_no(&levels.names[0]) || means_yes(&levels.names[1]);
                return Ok(Some((levels, is_ordered || is_plain)));
            }
            names => format!(
                "a binomial response has two classes, but `{label}` has {}{} {}; correct any that are misspelt, \
                 set one against the rest with I({} == \"{}\"), or use discriminant analysis",
                names.len(),
                if names.len() > 6 { ", such as" } else { ":" },
                listed(&names[..names.len().min(6)]),
                if response.factor.is_some() { label } else { source },
                names[0]
            ),
        };
        Err(Error::Data(problem))
    }
}

fn means_yes(word: &str) -> bool {
    ["yes", "y", "true", "present", "success", "positive", "1"].iter().any(|it| word.eq_ignore_ascii_case(it))
}

fn means_no(word: &str) -> bool {
    ["no", "false", "absent", "failure", "negative", "0"].iter().any(|it| word.eq_ignore_ascii_case(it))
}

/// Refuses a text column that is more likely to hold dates or identifiers than a factor.
fn refuse_many_classes(variable: &Variable, counts: &BTreeMap<String, usize>) -> Result<()> {
    let classes = counts.len();
    if classes <= FEW_LEVELS {
        return Ok(());
    }
    let rows: usize = counts.values().sum();
    let Variable { label, source, .. } = variable;
    let sample = counts.keys().step_by(classes.div_ceil(100));
    let way_out = if 2 * sample.clone().filter(|text| dates::is_date(text)).count() > sample.count() {
        format!(
            "they are dates, so write days({source}) or years({source}) for a trend, or C({source}) if each \
             needs a term"
        )
    } else if classes > MOST_LEVELS || rows < ROWS_FOR_LEVEL * classes {
        format!(
            "leave it out if it is an identifier, write C({source}, pool=30) to pool the levels with fewer than \
             30 rows, or C({source}) if each needs a term"
        )
    } else {
        return Ok(());
    };
    Err(Error::Data(format!(
        "`{label}` holds {classes} different texts in {rows} rows, which as a factor makes more terms than a \
         window could estimate; {way_out}"
    )))
}

/// Puts the classes in order, pools the rare ones, and moves the base to the front.
fn arrange(
    variable: &Variable,
    counts: &BTreeMap<String, usize>,
    order: Option<&[String]>,
) -> Result<Levels> {
    let options = variable.factor.clone().unwrap_or_default();
    let mut classes = sorted(counts.keys().map(String::as_str));
    if let Some(order) = order {
        classes.sort_by_cached_key(|class| find_level(order, class).unwrap_or(order.len()));
    }
    let is_rare = |class: &String| counts[class] < options.pool;
    let (pooled, mut names): (Vec<String>, Vec<String>) = classes.into_iter().partition(is_rare);
    if !pooled.is_empty() {
        names.retain(|name| name != POOL);
        names.push(POOL.to_owned());
    }
    if let Some(base) = options.base.filter(|_| !names.is_empty()) {
        let label = &variable.label;
        let position = find_level(&names, &base).ok_or_else(|| match find_level(&pooled, &base) {
            Some(_) => format!(
                "the base `{base}` of `{label}` is so rare that it is pooled into `{POOL}`; choose another"
            ),
            None => format!(
                "`{label}` has no level `{base}` in the rows that are used; its {}levels are {}",
                if names.len() > 30 { "first " } else { "" },
                listed(&names[..names.len().min(30)])
            ),
        });
        names[..=position.map_err(Error::Data)?].rotate_right(1);
    }
    Ok(Levels { names, pooled })
}
