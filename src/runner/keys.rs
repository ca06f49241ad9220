//! The hash of a trial's inputs, which baselines hold.
//!
//! It is taken of the keys as they are written. The same trial has other spellings, with defaults written out or
//! left out. The cache goes by the barest one, and the gate accepts any.

use std::collections::{BTreeMap, HashMap};

use serde_json::{Map, Value, json};

use super::plan::{Job, Plan};
use crate::config::{self, AlgorithmEntry, DefaultPoints, Experiment};
use crate::seed;
use crate::store::TrialId;

/// How many spellings of one dataset are tried, the nearest first.
const MOST_SPELLINGS: usize = 1 << 16;

pub fn inputs(data: &str, method: &str, k: usize, trial: usize) -> String {
    seed::digest(format!("{data} {method} {k} {trial}"))[..16].to_owned()
}

/// All that a dataset's samples depend on.
#[derive(Default)]
pub struct DataKey {
    pub seed: u64,
    pub label: String,
    pub sha256: String,
    pub written: Map<String, Value>,
    /// The keys that are at their defaults, whether they are written or not.
    pub defaults: Map<String, Value>,
}

impl DataKey {
    pub fn as_written(&self) -> String {
        self.toggled([])
    }

    pub fn bare(&self) -> String {
        self.toggled(self.defaults.keys().filter(|key| self.written.contains_key(*key)))
    }

    pub fn spellings(&self) -> impl Iterator<Item = String> {
        let keys: Vec<&String> = self.defaults.keys().take(20).collect();
        let mut subsets: Vec<u32> = (0..1 << keys.len()).collect();
        subsets.sort_by_key(|subset| subset.count_ones());
        let spell = move |subset: u32| self.toggled((0..keys.len()).filter(|i| subset >> i & 1 == 1).map(|i| keys[i]));
        [self.bare()].into_iter().chain(subsets.into_iter().take(MOST_SPELLINGS).map(spell))
    }

    /// With each of these defaults left out if it is written, and written if it is not.
    fn toggled<'a>(&self, keys: impl IntoIterator<Item = &'a String>) -> String {
        let mut table = self.written.clone();
        for key in keys {
            if table.remove(key).is_none() {
                table.insert(key.clone(), self.defaults[key].clone());
            }
        }
        seed::digest(json!([self.seed, self.label, table, self.sha256]).to_string())[..16].to_owned()
    }
}

/// All that an entry's scores depend on, bar the data and the code.
pub struct MethodKey<'a>(pub &'a Experiment, pub &'a AlgorithmEntry);

impl MethodKey<'_> {
    pub fn as_written(&self) -> String {
        self.hash(&self.1.label, &self.1.given, DefaultPoints::AsWritten)
    }

    pub fn bare(&self) -> String {
        let (label, given) = self.spelled(|_| false);
        self.hash(&label, &given, DefaultPoints::Omitted)
    }

    /// The hashes that the entry may have had when its `params` column was `label`. None if that is another method.
    pub fn spellings(&self, label: &str) -> Vec<String> {
        let (own, given) = self.spelled(|setting| format!(" {label} ").contains(&format!(" {setting} ")));
        let points = [DefaultPoints::AsWritten, DefaultPoints::Omitted, DefaultPoints::Written];
        points.into_iter().filter(|_| own == label).map(|points| self.hash(label, &given, points)).collect()
    }

    /// The label and the values, with just those defaults whose `key=value` is to be written.
    fn spelled(&self, is_written: impl Fn(&str) -> bool) -> (String, BTreeMap<String, Value>) {
        let (mut settings, mut given) = (self.1.settings.clone(), self.1.given.clone());
        for (name, value) in &self.1.defaults {
            let text = config::text(value);
            if is_written(&format!("{name}={text}")) {
                given.entry(name.clone()).or_insert_with(|| value.clone());
                settings.insert(name.clone(), text);
            } else {
                given.remove(name);
                settings.remove(name);
            }
        }
        (config::label(&settings), given)
    }

    fn hash(&self, label: &str, given: &BTreeMap<String, Value>, points: DefaultPoints) -> String {
        let Self(experiment, entry) = self;
        // To our methods 1 and 1.0 are one value, but an external one may tell them apart.
        let typed = (!entry.code.is_empty()).then_some(given);
        let tuning = entry.tuning.as_ref().map(|tuning| tuning.describe(points));
        let metrics: Vec<Value> = experiment.metrics.iter().map(|metric| metric.inputs()).collect();
        let all = json!([entry.name, entry.method.kind(), label, typed, tuning, metrics, experiment.checkpoints]);
        seed::digest(all.to_string())
    }
}

pub struct Respeller<'a> {
    plan: &'a Plan,
    /// By dataset: the spelling that the baseline has, once it has been searched for.
    found: HashMap<usize, Option<String>>,
}

impl<'a> Respeller<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        Self { plan, found: HashMap::new() }
    }

    /// The present name and hash of the trial that once had this name and a hash that starts with `inputs`.
    pub fn present(&mut self, id: &TrialId, inputs: &str) -> Option<(TrialId, String)> {
        let (plan, experiment) = (self.plan, &self.plan.experiment);
        let dataset = experiment.datasets.iter().position(|entry| entry.label == id.dataset)?;
        let namesakes = experiment.algorithms.iter().enumerate().filter(|(_, entry)| entry.name == id.algorithm);
        let spelled = namesakes.map(|(index, entry)| (index, MethodKey(experiment, entry).spellings(&id.params)));
        let (algorithm, methods) = spelled.into_iter().find(|(_, hashes)| !hashes.is_empty())?;

        let fits = |data: &String| {
            methods
                .iter()
                .any(|method| inputs.len() >= 8 && self::inputs(data, method, id.k, id.trial).starts_with(inputs))
        };
        let data = &plan.data[dataset];
        let same = fits(&data.as_written)
            || self.found.entry(dataset).or_insert_with(|| data.key.spellings().find(fits)).as_ref().is_some_and(fits);
        let record = plan.blank(Job { dataset, algorithm, k: id.k, trial: id.trial });
        same.then_some((record.id, record.inputs))
    }
}
