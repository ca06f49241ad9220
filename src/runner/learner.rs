//! One estimator on its way through a stream, with its clock and its checkpoints.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::Duration;

use ndarray::{Array1, ArrayView2, Axis};

use super::heap::Gauge;
use crate::estimators::{Estimator, Method, Model, Params, Setup};
use crate::metrics::Fitted;
use crate::store::Timing;
use crate::sys::isolate::isolate;
use crate::{Error, Result};

/// What to learn, and when to take a model.
pub struct Task {
    pub method: Method,
    pub params: Params,
    pub setup: Setup,
    /// Numbers of samples, ascending. The last ends the task.
    pub stops: Vec<usize>,
}

pub struct Checkpoint {
    pub timing: Timing,
    pub model: Model,
    /// The centre that the method took from the samples itself.
    pub center: Option<Array1<f64>>,
}

impl Checkpoint {
    pub fn fitted(&self) -> Fitted<'_> {
        Fitted { model: &self.model, seen: self.timing.seen, center: self.center.as_ref() }
    }
}

/// What came of a task.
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

pub struct Learner {
    /// It is dropped as soon as it has failed or finished.
    estimator: Option<Box<dyn Estimator>>,
    /// Those still to come, descending.
    stops: Vec<usize>,
    seen: usize,
    worked: Duration,
    memory: Gauge,
    trained: Trained,
}

/// This thread's processor time, which other trials and other programs don't disturb.
fn clock() -> Duration {
    let mut now = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: it writes to `now` and nothing else.
    unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut now) };
    Duration::new(now.tv_sec as u64, now.tv_nsec as u32)
}

impl Learner {
    pub fn start(Task { method, params, setup, mut stops }: Task) -> Self {
        stops.reverse();
        let (mut memory, began) = (Gauge::default(), clock());
        let started = isolate(|| memory.measure(|| method.start_with(&setup, &params)));
        let worked = clock() - began;
        let trained =
            Trained { seconds: worked.as_secs_f64(), failure: started.as_ref().err().cloned(), ..Trained::default() };
        Self { estimator: started.ok(), stops, seen: 0, worked, memory, trained }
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
            // JSON holds no other numbers.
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

    fn advance(&mut self, estimator: &mut dyn Estimator, mut batch: ArrayView2<f64>) -> Result<()> {
        while let Some(&stop) = self.stops.last().filter(|_| batch.nrows() > 0) {
            let (head, rest) = batch.split_at(Axis(0), batch.nrows().min(stop - self.seen));
            (batch, self.seen) = (rest, self.seen + head.nrows());
            let last = self.seen == stop && self.stops.len() == 1;
            // A look at the model along the way is not the method's work, so only the last is measured.
            let began = clock();
            let outcome = self.memory.measure(|| {
                estimator.update(head)?;
                last.then(|| estimator.model()).transpose()
            });
            self.worked += clock() - began;
            let elsewhere = estimator.seconds();
            self.trained.seconds = elsewhere.unwrap_or(self.worked.as_secs_f64());
            let final_model = outcome?;
            if self.seen < stop {
                break;
            }
            self.stops.pop();
            let model = final_model.map_or_else(|| estimator.model(), Ok);
            // Another process may have held samples back, and learnt them only for this model.
            let so_far = self.trained.checkpoints.last().map_or(0.0, |before| before.timing.seconds);
            self.trained.seconds = estimator.seconds().unwrap_or(self.trained.seconds).max(so_far);
            let peak_bytes = if elsewhere.is_some() { estimator.peak_bytes() } else { self.memory.peak() };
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
