//! The check that a trial's inputs did not change while it ran, before its record is cached under their key.

use std::path::{Path, PathBuf};

use super::named_files::Mismatch;
use super::plan::{ExperimentPlan, TrialJob};
use crate::config::paths;
use crate::datasets::Dataset;
use crate::metrics::MetricEntry;
use crate::seed;
use crate::store::{Record, Status};

/// Adds the files that the trial read to its record, and fails the trial if any input no longer matches its key. The
/// dataset's files are checked too if `check_data_files` is set.
pub fn confirm_inputs(
    plan: &ExperimentPlan,
    job: TrialJob,
    mut record: Record,
    read: Vec<(PathBuf, String)>,
    check_data_files: bool,
) -> Record {
    let (data, method) = (&plan.data[job.dataset], &plan.methods[job.algorithm]);
    let of_data = data.dataset.iter().flat_map(Dataset::files_read);
    let of_metrics = plan.experiment.metrics_of(plan.entries(job).1).flat_map(MetricEntry::files_read);
    let mut changed = None;
    for (path, sha256) in read.into_iter().chain(of_data).chain(of_metrics) {
        let name = relative_name(&plan.experiment.folder, &path);
        if record.files_read.insert(name.clone(), sha256.clone()).is_some_and(|other| other != sha256) {
            changed = Some(PathBuf::from(name));
        }
    }
    changed = changed.or_else(|| plan.changed_file(&record).map(PathBuf::from));
    if check_data_files {
        changed = changed.or_else(|| data.stamps.changed().map(PathBuf::from));
    }
    match (changed, data.named.mismatch().max(method.named.mismatch())) {
        (Some(path), _) => invalidated(record, &path),
        (None, Some(Mismatch::Replaced(path))) => {
            let mut record = invalidated(record, path);
            record.message += " (if your own code writes this file, delete it first)";
            record
        }
        (None, Some(Mismatch::Uncacheable(path))) if record.status.is_final() => {
            // A key that no plan computes, so that the record is reported but never served from the cache.
            let hash = seed::digest(format!("{} is not to be found again", record.key));
            record.key = format!("{}-{}", plan.program.build, &hash[..16]);
            record.add_message(&format!(
                "a parameter names {}, which changed during the run or is too large to watch, so this is not cached",
                path.display()
            ));
            record
        }
        (None, _) => record,
    }
}

/// Marks the record as failed because `changed` changed during the run. A failure is never cached, so the next run
/// recomputes the trial from the new file.
pub fn invalidated(record: Record, changed: &Path) -> Record {
    let message = format!("{} changed during the run: run again", changed.display());
    Record { status: Status::Failed, message, scores: Vec::new(), timings: Vec::new(), ..record }
}

/// `path` relative to the experiment's `folder`.
fn relative_name(folder: &Path, path: &Path) -> String {
    let name = match path.is_absolute() {
        true => paths::inside(folder, path).unwrap_or_else(|| paths::relative(folder, path)),
        false => path.into(),
    };
    name.to_string_lossy().into_owned()
}
