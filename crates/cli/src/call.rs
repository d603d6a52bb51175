//! The command line as the report quotes it.

use std::ffi::OsString;

/// The arguments as a POSIX shell would take them back.
pub(crate) fn command_line(arguments: &[OsString]) -> String {
    let quote = |argument: &OsString| {
        let word = argument.to_string_lossy();
        let is_plain =
            !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || "-_./:,=%+@".contains(c));
        if is_plain { format!(" {word}") } else { format!(" '{}'", word.replace('\'', r"'\''")) }
    };
    std::iter::once("geoweight".to_owned()).chain(arguments.iter().map(quote)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_command_can_be_pasted_into_a_shell() {
        let arguments =
            ["gwr", "Bob's data.csv", "-f", "y ~ a", "-b", "adaptive:25%", ""].map(OsString::from);
        assert_eq!(
            command_line(&arguments),
            r"geoweight gwr 'Bob'\''s data.csv' -f 'y ~ a' -b adaptive:25% ''"
        );
    }
}
