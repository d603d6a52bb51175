//! The `geoweight` binary.

fn main() -> std::process::ExitCode {
    geoweight_cli::main(std::env::args_os().skip(1)).into()
}
