//! `alpha = { tune = ... }`: the parameters that each trial chooses for itself.

use serde::Deserialize;
use serde_json::{Value, json};

use super::tree::{Node, NodeValue};
use crate::Result;
use crate::error::Fault;

const MAX_CANDIDATES: usize = 10_000;

/// The tuning of one algorithm entry.
#[derive(Clone, Debug)]
pub struct Tuning {
    /// The tuned parameters, sorted by name.
    pub params: Vec<TunedParam>,
    /// The most training samples that a candidate sees.
    pub samples: Option<usize>,
    /// The metric that ranks the candidates, in place of their reconstruction error.
    pub metric: Option<String>,
}

#[derive(Clone, Debug)]
pub struct TunedParam {
    pub name: String,
    pub candidates: Candidates,
}

#[derive(Clone, Debug)]
pub enum Candidates {
    Listed(Vec<Value>),
    Range(LogRange),
}

/// A range that is searched on a logarithmic grid.
#[derive(Clone, Debug)]
pub struct LogRange {
    pub ends: [f64; 2],
    /// The number of grid points, if the file gives it.
    pub points: Option<usize>,
    pub integer: bool,
    /// The limits beyond which the search may not extend the grid.
    bounds: Option<[f64; 2]>,
    /// Whether the method declares the parameter, and so refuses values that are out of its own bounds.
    pub(super) is_declared: bool,
}

/// The keys of a parameter's tuning, which are written beside `tune = [low, high]` or inside `tune = { ... }`.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct TuneTable {
    #[serde(alias = "tune")]
    range: Option<[f64; 2]>,
    values: Option<Vec<Value>>,
    points: Option<usize>,
    integer: Option<bool>,
    bounds: Option<[f64; 2]>,
    samples: Option<usize>,
    metric: Option<String>,
}

impl LogRange {
    /// The default number of grid points: two for each decade, and at least five if the range has that many values.
    pub fn default_points(&self) -> usize {
        let [low, high] = self.ends;
        let points = (2.0 * (high.log10() - low.log10())).round().max(4.0) + 1.0;
        (if self.integer { points.min(high - low + 1.0) } else { points }) as usize
    }

    pub fn points(&self) -> usize {
        self.points.unwrap_or_else(|| self.default_points())
    }

    /// Whether the search may try `number`. If neither the file nor the method gives bounds, a range between 0.1 and 1
    /// is taken to be a fraction or a forgetting factor, and is not extended to 1 or beyond.
    pub fn admits(&self, number: f64) -> bool {
        let [low, high] = self.ends;
        match self.bounds {
            Some([min, max]) => (min..=max).contains(&number),
            None if !self.is_declared && low > 0.1 && high <= 1.0 => number <= high || number < 1.0,
            None => number.is_finite(),
        }
    }

    pub fn value(&self, number: f64) -> Value {
        if self.integer { (number.round() as u64).into() } else { number.into() }
    }
}

impl Candidates {
    /// The values that the file names: all that are listed, or the two ends of the range.
    pub fn named(&self) -> Vec<Value> {
        match self {
            Self::Listed(values) => values.clone(),
            Self::Range(range) => range.ends.map(|end| range.value(end)).into(),
        }
    }

    pub fn count(&self) -> usize {
        match self {
            Self::Listed(values) => values.len(),
            Self::Range(range) => range.points(),
        }
    }
}

impl Tuning {
    /// Reads the tuned parameters of an entry. `is_count` says whether the method accepts this value of a parameter
    /// only as an integer.
    pub(super) fn read(entry: &mut Node, is_count: impl Fn(&str, f64) -> bool) -> Result<Option<Self>> {
        let mut tuning = Self { params: Vec::new(), samples: None, metric: None };
        for (name, node) in entry.table()?.iter().filter(|(_, node)| node.get("tune").is_some()) {
            let node = flatten(node.clone())?;
            if let Some(list) = node.get("tune").filter(|list| list.items().len() > 2) {
                let fix = "to try each of these, write `{ tune = { values = [...] } }`";
                return Err(list.place.error(format!("`tune` takes the two ends of a range: {fix}")));
            }
            let keys: TuneTable = node.read()?;
            if keys.samples == Some(0) {
                return Err(node.error_at(Fault::new("samples", "tuning needs at least one sample")));
            }
            merge_shared_key(&mut tuning.samples, keys.samples, "samples").map_err(|fault| node.error_at(fault))?;
            merge_shared_key(&mut tuning.metric, keys.metric.clone(), "metric")
                .map_err(|fault| node.error_at(fault))?;
            let is_count = keys.range.is_some_and(|[_, high]| is_count(name, high.floor()));
            let candidates = keys.candidates(is_count).map_err(|fault| node.error_at(fault))?;
            tuning.params.push(TunedParam { name: name.clone(), candidates });
        }
        let count = tuning.params.iter().fold(1, |count: usize, param| count.saturating_mul(param.candidates.count()));
        if count > MAX_CANDIDATES {
            let message = format!("tuning would try {count} combinations, above {MAX_CANDIDATES}: give fewer values");
            return Err(entry.place.error(message));
        }
        Ok((!tuning.params.is_empty()).then_some(tuning))
    }

    /// What goes into the hash of a trial's inputs. `points` says how to spell a grid of the default size.
    ///
    /// Baselines hold that hash, so the one form that release 1 had keeps its spelling.
    pub fn describe(&self, points: DefaultPoints) -> Value {
        let one = |TunedParam { name, candidates }: &TunedParam| match candidates {
            Candidates::Listed(values) => json!({ "param": name, "values": values, "samples": self.samples }),
            Candidates::Range(range) => {
                let points = match points {
                    DefaultPoints::AsWritten => range.points,
                    DefaultPoints::Omitted => range.points.filter(|&points| points != range.default_points()),
                    DefaultPoints::Written => Some(range.points()),
                };
                let mut keys = json!({ "param": name, "tune": range.ends, "points": points, "samples": self.samples });
                if range.integer || range.bounds.is_some() {
                    keys["limits"] = json!([range.integer, range.bounds]);
                }
                keys
            }
        };
        match (&self.params[..], &self.metric) {
            ([only], None) => one(only),
            (all, metric) => json!([all.iter().map(one).collect::<Vec<_>>(), metric]),
        }
    }
}

/// How [`Tuning::describe`] writes `points` where the grid has the default size.
#[derive(Clone, Copy)]
pub enum DefaultPoints {
    AsWritten,
    Omitted,
    Written,
}

impl TuneTable {
    fn candidates(self, is_count: bool) -> Result<Candidates, Fault> {
        let ends = match (self.range, self.values) {
            (Some(ends), None) => ends,
            (None, Some(values)) if values.is_empty() => return Err(Fault::new("values", "list at least one value")),
            (None, Some(values)) => {
                let of_range = [
                    ("points", self.points.is_some()),
                    ("integer", self.integer.is_some()),
                    ("bounds", self.bounds.is_some()),
                ];
                return match of_range.iter().find(|(_, given)| *given) {
                    Some((key, _)) => Err(Fault::new(*key, format!("`{key}` is for a range, not for `values`"))),
                    None => Ok(Candidates::Listed(values)),
                };
            }
            _ => return Err(Fault::new("tune", "expected `tune = [low, high]` or `tune = { values = [...] }`")),
        };
        let ([low, high], integer) = (ends, self.integer.unwrap_or(is_count));
        let (key, message) = if !(0.0 < low && low < high) {
            ("tune", "expected [low, high], with 0 < low < high")
        } else if integer && (low.fract() != 0.0 || high.fract() != 0.0) {
            ("tune", "this parameter is a whole number, and so must the ends of its range be")
        } else if self.points.is_some_and(|points| !(3..=1000).contains(&points)) {
            ("points", "a tuning grid has 3 to 1000 points")
        } else if self.bounds.is_some_and(|[min, max]| min > low || max < high) {
            ("bounds", "the bounds must contain the range")
        } else {
            return Ok(Candidates::Range(LogRange {
                ends,
                points: self.points,
                integer,
                bounds: self.bounds,
                is_declared: true,
            }));
        };
        Err(Fault::new(key, message))
    }
}

/// Moves the keys inside `tune = { ... }` up beside `tune`.
fn flatten(mut node: Node) -> Result<Node> {
    if let Some(Node { tree: NodeValue::Table(inner), .. }) = node.get("tune").cloned() {
        node.table()?.remove("tune");
        for (key, value) in inner {
            if let Some(twin) = node.table()?.insert(key.clone(), value) {
                return Err(twin.place.error(format!("`{key}` stands both inside `tune` and beside it: drop one")));
            }
        }
    }
    Ok(node)
}

/// Merges a key that the tuned parameters of an entry share, such as `metric`. They are tuned together, so they may not
/// give it different values.
fn merge_shared_key<T: PartialEq>(known: &mut Option<T>, given: Option<T>, key: &str) -> Result<(), Fault> {
    if known.is_some() && given.is_some() && *known != given {
        return Err(Fault::new(key, format!("an entry's parameters are tuned together: give them one `{key}`")));
    }
    *known = known.take().or(given);
    Ok(())
}
