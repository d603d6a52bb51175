use crate::support::{GWR, Scratch};

#[test]
fn a_closed_pipe_is_a_quiet_end() {
    let scratch = Scratch::new();
    for line in [&format!("{GWR} -o out.csv"), "simulate three-scale", "--help", "completions bash"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = scratch.command(line).stdout(writer).output().unwrap();
        assert_eq!((output.status.code(), output.stderr), (Some(0), vec![]), "{line}");
    }
    assert_eq!(scratch.read("out.csv").lines().count(), 160);
}

#[cfg(unix)]
#[test]
fn an_interrupt_leaves_no_file() {
    use std::io::Read;
    use std::os::unix::process::ExitStatusExt;
    use std::process::{Command, Stdio};

    let scratch = Scratch::new();
    scratch.succeed("simulate five-term -n 900 -o data.csv");
    let mut command = scratch.command("gwr data.csv -f y~x1 -b adaptive:30 -o - --summary s.json");
    let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
    // The results overfill the pipe, so the program waits with its summary staged.
    let mut results = child.stdout.take().unwrap();
    results.read_exact(&mut [0]).unwrap();
    assert_eq!(scratch.files().len(), 3);
    assert!(
        Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success()
    );
    assert_eq!(child.wait().unwrap().signal(), Some(2));
    assert_eq!(scratch.files(), ["data.csv", "georgia.csv"]);
}
