//! The `grassbench` command.

fn main() -> std::process::ExitCode {
    grassbench::cli::main_with([])
}
