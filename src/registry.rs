//! The registry of methods, metrics and dataset kinds. The built-in ones are registered in the same way as yours.
//!
//! ```no_run
//! use grassbench::ndarray::Array2;
//! use grassbench::registry::{Better, DataArrays, DatasetKind, Metric, Registry};
//!
//! const FIRST_AXIS: Metric = Metric::new("first_axis", Better::Higher, "The weight of the first axis", |input| {
//!     Ok(input.basis()?.column(0).pow2().sum())
//! });
//!
//! const WAVES: DatasetKind = DatasetKind::new("waves", "A wave in 100 phases", |_| {
//!     Ok(DataArrays::new(Array2::from_shape_fn((100, 20), |(i, j)| (0.1 * (i + j) as f64).sin())))
//! });
//!
//! fn main() -> std::process::ExitCode {
//!     grassbench::cli::main_with_registry(Registry::builtin().with_metric(FIRST_AXIS).with_dataset(WAVES))
//! }
//! ```

use std::collections::HashSet;

use crate::Result;
use crate::datasets::BUILTIN_KINDS;
pub use crate::datasets::{DataArrays, DatasetKind, Request, Sampler};
use crate::error::bail;
use crate::estimators::{self, Method};
use crate::metrics;
pub use crate::metrics::{Better, Metric, MetricInput, Models, Scorer};
pub use crate::params::{Param, Params};

/// The methods, metrics and dataset kinds that experiments can name.
#[derive(Clone, Debug)]
pub struct Registry {
    methods: estimators::Registry,
    metrics: Vec<Metric>,
    datasets: Vec<DatasetKind>,
}

impl Registry {
    /// The methods, metrics and dataset kinds that ship with grassbench.
    pub fn builtin() -> Self {
        estimators::Registry::builtin().into()
    }

    /// Adds a method of your own.
    pub fn with_method(self, method: Method) -> Self {
        Self { methods: self.methods.with_unchecked(method), ..self }
    }

    /// Adds a metric of your own.
    pub fn with_metric(mut self, metric: Metric) -> Self {
        self.metrics.push(metric);
        self
    }

    /// Adds a kind of dataset of your own.
    pub fn with_dataset(mut self, kind: DatasetKind) -> Self {
        self.datasets.push(kind);
        self
    }

    /// The methods.
    pub fn methods(&self) -> &estimators::Registry {
        &self.methods
    }

    /// The metrics, in the order of registration.
    pub fn metrics(&self) -> &[Metric] {
        &self.metrics
    }

    /// The kinds of dataset, in the order of registration.
    pub fn datasets(&self) -> &[DatasetKind] {
        &self.datasets
    }

    /// Refuses a name that is registered twice, or that is reserved for a column of the tables.
    pub(crate) fn check(&self) -> Result<()> {
        let methods = self.methods.methods().iter().map(|method| ("kind", method.kind()));
        let metrics = self.metrics.iter().map(|metric| ("metric", metric.name()));
        let datasets = self.datasets.iter().map(|kind| ("dataset kind", kind.name()));
        let mut seen = HashSet::from([("metric", "seconds"), ("metric", "peak_memory")]);
        match methods.chain(metrics).chain(datasets).find(|&name| !seen.insert(name)) {
            Some((what, name)) => bail!("the {what} `{name}` is taken: choose another"),
            None => Ok(()),
        }
    }
}

/// These methods, with the built-in metrics and dataset kinds.
impl From<estimators::Registry> for Registry {
    fn from(methods: estimators::Registry) -> Self {
        Self { methods, metrics: metrics::BUILTIN.to_vec(), datasets: BUILTIN_KINDS.to_vec() }
    }
}
