//! `grassbench init`

use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use include_dir::{Dir, DirEntry, include_dir};

use super::output::{count, note, say};
use crate::Result;
use crate::datasets::catalog;
use crate::error::AtPath;

static EXPERIMENTS: Dir = include_dir!("$CARGO_MANIFEST_DIR/experiments");

#[derive(clap::Args)]
#[command(after_help = "Example:\n  grassbench init lab && cd lab && grassbench run experiments/quick.toml")]
pub struct Args {
    /// The working folder. Files that are already in it are kept
    #[arg(value_name = "DIR")]
    folder: PathBuf,
}

pub fn run(args: Args) -> Result<()> {
    let written = unpack(&catalog::BUNDLED, &args.folder.join("configs"))?
        + unpack(&EXPERIMENTS, &args.folder.join("experiments"))?;
    say(format!(
        "{}: {} written. In it, try: grassbench run experiments/quick.toml",
        args.folder.display(),
        count(written, "file")
    ));
    Ok(())
}

fn unpack(bundle: &Dir, root: &Path) -> Result<usize> {
    let one = |entry: &DirEntry| match entry {
        DirEntry::Dir(inner) => unpack(inner, root),
        DirEntry::File(file) => create(&root.join(file.path()), file.contents()).map(usize::from),
    };
    bundle.entries().iter().map(one).sum()
}

/// Writes a file unless it exists, and returns whether it was written.
pub fn create(path: &Path, contents: &[u8]) -> Result<bool> {
    path.parent().into_iter().try_for_each(|folder| fs::create_dir_all(folder).at(folder))?;
    match File::create_new(path) {
        Err(cause) if cause.kind() == ErrorKind::AlreadyExists => {
            if fs::read(path).ok().as_deref() != Some(contents) {
                note(format!("{}: kept as it is", path.display()));
            }
            Ok(false)
        }
        // A partly written file is removed, since the next call would keep it as the user's.
        file => file.at(path)?.write_all(contents).inspect_err(|_| drop(fs::remove_file(path))).map(|()| true).at(path),
    }
}
