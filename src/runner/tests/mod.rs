mod failures;
mod limits;
mod search;
mod staleness;

use std::fs;
use std::path::PathBuf;

use super::{ExperimentPlan, RunOptions, Watcher, execute};
use crate::config::{Document, Experiment, Overrides};
use crate::estimators::Registry;
use crate::store::{Record, Results, ResultsFolder};

impl Watcher for () {
    fn warn(&self, _: &str) {}
    fn begin(&self, _: usize, _: usize) {}
    fn finished(&self, _: &Record) {}
}

/// An experiment in a folder of its own.
struct Study {
    folder: tempfile::TempDir,
    registry: crate::registry::Registry,
}

impl Study {
    fn new(text: &str, registry: Registry) -> Self {
        let study = Self { folder: tempfile::tempdir().unwrap(), registry: registry.into() };
        study.write("e.toml", text);
        study
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn write(&self, name: &str, text: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    fn run(&self, with_cache: bool, watcher: &dyn Watcher) -> Results {
        self.try_run(with_cache, RunOptions::default(), watcher).unwrap()
    }

    /// On one thread, so that a watcher acts between two trials.
    fn try_run(&self, with_cache: bool, options: RunOptions, watcher: &dyn Watcher) -> crate::Result<Results> {
        let document = Document::read(&self.path("e.toml"), &Overrides::default())?;
        let plan = ExperimentPlan::new(Experiment::check(document, &self.registry)?, None, None)?;
        let folder = with_cache.then(|| ResultsFolder::claim(&self.path("out"))).transpose()?;
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
        pool.install(|| execute(&plan, folder.as_ref(), options, watcher))
    }
}
