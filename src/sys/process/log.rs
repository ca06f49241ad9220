//! Where the output of users' programs goes: into the log of the experiment that is running, or else to stderr.

use std::fs::File;
use std::io::Write;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

/// The bytes that are kept of one trial's output, so that a program which prints without end can't fill the disk.
const MAX_BYTES_PER_TRIAL: usize = 1 << 20;

static LOG: Mutex<Option<OpenLog>> = Mutex::new(None);

struct OpenLog {
    path: PathBuf,
    /// The heading of what was last written.
    heading: String,
}

/// Sends all output to the end of a file, until this is dropped. The file is made only if there is output.
pub(crate) struct LogFile;

impl LogFile {
    pub fn open(path: PathBuf) -> Self {
        *LOG.lock().unwrap_or_else(PoisonError::into_inner) = Some(OpenLog { path, heading: String::new() });
        Self
    }
}

impl Drop for LogFile {
    fn drop(&mut self) {
        *LOG.lock().unwrap_or_else(PoisonError::into_inner) = None;
    }
}

/// One child's output on its way to the log.
#[derive(Default)]
pub(super) struct ChildLog {
    /// Names the trial that the output belongs to. While there is no heading, the output stays in `pending`.
    heading: Option<String>,
    /// Output that is not yet in the log.
    pending: Vec<u8>,
    /// The bytes that the child has printed during this trial.
    printed: usize,
}

impl ChildLog {
    /// Starts the output of a new trial. Output that is still pending counts as part of it.
    pub fn begin(&mut self, heading: Option<String>) {
        (self.heading, self.printed) = (heading, self.pending.len());
    }

    pub fn push(&mut self, bytes: &[u8]) {
        let Some(room) = MAX_BYTES_PER_TRIAL.checked_sub(self.printed) else { return };
        self.pending.extend(bytes.iter().take(room));
        self.printed += bytes.len();
        if bytes.len() > room {
            self.pending.extend(b"\n[the rest of this trial's output is left out]\n");
        }
    }

    pub fn flush(&mut self) {
        let Some(heading) = self.heading.as_ref().filter(|_| !self.pending.is_empty()) else { return };
        let text = std::mem::take(&mut self.pending);
        let mut log = LOG.lock().unwrap_or_else(PoisonError::into_inner);
        // A log that can't be written is no reason to lose a result.
        match &mut *log {
            Some(log) => log.append(heading, &text).ok(),
            // Rust's test harness can't capture a direct write to stderr, so it would clutter the tests' output.
            None if cfg!(test) => None,
            None => std::io::stderr().write_all(&text).ok(),
        };
    }
}

impl Drop for ChildLog {
    fn drop(&mut self) {
        self.flush();
    }
}

impl OpenLog {
    fn append(&mut self, heading: &str, text: &[u8]) -> std::io::Result<()> {
        let mut file = File::options().append(true).create(true).open(&self.path)?;
        if self.heading != heading {
            self.heading = heading.into();
            write!(file, "\n== {heading}\n")?;
        }
        file.write_all(text)
    }
}
