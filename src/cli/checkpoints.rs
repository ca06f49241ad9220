//! Where and when `fit` writes its checkpoints, and how Ctrl-C asks for a last one.

use std::cell::{Cell, RefCell};
use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::output::{self, count};
use crate::Result;
use crate::fit::Observer;
use crate::interrupt::Interrupt;
use crate::store::SavedModel;
use crate::sys::signals;

const USUAL_INTERVAL: Duration = Duration::from_secs(60);
/// Unless the user sets the interval, writing takes at most one part in this many of the time.
const COST_RATIO: u32 = 40;

static INTERRUPT: Interrupt = Interrupt::new();

pub struct CheckpointWriter {
    path: PathBuf,
    /// Whether `path` lies beside the model's file, and is not that file itself.
    beside: bool,
    interval: Option<Duration>,
    /// The number of samples in the last checkpoint.
    written: Cell<Option<u64>>,
    /// Whether the fit goes on from the checkpoint at `path`.
    resumed: bool,
    said: RefCell<HashSet<String>>,
}

pub fn parse_interval(text: &str) -> Result<Duration, &'static str> {
    let interval = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    interval.ok_or("give a number of seconds")
}

impl CheckpointWriter {
    /// Checkpoints go to `out`, unless they would replace a file there that is not a checkpoint itself.
    pub fn new(out: &Path, resume: Option<&Path>, interval: Option<Duration>) -> Self {
        let is_free = |path: &Path| !path.exists() || SavedModel::is_checkpoint(path);
        let extensions = (1..).map(|n| if n == 1 { "checkpoint.h5".into() } else { format!("checkpoint-{n}.h5") });
        let mut places = [out.to_owned()].into_iter().chain(extensions.map(|extension| out.with_extension(extension)));
        let path = places.find(|path| is_free(path)).unwrap_or_default();
        let resumed = resume.is_some_and(|old| old.canonicalize().ok() == path.canonicalize().ok());
        signals::catch(|| INTERRUPT.request_if_watched());
        Self { beside: path != out, path, interval, written: Cell::new(None), resumed, said: RefCell::default() }
    }

    /// Removes a checkpoint that the finished model has made useless.
    pub fn clear(&self) {
        if self.beside && (self.resumed || self.written.get().is_some()) {
            // One that stays behind does no harm.
            let _ = std::fs::remove_file(&self.path);
        }
    }

    /// Gives the exit status that shells expect after the signal.
    pub fn tell_of_stop(&self) -> i32 {
        let path = self.path.display();
        output::note(match self.written.get() {
            Some(samples) => {
                let samples = count(samples as usize, "sample");
                format!("Interrupted. {path} holds the fit of {samples}: to go on, add --resume {path}")
            }
            None => "Interrupted, with nothing to save".into(),
        });
        128 + signals::last()
    }

    /// A search for K fits more than once, and would say some things each time.
    fn is_new(&self, text: &str) -> bool {
        self.said.borrow_mut().insert(text.into())
    }
}

impl Observer for CheckpointWriter {
    fn note(&self, text: &str) {
        if self.is_new(text) {
            output::note(format_args!("note: {text}"));
        }
    }

    fn warn(&self, text: &str) {
        if self.is_new(text) {
            output::warning(text);
        }
    }

    fn checkpoint_interval(&self, cost: Duration) -> Option<Duration> {
        Some(self.interval.unwrap_or(USUAL_INTERVAL.max(cost * COST_RATIO))).filter(|interval| !interval.is_zero())
    }

    fn checkpoint(&self, model: &SavedModel) -> Result<()> {
        model.write(&self.path)?;
        self.written.set(Some(model.samples));
        self.note(&format!("checkpoints go to {}", self.path.display()));
        Ok(())
    }

    fn interrupt(&self) -> Option<&Interrupt> {
        Some(&INTERRUPT)
    }
}

/// Lets `work` see Ctrl-C and fail, so that it clears its drafts away, and then exits as shells expect.
pub fn interruptible<T>(work: impl FnOnce(&Interrupt) -> Result<T>) -> Result<T> {
    signals::catch(|| INTERRUPT.request_if_watched());
    let outcome = INTERRUPT.watched_during(|| work(&INTERRUPT));
    if outcome.is_err() && INTERRUPT.is_requested() {
        output::note("Interrupted, so nothing was written");
        std::process::exit(128 + signals::last());
    }
    outcome
}
