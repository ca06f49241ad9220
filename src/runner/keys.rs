//! The hash of a trial's inputs, which baselines hold.
//!
//! The hash covers the keys as the experiment writes them. So one trial has several variants of its hash, which differ
//! in the defaults that are written out. The cache uses the canonical variant, with no default written out, and the
//! gate accepts any variant.

use std::collections::{BTreeMap, HashMap};

use serde_json::{Map, Value, json};

use super::plan::{ExperimentPlan, TrialJob};
use crate::config::{self, AlgorithmEntry, DefaultPoints, Experiment};
use crate::seed;
use crate::store::TrialId;

/// How many variants of a dataset's hash are tried, starting with those that differ least from the written one.
const MAX_VARIANTS: usize = 1 << 16;

/// The hash of a trial's inputs, from the hashes of its dataset and its method.
pub fn inputs(data: &str, method: &str, k: usize, trial: usize) -> String {
    seed::digest(format!("{data} {method} {k} {trial}"))[..16].to_owned()
}

/// Everything that a dataset's samples depend on.
#[derive(Default)]
pub struct DataKey {
    pub seed: u64,
    pub label: String,
    pub sha256: String,
    pub written: Map<String, Value>,
    /// The keys that have their default values, whether they are written or not.
    pub defaults: Map<String, Value>,
}

impl DataKey {
    pub fn as_written(&self) -> String {
        self.toggled([])
    }

    pub fn canonical(&self) -> String {
        self.toggled(self.defaults.keys().filter(|key| self.written.contains_key(*key)))
    }

    pub fn variants(&self) -> impl Iterator<Item = String> {
        let keys: Vec<&String> = self.defaults.keys().take(20).collect();
        let mut subsets: Vec<u32> = (0..1 << keys.len()).collect();
        subsets.sort_by_key(|subset| subset.count_ones());
        let variant =
            move |subset: u32| self.toggled((0..keys.len()).filter(|i| subset >> i & 1 == 1).map(|i| keys[i]));
        [self.canonical()].into_iter().chain(subsets.into_iter().take(MAX_VARIANTS).map(variant))
    }

    /// The hash after toggling each of these defaults: leaving it out if it is written, and writing it if it is not.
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

/// Everything that the scores of an `[[algorithm]]` entry depend on, except the data and the code.
pub struct MethodKey<'a>(pub &'a Experiment, pub &'a AlgorithmEntry);

impl MethodKey<'_> {
    pub fn as_written(&self) -> String {
        self.hash(&self.1.label, &self.1.given, DefaultPoints::AsWritten)
    }

    pub fn canonical(&self) -> String {
        let (label, given) = self.with_defaults(|_| false);
        self.hash(&label, &given, DefaultPoints::Omitted)
    }

    /// The hashes that the entry may have had when its `params` column was `label`. Empty if `label` differs from the
    /// entry in more than its defaults.
    pub fn variants(&self, label: &str) -> Vec<String> {
        let (own, given) = self.with_defaults(|setting| format!(" {label} ").contains(&format!(" {setting} ")));
        let points = [DefaultPoints::AsWritten, DefaultPoints::Omitted, DefaultPoints::Written];
        points.into_iter().filter(|_| own == label).map(|points| self.hash(label, &given, points)).collect()
    }

    /// The entry's label and values, with exactly those defaults written out whose `key=value` satisfies `is_written`.
    fn with_defaults(&self, is_written: impl Fn(&str) -> bool) -> (String, BTreeMap<String, Value>) {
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
        // A built-in method treats 1 and 1.0 as one value, but an external one may not, so its key includes the types.
        let typed = (!entry.code.is_empty()).then_some(given);
        let tuning = entry.tuning.as_ref().map(|tuning| tuning.describe(points));
        let metrics: Vec<Value> = experiment.metrics.iter().map(|metric| metric.inputs()).collect();
        let all = json!([entry.name, entry.method.kind(), label, typed, tuning, metrics, experiment.checkpoints]);
        seed::digest(all.to_string())
    }
}

/// Finds the trials of a baseline in a plan whose experiment writes out other defaults than the baseline's did.
pub struct KeyMatcher<'a> {
    plan: &'a ExperimentPlan,
    /// For each dataset that has been searched, the variant of its hash that the baseline has, if any.
    baseline_variants: HashMap<usize, Option<String>>,
}

impl<'a> KeyMatcher<'a> {
    pub fn new(plan: &'a ExperimentPlan) -> Self {
        Self { plan, baseline_variants: HashMap::new() }
    }

    /// The current id and input hash of the trial that the baseline lists under `id` with a hash that starts with
    /// `inputs`.
    pub fn current(&mut self, id: &TrialId, inputs: &str) -> Option<(TrialId, String)> {
        let (plan, experiment) = (self.plan, &self.plan.experiment);
        let dataset = experiment.datasets.iter().position(|entry| entry.label == id.dataset)?;
        let same_name = experiment.algorithms.iter().enumerate().filter(|(_, entry)| entry.name == id.algorithm);
        let hashes = same_name.map(|(index, entry)| (index, MethodKey(experiment, entry).variants(&id.params)));
        let (algorithm, methods) = hashes.into_iter().find(|(_, hashes)| !hashes.is_empty())?;

        let matches = |data: &String| {
            methods
                .iter()
                .any(|method| inputs.len() >= 8 && self::inputs(data, method, id.k, id.trial).starts_with(inputs))
        };
        let data = &plan.data[dataset];
        let same = matches(&data.as_written) || {
            let known = self.baseline_variants.entry(dataset);
            known.or_insert_with(|| data.key.variants().find(matches)).as_ref().is_some_and(matches)
        };
        let record = plan.pending_record(TrialJob { dataset, algorithm, k: id.k, trial: id.trial });
        same.then_some((record.id, record.inputs))
    }
}
