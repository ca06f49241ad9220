//! Whatever happens to a trial's inputs, and whenever, the cache gives what a fresh run would.

use std::fs;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use ndarray::ArrayView2;
use rand::Rng;

use super::Study;
use crate::estimators::{Estimator, Family, Method, Model, Param, Params, Registry, Setup};
use crate::runner::{RunOptions, Watcher};
use crate::store::{Record, Results, Score, Status};
use crate::{Result, Subspace, seed};

const TRIALS: usize = 4;
const EXPERIMENT: &str = r#"seed = 1
trials = 4
k = 1
checkpoints = 2
metrics = ["reconstruction_rmse"]
dataset = [{ kind = "file", path = "x.csv", center = "none", memory = 100.0 }]
algorithm = [{ kind = "reader", weights = "w.txt", shelf = "shelf", gain = 1 }]"#;

/// Its model is a hash of all that it reads: the files that its parameters name, and one that none does.
struct FileHasher {
    model: Subspace,
    late: String,
}

impl Estimator for FileHasher {
    fn update(&mut self, _: ArrayView2<f64>) -> Result<()> {
        Ok(())
    }

    fn model(&mut self) -> Result<Model> {
        Ok(self.model.clone().into())
    }

    fn files_read(&self) -> Vec<(PathBuf, String)> {
        vec![("late.txt".into(), seed::digest(&self.late))]
    }
}

fn reader(setup: &Setup, params: &Params) -> Result<Box<dyn Estimator>> {
    let read = |name: &str| fs::read_to_string(setup.folder.join(name)).unwrap();
    let late = read("late.txt");
    let all = format!("{} {} {late} {}", read(params.text("weights")?), read("shelf/a.txt"), params.number("gain")?);
    Ok(Box::new(FileHasher { model: Subspace::random(setup.k, setup.dim, seed::derive(setup.seed, &all))?, late }))
}

fn study(experiment: &str) -> Study {
    const PARAMS: &[Param] =
        &[Param::text("weights", None, ""), Param::text("shelf", None, ""), Param::number("gain", 3.0, "")];
    let method = Method::new("reader", Family::Linear, "", reader).params(PARAMS);
    let study = Study::new(experiment, Registry::builtin().with(method).unwrap());
    study.write("x.csv", &(1..30).map(|i| format!("{i},{},{}\n", i * i % 7, i % 3)).collect::<String>());
    ["w.txt", "shelf/a.txt", "late.txt"].into_iter().for_each(|name| study.write(name, "1"));
    study
}

/// Acts after each trial, with the number that have finished.
struct After<F>(AtomicUsize, F);

impl<F: Fn(usize) + Sync> Watcher for After<F> {
    fn warn(&self, _: &str) {}
    fn begin(&self, _: usize, _: usize) {}

    fn finished(&self, _: &Record) {
        self.1(self.0.fetch_add(1, Relaxed) + 1);
    }
}

fn after(act: impl Fn(usize) + Sync) -> After<impl Fn(usize) + Sync> {
    After(AtomicUsize::new(0), act)
}

fn scores(results: Results) -> Vec<Vec<Score>> {
    assert!(results.records.iter().all(|record| record.status == Status::Ok), "{:?}", results.records);
    results.records.into_iter().map(|record| record.scores).collect()
}

#[test]
fn no_change_before_or_during_a_run_leaves_a_stale_record() {
    let streamed = EXPERIMENT.replace("100.0", "0.00001");
    let edits = [
        (EXPERIMENT, "x.csv", "1,1,1", "9,1,1"),
        (&streamed, "x.csv", "1,1,1", "9,1,1"),
        (EXPERIMENT, "w.txt", "1", "2"),
        (EXPERIMENT, "w.txt", "1", "1 and more"),
        (EXPERIMENT, "shelf/a.txt", "1", "2"),
        (EXPERIMENT, "late.txt", "1", "2"),
        (EXPERIMENT, "e.toml", "seed = 1", "seed = 2"),
        (EXPERIMENT, "e.toml", "k = 1", "k = 2"),
        (EXPERIMENT, "e.toml", "gain = 1", "gain = 2"),
        (EXPERIMENT, "e.toml", "\"none\"", "\"mean\""),
        (EXPERIMENT, "e.toml", "_rmse", "_mae"),
        (EXPERIMENT, "e.toml", "checkpoints = 2", "checkpoints = [2]"),
    ];
    let mut rng = seed::rng(0, "staleness");
    for (experiment, file, old, new) in edits {
        let study = study(experiment);
        let original = fs::read_to_string(study.path(file)).unwrap();
        let (versions, date) = ([original.clone(), original.replacen(old, new, 1)], std::time::UNIX_EPOCH);
        // The date never gives an edit away.
        let put = |version: usize| {
            study.write(file, &versions[version]);
            fs::File::options().write(true).open(study.path(file)).unwrap().set_modified(date).unwrap();
        };
        let fresh = [0, 1].map(|version| {
            put(version);
            scores(study.run(false, &()))
        });
        assert_ne!(fresh[0], fresh[1], "{new}");

        // The edit comes after the run, during it, or during it and is undone there. Then either version is run.
        for (timing, first) in (0..3).flat_map(|timing| [(timing, 0), (timing, 1)]) {
            let edit_at = if timing == 0 { TRIALS } else { rng.random_range(1..TRIALS - 1) };
            let undo_at = if timing == 2 { rng.random_range(edit_at..TRIALS) } else { 0 };
            fs::remove_dir_all(study.path("out")).ok();
            put(0);
            let during = study.run(
                true,
                &after(|count| {
                    [(edit_at, 1), (undo_at, 0)].into_iter().filter(|(at, _)| *at == count).for_each(|(_, to)| put(to))
                }),
            );
            for (record, right) in during.records.iter().zip(&fresh[0]) {
                assert!(record.scores == *right || record.message.contains("changed during the run"), "{new}");
            }
            for version in [first, 1 - first] {
                put(version);
                assert_eq!(scores(study.run(true, &())), fresh[version], "{file}: {new}, {edit_at}, {undo_at}");
            }
            let idle = after(|_| panic!("{new}: an unchanged trial was computed again"));
            study.run(true, &idle);
        }
    }
}

#[test]
fn a_forced_run_that_dies_is_never_completed_with_old_trials() {
    static ERA: AtomicU64 = AtomicU64::new(0);
    let method = Method::new("moody", Family::Linear, "", |setup, _| {
        let model = Subspace::random(setup.k, setup.dim, setup.seed ^ ERA.load(Relaxed))?;
        Ok(Box::new(FileHasher { model, late: "1".into() }))
    });
    let text =
        "k = 1\ntrials = 4\ndataset = [{ kind = 'gaussian', dim = 4, samples = 20 }]\nalgorithm = [{ kind = 'moody' }]";
    let study = Study::new(text, Registry::builtin().with(method).unwrap());
    study.write("late.txt", "1");
    let old = scores(study.run(true, &()));
    ERA.store(1, Relaxed);
    let killer = after(|count| {
        if count == 2 {
            resume_unwind(Box::new(()));
        }
    });
    let force = RunOptions { force: true, fail_fast: false };
    assert!(catch_unwind(AssertUnwindSafe(|| study.try_run(true, force, &killer))).is_err());

    assert_eq!(scores(Results::read(&study.path("out")).unwrap()), old);
    let counter = after(|_| {});
    assert_eq!(scores(study.run(true, &counter)), scores(study.run(false, &())));
    assert_eq!(counter.0.into_inner(), 2);
}
