//! `grassbench completions`

use clap::CommandFactory;

use super::output::say;

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  grassbench completions bash > ~/.local/share/bash-completion/completions/grassbench"
)]
pub struct Args {
    shell: clap_complete::Shell,
}

pub fn run(args: Args) {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut super::Cli::command(), "grassbench", &mut script);
    say(String::from_utf8_lossy(&script).trim_end());
}
