//! Feeds one estimator a stream of samples, measures its CPU time and memory, and takes its model at each checkpoint.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::Duration;

use ndarray::{Array1, ArrayView2, Axis};

use crate::estimators::{Estimator, Method, Model, Params, Setup};
use crate::metrics::ScoredModel;
use crate::store::Timing;
use crate::sys::heap::PeakMemory;
use crate::sys::isolate::isolate;
use crate::sys::os::thread_cpu_time;
use crate::{Error, Result};

/// What to learn, and when to take a model.
pub struct LearningTask {
    pub method: Method,
    pub params: Params,
    pub setup: Setup,
    /// The numbers of samples after which to take a model, ascending. The task ends at the last of them.
    pub stops: Vec<usize>,
}

pub struct Checkpoint {
    pub timing: Timing,
    pub model: Model,
    /// The centre that the method took from the samples itself.
    pub center: Option<Array1<f64>>,
}

impl Checkpoint {
    pub fn fitted(&self) -> ScoredModel<'_> {
        ScoredModel { model: &self.model, seen: self.timing.seen, center: self.center.as_ref() }
    }
}

/// The result of a [`LearningTask`].
#[derive(Default)]
pub struct Trained {
    pub failure: Option<Error>,
    /// Empty after a failure.
    pub checkpoints: Vec<Checkpoint>,
    pub seconds: f64,
    pub warnings: Vec<String>,
    pub diagnostics: BTreeMap<String, f64>,
    pub files_read: Vec<(PathBuf, String)>,
}

impl Trained {
    pub fn fail(self, error: Error) -> Self {
        Self { failure: Some(error), checkpoints: Vec::new(), ..self }
    }
}

pub struct TrialLearner {
    /// `None` once the estimator has failed or finished, which frees its memory early.
    estimator: Option<Box<dyn Estimator>>,
    /// The stops of the task that are still to come, in descending order.
    stops: Vec<usize>,
    seen: usize,
    cpu_time: Duration,
    memory: PeakMemory,
    trained: Trained,
}

impl TrialLearner {
    pub fn start(LearningTask { method, params, setup, mut stops }: LearningTask) -> Self {
        stops.reverse();
        let (mut memory, start_time) = (PeakMemory::default(), thread_cpu_time());
        let started = isolate(|| memory.measure(|| method.start_with(&setup, &params)));
        let cpu_time = thread_cpu_time() - start_time;
        let trained =
            Trained { seconds: cpu_time.as_secs_f64(), failure: started.as_ref().err().cloned(), ..Trained::default() };
        Self { estimator: started.ok(), stops, seen: 0, cpu_time, memory, trained }
    }

    pub fn is_done(&self) -> bool {
        self.estimator.is_none()
    }

    pub fn feed(&mut self, batch: ArrayView2<f64>) {
        let Some(mut estimator) = self.estimator.take() else { return };
        let fed = isolate(|| self.advance(&mut *estimator, batch));
        if fed.is_ok() && !self.stops.is_empty() {
            self.estimator = Some(estimator);
            return;
        }
        let closed = isolate(|| {
            (self.trained.warnings, self.trained.files_read) = (estimator.warnings(), estimator.files_read());
            self.trained.diagnostics = estimator.diagnostics();
            // The record is JSON, which has no NaN or infinity.
            self.trained.diagnostics.retain(|_, value| value.is_finite());
            drop(estimator);
            Ok(())
        });
        self.trained.failure = fed.and(closed).err();
    }

    pub fn finish(mut self) -> Trained {
        match self.trained.failure.take() {
            Some(error) => self.trained.fail(error),
            None if self.is_done() => self.trained,
            None => self.trained.fail(Error::invalid("the samples ended early")),
        }
    }

    /// Feeds `batch` in pieces that end at the stops. A stop at which the rank is still below K gives no checkpoint.
    fn advance(&mut self, estimator: &mut dyn Estimator, mut batch: ArrayView2<f64>) -> Result<()> {
        while let Some(&stop) = self.stops.last().filter(|_| batch.nrows() > 0) {
            let (head, rest) = batch.split_at(Axis(0), batch.nrows().min(stop - self.seen));
            (batch, self.seen) = (rest, self.seen + head.nrows());
            let last = self.seen == stop && self.stops.len() == 1;
            // Models at earlier checkpoints are taken for our sake, so only the final one counts as the method's work.
            let start_time = thread_cpu_time();
            let outcome = self.memory.measure(|| {
                estimator.update(head)?;
                last.then(|| estimator.model()).transpose()
            });
            self.cpu_time += thread_cpu_time() - start_time;
            let external_seconds = estimator.seconds();
            self.trained.seconds = external_seconds.unwrap_or(self.cpu_time.as_secs_f64());
            let final_model = outcome?;
            if self.seen < stop {
                break;
            }
            self.stops.pop();
            let model = final_model.map_or_else(|| estimator.model(), Ok);
            // An estimator in another process may have buffered samples, and learnt them only when asked for the model.
            let previous_seconds = self.trained.checkpoints.last().map_or(0.0, |before| before.timing.seconds);
            self.trained.seconds = estimator.seconds().unwrap_or(self.trained.seconds).max(previous_seconds);
            let peak_bytes = if external_seconds.is_some() { estimator.peak_bytes() } else { self.memory.peak() };
            let timing = Timing { seen: stop, seconds: self.trained.seconds, peak_bytes };
            match model {
                Err(Error::Rank { .. }) => {}
                model => {
                    self.trained.checkpoints.push(Checkpoint { timing, model: model?, center: estimator.center() })
                }
            }
        }
        Ok(())
    }
}
