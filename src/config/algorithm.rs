//! `[[algorithm]]` entries.

use std::collections::BTreeMap;
use std::path::Path;

use serde_json::Value;

use super::grid::{self, GridPoint};
use super::tree::{Node, SourceSpan};
use super::tuning::{Candidates, TunedParam, Tuning};
use crate::Result;
use crate::error::{Fault, unknown};
use crate::estimators::{Method, Param, Params, Registry};

/// One grid point of an `[[algorithm]]` entry.
#[derive(Clone, Debug)]
pub struct AlgorithmEntry {
    pub name: String,
    /// The title that figures and tables show. No trial depends on it.
    pub title: Option<String>,
    pub method: Method,
    /// The parameters that the entry sets.
    pub given: BTreeMap<String, Value>,
    /// The parameters in `given` as the text that tables show. A tuned parameter has the text `tuned`.
    pub settings: BTreeMap<String, String>,
    /// The `params` column of the tables.
    pub label: String,
    pub params: Params,
    /// The parameters that are at their defaults, whether they are written or not.
    pub defaults: BTreeMap<String, Value>,
    pub tuning: Option<Tuning>,
    /// The names of the datasets that the entry runs on.
    pub datasets: Vec<String>,
    pub ks: Vec<usize>,
    pub batch: bool,
    /// Identifies the code of an external method.
    pub code: String,
    pub place: SourceSpan,
}

impl AlgorithmEntry {
    /// The entry's parameters, with `values` for the tuned ones, in the order of `tuning.params`.
    pub fn with_tuned(&self, values: &[Value]) -> Result<Params, Fault> {
        let names = self.tuning.iter().flat_map(|tuning| &tuning.params).map(|param| param.name.clone());
        self.method.check(self.given.clone().into_iter().chain(names.zip(values.iter().cloned())).collect())
    }

    /// The values of the parameters that take any text, and so may name a file.
    pub fn free_values(&self) -> Vec<Value> {
        let tuned = self.tuning.iter().flat_map(|tuning| &tuning.params);
        let tuned = tuned.map(|param| (&param.name, Value::from(param.candidates.named())));
        let all = self.params.all().iter().map(|(name, value)| (name, value.clone())).chain(tuned);
        let declared = self.method.declared();
        let is_free =
            |name: &str| takes(&declared, name, "./any".into()) || takes(&declared, name, vec!["./any"].into());
        all.filter(|(name, _)| is_free(name)).map(|(_, value)| value).collect()
    }
}

/// What an `[[algorithm]]` entry needs from the rest of the experiment.
pub struct AlgorithmContext<'a> {
    pub registry: &'a Registry,
    pub folder: &'a Path,
    pub datasets: &'a [String],
    pub ks: &'a [usize],
}

pub fn read(entry: &Node, context: &AlgorithmContext) -> Result<Vec<AlgorithmEntry>> {
    let mut entry = entry.clone();
    let [kind, name, datasets, ks] = ["kind", "name", "datasets", "k"].map(|key| entry.table().ok()?.remove(key));
    let kind = kind.ok_or_else(|| entry.place.error("an algorithm needs `kind`, or `use` to name a preset"))?;
    let method = *context.registry.get(kind.text()?).map_err(|cause| kind.place.error(cause))?;
    let name = name.as_ref().unwrap_or(&kind).name()?;
    let ks = ks.map_or(Ok(context.ks.to_vec()), |ks| read_ranks(&ks))?;
    let known = |node: &Node| match node.text()? {
        name if context.datasets.iter().any(|known| known == name) => Ok(name.to_owned()),
        name => Err(node.place.error(unknown("dataset", name, context.datasets))),
    };
    let datasets = datasets.map_or(Ok(context.datasets.to_vec()), |names| names.items().iter().map(known).collect())?;

    let declared = method.declared();
    // If the method has a parameter named `title`, the key is that parameter and not the entry's title.
    let title = if declared.iter().any(|param| param.name == "title") { None } else { entry.table()?.remove("title") };
    let title = title.map(|title| title.name().map(str::to_owned)).transpose()?;
    let is_axis = |key: &str, list: &[Value]| {
        list.iter().all(Value::is_array) || !declared.iter().any(|param| param.name == key && param.takes_list())
    };
    let one = |GridPoint { mut node, .. }| {
        let mut given: BTreeMap<_, _> =
            node.table()?.iter().map(|(key, value)| (key.clone(), value.to_json())).collect();
        let mut settings: BTreeMap<_, _> = given.iter().map(|(key, value)| (key.clone(), grid::text(value))).collect();
        let tuning = read_tuning(&mut node, &method, &mut given)?;
        for param in tuning.iter().flat_map(|tuning| &tuning.params) {
            settings.insert(param.name.clone(), "tuned".into());
        }
        let params = method.check(given.clone()).map_err(|fault| node.error_at(fault))?;
        let code = method.code(&params, context.folder).map_err(|cause| node.place.error(cause))?;
        Ok(AlgorithmEntry {
            name: name.to_owned(),
            title: title.clone(),
            label: grid::label(&settings),
            defaults: defaults(&method, &params, &given, &settings),
            datasets: datasets.clone(),
            ks: ks.clone(),
            batch: code.batch,
            code: code.id,
            place: node.place,
            method,
            given,
            settings,
            params,
            tuning,
        })
    };
    grid::expand(&entry, is_axis)?.into_iter().map(one).collect()
}

/// Reads a `k` key, which holds one rank or a list of them. The result is sorted.
pub fn read_ranks(node: &Node) -> Result<Vec<usize>> {
    let rank = |item: &Node| match item.read()? {
        k @ 1..=100_000 => Ok(k),
        _ => Err(item.place.error("K must be from 1 to 100000")),
    };
    let mut ks = node.items().iter().map(rank).collect::<Result<Vec<usize>>>()?;
    ks.sort_unstable();
    ks.dedup();
    Ok(ks)
}

/// Reads the entry's tuning, and checks each value that it names. The last value of each tuned parameter is left in
/// `given`.
fn read_tuning(entry: &mut Node, method: &Method, given: &mut BTreeMap<String, Value>) -> Result<Option<Tuning>> {
    let declared = method.declared();
    let is_count = |name: &str, x: f64| takes(&declared, name, (x as u64).into()) && !takes(&declared, name, x.into());
    let Some(mut tuning) = Tuning::read(entry, is_count)? else { return Ok(None) };
    for param in &tuning.params {
        given.extend(param.candidates.named().pop().map(|value| (param.name.clone(), value)));
    }
    for TunedParam { name, candidates } in &mut tuning.params {
        for value in candidates.named() {
            given.insert(name.clone(), value);
            let params = method.check(given.clone()).map_err(|fault| entry.error_at(fault))?;
            if method.is_kernel(&params) && tuning.metric.is_none() {
                let message =
                    "a kernel model has no reconstruction error to be tuned on: add `metric = \"kernel_residual\"`";
                return Err(entry.error_at(Fault::new(&*name, message)));
            }
        }
        if let Candidates::Range(range) = candidates {
            range.is_declared = declared.iter().any(|param| param.name == name);
        }
    }
    Ok(Some(tuning))
}

/// Whether the parameter `name` accepts `value`. A parameter that is not declared accepts any value.
fn takes(declared: &[Param], name: &str, value: Value) -> bool {
    let own = declared.iter().find(|param| param.name == name);
    own.is_none_or(|&param| Params::check("", &[param], [(name.to_owned(), value)].into()).is_ok())
}

fn defaults(
    method: &Method,
    params: &Params,
    given: &BTreeMap<String, Value>,
    settings: &BTreeMap<String, String>,
) -> BTreeMap<String, Value> {
    let is_default = |(name, default): &(String, Value)| {
        let mut without = given.clone();
        without.remove(name);
        // Writing `features` at all, even at its default, can switch a method to random features. It is then no
        // default.
        settings.get(name).is_none_or(|text| *text == grid::text(default))
            && method.check(without).is_ok_and(|other| method.is_kernel(&other) == method.is_kernel(params))
    };
    let declared = method.declared().into_iter().filter_map(|param| Some((param.name.to_owned(), param.default()?)));
    declared.filter(is_default).collect()
}
