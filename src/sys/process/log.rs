//! Where the output of users' programs goes: into the log of the experiment that is running, or else to stderr.

use std::fs::File;
use std::io::Write;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

/// The bytes that are kept of one trial's output, so that a program which prints without end can't fill the disk.
const MOST_OF_A_TRIAL: usize = 1 << 20;

static LOG: Mutex<Option<Log>> = Mutex::new(None);

struct Log {
    path: PathBuf,
    /// The heading of what was last written.
    heading: String,
}

/// Sends all output to the end of a file, until this is dropped. The file is made only if there is some.
#[cfg(feature = "cli")]
pub(crate) struct LogFile;

#[cfg(feature = "cli")]
impl LogFile {
    pub fn open(path: PathBuf) -> Self {
        *LOG.lock().unwrap_or_else(PoisonError::into_inner) = Some(Log { path, heading: String::new() });
        Self
    }
}

#[cfg(feature = "cli")]
impl Drop for LogFile {
    fn drop(&mut self) {
        *LOG.lock().unwrap_or_else(PoisonError::into_inner) = None;
    }
}

/// One child's output on its way to the log.
#[derive(Default)]
pub(super) struct Output {
    /// Says whose output it is. While there is none, the output waits.
    heading: Option<String>,
    waiting: Vec<u8>,
    taken: usize,
}

impl Output {
    pub fn begin(&mut self, heading: Option<String>) {
        (self.heading, self.taken) = (heading, self.waiting.len());
    }

    pub fn push(&mut self, bytes: &[u8]) {
        let Some(room) = MOST_OF_A_TRIAL.checked_sub(self.taken) else { return };
        self.waiting.extend(bytes.iter().take(room));
        self.taken += bytes.len();
        if bytes.len() > room {
            self.waiting.extend(b"\n[the rest of this trial's output is left out]\n");
        }
    }

    pub fn flush(&mut self) {
        let Some(heading) = self.heading.as_ref().filter(|_| !self.waiting.is_empty()) else { return };
        let text = std::mem::take(&mut self.waiting);
        let mut log = LOG.lock().unwrap_or_else(PoisonError::into_inner);
        // A log that can't be written is no reason to lose a result.
        match &mut *log {
            Some(log) => log.append(heading, &text).ok(),
            // The test harness can't capture this.
            None if cfg!(test) => None,
            None => std::io::stderr().write_all(&text).ok(),
        };
    }
}

impl Drop for Output {
    fn drop(&mut self) {
        self.flush();
    }
}

impl Log {
    fn append(&mut self, heading: &str, text: &[u8]) -> std::io::Result<()> {
        let mut file = File::options().append(true).create(true).open(&self.path)?;
        if self.heading != heading {
            self.heading = heading.into();
            write!(file, "\n== {heading}\n")?;
        }
        file.write_all(text)
    }
}
