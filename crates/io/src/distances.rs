//! The user's own distances between rows, such as travel times.

use std::collections::HashMap;
use std::path::Path;

use geoweight_core::message;
use geoweight_core::message::{Message, Part};
use geoweight_core::{Places, find_name};

use crate::error::{Error, Result, count, excerpt, refuse};
use crate::formats::csv;
use crate::join::{key_text, keys};
use crate::layer::Layer;
use crate::number::{self, Decimal};
use crate::options::ReadOptions;
use crate::read;
use crate::source;
use crate::{archive, encoding};

/// From, to and distance, with rows counted from 0.
type Pair = (usize, usize, f64);

/// Distances between the rows of a layer.
#[derive(Debug, Clone)]
pub struct Distances {
    places: Places,
    warnings: Vec<Message>,
}

impl Distances {
    fn new(rows: usize, mut pairs: Vec<Pair>) -> Result<Distances> {
        let mut warnings = Vec::new();
        let own = pairs.iter().filter(|(from, to, distance)| from == to && *distance > 0.0).count();
        if own > 0 {
            warnings.push(format!("the distance of {} from itself was taken as 0", count(own, "row")).into());
        }
        pairs.retain(|(from, to, _)| from != to);
        if pairs.is_empty() {
            refuse!("it holds no distance between two rows");
        }
        pairs.sort_unstable_by_key(|&(from, to, _)| (from, to));
        let back =
            |&(from, to, _): &Pair| pairs.binary_search_by_key(&(to, from), |pair| (pair.0, pair.1)).ok();
        // Half a matrix with zeros in its other half would put every place beside every other.
        let is_half = |pair: &Pair| back(pair).is_some_and(|other| pair.2 == 0.0 || pairs[other].2 == 0.0);
        if pairs.iter().all(is_half) {
            refuse!("every pair is at distance 0 one way or both; leave the unused half of a matrix empty");
        }
        let is_one_way = !pairs.iter().any(|pair| back(pair).is_some());
        if is_one_way {
            warnings.push("each pair is given one way only, so the same distance was used both ways".into());
        }
        let mirrored = pairs.iter().filter(|_| is_one_way).map(|&(from, to, distance)| (to, from, distance));
        Ok(Distances {
            places: Places::from_distances(rows, pairs.iter().copied().chain(mirrored))?,
            warnings,
        })
    }

    /// Takes a square matrix, row after row. NaN or infinity means that there is no way between two rows.
    pub fn from_matrix(rows: usize, matrix: &[f64]) -> Result<Distances> {
        if rows.checked_mul(rows) != Some(matrix.len()) {
            refuse!("the distances of {} must be a square matrix of that size", count(rows, "row"));
        }
        let is_given = |&(_, distance): &(usize, &f64)| *distance < f64::INFINITY;
        let cells = matrix.iter().enumerate().filter(is_given);
        Distances::new(rows, cells.map(|(k, &distance)| (k / rows, k % rows, distance)).collect())
    }

    /// What the user should know about the way the file was read.
    pub fn warnings(&self) -> &[Message] {
        &self.warnings
    }

    /// The places, as a model takes them.
    pub fn into_places(self) -> Places {
        self.places
    }
}

/// Reads delimited text that holds a square matrix, or three columns: from, to and distance.
///
/// Labels are values of the layer's column `id`. Without one they are row numbers, from 1.
pub fn read_distances(
    path: &Path,
    layer: &Layer,
    id: Option<&str>,
    options: &ReadOptions,
) -> Result<Distances> {
    let rows = Rows::new(layer, id)?;
    let parse = || {
        let mut bytes = source::load(path)?;
        if bytes.starts_with(read::GZIP) {
            bytes = archive::gunzip(&bytes)?;
        }
        let text = encoding::decode(bytes, encoding::stated(options.encoding.as_deref())?, &mut Vec::new())?;
        let (text, delimiter, _) = csv::prepare(&text, options);
        let file = Text { text: &text, delimiter, options };
        let width = file.lines().nth(1).map_or(0, |line| line.len());
        let height = file.lines().count();
        match (width.checked_sub(rows.count), height.checked_sub(rows.count)) {
            (Some(labels @ ..=1), Some(header @ ..=1)) if width != 3 || labels + header == 0 => {
                file.matrix(&rows, labels == 1, header == 1)
            }
            _ if width == 3 => file.pairs(&rows),
            _ => refuse!(
                "it has {} of {}, but the data need a matrix of {n} by {n}, or three columns: from, to and distance",
                count(height, "line"),
                count(width, "cell"),
                n = rows.count
            ),
        }
    };
    parse().and_then(|pairs| Distances::new(layer.rows, pairs)).map_err(|error| error.at(path))
}

/// Finds rows by their labels.
struct Rows {
    count: usize,
    by_id: Option<HashMap<String, usize>>,
}

impl Rows {
    fn new(layer: &Layer, id: Option<&str>) -> Result<Rows> {
        let Some(id) = id else { return Ok(Rows { count: layer.rows, by_id: None }) };
        let mut by_id = HashMap::new();
        for (row, key) in keys(&layer.fields[find_name(&layer.names(), id)?]).into_iter().enumerate() {
            let Some(key) = key else {
                refuse!("column `{id}` must name every row, but row {} is empty", row + 1)
            };
            if let Some(first) = by_id.insert(key, row) {
                refuse!(
                    "column `{id}` must tell the rows apart, but rows {} and {} are alike",
                    first + 1,
                    row + 1
                );
            }
        }
        Ok(Rows { count: layer.rows, by_id: Some(by_id) })
    }

    fn find(&self, label: &str) -> Result<usize> {
        let key = key_text(label);
        let found = match &self.by_id {
            Some(by_id) => by_id.get(&key).copied(),
            None => key
                .parse::<usize>()
                .ok()
                .and_then(|number| number.checked_sub(1))
                .filter(|row| *row < self.count),
        };
        match (found, &self.by_id) {
            (Some(row), _) => Ok(row),
            (None, Some(_)) => refuse!("no row of the data has the id `{}`", excerpt(&key)),
            (None, None) => Err(Error::data(message!(
                format!("`{}` is not a row number from 1 to {}; ", excerpt(&key), self.count),
                "name the column of the data that holds such labels with ",
                Part::option("id")
            ))),
        }
    }

    /// The row of each label along one side of a matrix.
    fn order(&self, labels: &[&str]) -> Result<Vec<usize>> {
        // R and pandas label an unlabelled matrix `V1, V2, ...` and `0, 1, ...`.
        let number = |label: &&str| key_text(label).trim_start_matches(['V', 'X']).parse().ok();
        let counts_from = |first: usize| labels.iter().map(number).eq((first..first + self.count).map(Some));
        if self.by_id.is_none() && (counts_from(0) || counts_from(1)) {
            return Ok((0..self.count).collect());
        }
        let mut seen = vec![false; self.count];
        let place = |label: &&str| match self.find(label)? {
            row if std::mem::replace(&mut seen[row], true) => {
                refuse!("the label `{}` comes twice", excerpt(label))
            }
            row => Ok(row),
        };
        labels.iter().map(place).collect()
    }
}

struct Text<'a> {
    text: &'a str,
    delimiter: u8,
    options: &'a ReadOptions,
}

impl Text<'_> {
    fn lines(&self) -> impl Iterator<Item = ::csv::StringRecord> {
        let lines = csv::reader(self.text, self.delimiter).into_records().flatten();
        let trimmed = lines.map(|mut line| {
            if self.delimiter == b' ' && line.iter().next_back() == Some("") {
                line.truncate(line.len() - 1);
            }
            line
        });
        trimmed.filter(|line| !number::trim(line.as_slice()).is_empty())
    }

    /// Reads cells as distances. An absent one is infinite: there is no way between the two.
    fn distance(&self) -> impl Fn(&str, usize) -> Result<f64> {
        let sample: Vec<_> = self
            .lines()
            .take(2000)
            .scan(0, |cells, line| {
                *cells += line.len();
                (*cells < 100_000).then_some(line)
            })
            .collect();
        let notation =
            number::Notation::of(sample.iter().flatten(), self.options.decimal, self.delimiter == b';');
        let known = notation.stated.or(notation.seen);
        let mark = known.unwrap_or(Decimal::Point);
        move |cell, line| {
            let is_doubtful = || cell.contains(',') || notation.semicolons && cell.contains('.');
            let is_coded = self.options.missing.iter().any(|code| code == number::trim(cell));
            match number::parse(cell, mark) {
                _ if is_coded || number::is_missing_number(cell) => Ok(f64::INFINITY),
                _ if known.is_none() && is_doubtful() => Err(Error::data(message!(
                    format!("line {line} holds `{}`; name the decimal mark with ", excerpt(cell)),
                    Part::option("decimal")
                ))),
                Some(value) if value >= 0.0 => Ok(value),
                _ => refuse!("line {line} holds `{}`, which is not a distance", excerpt(cell)),
            }
        }
    }

    fn matrix(&self, rows: &Rows, has_labels: bool, has_header: bool) -> Result<Vec<Pair>> {
        let n = rows.count;
        let body = || self.lines().skip(usize::from(has_header));
        let mut labels = Vec::new();
        for line in body() {
            if line.len() != n + usize::from(has_labels) {
                refuse!("line {} has {} cells, unlike the second line", line_number(&line), line.len());
            }
            labels.push(line[0].to_owned());
        }
        let down = has_labels
            .then(|| rows.order(&labels.iter().map(String::as_str).collect::<Vec<_>>()))
            .transpose()?;
        let across = match self.lines().next().filter(|_| has_header) {
            Some(header) if header.len() < n => {
                refuse!("its header has {} labels for {n} columns", header.len())
            }
            Some(header) => Some(rows.order(&header.iter().skip(header.len() - n).collect::<Vec<_>>())?),
            None => None,
        };
        if rows.by_id.is_some() && !has_labels && !has_header {
            return Err(Error::data(message!(
                "the matrix has no labels for ",
                Part::option("id"),
                " to match; leave ",
                Part::option("id"),
                " out to take it in the data's order"
            )));
        }
        let across = across.or_else(|| down.clone()).unwrap_or_else(|| (0..n).collect());
        let distance = self.distance();
        let mut pairs = Vec::new();
        for (line, from) in body().zip(down.as_ref().unwrap_or(&across)) {
            for (cell, to) in line.iter().skip(usize::from(has_labels)).zip(&across) {
                let value = distance(cell, line_number(&line))?;
                pairs.extend(value.is_finite().then_some((*from, *to, value)));
            }
        }
        Ok(pairs)
    }

    fn pairs(&self, rows: &Rows) -> Result<Vec<Pair>> {
        let distance = self.distance();
        let mut pairs = Vec::new();
        for (index, line) in self.lines().enumerate() {
            if line.len() != 3 {
                refuse!("line {} has {} cells, not from, to and distance", line_number(&line), line.len());
            }
            if index == 0 && !number::is_number(&line[2]) {
                continue;
            }
            let pair = (rows.find(&line[0])?, rows.find(&line[1])?, distance(&line[2], line_number(&line))?);
            pairs.extend(Some(pair).filter(|pair| pair.2.is_finite()));
        }
        Ok(pairs)
    }
}

fn line_number(line: &::csv::StringRecord) -> usize {
    line.position().map_or(0, |position| position.line() as usize)
}
