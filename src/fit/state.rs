//! What a model keeps so that its fit can be resumed or merged.

use serde::{Deserialize, Serialize};

use super::request::Extras;
use crate::Result;
use crate::error::bail;
use crate::estimators::State;
use crate::store::SavedModel;
use crate::stream::ColumnStats;
use crate::stream::Preparation;

/// A state of up to this many bytes is kept unasked.
pub const SMALL_STATE: usize = 8 << 20;

#[derive(Serialize, Deserialize)]
pub struct FitState {
    pub estimator: State,
    /// The estimator's K. A model that was cut to a share of the variance has fewer axes.
    pub k: usize,
    pub preparation: Preparation,
    pub sums: Sums,
    pub extras: Extras,
    pub follows_mean: bool,
    pub refine: bool,
    /// Only a checkpoint has it.
    pub progress: Option<Progress>,
}

/// Of the samples as the estimator got them.
#[derive(Clone, Serialize, Deserialize)]
pub struct Sums {
    pub fed: usize,
    /// Of the samples since the last merge.
    pub moments: ColumnStats,
    /// The sum of the squares of those before it.
    pub merged_squares: f64,
}

impl Default for Sums {
    fn default() -> Self {
        Self { fed: 0, moments: ColumnStats::new(true), merged_squares: 0.0 }
    }
}

/// How far an unfinished fit had come.
#[derive(Clone, Serialize, Deserialize)]
pub struct Progress {
    /// The input's fingerprint. A pipe has none.
    pub input: Option<String>,
    /// The samples that had been read from that input.
    pub read: usize,
}

impl FitState {
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        Ok(State::of(self)?.to_bytes())
    }

    /// Takes the state out of a model.
    pub fn take_from(model: &mut SavedModel) -> Result<Option<Self>> {
        let Some(bytes) = model.state.take() else { return Ok(None) };
        let state: Self = State::from_bytes(&bytes)?.read()?;
        let Preparation { samples, left_out, .. } = &state.preparation;
        let fits = *samples as u64 == model.samples && left_out.iter().all(|entry| *entry < model.mean.len());
        if !fits || state.k < model.model.rank() {
            bail!("its state belongs to another model: fit it again");
        }
        Ok(Some(state))
    }
}
