//! Spreads the trials that a folder lacks over rayon's threads, and stores each as it finishes.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::confirm::{confirm, spoilt};
use super::figure_data::FigureSamples;
use super::footprint::require_memory;
use super::plan::{Job, Plan};
use super::train::Limit;
use super::trial::Trial;
use super::{heap, trial};
use crate::Result;
use crate::datasets::Dataset;
use crate::metrics::Evaluation;
use crate::store::{Cache, FigureData, Folder, Journal, Record, Results, Status};
use crate::sys::isolate::isolate;
use crate::sys::process::LogFile;

/// A dataset in memory with more files than this is looked at once for each group, and not for each trial.
const FEW_FILES: usize = 16;

#[derive(Clone, Copy, Default)]
pub struct RunOptions {
    /// Recompute trials that the folder holds.
    pub force: bool,
    /// Start no trial after one has failed.
    pub fail_fast: bool,
}

/// Is told how a run is going.
pub trait Watcher: Sync {
    fn warn(&self, message: &str);
    fn begin(&self, pending: usize, cached: usize);
    fn finished(&self, record: &Record);
}

/// Runs the plan. With no folder, everything is computed and nothing is stored.
pub fn execute(plan: &Plan, folder: Option<&Folder>, options: RunOptions, watcher: &dyn Watcher) -> Result<Results> {
    let mut cache = folder.map_or(Ok(Cache::default()), |folder| Cache::read(folder.path()))?;
    cache.damage.iter().for_each(|message| watcher.warn(message));
    let (mut records, mut pending, mut outdated, mut cached) = (Vec::new(), Vec::new(), Vec::new(), 0);
    for job in plan.jobs() {
        let blank = plan.blank(job);
        if plan.is_missing(job) {
            records.push(blank);
        } else if let Some(record) = plan.cached(&cache, &blank.key).filter(|_| !options.force) {
            // It may have been stored under another spelling.
            let Record { id, inputs, bare_inputs, settings, .. } = blank;
            records.push(Record { id, inputs, bare_inputs, settings, ..record.clone() });
            cached += 1;
        } else {
            outdated.extend(cache.records.contains_key(&blank.key).then_some(blank.key));
            pending.push(job);
        }
    }
    // A corrupt file is then one error, and not one for each trial.
    for jobs in pending.chunk_by(|a, b| a.dataset == b.dataset) {
        plan.data[jobs[0].dataset]
            .dataset
            .iter()
            .try_for_each(|dataset| dataset.load(jobs.iter().map(|&job| plan.seeds(job))))?;
    }
    // Only now is the length of every dataset known.
    require_memory(plan, &pending)?;
    folder.into_iter().try_for_each(|folder| folder.forget(&mut cache, &outdated))?;

    heap::keep_freed_memory();
    let _log = folder.map(|folder| LogFile::open(folder.path().join("output.log")));
    watcher.begin(pending.len(), cached);
    let at_once = (rayon::current_num_threads() / plan.groups(&pending).count().max(1)).max(1);
    let run = Run {
        plan,
        folder,
        options,
        watcher,
        limit: plan.experiment.time_limit.map(|time| Limit { time, at_once }),
        journal: folder.map(Folder::journal).transpose()?,
        done: Mutex::new(records),
        stop: AtomicBool::new(false),
    };
    // Threads take whole groups in turn, so the data of few is in memory at once, and share the last ones.
    plan.groups(&pending).par_bridge().try_for_each(|jobs| run.group(jobs))?;
    tell_notes(plan, watcher);

    let mut records = run.done.into_inner().unwrap_or_else(PoisonError::into_inner);
    records.sort_unstable_by(|a, b| a.id.cmp(&b.id));
    let mut results = Results { manifest: plan.manifest(&records), records, figure_data: BTreeMap::new() };
    if let Some(folder) = folder {
        results.manifest.recall_dimensions(folder.path());
        folder.publish(&results, cache)?;
    }
    Ok(results)
}

/// Says each remark of the datasets once, however many grid points make it.
fn tell_notes(plan: &Plan, watcher: &dyn Watcher) {
    let remarks: BTreeSet<String> = plan.data.iter().flat_map(|data| &data.dataset).flat_map(Dataset::notes).collect();
    remarks.iter().for_each(|remark| watcher.warn(remark));
}

struct Run<'a> {
    plan: &'a Plan,
    folder: Option<&'a Folder>,
    options: RunOptions,
    watcher: &'a dyn Watcher,
    limit: Option<Limit>,
    journal: Option<Journal>,
    done: Mutex<Vec<Record>>,
    stop: AtomicBool,
}

impl Run<'_> {
    /// Runs the trials that see the same samples in the same order.
    fn group(&self, jobs: &[Job]) -> Result<()> {
        let (plan, first) = (self.plan, jobs[0]);
        let opened = &plan.data[first.dataset];
        let Some(dataset) = opened.dataset.as_ref().filter(|_| !self.stop.load(Relaxed)) else {
            return self.skip(jobs);
        };
        let data = isolate(|| dataset.draw(plan.seeds(first), first.k));
        if let Some(path) = opened.stamps.changed() {
            return jobs.iter().try_for_each(|&job| self.keep(spoilt(plan.blank(job), path)));
        }
        let entry = plan.entries(first).0;
        let data = match data {
            // The user's code may fail for one seed and not for the next.
            Err(cause) if entry.spec.is_own() => {
                let message = format!("dataset `{}`: {cause}", entry.spec.name);
                let failed = |job| Record { status: Status::Failed, message: message.clone(), ..plan.blank(job) };
                return jobs.iter().try_for_each(|&job| self.keep(failed(job)));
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
        let data_too = opened.stamps.paths().len() <= FEW_FILES || dataset.will_stream();
        let finish = |Trial { job, mut record, last, files_read }: Trial| {
            // An estimator knows a sample only by its place in the stream.
            if let Some(place) = dataset.first_missing().filter(|_| record.message.contains("NaN")) {
                record.message += &format!(". The data's first NaN: {place}");
            }
            let record = confirm(plan, job, record, files_read, data_too);
            if let (Some((folder, samples)), Some(last), Status::Ok) = (&shown, last, record.status) {
                folder.keep_figure_data(&record.key, &samples.trial(&last)?)?;
            }
            self.keep(Record { skipped_samples: dataset.skipped(), ..record })
        };
        let together = |jobs: &[Job]| match self.stop.load(Relaxed) {
            true => self.skip(jobs),
            false => trial::run(plan, jobs, &data, &evaluation, self.limit)?.into_iter().try_for_each(finish),
        };
        if data.train.is_streamed() || jobs.len() == 1 {
            together(jobs)
        } else {
            jobs.par_chunks(1).with_max_len(1).try_for_each(together)
        }
    }

    fn skip(&self, jobs: &[Job]) -> Result<()> {
        jobs.iter().try_for_each(|&job| self.keep(self.plan.blank(job)))
    }

    fn keep(&self, mut record: Record) -> Result<()> {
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
