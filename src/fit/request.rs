//! What a caller asks of a fit, and how it follows one that is under way.

use std::collections::BTreeMap;
use std::str::FromStr;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::estimators::{Method, Params, Registry, Value, auto};
use crate::store::SavedModel;
use crate::stream::Center;
use crate::{Result, Subspace};

/// How many components to keep.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Components {
    Count(usize),
    /// The fewest that explain this share of the variance.
    Share(f64),
}

impl FromStr for Components {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match (text.parse(), text.parse::<f64>()) {
            (Ok(k @ 1..=100_000), _) => Ok(Self::Count(k)),
            (_, Ok(share)) if 0.0 < share && share < 1.0 => Ok(Self::Share(share)),
            _ => Err("give a whole number from 1 to 100000, or a share of the variance between 0 and 1"),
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

/// What is left out takes its default, or on resuming the model's value.
#[derive(Clone, Debug, Default)]
pub struct Request {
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
}

impl Request {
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
    /// Turn the span to principal axes, in one more pass.
    pub axes: bool,
    /// Keep the method's state whatever its size.
    pub keep_state: bool,
}

pub enum Outcome {
    Finished {
        model: Box<SavedModel>,
        /// Bad frames left out.
        skipped: usize,
    },
    /// An [`Interrupt`] ended it. The observer has had a last checkpoint, if the samples so far gave one.
    Stopped,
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

    fn interrupt(&self) -> Option<&Interrupt> {
        None
    }
}

/// Lets another thread, or a signal handler, end a fit at a checkpoint.
#[derive(Default)]
pub struct Interrupt {
    heeded: AtomicBool,
    pub(super) asked: AtomicBool,
}

impl Interrupt {
    pub const fn new() -> Self {
        Self { heeded: AtomicBool::new(false), asked: AtomicBool::new(false) }
    }

    /// Asks for a stop. Gives false if it has been asked before, or if the fit is at work that it can't save.
    pub fn ask(&self) -> bool {
        self.heeded.load(Ordering::SeqCst) && !self.asked.swap(true, Ordering::SeqCst)
    }

    pub fn is_asked(&self) -> bool {
        self.asked.load(Ordering::SeqCst)
    }

    /// Heeds requests while `work` runs.
    pub fn heeded_during<T>(&self, work: impl FnOnce() -> T) -> T {
        self.heeded.store(true, Ordering::SeqCst);
        let result = work();
        self.heeded.store(false, Ordering::SeqCst);
        result
    }
}
