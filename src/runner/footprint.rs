//! The memory that a run will need, so that one that can't fit is refused before it starts.

use std::collections::HashMap;

use super::plan::{ExperimentPlan, TrialJob};
use crate::Result;
use crate::estimators::Setup;
use crate::sys::memory;

/// What one thread works on at a time: one trial, or all the trials that share a pass over a streamed dataset.
struct ThreadLoad {
    bytes: f64,
    trials: usize,
    largest: TrialJob,
}

/// Refuses these trials unless the largest of them fit in memory together, one on each thread.
pub fn require_memory(plan: &ExperimentPlan, jobs: &[TrialJob]) -> Result<()> {
    let mut known = HashMap::new();
    let mut bytes =
        |job: TrialJob| *known.entry((job.dataset, job.algorithm, job.k)).or_insert_with(|| trial_bytes(plan, job));
    let mut loads = Vec::new();
    for group in plan.groups(jobs) {
        let Some(dataset) = &plan.data[group[0].dataset].dataset else { continue };
        let first = loads.len();
        for together in group.chunks(if dataset.will_stream() { group.len() } else { 1 }) {
            let largest = together.iter().copied().max_by(|&a, &b| bytes(a).total_cmp(&bytes(b))).unwrap_or(group[0]);
            loads.push(ThreadLoad {
                bytes: together.iter().map(|&job| bytes(job)).sum(),
                trials: together.len(),
                largest,
            });
        }
        // The trials of a group share one copy of their samples, so count it once.
        if let Some(heaviest) = loads[first..].iter_mut().max_by(|a, b| a.bytes.total_cmp(&b.bytes)) {
            heaviest.bytes += dataset.bytes_per_draw();
        }
    }
    loads.sort_unstable_by(|a, b| b.bytes.total_cmp(&a.bytes));
    loads.truncate(rayon::current_num_threads());
    let Some(heaviest) = loads.first() else { return Ok(()) };
    let job = heaviest.largest;

    let ((data, entry), setup) = (plan.entries(job), setup(plan, job));
    let at_entry = |cause| entry.place.error(cause);
    entry.method.require_memory(&setup, &entry.params).map_err(at_entry)?;
    let what = format!("{} on {} at K = {}", entry.name, data.label, job.k);
    match heaviest.trials {
        1 => {
            let what = format_args!("{what}, with its samples and checkpoints,");
            memory::require(heaviest.bytes, what, "lower K, `checkpoints` or the dataset's `memory`")
                .map_err(at_entry)?;
        }
        trials => {
            let what = format_args!("a stream with {trials} trials on it, such as {what},");
            memory::require(heaviest.bytes, what, "lower `checkpoints`, or run fewer methods and ranks at a time")
                .map_err(at_entry)?;
        }
    }
    let (available, mut total, mut fitting) = (memory::headroom().bytes, 0.0, 0);
    for load in &loads {
        total += load.bytes;
        fitting += usize::from(total <= available);
    }
    let what = format_args!("running {} trials at once, such as {what},", loads.len());
    memory::require(total, what, format!("add --jobs {}", fitting.max(1))).map_err(at_entry)
}

fn setup(plan: &ExperimentPlan, job: TrialJob) -> Setup {
    let data = &plan.data[job.dataset];
    let mut setup = Setup::new(data.note.dim, job.k, 0);
    setup.samples = data.dataset.as_ref().and_then(|dataset| dataset.train_len());
    if !plan.entries(job).1.batch {
        setup.samples = setup.samples.map(|samples| samples * plan.entries(job).0.spec.passes());
    }
    setup.folder.clone_from(&plan.experiment.folder);
    setup
}

/// The peak memory of the method, plus the models of earlier checkpoints, which are kept until they are scored.
fn trial_bytes(plan: &ExperimentPlan, job: TrialJob) -> f64 {
    let (entry, setup) = (plan.entries(job).1, setup(plan, job));
    let stops = setup.samples.filter(|_| !entry.batch).and_then(|n| plan.experiment.checkpoints.stops(job.k, n).ok());
    let earlier = stops.map_or(0, |stops| stops.len() - 1);
    entry.method.peak_memory(&setup, &entry.params) + 8.0 * earlier as f64 * job.k as f64 * setup.dim as f64
}
