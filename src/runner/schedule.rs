//! Spreads the trials that a folder lacks over rayon's threads, and stores each as it finishes.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::confirm::{confirm_inputs, invalidated};
use super::figure_data::FigureSamples;
use super::footprint::require_memory;
use super::plan::{ExperimentPlan, TrialJob};
use super::train::TimeLimit;
use super::trial::{self, TrialOutcome};
use crate::Result;
use crate::datasets::Dataset;
use crate::metrics::Evaluation;
use crate::store::{Cache, FigureData, Journal, Record, Results, ResultsFolder, Status};
use crate::sys::heap;
use crate::sys::isolate::isolate;
use crate::sys::process::LogFile;

/// The files of an in-memory dataset are checked for changes after each trial if there are at most this many, and
/// otherwise once for each group of trials.
const MAX_FILES_CHECKED_PER_TRIAL: usize = 16;

#[derive(Clone, Copy, Default)]
pub struct RunOptions {
    /// Recompute trials that the folder holds.
    pub force: bool,
    /// Start no trial after one has failed.
    pub fail_fast: bool,
}

/// Receives the progress and the warnings of a run.
pub trait Watcher: Sync {
    fn warn(&self, message: &str);
    fn begin(&self, pending: usize, cached: usize);
    fn finished(&self, record: &Record);
}

/// Runs the plan. With no folder, everything is computed and nothing is stored.
pub fn execute(
    plan: &ExperimentPlan,
    folder: Option<&ResultsFolder>,
    options: RunOptions,
    watcher: &dyn Watcher,
) -> Result<Results> {
    let mut cache = folder.map_or(Ok(Cache::default()), |folder| Cache::read(folder.path()))?;
    cache.damage.iter().for_each(|message| watcher.warn(message));
    let (mut records, mut pending, mut outdated, mut cached) = (Vec::new(), Vec::new(), Vec::new(), 0);
    for job in plan.jobs() {
        let pending_record = plan.pending_record(job);
        if plan.is_missing(job) {
            records.push(pending_record);
        } else if let Some(record) = plan.cached(&cache, &pending_record.key).filter(|_| !options.force) {
            // The record may have been cached when the experiment wrote out other defaults, so take the current names.
            let Record { id, inputs, canonical_inputs, settings, .. } = pending_record;
            records.push(Record { id, inputs, canonical_inputs, settings, ..record.clone() });
            cached += 1;
        } else {
            outdated.extend(cache.records.contains_key(&pending_record.key).then_some(pending_record.key));
            pending.push(job);
        }
    }
    // Load the datasets first, so that a corrupt file gives one error and not one for each trial.
    for jobs in pending.chunk_by(|a, b| a.dataset == b.dataset) {
        plan.data[jobs[0].dataset]
            .dataset
            .iter()
            .try_for_each(|dataset| dataset.load(jobs.iter().map(|&job| plan.seeds(job))))?;
    }
    // The length of some datasets is known only after loading.
    require_memory(plan, &pending)?;
    folder.into_iter().try_for_each(|folder| folder.forget(&mut cache, &outdated))?;

    heap::keep_freed_memory();
    let _log = folder.map(|folder| LogFile::open(folder.path().join("output.log")));
    watcher.begin(pending.len(), cached);
    let max_concurrent = (rayon::current_num_threads() / plan.groups(&pending).count().max(1)).max(1);
    let run = RunState {
        plan,
        folder,
        options,
        watcher,
        limit: plan.experiment.time_limit.map(|time| TimeLimit { time, max_concurrent }),
        journal: folder.map(ResultsFolder::journal).transpose()?,
        done: Mutex::new(records),
        stop: AtomicBool::new(false),
    };
    // Each thread takes a whole group at a time, so that few groups have their data in memory at once. Idle threads
    // help with the last groups.
    plan.groups(&pending).par_bridge().try_for_each(|jobs| run.group(jobs))?;
    report_dataset_notes(plan, watcher);

    let mut records = run.done.into_inner().unwrap_or_else(PoisonError::into_inner);
    records.sort_unstable_by(|a, b| a.id.cmp(&b.id));
    let mut results = Results { manifest: plan.manifest(&records), records, figure_data: BTreeMap::new() };
    if let Some(folder) = folder {
        results.manifest.keep_known_dimensions(folder.path());
        folder.publish(&results, cache)?;
    }
    Ok(results)
}

/// Reports each note of the datasets once, however many grid points produce it.
fn report_dataset_notes(plan: &ExperimentPlan, watcher: &dyn Watcher) {
    let notes: BTreeSet<String> = plan.data.iter().flat_map(|data| &data.dataset).flat_map(Dataset::notes).collect();
    notes.iter().for_each(|note| watcher.warn(note));
}

struct RunState<'a> {
    plan: &'a ExperimentPlan,
    folder: Option<&'a ResultsFolder>,
    options: RunOptions,
    watcher: &'a dyn Watcher,
    limit: Option<TimeLimit>,
    journal: Option<Journal>,
    done: Mutex<Vec<Record>>,
    stop: AtomicBool,
}

impl RunState<'_> {
    /// Runs the trials that see the same samples in the same order.
    fn group(&self, jobs: &[TrialJob]) -> Result<()> {
        let (plan, first) = (self.plan, jobs[0]);
        let opened = &plan.data[first.dataset];
        let Some(dataset) = opened.dataset.as_ref().filter(|_| !self.stop.load(Relaxed)) else {
            return self.skip(jobs);
        };
        let data = isolate(|| dataset.draw(plan.seeds(first), first.k));
        if let Some(path) = opened.stamps.changed() {
            return jobs.iter().try_for_each(|&job| self.record_result(invalidated(plan.pending_record(job), path)));
        }
        let entry = plan.entries(first).0;
        let data = match data {
            // The user's code may fail for one seed and not for the next.
            Err(cause) if entry.spec.is_user_defined() => {
                let message = format!("dataset `{}`: {cause}", entry.spec.name);
                let failed =
                    |job| Record { status: Status::Failed, message: message.clone(), ..plan.pending_record(job) };
                return jobs.iter().try_for_each(|&job| self.record_result(failed(job)));
            }
            other => other.map_err(|cause| entry.place.error(cause))?,
        };
        let evaluation = Evaluation::new(&data);
        let shown = match self.folder {
            Some(folder) if first.trial == 0 => FigureSamples::of(&data)?.map(|samples| (folder, samples)),
            _ => None,
        };
        if let Some((folder, samples)) = &shown {
            folder.keep_figure_data(&FigureData::data_key(&opened.note.key), &samples.dataset()?)?;
        }
        let check_data_files = opened.stamps.paths().len() <= MAX_FILES_CHECKED_PER_TRIAL || dataset.will_stream();
        let finish = |TrialOutcome { job, mut record, last, files_read }: TrialOutcome| {
            // An estimator knows a sample only by its position in the stream, so add the position in the file.
            if let Some(place) = dataset.first_missing().filter(|_| record.message.contains("NaN")) {
                record.message += &format!(". The data's first NaN: {place}");
            }
            let record = confirm_inputs(plan, job, record, files_read, check_data_files);
            if let (Some((folder, samples)), Some(last), Status::Ok) = (&shown, last, record.status) {
                folder.keep_figure_data(&record.key, &samples.trial(&last)?)?;
            }
            self.record_result(Record { skipped_samples: dataset.skipped(), ..record })
        };
        let together = |jobs: &[TrialJob]| match self.stop.load(Relaxed) {
            true => self.skip(jobs),
            false => trial::run(plan, jobs, &data, &evaluation, self.limit)?.into_iter().try_for_each(finish),
        };
        if data.train.is_streamed() || jobs.len() == 1 {
            together(jobs)
        } else {
            jobs.par_chunks(1).with_max_len(1).try_for_each(together)
        }
    }

    fn skip(&self, jobs: &[TrialJob]) -> Result<()> {
        jobs.iter().try_for_each(|&job| self.record_result(self.plan.pending_record(job)))
    }

    fn record_result(&self, mut record: Record) -> Result<()> {
        if !record.message.is_empty() {
            self.plan.redactor.apply(&mut record.message);
        }
        if record.status != Status::Skipped {
            self.journal.iter().try_for_each(|journal| journal.append([&record]))?;
        }
        self.stop.fetch_or(self.options.fail_fast && record.status.is_failure(), Relaxed);
        self.watcher.finished(&record);
        self.done.lock().unwrap_or_else(PoisonError::into_inner).push(record);
        Ok(())
    }
}
