//! Feeds several learners from one pass over the samples.

use std::sync::Arc;
use std::time::{Duration, Instant};

use ndarray::ArrayView2;
use rayon::prelude::*;

use super::learner::{LearningTask, Trained, TrialLearner};
use super::limited::{GRACE, LimitedLearner};
use crate::datasets::Samples;
use crate::{Error, Result};

#[derive(Clone, Copy)]
pub struct TimeLimit {
    /// The time that each task may take.
    pub time: Duration,
    /// How many tasks may run at once. With more tasks than cores, each would be charged for the time of the others.
    pub max_concurrent: usize,
}

pub fn train(tasks: Vec<LearningTask>, samples: &Samples, limit: Option<TimeLimit>) -> Result<Vec<Trained>> {
    match limit {
        Some(limit) => train_with_limit(tasks, samples, limit),
        None => train_without_limit(tasks, samples),
    }
}

fn train_without_limit(tasks: Vec<LearningTask>, samples: &Samples) -> Result<Vec<Trained>> {
    let mut learners: Vec<TrialLearner> = tasks.into_iter().map(TrialLearner::start).collect();
    read_while(samples, |batch| {
        match &mut learners[..] {
            [only] => only.feed(batch),
            several => several.par_iter_mut().for_each(|learner| learner.feed(batch)),
        }
        !learners.iter().all(TrialLearner::is_done)
    })?;
    Ok(learners.into_iter().map(TrialLearner::finish).collect())
}

fn train_with_limit(tasks: Vec<LearningTask>, samples: &Samples, limit: TimeLimit) -> Result<Vec<Trained>> {
    // On a shared stream a learner also waits for the others, so its deadline is extended. `LimitedLearner::wait`
    // enforces the limit itself, and the deadline only stops a thread that has been abandoned.
    let longest = match tasks.len() {
        1 => limit.time,
        count => (limit.time + 4 * GRACE) * count as u32,
    };
    let deadline = Instant::now().checked_add(longest);
    let mut learners = Vec::new();
    for mut task in tasks {
        task.setup.deadline = deadline;
        let mut learner = LimitedLearner::start(task, limit.time)?;
        learner.wait();
        learners.push(learner);
    }
    let mut resumed = Instant::now();
    read_while(samples, |batch| {
        let (batch, reading) = (Arc::new(batch.to_owned()), resumed.elapsed());
        let mut active: Vec<_> = learners.iter_mut().filter(|learner| !learner.is_done()).collect();
        for some in active.chunks_mut(limit.max_concurrent) {
            some.iter_mut().for_each(|learner| learner.send(&batch, reading));
            some.iter_mut().for_each(|learner| learner.wait());
        }
        resumed = Instant::now();
        !learners.iter().all(LimitedLearner::is_done)
    })?;
    Ok(learners.into_iter().map(LimitedLearner::finish).collect())
}

/// Passes batches to `visit` until the samples end or it returns false.
fn read_while(samples: &Samples, mut visit: impl FnMut(ArrayView2<f64>) -> bool) -> Result<()> {
    match samples.for_each(|batch| if visit(batch) { Ok(()) } else { Err(Error::Interrupted) }) {
        Err(Error::Interrupted) => Ok(()),
        pass => pass,
    }
}
