//! The command, and the results that it has stored.

use std::ffi::OsString;
use std::io::Write;
use std::path::{Path, PathBuf};

use crate::error::AtPath;
use crate::registry::Registry;
use crate::store::{Results, tables};
use crate::{Result, cli};

/// Runs the command on `arguments`, and gives its exit status.
///
/// The command takes over the process's threads and signals, as the executable would. The caller must end the process
/// with `_exit`, since a method that ran past its time limit may still be running.
pub fn command(arguments: Vec<OsString>) -> u8 {
    let status = cli::exit_status(command_line(arguments), &Registry::builtin());
    std::io::stdout().flush().ok();
    status
}

/// Runs the command as [`command`] does, but also returns its error messages, and doesn't print them.
pub fn command_with_errors(arguments: Vec<OsString>) -> (u8, Vec<String>) {
    let outcome = cli::exit_status_and_errors(command_line(arguments), &Registry::builtin());
    std::io::stdout().flush().ok();
    outcome
}

fn command_line(arguments: Vec<OsString>) -> impl Iterator<Item = OsString> {
    ["grassbench".into()].into_iter().chain(arguments)
}

/// The folders of finished runs: `folder` itself if it is one, else those inside it.
pub fn find_runs(folder: &Path) -> Result<Vec<PathBuf>> {
    Results::find(folder)
}

/// Each table of a finished run, by name, as Parquet.
///
/// The tables are rebuilt from the records, so a run of an earlier release has the present tables too.
pub fn tables_of(folder: &Path) -> Result<Vec<(&'static str, Vec<u8>)>> {
    tables::in_memory(&Results::read(folder)?.records).at(folder)
}
