//! The list `metrics`, and `[[metric]]` entries, which give a metric a title, keys or another name.

use std::collections::BTreeMap;
use std::path::Path;

use super::algorithm::AlgorithmEntry;
use super::dataset::DatasetEntry;
use super::tree::{Node, SourceSpan};
use crate::Result;
use crate::error::unknown;
use crate::metrics::{Metric, MetricEntry, Models};

/// The metrics of an experiment that has no `metrics` key, as far as they apply to its methods.
const DEFAULT_METRICS: [&str; 3] = ["expressed_variance", "reconstruction_rmse", "kernel_are"];

/// The metrics that an experiment can name: those of the registry, and those of its own entries.
pub struct KnownMetrics<'a> {
    registered: &'a [Metric],
    entries: BTreeMap<String, (MetricEntry, &'a SourceSpan)>,
    folder: &'a Path,
}

impl<'a> KnownMetrics<'a> {
    pub fn read(root: &'a Node, registered: &'a [Metric], folder: &'a Path) -> Result<Self> {
        let mut entries = BTreeMap::new();
        for node in root.entries("metric") {
            let entry = read_entry(node, registered, folder)?;
            if let Some((twice, _)) = entries.insert(entry.name.clone(), (entry, &node.place)) {
                return Err(node.place.error(format!("the metric `{}` stands twice: drop or rename one", twice.name)));
            }
        }
        Ok(Self { registered, entries, folder })
    }

    fn named(&self, name: &str, place: &SourceSpan) -> Result<MetricEntry> {
        match (self.entries.get(name), find(self.registered, name)) {
            (Some((entry, _)), _) => Ok(entry.clone()),
            (None, Some(metric)) => MetricEntry::start(metric, name, None, BTreeMap::new(), self.folder)
                .map_err(|fault| place.error(fault.message)),
            (None, None) => {
                let registered = self.registered.iter().map(|metric| metric.name);
                Err(place.error(unknown("metric", name, registered.chain(self.entries.keys().map(String::as_str)))))
            }
        }
    }

    /// The metrics to report, sorted by name: those that `metrics` lists, or else the defaults and all `[[metric]]`
    /// entries.
    ///
    /// Each metric must apply to some dataset, and each algorithm must have a metric that can score it.
    pub fn measured(
        &self,
        root: &Node,
        datasets: &[DatasetEntry],
        algorithms: &[AlgorithmEntry],
    ) -> Result<Vec<MetricEntry>> {
        let mut chosen: Vec<MetricEntry> = Vec::new();
        let wanted: Vec<(&str, &SourceSpan)> = match root.get("metrics") {
            Some(list) => list.items().iter().map(|node| Ok((node.text()?, &node.place))).collect::<Result<_>>()?,
            None => {
                // If a dataset names a true subspace, a metric is added that uses it, since the default metrics don't.
                let to_truth = datasets.iter().any(|entry| entry.spec.names_a_truth()).then_some("subspace_distance");
                chosen = DEFAULT_METRICS
                    .into_iter()
                    .chain(to_truth)
                    .map(|name| self.named(name, &root.place))
                    .collect::<Result<_>>()?;
                chosen.retain(|metric| algorithms.iter().any(|entry| fits(metric.models, entry)));
                self.entries.iter().map(|(name, (_, place))| (name.as_str(), *place)).collect()
            }
        };
        for (name, place) in wanted {
            let metric = self.named(name, place)?;
            if !datasets.is_empty() && !datasets.iter().any(|entry| metric.suits(&entry.spec)) {
                let message = format!("no dataset here has what `{name}` needs: see `grassbench list metrics`");
                return Err(place.error(message));
            }
            chosen.push(metric);
        }
        if let Some(entry) = algorithms.iter().find(|entry| !chosen.iter().any(|metric| fits(metric.models, entry))) {
            let fitting = self.registered.iter().find(|metric| fits(metric.models, entry)).map_or("", Metric::name);
            return Err(entry.place.error(format!("none of the metrics can score `{}`: add `{fitting}`", entry.name)));
        }
        chosen.sort_by(|a, b| a.name.cmp(&b.name));
        chosen.dedup_by(|a, b| a.name == b.name);
        Ok(chosen)
    }

    /// The metrics that algorithms are tuned on. Each must be able to score its algorithm on all of that algorithm's
    /// datasets.
    pub fn tuned_on(&self, datasets: &[DatasetEntry], algorithms: &[AlgorithmEntry]) -> Result<Vec<MetricEntry>> {
        let mut chosen = BTreeMap::new();
        for entry in algorithms {
            let Some(name) = entry.tuning.as_ref().and_then(|tuning| tuning.metric.as_ref()) else { continue };
            let metric = self.named(name, &entry.place)?;
            let mut own = datasets.iter().filter(|data| entry.datasets.contains(&data.spec.name));
            if !fits(metric.models, entry) || own.any(|data| !metric.suits(&data.spec)) {
                let message =
                    format!("`{name}` can't score `{}` on all its datasets: tune on another metric", entry.name);
                return Err(entry.place.error(message));
            }
            chosen.insert(name, metric);
        }
        Ok(chosen.into_values().collect())
    }
}

fn fits(models: Models, entry: &AlgorithmEntry) -> bool {
    models.include(entry.method.is_kernel(&entry.params))
}

fn find(known: &[Metric], name: &str) -> Option<Metric> {
    known.iter().find(|metric| metric.name() == name).copied()
}

fn read_entry(node: &Node, known: &[Metric], folder: &Path) -> Result<MetricEntry> {
    let mut table = node.clone().table()?.clone();
    let [name, kind, title, better] = ["name", "kind", "title", "better"].map(|key| table.remove(key));
    let named = name.as_ref().or(kind.as_ref()).ok_or_else(|| node.place.error("a metric needs a `name`"))?;
    let name = named.name()?;
    // A key that one kind requires, such as `function`, implies that kind.
    let is_implied =
        |metric: &&Metric| metric.params.iter().any(|param| param.is_required() && table.contains_key(param.name));
    let metric = match &kind {
        Some(kind) => find(known, kind.text()?),
        None => find(known, name).filter(|own| is_implied(&own)).or(known.iter().find(is_implied).copied()),
    };
    let Some(metric) = metric.or(find(known, name).filter(|_| kind.is_none())) else {
        let asked = kind.as_ref().unwrap_or(named);
        let fix = if kind.is_none() { "; a new one needs a `function` or a `kind`" } else { "" };
        return Err(asked.place.error(unknown("metric", asked.text()?, known.iter().map(Metric::name)) + fix));
    };
    if ["seconds", "peak_memory"].contains(&name) || (name != metric.name() && find(known, name).is_some()) {
        return Err(named.place.error(format!("`{name}` is the name of another metric: choose a new one")));
    }
    let keys = table.iter().map(|(key, value)| (key.clone(), value.to_json())).collect();
    let better = better.map(|better| better.read()).transpose()?;
    let mut entry = MetricEntry::start(metric, name, better, keys, folder).map_err(|fault| node.error_at(fault))?;
    if let Some(title) = &title {
        entry.title = title.name()?.into();
    }
    Ok(entry)
}
