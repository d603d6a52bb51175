use crate::support::Scratch;

#[test]
fn every_command_has_help_with_an_example() {
    let scratch = Scratch::new();
    let help = scratch.succeed("--help").stdout;
    let list =
        help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let names =
        list.filter(|line| !line.starts_with("   ")).filter_map(|line| line.split_whitespace().next());
    let commands: Vec<&str> = names.filter(|name| *name != "help").collect();
    assert!(commands.contains(&"gwr"));
    for command in commands {
        assert!(scratch.succeed(&format!("{command} --help")).stdout.contains("Example"), "{command}");
        assert!(scratch.succeed(&format!("man {command}")).stdout.contains(".SH SYNOPSIS"), "{command}");
    }
}

#[test]
fn completions_know_the_choices() {
    let scratch = Scratch::new();
    for shell in ["bash", "zsh", "fish"] {
        assert!(scratch.succeed(&format!("completions {shell}")).stdout.contains("epanechnikov"), "{shell}");
    }
}
