//! What a caller asks of a fit, and how it follows one that is under way.

use std::collections::BTreeMap;
use std::str::FromStr;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::estimators::{Method, Params, Registry, Value, auto};
use crate::interrupt::Interrupt;
use crate::store::SavedModel;
use crate::stream::Center;
use crate::{Result, Subspace};

/// How many components to keep.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Components {
    Count(usize),
    /// The fewest that explain this fraction of the variance.
    Fraction(f64),
    /// This many, or the rank of the samples if that is lower. For `pca`, that rank may be 0.
    UpToRank(usize),
}

impl Components {
    /// K, unless it has to be searched for.
    pub fn count(self) -> Option<usize> {
        match self {
            Self::Count(k) | Self::UpToRank(k) => Some(k),
            Self::Fraction(_) => None,
        }
    }
}

impl FromStr for Components {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match (text.parse(), text.parse::<f64>()) {
            (Ok(k @ 1..=100_000), _) => Ok(Self::Count(k)),
            (_, Ok(fraction)) if 0.0 < fraction && fraction < 1.0 => Ok(Self::Fraction(fraction)),
            _ => Err("give a whole number from 1 to 100000, or a fraction of the variance between 0 and 1"),
        }
    }
}

/// The type of a fit's large products. Sums across tiles and small factorisations are always in f64.
#[derive(Clone, Copy, Debug, Default, PartialEq, clap::ValueEnum)]
pub enum Precision {
    /// f32 where the data has no more digits and its spectrum allows it, but f64 for -a pca
    #[default]
    Auto,
    F32,
    F64,
}

/// An option that is left out takes its default, or on resuming, the value that the model was fitted with.
#[derive(Clone, Debug, Default)]
pub struct FitRequest {
    pub algorithm: Option<String>,
    pub params: BTreeMap<String, Value>,
    pub components: Option<Components>,
    pub seed: Option<u64>,
    pub center: Option<Center>,
    pub standardize: bool,
    pub precision: Precision,
    pub init: Option<Subspace>,
    /// The factor that the input is read with, for the model to record.
    pub scale: Option<f64>,
    pub extras: Extras,
    /// Whether `pca` may take the routes of `auto` on large data, as Python's `PCA` does.
    pub may_approximate: bool,
}

impl FitRequest {
    /// Finds a mistyped method or parameter before any data is opened.
    pub fn check(&self, registry: &Registry) -> Result<(Method, Params)> {
        let method = *registry.get(self.algorithm.as_deref().unwrap_or(auto::METHOD.kind))?;
        Ok((method, method.check(self.params.clone())?))
    }
}

/// The choices that a resumed fit may add to those of its model.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Extras {
    pub shuffle: bool,
    /// Rotate the span to principal axes, in one more pass.
    pub axes: bool,
    /// Keep the method's state whatever its size.
    pub keep_state: bool,
}

pub struct FitResult {
    pub model: SavedModel,
    /// The bad frames that were left out.
    pub skipped: usize,
}

/// Hears from a fit while it runs.
pub trait Observer {
    fn note(&self, text: &str);

    fn warn(&self, text: &str);

    /// The time to leave between checkpoints, where writing the last one took `cost`. None for no checkpoints.
    fn checkpoint_interval(&self, _cost: Duration) -> Option<Duration> {
        None
    }

    /// Takes a model of the samples so far, from which the fit can be resumed.
    fn checkpoint(&self, _model: &SavedModel) -> Result<()> {
        Ok(())
    }

    /// A fit that this stops takes a last checkpoint, and ends with `Error::Interrupted`.
    fn interrupt(&self) -> Option<&Interrupt> {
        None
    }
}
