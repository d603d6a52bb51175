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
fn a_signal_leaves_no_file_unless_it_is_ignored() {
    use std::io::Read;
    use std::os::unix::process::ExitStatusExt;
    use std::process::{Command, Stdio};

    let scratch = Scratch::new();
    scratch.succeed("simulate five-term -n 900 -o data.csv");
    let shell = |script: String| {
        let mut command = Command::new("sh");
        command.current_dir(scratch.path("")).args(["-c", &format!("ulimit -c 0; {script}")]);
        command
    };
    let signalled = |signal: &str, before: &str| {
        let line = "gwr data.csv -f y~x1 -b adaptive:30 -o - --summary s.json";
        let mut command = shell(format!("{before} exec \"$0\" {line}"));
        let mut child = command
            .arg(env!("CARGO_BIN_EXE_geoweight"))
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        // The results overfill the pipe, so the program waits with its summary staged.
        child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
        assert_eq!(scratch.files().len(), 3);
        assert!(shell(format!("kill -{signal} {}", child.id())).status().unwrap().success());
        child
    };
    assert_eq!(signalled("INT", "").wait().unwrap().signal(), Some(2));
    assert_eq!(scratch.files(), ["data.csv", "georgia.csv"]);
    for signal in ["TERM", "HUP", "QUIT", "USR1", "ALRM", "XCPU"] {
        // Whatever started the tests may have left a signal ignored.
        let Some(number) = shell(format!("kill -{signal} $$")).status().unwrap().signal() else { continue };
        assert_eq!(signalled(signal, "").wait().unwrap().signal(), Some(number), "{signal}");
        assert_eq!(scratch.files(), ["data.csv", "georgia.csv"], "{signal}");
    }

    let ignoring = signalled("HUP", "trap '' HUP;");
    // A program that heeded the signal would have ended by then.
    std::thread::sleep(std::time::Duration::from_millis(200));
    assert!(ignoring.wait_with_output().unwrap().status.success());
    assert_eq!(scratch.files(), ["data.csv", "georgia.csv", "s.json"]);
}

#[test]
fn a_run_of_minutes_says_so_before_it_ends_and_off_a_terminal() {
    use std::io::{BufRead, BufReader};

    let scratch = Scratch::new();
    scratch.succeed("simulate five-term -n 62500 -o data.csv");
    let line = "gwr data.csv -f y~x1+x2+x3+x4 --quantile 0.5 -b adaptive:100% --threads 1";
    let mut child = scratch.command(line).stderr(std::process::Stdio::piped()).spawn().unwrap();
    let mut said = String::new();
    let read = BufReader::new(child.stderr.take().unwrap()).read_line(&mut said);
    child.kill().and_then(|()| child.wait()).and(read).unwrap();
    assert!(said.starts_with("note: this run may take") && said.contains("a narrower --bandwidth"), "{said}");
}
