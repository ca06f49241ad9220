//! One grid point of a `[[dataset]]` entry: its kind, and keys that the kind has checked.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::kinds::parts::keys::{DatasetKeys, GENERATED, LOCATION};
use super::kinds::parts::kind::{DataCapability, DatasetKind, SampleOrigin};
use super::prepare::protocol::{self, MAGNITUDE, Protocol};
use crate::error::{Fault, hint, unknown};
use crate::io::options::{ReadOptions, require};
use crate::params::{Param, Params, Value};

type KeyTable = BTreeMap<String, Value>;

#[derive(Clone, Debug)]
pub struct DatasetConfig {
    pub name: String,
    /// The title that figures and tables show. No result depends on it.
    pub title: Option<String>,
    pub(super) kind: DatasetKind,
    pub(super) keys: DatasetKeys,
    /// The keys that the entry sets explicitly, with their values in canonical form.
    written: KeyTable,
}

impl DatasetConfig {
    /// Checks an entry's table against one of `kinds`, without looking at any file.
    pub(crate) fn check(kinds: &[DatasetKind], mut table: KeyTable) -> Result<Self, Fault> {
        let [kind, name, title] = ["kind", "name", "title"].map(|key| match table.remove(key) {
            None => Ok(None),
            Some(Value::String(text)) => Ok(Some(text)),
            Some(other) => Err(Fault::new(key, format!("`{key}` must be text, not {other}"))),
        });
        let kind = Self::find_kind(kinds, &kind?.unwrap_or_default())?;
        Self::of_kind(*kind, name?.unwrap_or(kind.name.into()), title?, table)
    }

    pub(crate) fn find_kind<'a>(kinds: &'a [DatasetKind], name: &str) -> Result<&'a DatasetKind, Fault> {
        let names = kinds.iter().map(|kind| kind.name);
        kinds
            .iter()
            .find(|kind| kind.name == name)
            .ok_or_else(|| Fault::new("kind", unknown("dataset kind", name, names)))
    }

    fn of_kind(kind: DatasetKind, name: String, title: Option<String>, mut written: KeyTable) -> Result<Self, Fault> {
        let declared = kind.declared();
        for (key, value) in &mut written {
            *value = find_key(&kind, &declared, key)?.read(value)?;
        }
        if let Some(param) = declared.iter().find(|param| param.is_required() && !written.contains_key(param.name)) {
            return Err(needs(&kind, param.name));
        }
        let params = Params::check(kind.name, &declared, written.clone())?;
        let options = kind.reading().map_or(Ok(ReadOptions::default()), |reading| reading.options(&params))?;
        let mut keys = DatasetKeys { protocol: Protocol::read(&params)?, options, params };
        (kind.check)(&keys)?;
        if (kind.is_ordered)(&keys) {
            keys.protocol = keys.protocol.in_file_order();
        }
        let config = Self { name, title, kind, keys, written };
        match kind.origin {
            SampleOrigin::Generator(generator) => generator.check(&config.keys)?,
            SampleOrigin::Files(_) => config.check_location()?,
            SampleOrigin::Function(_) | SampleOrigin::Sampler(_) => {}
        }
        Ok(config)
    }

    fn check_location(&self) -> Result<(), Fault> {
        let path = self.text("path");
        if path.is_none() && self.places().is_empty() && !self.uses_generated_stand_in() {
            return Err(needs(&self.kind, "path"));
        }
        require(!matches!(path, Some("-" | "")), "path", "a file, a folder or a glob")?;
        let is_digest = |hex: &str| hex.len() == 64 && hex.bytes().all(|digit| digit.is_ascii_hexdigit());
        require(self.text("sha256").is_none_or(is_digest), "sha256", "64 hexadecimal digits")
    }

    /// A copy of this entry in which `keys` are set.
    pub(crate) fn with(&self, keys: impl IntoIterator<Item = (String, Value)>) -> Result<Self, Fault> {
        let written = self.written.clone().into_iter().chain(keys).collect();
        Self::of_kind(self.kind, self.name.clone(), self.title.clone(), written)
    }

    /// Small generated data with the same name and protocol, for the kinds that have such a replacement.
    pub fn stand_in(&self) -> Option<Self> {
        let keeps = self.kind.files()?.stand_in.filter(|_| !self.uses_generated_stand_in())?.keeps;
        let mut written = self.written.clone();
        written.retain(|key, _| keeps.contains(&key.as_str()) || (protocol::is_key(key) && key != "stands_for"));
        written.insert(GENERATED.name.into(), true.into());
        Self::of_kind(self.kind, self.name.clone(), self.title.clone(), written).ok()
    }

    /// Everything that the samples depend on, except the seed and the content of files: the name, the kind and the keys
    /// that are set explicitly. The title and the location of the files are left out, so that the data can be moved.
    pub fn inputs(&self) -> KeyTable {
        let mut inputs = self.written.clone();
        if self.kind.files().is_some() {
            inputs.retain(|key, _| LOCATION.iter().all(|param| param.name != key));
        }
        inputs.extend([("name".into(), self.name.clone().into()), ("kind".into(), self.kind.name.into())]);
        inputs
    }

    /// The keys that have their default values, whether they are set explicitly or not. Setting or omitting any of them
    /// changes no sample.
    pub fn defaults(&self) -> KeyTable {
        let declared = self.kind.declared();
        let mut defaults: KeyTable =
            declared.iter().filter_map(|param| Some((param.name.into(), param.default()?))).collect();
        // Whether the samples of a user's code are ordered is known only after calling it.
        if matches!(self.kind.origin, SampleOrigin::Generator(_) | SampleOrigin::Files(_)) {
            let order = if (self.kind.is_ordered)(&self.keys) { "file" } else { "shuffle" };
            defaults.insert("order".into(), order.into());
        }
        // On images, setting `magnitude` at all changes the type of damage, so there it has no default value.
        let Protocol { outlier_rank, outliers, corrupt, .. } = self.keys.protocol;
        if self.kind.files().is_none() || outlier_rank.is_some() || outliers + corrupt == 0.0 {
            defaults.entry("magnitude".into()).or_insert(MAGNITUDE.into());
        }
        defaults.retain(|key, default| self.written.get(key).is_none_or(|value| value == default));
        defaults
    }

    /// Whether the user's own code makes the samples.
    pub fn is_user_defined(&self) -> bool {
        matches!(self.kind.origin, SampleOrigin::Function(_) | SampleOrigin::Sampler(_))
    }

    /// The values of the keys that are passed to a user's code, any of which may name a file. Empty for built-in kinds.
    pub fn user_code_values(&self) -> impl Iterator<Item = &Value> {
        self.keys
            .params
            .all()
            .iter()
            .filter(|(key, _)| self.is_user_defined() && !protocol::is_key(key))
            .map(|(_, value)| value)
    }

    pub fn passes(&self) -> usize {
        self.keys.protocol.passes
    }

    pub fn is_stand_in(&self) -> bool {
        self.uses_generated_stand_in() || self.keys.protocol.stands_for.is_some()
    }

    /// Whether generated samples take the place of files.
    pub(super) fn uses_generated_stand_in(&self) -> bool {
        self.kind.files().is_some() && self.keys.value(GENERATED.name)
    }

    /// Whether trials that differ only in K may get different samples.
    pub fn depends_on_k(&self) -> bool {
        match self.kind.origin {
            SampleOrigin::Generator(generator) => (generator.depends_on_k)(&self.keys),
            SampleOrigin::Files(_) => false,
            SampleOrigin::Function(_) | SampleOrigin::Sampler(_) => true,
        }
    }

    /// Whether the dataset reads files, and the user has given their true subspace.
    pub fn names_a_truth(&self) -> bool {
        self.kind.files().is_some() && self.offers(DataCapability::Truth)
    }

    pub fn offers(&self, capability: DataCapability) -> bool {
        let Protocol { corrupt, missing, .. } = self.keys.protocol;
        let knows_entries = corrupt + missing > 0.0 || matches!(self.kind.origin, SampleOrigin::Generator(_));
        (capability == DataCapability::CleanEntries && knows_entries) || (self.kind.offers)(&self.keys, capability)
    }

    /// The value of a key that holds text, such as `url`.
    pub fn text(&self, key: &str) -> Option<&str> {
        self.keys.params.text(key).ok()
    }

    /// The locations under the data folder where the dataset's files may be. `data fetch` downloads to the first.
    pub fn places(&self) -> Vec<PathBuf> {
        let within = |place: PathBuf| self.subfolder().map_or(place.clone(), |inner| place.join(inner));
        self.keys.value::<Vec<PathBuf>>("find").into_iter().map(within).collect()
    }

    pub(super) fn subfolder(&self) -> Option<&Path> {
        self.text(self.kind.files()?.subfolder?).map(Path::new)
    }
}

fn find_key<'a>(kind: &DatasetKind, declared: &'a [Param], key: &str) -> Result<&'a Param, Fault> {
    let named = declared.iter().find(|param| param.name == key);
    named.or_else(|| declared.iter().find(|param| param.is_any())).ok_or_else(|| {
        let names = declared.iter().map(|param| param.name).chain(["name", "kind", "title"]);
        Fault::new(key, format!("a dataset of kind `{}` takes no `{key}`: {}", kind.name, hint(key, names)))
    })
}

fn needs(kind: &DatasetKind, key: &str) -> Fault {
    Fault::new("kind", format!("a dataset of kind `{}` needs the key `{key}`", kind.name))
}
