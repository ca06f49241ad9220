//! A user's function, as one entry of an experiment names it.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use serde_json::{Map, Value};

use super::message::Message;
use super::worker::{CallableKind, DEFAULT_INTERPRETER, PythonCallable};
use crate::Result;
use crate::params::{Param, Params};

pub(crate) const FUNCTION: Param =
    Param::text("function", None, "\"file.py:function\" from the experiment's folder, or \"module.function\"");
pub(crate) const INTERPRETER: Param = Param::text("python", Some(DEFAULT_INTERPRETER), "The interpreter");

pub(crate) struct Function {
    pub name: String,
    /// A hash of the function's code, and of the versions of the packages that it loads.
    pub fingerprint: String,
    target: PythonCallable,
    /// The arguments that the function takes by name.
    arguments: Vec<String>,
    /// The arguments that have no default.
    required: Vec<String>,
    /// The files that calls have read, with their SHA-256. A file that changed between two calls is here twice, and so
    /// matches no cached trial.
    files: Mutex<BTreeSet<(PathBuf, String)>>,
}

impl Function {
    /// Imports the function. It must accept all of the entry's `own` keys, and require no arguments other than those
    /// and the `offered` ones.
    pub fn load(params: &Params, folder: &Path, own: &Map<String, Value>, offered: &[&str]) -> Result<Self> {
        let name = params.text(FUNCTION.name)?;
        let target = PythonCallable::new(CallableKind::Function, name, params.text(INTERPRETER.name)?, folder)?;
        let reply = target.describe(&Message::task("describe").with("params", own.clone()).with("offered", offered))?;
        Ok(Self {
            name: name.into(),
            fingerprint: reply.get("fingerprint").unwrap_or_default(),
            target,
            arguments: reply.get("names").unwrap_or_default(),
            required: reply.get("required").unwrap_or_default(),
            files: Mutex::default(),
        })
    }

    pub fn asks_for(&self, argument: &str) -> bool {
        self.arguments.iter().any(|name| name == argument)
    }

    pub fn requires(&self, argument: &str) -> bool {
        self.required.iter().any(|name| name == argument)
    }

    /// Calls the function. `request` may refer to samples by an id. If the worker doesn't hold them yet, it is sent
    /// `add_samples(request)` next.
    pub fn call(
        &self,
        heading: String,
        request: Message,
        add_samples: impl FnOnce(Message) -> Result<Message>,
    ) -> Result<Message> {
        let (mut worker, mut reply) = self.target.begin(&request, Some(format!("{} {heading}", self.name)), None)?;
        if reply.get("wants_samples") == Some(true) {
            reply = worker.ask(&add_samples(request)?)?;
        }
        self.files.lock().unwrap_or_else(PoisonError::into_inner).extend(worker.files_read());
        Ok(reply)
    }

    /// The user's files that calls of the function have read, modules included, each with its SHA-256 at that time.
    pub fn files_read(&self) -> Vec<(PathBuf, String)> {
        self.files.lock().unwrap_or_else(PoisonError::into_inner).iter().cloned().collect()
    }
}
