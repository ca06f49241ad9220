//! The keys that say how files are read. Each flag of [`ReadOptions`] is one, with the flag's help.

use std::sync::LazyLock;

use clap::{Arg, Args, Command};
use serde::Deserialize;
use serde_json::json;

use crate::error::Fault;
use crate::io::options::ReadOptions;
use crate::params::{Param, Params, Value};

/// Which of the keys for reading files a kind takes.
#[derive(Clone, Copy, Debug)]
pub enum ReadKeys {
    /// All of them. The reader refuses those that don't apply to the file's format.
    All,
    Only(&'static [&'static str]),
}

/// The options that have a neutral value, which means the same as leaving them out, each with that value.
const NEUTRAL: [(&str, &str); 2] = [("stride", "1"), ("scale", "1.0")];

static ALL: LazyLock<Vec<Param>> =
    LazyLock::new(|| ReadOptions::augment_args(Command::new("")).get_arguments().map(declare).collect());

impl ReadKeys {
    pub fn params(self) -> Vec<Param> {
        let takes = |param: &&Param| match self {
            Self::All => true,
            Self::Only(names) => names.contains(&param.name),
        };
        ALL.iter().filter(takes).copied().collect()
    }

    /// The options that these keys set.
    pub fn options(self, params: &Params) -> Result<ReadOptions, Fault> {
        let set = params.without_defaults(&ALL).into_iter();
        let declared = self.params();
        let table = set.filter(|(name, _)| declared.iter().any(|param| param.name == name)).collect();
        let options = ReadOptions::deserialize(Value::Object(table)).map_err(|cause| Fault::new("kind", cause))?;
        options.check()?;
        Ok(options)
    }
}

fn declare(flag: &Arg) -> Param {
    // `Param` holds static strings. Leaking them is harmless, since `ALL` is built once in a process.
    let leak_text = |text: String| &*text.leak();
    let name = leak_text(flag.get_id().to_string());
    let help = leak_text(flag.get_help().map(ToString::to_string).unwrap_or_default());
    let neutral = NEUTRAL.iter().find(|(key, _)| *key == name).map(|(_, value)| *value);
    let default = neutral.or((!flag.get_action().takes_values()).then_some("false"));
    let param = Param::custom(name, default, leak_text(expects(flag, name)), read, help);
    if default.is_some() { param } else { param.optional("from the file") }
}

/// Describes the type of an option in words, by testing which example values it accepts.
fn expects(flag: &Arg, name: &str) -> String {
    let examples = [
        (json!(true), "true or false"),
        (json!(["a"]), "a name, a column number, or a list of them"),
        (json!(0.5), "a number"),
        (json!(1), "a whole number"),
        (json!([1]), "a list of whole numbers"),
        (json!([1, 1]), "a list of two whole numbers"),
        (json!("a"), "text"),
    ];
    if let Some((_, words)) = examples.iter().find(|(example, _)| read(name, example).is_some()) {
        return (*words).into();
    }
    let words: Vec<String> = flag.get_possible_values().iter().map(|word| format!("\"{}\"", word.get_name())).collect();
    if words.is_empty() { format!("as for --{}", name.replace('_', "-")) } else { words.join(" or ") }
}

fn read(name: &str, value: &Value) -> Option<Value> {
    let options = ReadOptions::deserialize(json!({ name: value })).ok()?;
    // A list, or a single name that stands for a list, is kept as written. Other values take their canonical form.
    match serde_json::to_value(options).ok()?.get(name)? {
        Value::Array(_) => Some(value.clone()),
        canonical => Some(canonical.clone()),
    }
}
