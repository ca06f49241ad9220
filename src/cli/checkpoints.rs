//! Where and when `fit` writes its checkpoints, and how Ctrl-C asks for a last one.

use std::cell::{Cell, RefCell};
use std::collections::HashSet;
use std::ffi::c_int;
use std::fs::File;
use std::os::fd::IntoRawFd;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicI32, Ordering};
use std::time::Duration;

use super::output::{self, count};
use crate::Result;
use crate::fit::{Interrupt, Observer};
use crate::store::SavedModel;

const USUAL_INTERVAL: Duration = Duration::from_secs(60);
/// Unless the user sets the interval, writing takes at most one part in this many of the time.
const COST_RATIO: u32 = 40;

static INTERRUPT: Interrupt = Interrupt::new();
static SIGNAL: AtomicI32 = AtomicI32::new(libc::SIGINT);
/// A descriptor of `/dev/null`.
static NO_INPUT: AtomicI32 = AtomicI32::new(-1);

pub struct Checkpoints {
    path: PathBuf,
    /// Whether `path` is not the model's own.
    beside: bool,
    interval: Option<Duration>,
    /// The samples in the last one written.
    written: Cell<Option<u64>>,
    /// Whether the fit goes on from the checkpoint at `path`.
    resumed: bool,
    said: RefCell<HashSet<String>>,
}

pub fn parse_interval(text: &str) -> Result<Duration, &'static str> {
    let interval = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    interval.ok_or("give a number of seconds")
}

impl Checkpoints {
    /// They go to `out`, unless they would replace something there that is not a checkpoint itself.
    pub fn new(out: &Path, resume: Option<&Path>, interval: Option<Duration>) -> Self {
        let is_free = |path: &Path| !path.exists() || SavedModel::is_checkpoint(path);
        let extensions = (1..).map(|n| if n == 1 { "checkpoint.h5".into() } else { format!("checkpoint-{n}.h5") });
        let mut places = [out.to_owned()].into_iter().chain(extensions.map(|extension| out.with_extension(extension)));
        let path = places.find(|path| is_free(path)).unwrap_or_default();
        let resumed = resume.is_some_and(|old| old.canonicalize().ok() == path.canonicalize().ok());
        catch_signals();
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
        128 + SIGNAL.load(Ordering::SeqCst)
    }

    /// A search for K fits more than once, and would say some things each time.
    fn is_new(&self, text: &str) -> bool {
        self.said.borrow_mut().insert(text.into())
    }
}

impl Observer for Checkpoints {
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
    catch_signals();
    let outcome = INTERRUPT.heeded_during(|| work(&INTERRUPT));
    if outcome.is_err() && INTERRUPT.is_asked() {
        output::note("Interrupted, so nothing was written");
        std::process::exit(128 + SIGNAL.load(Ordering::SeqCst));
    }
    outcome
}

/// SIGTERM is how a cluster's scheduler announces the end of a job.
fn catch_signals() {
    NO_INPUT.store(File::open("/dev/null").map_or(-1, File::into_raw_fd), Ordering::SeqCst);
    for signal in [libc::SIGINT, libc::SIGTERM] {
        // SAFETY: the handler uses only atomics, and calls that POSIX allows in one.
        unsafe { libc::signal(signal, on_signal as extern "C" fn(c_int) as libc::sighandler_t) };
    }
}

extern "C" fn on_signal(signal: c_int) {
    SIGNAL.store(signal, Ordering::SeqCst);
    // SAFETY: these calls are async-signal-safe, and take no pointers.
    unsafe {
        if INTERRUPT.ask() {
            // A read that waits on standard input starts again after this handler, and then finds its end.
            libc::dup2(NO_INPUT.load(Ordering::SeqCst), libc::STDIN_FILENO);
        } else {
            libc::signal(signal, libc::SIG_DFL);
            libc::raise(signal);
        }
    }
}
