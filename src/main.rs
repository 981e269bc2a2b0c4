//! The `snugmesh` program: the command line, and the way into the window.

#![forbid(unsafe_code)]

mod cli;

fn main() -> std::process::ExitCode {
    cli::main()
}
