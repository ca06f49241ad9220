//! What Python asks of a fit.

use std::collections::BTreeMap;

use ndarray::Array2;
use serde::Deserialize;

use crate::error::bail;
use crate::estimators::Value;
use crate::fit::{Extras, FitRequest};
use crate::stream::Center;
use crate::terms::INIT;
use crate::{Error, Result, Subspace};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Plan {
    kind: String,
    params: BTreeMap<String, Value>,
    /// With neither this nor a fraction of the variance, K is as large as the samples allow.
    pub(super) count: Option<usize>,
    #[serde(rename = "share")]
    pub(super) fraction: Option<f64>,
    /// Whether axes without variance make up for a rank below K.
    pub(super) completes: bool,
    /// Whether `pca` may take the routes of `auto`, on large data that f32 holds.
    fast: bool,
    seed: u64,
    center: Option<Center>,
    standardize: bool,
    precision: String,
    axes: bool,
    shuffle: bool,
    keep_state: bool,
    #[serde(skip)]
    pub(super) init: Option<Array2<f64>>,
}

impl Plan {
    pub fn new(json: &str, init: Option<Array2<f64>>) -> Result<Self> {
        Ok(Self { init, ..serde_json::from_str(json).map_err(Error::invalid)? })
    }

    /// The request for this plan, still without its number of components.
    pub(super) fn request(&self, scale: Option<f64>) -> Result<FitRequest> {
        let Ok(init) = self.init.as_ref().map(|rows| Subspace::from_rows(rows.view())).transpose() else {
            bail!("the rows of {INIT} must be finite and independent")
        };
        Ok(FitRequest {
            algorithm: Some(self.kind.clone()),
            params: self.params.clone(),
            seed: Some(self.seed),
            center: self.center,
            standardize: self.standardize,
            precision: clap::ValueEnum::from_str(&self.precision, false).map_err(Error::Invalid)?,
            init,
            scale,
            extras: Extras { shuffle: self.shuffle, axes: self.axes, keep_state: self.keep_state },
            components: None,
            may_approximate: self.fast,
        })
    }

    /// The highest rank that this many samples can have once they are centred, but at least 1.
    pub(super) fn highest_rank(&self, samples: Option<usize>, dim: usize) -> usize {
        let lost = usize::from(matches!(self.center, None | Some(Center::Mean | Center::Running)));
        samples.map_or(dim, |samples| samples.saturating_sub(lost).min(dim)).max(1)
    }
}
