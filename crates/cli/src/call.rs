//! The command line as the user's shell spells it.

use std::ffi::OsString;

/// The arguments as the system's shell would take them back.
pub(crate) fn command_line(arguments: &[OsString]) -> String {
    spelt(arguments, if cfg!(windows) { windows_word } else { posix_word })
}

fn spelt(arguments: &[OsString], quote: fn(&str) -> String) -> String {
    let words = arguments.iter().map(|argument| format!(" {}", quote(&argument.to_string_lossy())));
    std::iter::once("geoweight".to_owned()).chain(words).collect()
}

fn is_plain(word: &str, signs: &str) -> bool {
    !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || signs.contains(c))
}

fn posix_word(word: &str) -> String {
    if is_plain(word, "-_./:,=%+@") { word.to_owned() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}

fn windows_word(word: &str) -> String {
    if is_plain(word, r"-_./:=+\") { word.to_owned() } else { format!("\"{}\"", word.replace('"', "\"\"")) }
}

/// The way out where the shell has left single quotation marks in the arguments, as Windows's Command
/// Prompt does with the examples of the manual.
pub(crate) fn quoting_hint(arguments: &[OsString]) -> Option<&'static str> {
    let words = || arguments.iter().map(|argument| argument.to_string_lossy());
    let opening = words().position(|word| word.starts_with('\''))?;
    let is_closed = words().skip(opening).any(|word| word.ends_with('\''));
    is_closed.then_some("this shell does not take single quotation marks; write -f \"y ~ a + b\"")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_command_can_be_pasted_into_a_shell() {
        let arguments =
            ["gwr", "Bob's data.csv", "-f", "y ~ a", "-b", "adaptive:25%", ""].map(OsString::from);
        assert_eq!(
            spelt(&arguments, posix_word),
            r"geoweight gwr 'Bob'\''s data.csv' -f 'y ~ a' -b adaptive:25% ''"
        );
        let arguments = ["gwr", r"C:\data\a.csv", "-f", r#"y ~ I(f == "barn")"#].map(OsString::from);
        assert_eq!(
            spelt(&arguments, windows_word),
            r#"geoweight gwr C:\data\a.csv -f "y ~ I(f == ""barn"")""#
        );
    }

    #[test]
    fn quotation_marks_that_the_shell_left_are_noticed() {
        let hint = |line: &str| quoting_hint(&line.split(' ').map(OsString::from).collect::<Vec<_>>());
        assert!(hint("gwr a.csv -f 'y ~ a'").is_some() && hint("gwr a.csv -f 'y~a'").is_some());
        assert!(hint("gwr 's-Hertogenbosch.csv -f y~a").is_none() && hint("gwr a.csv -f y~a").is_none());
    }
}
