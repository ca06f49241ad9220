//! A learner under a time limit. It has a thread of its own, which is abandoned if it doesn't answer in time.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use ndarray::Array2;

use super::learner::{LearningTask, Trained, TrialLearner};
use crate::sys::os;
use crate::{Error, Result, linalg};

/// How long a method has to notice its deadline and stop by itself.
pub const GRACE: Duration = Duration::from_millis(250);

static THREAD_ABANDONED: AtomicBool = AtomicBool::new(false);

/// Whether some method may still be running after its trial timed out.
pub fn has_stray_threads() -> bool {
    THREAD_ABANDONED.load(Relaxed)
}

/// The time that a step took, and the outcome if it was the last.
type Reply = (Duration, Option<Trained>);

pub struct LimitedLearner {
    thread: JoinHandle<()>,
    batches: Sender<Arc<Array2<f64>>>,
    replies: Receiver<Reply>,
    /// When the current step (building the estimator, or feeding it one batch) began.
    step_start: Instant,
    limit: Duration,
    spent: Duration,
    outcome: Option<Trained>,
}

impl LimitedLearner {
    /// Begins to build the estimator. Call [`wait`](Self::wait) next.
    pub fn start(task: LearningTask, limit: Duration) -> Result<Self> {
        let ((batches, inbox), (outbox, replies)) = (mpsc::channel(), mpsc::channel());
        // LAPACK keeps large workspaces on the stack.
        let thread = thread::Builder::new().stack_size(16 << 20).spawn(move || serve(task, &inbox, &outbox));
        let thread =
            thread.map_err(|cause| Error::Invalid(format!("a thread did not start ({cause}): lower --jobs")))?;
        Ok(Self { thread, batches, replies, step_start: Instant::now(), limit, spent: Duration::ZERO, outcome: None })
    }

    pub fn is_done(&self) -> bool {
        self.outcome.is_some()
    }

    /// Hands a batch to the learner's thread. Call [`wait`](Self::wait) next.
    ///
    /// `reading` is the time that the batch took to read. It counts towards the limit even where trials share a batch.
    pub fn send(&mut self, batch: &Arc<Array2<f64>>, reading: Duration) {
        (self.spent, self.step_start) = (self.spent + reading, Instant::now());
        self.batches.send(batch.clone()).ok();
    }

    /// Waits until the current step ends or the time limit is reached.
    pub fn wait(&mut self) {
        let left = (self.limit + GRACE).saturating_sub(self.spent + self.step_start.elapsed());
        // An abandoned thread inside an OpenBLAS that isn't thread-safe would corrupt every later result.
        let timeout = if linalg::blas::is_thread_safe() { left } else { Duration::MAX };
        match self.replies.recv_timeout(timeout) {
            Ok((took, outcome)) => (self.spent, self.outcome) = (self.spent + took, outcome),
            Err(RecvTimeoutError::Timeout) => {
                self.spent += self.step_start.elapsed();
                self.abandon_thread();
            }
            Err(RecvTimeoutError::Disconnected) => {
                self.outcome = Some(Trained::default().fail(Error::invalid("the method's thread ended")));
            }
        }
        if self.spent > self.limit {
            let partial = self.outcome.take().unwrap_or_default();
            self.outcome = Some(Trained { seconds: self.spent.as_secs_f64(), ..partial.fail(Error::Timeout) });
        }
    }

    pub fn finish(self) -> Trained {
        self.outcome.unwrap_or_else(|| Trained::default().fail(Error::invalid("the samples ended early")))
    }

    /// A thread can't be stopped safely, so it runs on at the lowest priority.
    fn abandon_thread(&self) {
        THREAD_ABANDONED.store(true, Relaxed);
        os::set_idle_priority(&self.thread);
    }
}

/// The body of the learner's thread.
fn serve(task: LearningTask, batches: &Receiver<Arc<Array2<f64>>>, replies: &Sender<Reply>) {
    let mut step_start = Instant::now();
    let mut learner = TrialLearner::start(task);
    while !learner.is_done() {
        replies.send((step_start.elapsed(), None)).ok();
        let Ok(batch) = batches.recv() else { return };
        step_start = Instant::now();
        learner.feed(batch.view());
    }
    replies.send((step_start.elapsed(), Some(learner.finish()))).ok();
}
