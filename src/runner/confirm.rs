//! The last look at a trial's inputs, before its record is kept under their key.

use std::path::{Path, PathBuf};

use super::named_files::Mismatch;
use super::plan::{Job, Plan};
use crate::config::paths;
use crate::datasets::Dataset;
use crate::metrics::MetricEntry;
use crate::seed;
use crate::store::{Record, Status};

/// Notes the files that the trial turned out to read, and fails it if one of its inputs is no longer what its key
/// says. `data_too` asks for a look at the dataset's files.
pub fn confirm(plan: &Plan, job: Job, mut record: Record, read: Vec<(PathBuf, String)>, data_too: bool) -> Record {
    let (data, method) = (&plan.data[job.dataset], &plan.methods[job.algorithm]);
    let of_data = data.dataset.iter().flat_map(Dataset::files_read);
    let of_metrics = plan.experiment.metrics_of(plan.entries(job).1).flat_map(MetricEntry::files_read);
    let mut changed = None;
    for (path, sha256) in read.into_iter().chain(of_data).chain(of_metrics) {
        let name = name_of(&plan.experiment.folder, &path);
        if record.files_read.insert(name.clone(), sha256.clone()).is_some_and(|other| other != sha256) {
            changed = Some(PathBuf::from(name));
        }
    }
    changed = changed.or_else(|| plan.changed_file(&record).map(PathBuf::from));
    if data_too {
        changed = changed.or_else(|| data.stamps.changed().map(PathBuf::from));
    }
    match (changed, data.named.mismatch().max(method.named.mismatch())) {
        (Some(path), _) => spoilt(record, &path),
        (None, Some(Mismatch::Replaced(path))) => {
            let mut record = spoilt(record, path);
            record.message += " (if your own code writes this file, delete it first)";
            record
        }
        (None, Some(Mismatch::Unsettled(path))) if record.status.is_final() => {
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

/// A failure is never cached, so the next run computes the trial from the file as it then is.
pub fn spoilt(record: Record, changed: &Path) -> Record {
    let message = format!("{} changed during the run: run again", changed.display());
    Record { status: Status::Failed, message, scores: Vec::new(), timings: Vec::new(), ..record }
}

/// The path from the experiment's folder.
fn name_of(folder: &Path, path: &Path) -> String {
    let name = match path.is_absolute() {
        true => paths::inside(folder, path).unwrap_or_else(|| paths::relative(folder, path)),
        false => path.into(),
    };
    name.to_string_lossy().into_owned()
}
