//! The checked keys of one dataset, as its kind reads them.

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::datasets::prepare::protocol::Protocol;
use crate::io::options::ReadOptions;
use crate::params::{Param, Params, Value};

#[derive(Clone, Debug)]
pub struct DatasetKeys {
    /// All keys, with their defaults filled in.
    pub params: Params,
    /// The keys that all datasets take, parsed.
    pub protocol: Protocol,
    /// The keys that say how files are read, parsed.
    pub options: ReadOptions,
}

impl DatasetKeys {
    pub fn get<T: DeserializeOwned>(&self, name: &str) -> Option<T> {
        self.params.get(name)
    }

    /// The value of a key that has a default, or must be given.
    pub fn value<T: DeserializeOwned + Default>(&self, name: &str) -> T {
        self.get(name).unwrap_or_default()
    }
}

/// The parser of a [`Param::custom`] that accepts any value that deserialises as a `T`.
pub fn typed<T: DeserializeOwned + Serialize>(_: &str, value: &Value) -> Option<Value> {
    serde_json::to_value(T::deserialize(value).ok()?).ok()
}

/// The keys of every kind that reads files: where they are, and where they come from. No result depends on them.
pub const LOCATION: &[Param] = &[
    Param::text("path", None, "The file, folder or glob, relative to the experiment").optional("see `find`"),
    Param::custom("find", None, "a list of paths", typed::<Vec<String>>, "Places to try under the data folder")
        .optional("none"),
    Param::text("url", None, "Where `grassbench data fetch` downloads it from").optional("none"),
    Param::text("sha256", None, "The checksum of that download").optional("none"),
    Param::text("source", None, "Where the data comes from").optional("none"),
    Param::text("credit", None, "Who made it").optional("none"),
    Param::text("terms", None, "The terms of its use").optional("none"),
];

/// The key of every kind that has a stand-in.
pub const GENERATED: Param = Param::flag("generated", false, "Replace the files by generated data of the same sort");
