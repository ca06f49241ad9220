//! A user's function, as one entry of an experiment names it.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use serde_json::{Map, Value};

use super::message::Message;
use super::worker::{DEFAULT_INTERPRETER, Sort, Target};
use crate::Result;
use crate::params::{Param, Params};

pub(crate) const FUNCTION: Param =
    Param::text("function", None, "\"file.py:function\" from the experiment's folder, or \"module.function\"");
pub(crate) const INTERPRETER: Param = Param::text("python", Some(DEFAULT_INTERPRETER), "The interpreter");

pub(crate) struct Function {
    pub name: String,
    /// A hash of its code, and of the versions of the packages that it loads.
    pub fingerprint: String,
    target: Target,
    /// Its arguments, and those of them that have no default.
    named: Vec<String>,
    required: Vec<String>,
    /// A file that changed between two calls stands here twice, and so matches no cached trial.
    files: Mutex<BTreeSet<(PathBuf, String)>>,
}

impl Function {
    /// Loads it. It must take all of the entry's `own` keys, and need nothing but those and what is `offered`.
    pub fn load(params: &Params, folder: &Path, own: &Map<String, Value>, offered: &[&str]) -> Result<Self> {
        let name = params.text(FUNCTION.name)?;
        let target = Target::new(Sort::Function, name, params.text(INTERPRETER.name)?, folder)?;
        let reply = target.describe(&Message::task("describe").with("params", own.clone()).with("offered", offered))?;
        Ok(Self {
            name: name.into(),
            fingerprint: reply.get("fingerprint").unwrap_or_default(),
            target,
            named: reply.get("names").unwrap_or_default(),
            required: reply.get("required").unwrap_or_default(),
            files: Mutex::default(),
        })
    }

    pub fn asks_for(&self, argument: &str) -> bool {
        self.named.iter().any(|name| name == argument)
    }

    pub fn requires(&self, argument: &str) -> bool {
        self.required.iter().any(|name| name == argument)
    }

    /// Calls it through `request`. A worker that lacks the samples which that refers to gets `in_full` next.
    pub fn call(
        &self,
        heading: String,
        request: Message,
        in_full: impl FnOnce(Message) -> Result<Message>,
    ) -> Result<Message> {
        let (mut worker, mut reply) = self.target.begin(&request, Some(format!("{} {heading}", self.name)), None)?;
        if reply.get("wants_samples") == Some(true) {
            reply = worker.ask(&in_full(request)?)?;
        }
        self.files.lock().unwrap_or_else(PoisonError::into_inner).extend(worker.files_read());
        Ok(reply)
    }

    /// The user's files that its calls have read, modules included, each with its SHA-256 at that time.
    pub fn files_read(&self) -> Vec<(PathBuf, String)> {
        self.files.lock().unwrap_or_else(PoisonError::into_inner).iter().cloned().collect()
    }
}
