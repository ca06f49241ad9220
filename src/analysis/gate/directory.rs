//! A folder of baselines, and which experiment each belongs to.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use super::baseline::{Baseline, FORMAT_VERSION, HEADING};
use crate::Result;
use crate::config::paths;
use crate::error::{AtPath, bail};

/// How many levels below the working folder an experiment is looked for, if its baseline doesn't record its path.
const SEARCH_DEPTH: usize = 4;

/// The folder that holds a baseline for each experiment.
pub struct BaselineFolder<'a>(pub &'a Path);

impl BaselineFolder<'_> {
    /// Refuses to replace a file that is not a baseline, a baseline of a later format, or a baseline of another
    /// experiment file.
    pub fn check_replaceable(&self, path: &Path, experiment: &Path) -> Result<()> {
        if path.symlink_metadata().is_err() {
            return Ok(());
        }
        let text = String::from_utf8_lossy(&fs::read(path).at(path)?).into_owned();
        let version = stated_version(&text);
        // An experiment file has the same name as its baseline, so a wrong `--baselines` could overwrite it.
        if version.is_none() && !text.contains(HEADING) && !text.trim().is_empty() {
            bail!("{} exists and is no baseline: choose another folder with `--baselines`", path.display());
        }
        if let Some(version) = version.filter(|&version| version > FORMAT_VERSION.into()) {
            bail!("{}: format {version} is newer than this grassbench writes: upgrade it", path.display());
        }
        match Baseline::read(path).ok().and_then(|old| self.source(&old)) {
            Some(other) if other.is_file() && !is_same(&other, experiment) => {
                refuse(path, &other.display().to_string())
            }
            _ => Ok(()),
        }
    }

    /// Refuses to replace a baseline whose experiment is not known, if its trials look like another's.
    pub fn check_same_experiment(&self, path: &Path, experiment: &Path, new: &Baseline) -> Result<()> {
        let Ok(old) = Baseline::read(path) else { return Ok(()) };
        let inputs: HashSet<&str> = new.trials.values().map(|trial| trial.inputs.as_str()).collect();
        if self.source(&old).is_some_and(|source| is_same(&source, experiment))
            || old.trials.values().any(|trial| inputs.contains(trial.inputs.as_str()))
        {
            return Ok(());
        }
        let candidates = if old.experiment.is_none() { self.experiments_named_like(path) } else { Vec::new() };
        if let Some(other) = candidates.into_iter().find(|other| !is_same(other, experiment)) {
            return refuse(path, &format!("{}, perhaps", other.display()));
        }
        let pairs: HashSet<_> = new.trials.keys().map(|id| (&id.dataset, &id.algorithm)).collect();
        match old.trials.keys().any(|id| pairs.contains(&(&id.dataset, &id.algorithm))) {
            true => Ok(()),
            false => refuse(path, "it has no method and dataset in common with this one"),
        }
    }

    pub fn files(&self) -> Result<Vec<PathBuf>> {
        let mut files: Vec<PathBuf> = self.0.read_dir().at(self.0)?.flatten().map(|entry| entry.path()).collect();
        files.retain(|path| path.extension().is_some_and(|extension| extension == "toml") && is_baseline(path));
        files.sort();
        Ok(files)
    }

    /// The experiment file of each baseline. Files that no longer exist are left out.
    pub fn experiments(&self) -> Result<Vec<PathBuf>> {
        let files = if self.0.exists() { self.files()? } else { Vec::new() };
        if files.is_empty() {
            bail!("{}: no baseline is here: record one with `grassbench accept EXPERIMENT`", self.0.display());
        }
        let mut experiments = Vec::new();
        for path in files {
            let found = self
                .source(&Baseline::read(&path)?)
                .map_or_else(|| self.experiments_named_like(&path), |file| vec![file]);
            if let [one, other, ..] = &found[..] {
                let (one, other) = (one.display(), other.display());
                bail!("{} may belong to {one} or to {other}: name the experiments to check", path.display());
            }
            experiments.extend(found.into_iter().filter(|file| file.is_file()));
        }
        Ok(experiments)
    }

    /// The baselines, apart from those `in_use`, whose experiment is gone.
    pub fn orphans(&self, in_use: &[PathBuf]) -> Result<Vec<(PathBuf, Baseline)>> {
        let mut files = self.files()?;
        files.retain(|path| !in_use.iter().any(|used| is_same(used, path)));
        let mut orphans = Vec::new();
        for path in files {
            let baseline = Baseline::read(&path)?;
            if !self
                .source(&baseline)
                .map_or_else(|| !self.experiments_named_like(&path).is_empty(), |source| source.is_file())
            {
                orphans.push((path, baseline));
            }
        }
        Ok(orphans)
    }

    fn source(&self, baseline: &Baseline) -> Option<PathBuf> {
        baseline.experiment.as_ref().map(|file| paths::relative(Path::new("."), &self.0.join(file)))
    }

    /// The experiments below the working folder that have this baseline's name.
    fn experiments_named_like(&self, baseline: &Path) -> Vec<PathBuf> {
        let is_shown = |entry: &walkdir::DirEntry| {
            let name = entry.file_name().as_encoded_bytes();
            entry.depth() == 0 || !(name.starts_with(b".") || name == b"target")
        };
        let all = walkdir::WalkDir::new(".").max_depth(SEARCH_DEPTH).into_iter().filter_entry(is_shown).flatten();
        let named = all.map(walkdir::DirEntry::into_path).filter(|path| path.file_name() == baseline.file_name());
        named.filter(|path| !is_baseline(path)).collect()
    }
}

fn refuse(path: &Path, owner: &str) -> Result<()> {
    bail!(
        "{} is the baseline of another experiment of this name ({owner}): rename one, choose another folder with \
         `--baselines`, or delete the baseline if it is out of date",
        path.display()
    )
}

fn is_same(a: &Path, b: &Path) -> bool {
    paths::resolved(a) == paths::resolved(b)
}

fn is_baseline(path: &Path) -> bool {
    fs::read_to_string(path).is_ok_and(|text| stated_version(&text).is_some() || text.contains(HEADING))
}

/// The file's `format_version`. It is read line by line, so that it is found even where a merge conflict or a later
/// format keeps the whole file from parsing.
fn stated_version(text: &str) -> Option<i64> {
    let mut lines = text.lines().filter(|line| line.trim_start().starts_with("format_version"));
    lines.find_map(|line| line.parse::<toml::Table>().ok()?.get("format_version")?.as_integer())
}
