//! Lists whose entries are separated by commas.

/// The entries of a list. One in backticks may hold commas, and doubles its own backticks, as in a formula.
pub(crate) fn entries(list: &str) -> Vec<String> {
    let mut entries = Vec::new();
    let mut rest = list;
    loop {
        let (entry, after) = quoted(rest).unwrap_or_else(|| {
            let (entry, after) = rest.split_at(rest.find(',').unwrap_or(rest.len()));
            (entry.to_owned(), after)
        });
        entries.push(entry);
        match after.strip_prefix(',') {
            Some(more) => rest = more,
            None => return entries,
        }
    }
}

/// The first entry and what follows it, if the whole of that entry is in backticks.
fn quoted(list: &str) -> Option<(String, &str)> {
    let inside = list.trim_start().strip_prefix('`')?;
    let mut end = inside.find('`')?;
    while inside[end..].starts_with("``") {
        end += 2 + inside[end + 2..].find('`')?;
    }
    let after = inside[end + 1..].trim_start();
    (after.is_empty() || after.starts_with(',')).then(|| (inside[..end].replace("``", "`"), after))
}
