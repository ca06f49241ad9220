//! The progress bar, which is drawn only on a terminal.

use indicatif::{ProgressBar, ProgressStyle};

use super::output::{self, count};
use crate::runner::Watcher;
use crate::store::Record;

pub struct TrialProgressBar {
    name: String,
    bar: ProgressBar,
}

impl TrialProgressBar {
    pub fn new(name: &str) -> Self {
        let style = ProgressStyle::with_template("{wide_bar} {pos}/{len}  {elapsed} so far, about {eta} left");
        Self {
            name: name.into(),
            bar: ProgressBar::no_length().with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar())),
        }
    }
}

impl Watcher for TrialProgressBar {
    fn warn(&self, message: &str) {
        output::warning(message);
    }

    fn begin(&self, pending: usize, cached: usize) {
        output::note(format!("{}: {} to run, {cached} cached", self.name, count(pending, "trial")));
        self.bar.set_length(pending as u64);
        self.bar.reset();
        if !self.bar.is_hidden() {
            self.bar.enable_steady_tick(std::time::Duration::from_millis(500));
        }
    }

    fn finished(&self, _: &Record) {
        self.bar.inc(1);
    }
}

impl Drop for TrialProgressBar {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
