//! Runs trials that share their data: tunes each method, trains it and scores its checkpoints.

use std::path::PathBuf;

use super::learner::{Checkpoint, LearningTask};
use super::plan::{ExperimentPlan, TrialJob};
use super::train::{TimeLimit, train};
use super::tune::Tuner;
use crate::datasets::TrialData;
use crate::error::bail;
use crate::estimators::Setup;
use crate::metrics::{Evaluation, ScoredModel};
use crate::store::{Record, Score, Status};
use crate::sys::isolate::isolate;
use crate::{Error, Result, seed};

/// The outcome of one trial, before `confirm_inputs` has checked that its inputs are unchanged.
pub struct TrialOutcome {
    pub job: TrialJob,
    pub record: Record,
    /// The final checkpoint, unless the trial failed.
    pub last: Option<Checkpoint>,
    pub files_read: Vec<(PathBuf, String)>,
}

impl TrialOutcome {
    fn fail(&mut self, error: &Error) {
        self.record.message = error.to_string();
        self.record.status = match error {
            Error::Diverged(_) => Status::Diverged,
            Error::Timeout => Status::Timeout,
            _ => Status::Failed,
        };
    }
}

/// Runs these trials side by side, from one pass over the data.
pub fn run(
    plan: &ExperimentPlan,
    jobs: &[TrialJob],
    data: &TrialData,
    evaluation: &Evaluation,
    limit: Option<TimeLimit>,
) -> Result<Vec<TrialOutcome>> {
    let is_kernel = |job: &TrialJob| plan.entries(*job).1.method.is_kernel(&plan.entries(*job).1.params);
    if let Some(fixed_center) = data.for_kernels().filter(|_| jobs.iter().any(is_kernel)) {
        let (kernel, linear): (Vec<TrialJob>, Vec<TrialJob>) = jobs.iter().partition(|job| is_kernel(job));
        let mut done = run(plan, &kernel, &fixed_center, evaluation, limit)?;
        if !linear.is_empty() {
            done.extend(run(plan, &linear, data, evaluation, limit)?);
        }
        return Ok(done);
    }
    let (mut done, mut ready, mut tasks) = (Vec::new(), Vec::new(), Vec::new());
    for &job in jobs {
        let record = Record { status: Status::Ok, message: String::new(), ..plan.pending_record(job) };
        let mut trial = TrialOutcome { job, record, last: None, files_read: Vec::new() };
        match prepare(plan, &mut trial, data, limit) {
            Ok(task) => {
                tasks.push(task);
                ready.push(trial);
            }
            Err(error) => {
                trial.fail(&error);
                done.push(trial);
            }
        }
    }
    let trained = train(tasks, &data.train, limit)?;
    let curves: Vec<&[Checkpoint]> = trained.iter().map(|one| &one.checkpoints[..]).collect();
    // Scoring all trials together takes one pass for each metric. After an error, score each alone to find which
    // failed.
    let scores: Vec<Result<Vec<Score>>> = match score(plan, jobs[0], evaluation, &curves) {
        Ok(scores) => scores.into_iter().map(Ok).collect(),
        Err(_) => curves.iter().map(|&curve| Ok(score(plan, jobs[0], evaluation, &[curve])?.concat())).collect(),
    };
    for ((mut trial, mut trained), scores) in ready.into_iter().zip(trained).zip(scores) {
        trial.record.seconds = trained.seconds;
        trial.files_read.append(&mut trained.files_read);
        match trained.failure.map_or(scores, Err) {
            Ok(scores) => {
                (trial.record.scores, trial.record.diagnostics) = (scores, trained.diagnostics);
                trial.record.timings = trained.checkpoints.iter().map(|checkpoint| checkpoint.timing).collect();
                trial.last = trained.checkpoints.pop();
            }
            Err(error) => trial.fail(&error),
        }
        trained.warnings.iter().for_each(|warning| trial.record.add_message(warning));
        done.push(trial);
    }
    Ok(done)
}

/// The trial's task, with its parameters after any tuning. The tuned values are written to the trial's record.
fn prepare(
    plan: &ExperimentPlan,
    trial: &mut TrialOutcome,
    data: &TrialData,
    limit: Option<TimeLimit>,
) -> Result<LearningTask> {
    let (job, experiment, entry) = (trial.job, &plan.experiment, plan.entries(trial.job).1);
    // A batch method keeps its samples, so it has no use for another pass.
    let samples = if entry.batch { data.train.first_pass().len() } else { data.train.len() };
    if samples == 0 {
        bail!("the dataset has no training samples");
    }
    let stops = if entry.batch { vec![samples] } else { experiment.checkpoints.stops(job.k, samples)? };
    // All methods of a trial get one seed, so they also share their random start and features.
    let mut setup = Setup::new(data.train.dim(), job.k, seed::derive(plan.seeds(job).trial, "estimator"));
    setup.folder.clone_from(&experiment.folder);
    (setup.samples, setup.stops_at_error) = (Some(samples), true);
    let Some(tuning) = &entry.tuning else {
        return Ok(LearningTask { method: entry.method, params: entry.params.clone(), setup, stops });
    };
    let mut tuner = Tuner { experiment, entry, setup: &setup, limit, files_read: &mut trial.files_read };
    let choice = isolate(|| tuner.choose(tuning, data))?;
    trial.record.tuned = choice.text;
    choice.warnings.iter().for_each(|warning| trial.record.add_message(warning));
    Ok(LearningTask { method: entry.method, params: choice.params, setup, stops })
}

/// Every metric that suits the job's dataset, at every checkpoint of every curve.
fn score(
    plan: &ExperimentPlan,
    job: TrialJob,
    evaluation: &Evaluation,
    curves: &[&[Checkpoint]],
) -> Result<Vec<Vec<Score>>> {
    let models: Vec<ScoredModel> = curves.iter().copied().flatten().map(Checkpoint::fitted).collect();
    let mut scores = vec![Vec::new(); curves.len()];
    for metric in plan.experiment.metrics.iter().filter(|metric| metric.suits(&plan.entries(job).0.spec)) {
        // A metric's error becomes `Invalid`, so that it is never reported as a divergence of the method.
        let values = isolate(|| metric.score(evaluation, &models));
        let mut values = values.map_err(|cause| Error::Invalid(format!("{}: {cause}", metric.name)))?.into_iter();
        for (scores, curve) in scores.iter_mut().zip(curves) {
            for (checkpoint, value) in curve.iter().zip(&mut values) {
                if value.is_some_and(|value| !value.is_finite()) {
                    bail!(
                        "{} is not finite: the samples are all zero, or so large or small that they need rescaling",
                        metric.name
                    );
                }
                let seen = checkpoint.timing.seen;
                scores.extend(value.map(|value| Score { seen, metric: metric.name.clone(), value }));
            }
        }
    }
    scores.iter_mut().for_each(|scores| scores.sort_by_key(|score| score.seen));
    Ok(scores)
}
