//! The memory that a run will need, so that one that can't fit is refused before it starts.

use std::collections::HashMap;

use super::plan::{Job, Plan};
use crate::Result;
use crate::estimators::Setup;
use crate::sys::memory;

/// What a thread takes on at a time: one trial, or all that share a stream.
struct Load {
    bytes: f64,
    trials: usize,
    largest: Job,
}

/// Refuses these trials unless the largest of them fit side by side, one on each thread.
pub fn require_memory(plan: &Plan, jobs: &[Job]) -> Result<()> {
    let mut known = HashMap::new();
    let mut bytes = |job: Job| *known.entry((job.dataset, job.algorithm, job.k)).or_insert_with(|| of_trial(plan, job));
    let mut loads = Vec::new();
    for group in plan.groups(jobs) {
        let Some(dataset) = &plan.data[group[0].dataset].dataset else { continue };
        let first = loads.len();
        for together in group.chunks(if dataset.will_stream() { group.len() } else { 1 }) {
            let largest = together.iter().copied().max_by(|&a, &b| bytes(a).total_cmp(&bytes(b))).unwrap_or(group[0]);
            loads.push(Load { bytes: together.iter().map(|&job| bytes(job)).sum(), trials: together.len(), largest });
        }
        // The group's samples are held once.
        if let Some(heaviest) = loads[first..].iter_mut().max_by(|a, b| a.bytes.total_cmp(&b.bytes)) {
            heaviest.bytes += dataset.bytes_of_a_draw();
        }
    }
    loads.sort_unstable_by(|a, b| b.bytes.total_cmp(&a.bytes));
    loads.truncate(rayon::current_num_threads());
    let Some(heaviest) = loads.first() else { return Ok(()) };
    let job = heaviest.largest;

    let ((data, entry), setup) = (plan.entries(job), setup(plan, job));
    let here = |cause| entry.place.error(cause);
    entry.method.require_memory(&setup, &entry.params).map_err(here)?;
    let what = format!("{} on {} at K = {}", entry.name, data.label, job.k);
    match heaviest.trials {
        1 => {
            let what = format_args!("{what}, with its samples and checkpoints,");
            memory::require(heaviest.bytes, what, "lower K, `checkpoints` or the dataset's `memory`").map_err(here)?;
        }
        trials => {
            let what = format_args!("a stream with {trials} trials on it, such as {what},");
            memory::require(heaviest.bytes, what, "lower `checkpoints`, or run fewer methods and ranks at a time")
                .map_err(here)?;
        }
    }
    let (room, mut total, mut fitting) = (memory::headroom().bytes, 0.0, 0);
    for load in &loads {
        total += load.bytes;
        fitting += usize::from(total <= room);
    }
    let what = format_args!("running {} trials at once, such as {what},", loads.len());
    memory::require(total, what, &format!("add --jobs {}", fitting.max(1))).map_err(here)
}

fn setup(plan: &Plan, job: Job) -> Setup {
    let data = &plan.data[job.dataset];
    let mut setup = Setup::new(data.note.dim, job.k, 0);
    setup.samples = data.dataset.as_ref().and_then(|dataset| dataset.train_len());
    if !plan.entries(job).1.batch {
        setup.samples = setup.samples.map(|samples| samples * plan.entries(job).0.spec.passes());
    }
    setup.folder.clone_from(&plan.experiment.folder);
    setup
}

/// The method at its peak, and the earlier models that wait to be scored.
fn of_trial(plan: &Plan, job: Job) -> f64 {
    let (entry, setup) = (plan.entries(job).1, setup(plan, job));
    let stops = setup.samples.filter(|_| !entry.batch).and_then(|n| plan.experiment.checkpoints.stops(job.k, n).ok());
    let earlier = stops.map_or(0, |stops| stops.len() - 1);
    entry.method.peak_memory(&setup, &entry.params) + 8.0 * earlier as f64 * job.k as f64 * setup.dim as f64
}
