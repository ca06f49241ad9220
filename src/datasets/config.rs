//! One grid point of a `[[dataset]]` entry: its kind, and keys that the kind has checked.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::kinds::parts::keys::{GENERATED, Keys, LOCATION};
use super::kinds::parts::kind::{DatasetKind, Feature, Origin};
use super::prepare::protocol::{self, MAGNITUDE, Protocol};
use crate::error::{Fault, hint, unknown};
use crate::io::options::{ReadOptions, require};
use crate::params::{Param, Params, Value};

type Table = BTreeMap<String, Value>;

#[derive(Clone, Debug)]
pub struct DatasetConfig {
    pub name: String,
    /// For figures and tables only.
    pub title: Option<String>,
    pub(super) kind: DatasetKind,
    pub(super) keys: Keys,
    /// The keys that the entry sets, each in its one spelling.
    written: Table,
}

impl DatasetConfig {
    /// Checks an entry's table against one of `kinds`, without looking at any file.
    pub(crate) fn check(kinds: &[DatasetKind], mut table: Table) -> Result<Self, Fault> {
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

    fn of_kind(kind: DatasetKind, name: String, title: Option<String>, mut written: Table) -> Result<Self, Fault> {
        let declared = kind.declared();
        for (key, value) in &mut written {
            *value = find_key(&kind, &declared, key)?.read(value)?;
        }
        if let Some(param) = declared.iter().find(|param| param.is_required() && !written.contains_key(param.name)) {
            return Err(needs(&kind, param.name));
        }
        let params = Params::check(kind.name, &declared, written.clone())?;
        let options = kind.reading().map_or(Ok(ReadOptions::default()), |reading| reading.options(&params))?;
        let mut keys = Keys { protocol: Protocol::read(&params)?, options, params };
        (kind.check)(&keys)?;
        if (kind.is_ordered)(&keys) {
            keys.protocol = keys.protocol.in_file_order();
        }
        let config = Self { name, title, kind, keys, written };
        match kind.origin {
            Origin::Generator(generator) => generator.check(&config.keys)?,
            Origin::Files(_) => config.check_location()?,
            Origin::Function(_) | Origin::Sampler(_) => {}
        }
        Ok(config)
    }

    fn check_location(&self) -> Result<(), Fault> {
        let path = self.text("path");
        if path.is_none() && self.places().is_empty() && !self.is_imitation() {
            return Err(needs(&self.kind, "path"));
        }
        require(!matches!(path, Some("-" | "")), "path", "a file, a folder or a glob")?;
        let is_digest = |hex: &str| hex.len() == 64 && hex.bytes().all(|digit| digit.is_ascii_hexdigit());
        require(self.text("sha256").is_none_or(is_digest), "sha256", "64 hexadecimal digits")
    }

    /// The same entry, with these keys set.
    pub(crate) fn with(&self, keys: impl IntoIterator<Item = (String, Value)>) -> Result<Self, Fault> {
        let written = self.written.clone().into_iter().chain(keys).collect();
        Self::of_kind(self.kind, self.name.clone(), self.title.clone(), written)
    }

    /// Small generated data with the same name and protocol, for the kinds that have such a replacement.
    pub fn stand_in(&self) -> Option<Self> {
        let keeps = self.kind.files()?.stand_in.filter(|_| !self.is_imitation())?.keeps;
        let mut written = self.written.clone();
        written.retain(|key, _| keeps.contains(&key.as_str()) || (protocol::is_key(key) && key != "stands_for"));
        written.insert(GENERATED.name.into(), true.into());
        Self::of_kind(self.kind, self.name.clone(), self.title.clone(), written).ok()
    }

    /// All that the samples depend on, bar the seed and the content of files: the name, the kind and the keys that are
    /// written. The title is not among them, nor where the files are, so that data may move.
    pub fn inputs(&self) -> Table {
        let mut inputs = self.written.clone();
        if self.kind.files().is_some() {
            inputs.retain(|key, _| LOCATION.iter().all(|param| param.name != key));
        }
        inputs.extend([("name".into(), self.name.clone().into()), ("kind".into(), self.kind.name.into())]);
        inputs
    }

    /// The keys that are at their defaults, whether they are written or not. To write any of them, or to leave it
    /// out, changes no sample.
    pub fn defaults(&self) -> Table {
        let declared = self.kind.declared();
        let mut defaults: Table =
            declared.iter().filter_map(|param| Some((param.name.into(), param.default()?))).collect();
        // Only a draw tells whether the samples of a kind of one's own have an order.
        if matches!(self.kind.origin, Origin::Generator(_) | Origin::Files(_)) {
            let order = if (self.kind.is_ordered)(&self.keys) { "file" } else { "shuffle" };
            defaults.insert("order".into(), order.into());
        }
        // On images, writing this value would change the sort of damage.
        let Protocol { outlier_rank, outliers, corrupt, .. } = self.keys.protocol;
        if self.kind.files().is_none() || outlier_rank.is_some() || outliers + corrupt == 0.0 {
            defaults.entry("magnitude".into()).or_insert(MAGNITUDE.into());
        }
        defaults.retain(|key, default| self.written.get(key).is_none_or(|value| value == default));
        defaults
    }

    /// Whether the user's own code makes the samples.
    pub fn is_own(&self) -> bool {
        matches!(self.kind.origin, Origin::Function(_) | Origin::Sampler(_))
    }

    /// The values that such code is given, which may name files.
    pub fn own_values(&self) -> impl Iterator<Item = &Value> {
        self.keys.params.all().iter().filter(|(key, _)| self.is_own() && !protocol::is_key(key)).map(|(_, value)| value)
    }

    pub fn passes(&self) -> usize {
        self.keys.protocol.passes
    }

    pub fn is_stand_in(&self) -> bool {
        self.is_imitation() || self.keys.protocol.stands_for.is_some()
    }

    /// Whether generated samples take the place of files.
    pub(super) fn is_imitation(&self) -> bool {
        self.kind.files().is_some() && self.keys.value(GENERATED.name)
    }

    /// Whether trials that differ only in K may get different samples.
    pub fn depends_on_k(&self) -> bool {
        match self.kind.origin {
            Origin::Generator(generator) => (generator.depends_on_k)(&self.keys),
            Origin::Files(_) => false,
            Origin::Function(_) | Origin::Sampler(_) => true,
        }
    }

    /// Whether it reads files, and the user has said what their true subspace is.
    pub fn names_a_truth(&self) -> bool {
        self.kind.files().is_some() && self.offers(Feature::Truth)
    }

    pub fn offers(&self, feature: Feature) -> bool {
        let Protocol { corrupt, missing, .. } = self.keys.protocol;
        let knows_entries = corrupt + missing > 0.0 || matches!(self.kind.origin, Origin::Generator(_));
        (feature == Feature::CleanEntries && knows_entries) || (self.kind.offers)(&self.keys, feature)
    }

    /// The value of a key that holds text, such as `url`.
    pub fn text(&self, key: &str) -> Option<&str> {
        self.keys.params.text(key).ok()
    }

    /// The places under the data folder where its files may be. They are fetched to the first.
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
