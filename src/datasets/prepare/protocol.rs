//! The keys that every dataset takes, which say what a trial does to its samples.

use serde::Deserialize;

use crate::error::Fault;
use crate::io::limits::{DEFAULT_MEMORY, MAX_GENERATED, MEGABYTE};
use crate::io::options::require;
use crate::params::{Param, Params, Value};
use crate::stream::Center;

/// How many times the spread of the clean data the damage is, unless `magnitude` is given.
pub const MAGNITUDE: f64 = 10.0;

/// A kind may declare any of these again, with a default or a meaning of its own.
pub const KEYS: &[Param] = &[
    SAMPLES.optional("all"),
    TEST,
    Param::choice("center", &["mean", "none", "median", "running"], "What is subtracted from every sample"),
    Param::flag("standardize", false, "Divide each column by its deviation in the training samples"),
    Param::choice("order", &["shuffle", "file"], "The order of the training samples")
        .optional("shuffle, or file if the truth changes"),
    Param::count("passes", 1, 1, "How often an online method sees the training samples").at_most(10_000),
    Param::flag("redraw", true, "With false, the trials differ only in their order"),
    OUTLIERS,
    Param::count("outlier_rank", 1, 1, "Confines the outliers to a random subspace of this dimension").optional("D"),
    CORRUPT,
    MISSING,
    Param::number("magnitude", MAGNITUDE, "The size of outliers and corruption, in deviations of the data")
        .within(0.0, 1e100)
        .optional("10, or random pixels on images"),
    Param::number("memory", DEFAULT_MEMORY, "Megabytes above which the data is streamed").within(0.0, 1e100),
    Param::text("stands_for", None, "Marks the data as a stand-in for this").optional("nothing"),
];

pub const SAMPLES: Param = Param::count("samples", 1, 1, "The number of training samples").at_most(MAX_GENERATED);
pub const TEST: Param =
    Param::number("test", 0.0, "Samples to hold out: a count, or below 1 a fraction").within(0.0, MAX_GENERATED as f64);
pub const OUTLIERS: Param = Param::fraction("outliers", 0.0, "The fraction of training samples that noise replaces");
pub const CORRUPT: Param = Param::fraction("corrupt", 0.0, "The chance that an entry has uniform noise added");
pub const MISSING: Param = Param::fraction("missing", 0.0, "The chance that an entry becomes NaN");

/// For a model whose subspace passes through the origin, which the mean of damaged samples would miss.
pub const UNCENTRED: Param =
    Param::choice("center", &["none", "mean", "median", "running"], "What is subtracted from every sample");

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Order {
    Shuffle,
    File,
}

/// The values of [`KEYS`].
#[derive(Clone, Debug, Deserialize)]
pub struct Protocol {
    pub samples: Option<usize>,
    #[serde(default)]
    pub test: f64,
    pub center: Center,
    pub standardize: bool,
    pub order: Option<Order>,
    pub passes: usize,
    pub redraw: bool,
    #[serde(default)]
    pub outliers: f64,
    pub outlier_rank: Option<usize>,
    #[serde(default)]
    pub corrupt: f64,
    #[serde(default)]
    pub missing: f64,
    pub magnitude: Option<f64>,
    pub memory: f64,
    pub stands_for: Option<String>,
}

pub fn is_key(name: &str) -> bool {
    KEYS.iter().any(|param| param.name == name)
}

impl Protocol {
    pub fn read(params: &Params) -> Result<Self, Fault> {
        let table = Value::Object(params.all().clone().into_iter().collect());
        let protocol = Self::deserialize(table).map_err(|cause| Fault::new("kind", cause))?;
        let whole = protocol.test < 1.0 || protocol.test.fract() == 0.0;
        let rule = format!("a fraction below 1, or a whole number of samples up to {MAX_GENERATED}");
        require(whole && protocol.generated_sizes().1 <= MAX_GENERATED, "test", rule)?;
        Ok(protocol)
    }

    /// The same, with the samples in file order unless `order` is given: a shuffled change would be no change.
    pub fn in_file_order(&self) -> Self {
        Self { order: self.order.or(Some(Order::File)), ..self.clone() }
    }

    /// The same, without the keys that a dataset's own code has `applied`.
    pub fn without(self, applied: impl Fn(&str) -> bool) -> Self {
        let unless = |key, share| if applied(key) { 0.0 } else { share };
        Self {
            samples: self.samples.filter(|_| !applied("samples")),
            test: unless("test", self.test),
            outliers: unless("outliers", self.outliers),
            outlier_rank: self.outlier_rank.filter(|_| !applied("outlier_rank")),
            corrupt: unless("corrupt", self.corrupt),
            missing: unless("missing", self.missing),
            magnitude: self.magnitude.filter(|_| !applied("magnitude")),
            ..self
        }
    }

    pub fn shuffles(&self) -> bool {
        self.order != Some(Order::File)
    }

    /// The bytes that the dataset may take in memory.
    pub fn budget(&self) -> usize {
        (self.memory * MEGABYTE as f64) as usize
    }

    /// How many of `available` samples are held out.
    pub fn held_out(&self, available: usize) -> usize {
        match self.test {
            share if share > 0.0 && share < 1.0 => ((share * available as f64).round() as usize).max(1),
            count => count as usize,
        }
    }

    /// The training and the held-out samples to generate.
    pub fn generated_sizes(&self) -> (usize, usize) {
        let train = self.samples.unwrap_or(0);
        let share = if self.test < 1.0 { self.test } else { 0.0 };
        (train, self.held_out((train as f64 / (1.0 - share)).round() as usize))
    }
}
