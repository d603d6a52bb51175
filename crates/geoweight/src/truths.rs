//! True and false, which a data frame holds as 1 and 0 and a CSV file as two words.

use geoweight_core::{Column, Result, SavedModel, Table, Values, find_name};

fn truth(word: &str) -> Option<bool> {
    word.to_ascii_lowercase().parse().ok()
}

/// A table whose predictors are true and false in the form in which a model had them.
pub(crate) fn spelt_as_fitted(table: Table, model: &SavedModel) -> Result<Table> {
    let read = model.columns();
    let (factors, levels): (Vec<&str>, Vec<Vec<String>>) = model.classes()?.into_iter().unzip();
    let as_fitted = |column: Column| match (find_name(&read, &column.name), find_name(&factors, &column.name))
    {
        (Ok(_), position) => respelt(column, position.ok().map(|position| &levels[position][..])),
        (Err(_), _) => column,
    };
    Table::new(table.into_columns().into_iter().map(as_fitted).collect())
}

/// `levels` are the model's, if it took the column for classes.
fn respelt(column: Column, levels: Option<&[String]>) -> Column {
    let values = match levels {
        None => as_numbers(&column.values),
        Some([first, second]) if truth(first).is_some() && truth(second).is_some() => {
            let words = if truth(first) == Some(false) { [first, second] } else { [second, first] };
            as_words(&column, words)
        }
        Some([first, second]) if matches!([&**first, &**second], ["0", "1"] | ["1", "0"]) => {
            as_numbers(&column.values)
        }
        Some(_) => None,
    };
    Column { values: values.unwrap_or(column.values), ..column }
}

/// `None` unless every cell is true, false or missing.
fn as_numbers(values: &Values) -> Option<Values> {
    let Values::Text(cells) = values else { return None };
    let number = |cell: &Option<String>| match cell {
        Some(word) => truth(word).map(|truth| Some(i64::from(truth))),
        None => Some(None),
    };
    cells.iter().map(number).collect::<Option<_>>().map(Values::Integer)
}

/// The same the other way, with the `words` for false and for true.
fn as_words(column: &Column, words: [&String; 2]) -> Option<Values> {
    let numeric = as_numbers(&column.values).map(|values| Column::new("", values));
    let word = |&number: &f64| match number {
        0.0 | 1.0 => Some(Some(words[number as usize].clone())),
        _ => number.is_nan().then_some(None),
    };
    numeric
        .as_ref()
        .unwrap_or(column)
        .numbers()
        .ok()?
        .iter()
        .map(word)
        .collect::<Option<_>>()
        .map(Values::Text)
}
