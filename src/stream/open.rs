//! From what the user names to one source.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::chain::Chain;
use crate::Result;
use crate::error::{AtPath, bail};
use crate::io;
use crate::io::options::ReadOptions;
use crate::io::source::Source;
use crate::io::{listing, selection};

// The data to read, and how. A doc comment here would become the help text of each verb.
#[derive(clap::Args, Clone, Debug, Default)]
pub struct InputArgs {
    /// Files, folders or quoted globs, read as one stream; - for standard input
    #[arg(value_name = "DATA", required = true)]
    pub data: Vec<PathBuf>,
    #[command(flatten)]
    pub options: ReadOptions,
}

impl InputArgs {
    pub fn of(path: &Path, options: ReadOptions) -> Self {
        Self { data: vec![path.into()], options }
    }

    /// The paths, with each glob of tables or matrices replaced by its files in natural order.
    pub fn paths(&self) -> Result<Vec<PathBuf>> {
        let mut paths = Vec::new();
        for path in &self.data {
            let is_glob = path.to_string_lossy().contains(['*', '?', '[']) && !path.exists();
            let mut files = if is_glob { listing::matches(path)? } else { Vec::new() };
            if files.is_empty() || files.iter().any(|file| listing::MediaKind::of(file).is_some()) {
                paths.push(path.clone());
            } else {
                files.sort_by(|a, b| listing::natural_order(a, b));
                paths.append(&mut files);
            }
        }
        Ok(paths)
    }

    pub(super) fn open(&self) -> Result<Box<dyn Source>> {
        self.options.check()?;
        let paths = self.paths()?;
        let name = match &self.data[..] {
            [] => bail!("name a file to read"),
            [only] => only.display().to_string(),
            [first, second] => format!("{} and {}", first.display(), second.display()),
            [first, rest @ ..] => format!("{} and {} more", first.display(), rest.len()),
        };
        if let [only] = &paths[..] {
            return io::open(only, &self.options);
        }
        expect_distinct(&paths)?;
        let sort = listing::MediaKind::of(&paths[0]);
        let whole = if sort.is_some() && paths.iter().all(|path| path.is_file() && listing::MediaKind::of(path) == sort)
        {
            io::open_files(&name, paths, &self.options)?
        } else {
            // These three count along the whole stream, and not in each file.
            let options = ReadOptions { range: None, stride: None, scale: None, ..self.options.clone() };
            Box::new(Chain::open(name, paths, options)?)
        };
        selection::of(whole, &self.options)
    }
}

/// Overlapping globs would otherwise count a file's samples twice.
fn expect_distinct(paths: &[PathBuf]) -> Result<()> {
    let mut seen = HashSet::new();
    for path in paths {
        if !seen.insert(path.canonicalize().unwrap_or_else(|_| path.clone())) {
            return Err("it is named twice, so its samples would count twice: name it once").at(path);
        }
    }
    Ok(())
}
