//! What a model keeps so that its fit can be resumed or merged. On disk, the fields have release 2's names.

use ndarray::Array1;
use serde::{Deserialize, Serialize};

use super::config::FitConfig;
use super::request::Extras;
use crate::Result;
use crate::error::bail;
use crate::estimators::State;
use crate::store::SavedModel;
use crate::stream::{ColumnStats, Standardizer};
use crate::sys::memory;
use crate::terms::KEEP_STATE;

#[derive(Serialize, Deserialize)]
pub struct FitState {
    pub estimator: State,
    /// The estimator's K. A model that was cut to a fraction of the variance has fewer axes.
    pub k: usize,
    #[serde(rename = "preparation")]
    pub standardizer: Standardizer,
    #[serde(rename = "sums")]
    pub stats: FedStats,
    pub extras: Extras,
    pub follows_mean: bool,
    pub refine: bool,
    /// Only a checkpoint has a position.
    #[serde(rename = "progress")]
    pub position: Option<ReadPosition>,
}

/// Statistics of the standardised samples that the estimator was fed.
#[derive(Clone, Serialize, Deserialize)]
pub struct FedStats {
    pub fed: usize,
    #[serde(rename = "moments")]
    pub columns: ColumnStats,
    /// The sum of the squares of the samples that `columns` doesn't cover, such as those of merged fits.
    pub merged_squares: f64,
}

impl Default for FedStats {
    fn default() -> Self {
        Self { fed: 0, columns: ColumnStats::new(true), merged_squares: 0.0 }
    }
}

impl FedStats {
    /// The sum of the squares of all entries, about `center`.
    pub fn squares_about(&self, center: &Array1<f64>) -> f64 {
        self.merged_squares + self.columns.scatter_about(center.view()).sum()
    }
}

/// How far an unfinished fit had come.
#[derive(Clone, Serialize, Deserialize)]
pub struct ReadPosition {
    /// The input's fingerprint. A pipe has none.
    pub input: Option<String>,
    /// The samples that had been read from that input.
    pub read: usize,
}

impl FitState {
    pub fn new(
        estimator: State,
        k: usize,
        config: &FitConfig,
        standardizer: Standardizer,
        stats: FedStats,
        position: Option<ReadPosition>,
    ) -> Self {
        let FitConfig { extras, follows_mean, refine, .. } = *config;
        Self { estimator, k, standardizer, stats, extras, follows_mean, refine, position }
    }

    /// Writing a state of this many bytes takes several copies of it.
    pub fn require_memory(bytes: f64) -> Result<()> {
        let fix = format_args!("leave out {KEEP_STATE}, or free some memory");
        memory::require(4.0 * bytes, "writing the method's state", fix)
    }

    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        Ok(State::of(self)?.to_bytes())
    }

    /// Takes the state out of a model.
    pub fn take_from(model: &mut SavedModel) -> Result<Option<Self>> {
        let Some(bytes) = model.state.take() else { return Ok(None) };
        let state: Self = State::from_bytes(&bytes)?.read()?;
        let Standardizer { samples, left_out, .. } = &state.standardizer;
        let fits = *samples as u64 == model.samples && left_out.iter().all(|column| *column < model.mean.len());
        if !fits || state.k < model.model.rank() {
            bail!("its state belongs to another model: fit it again");
        }
        Ok(Some(state))
    }
}
