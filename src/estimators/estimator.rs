//! The trait that every method implements.

use std::collections::BTreeMap;
use std::path::PathBuf;

use ndarray::{Array1, ArrayView1, ArrayView2};

use super::{Model, State};
use crate::Result;
use crate::error::bail;
use crate::linalg::StoredRows;

/// Learns a model from a stream of samples. Only [`update`](Self::update) and [`model`](Self::model) are required.
///
/// Neither the size of the batches nor a look at the model may change the result, beyond rounding.
pub trait Estimator: Send {
    /// Takes the next samples, one a row. Through [`Method::start`](super::Method::start), they arrive in
    /// row-major order, with the right width, and finite (or NaN, where the method takes missing entries).
    /// A batch that is rejected for breaking these terms changes nothing.
    fn update(&mut self, batch: ArrayView2<f64>) -> Result<()>;

    /// [`update`](Self::update) for samples that are still in their stored dtype, which a block method converts tile by
    /// tile.
    #[doc(hidden)]
    fn update_in_place(&mut self, batch: &StoredRows) -> Result<()> {
        self.update(batch.to_f64().view())
    }

    /// The model of the samples so far, or [`Error::Rank`](crate::Error::Rank) while there is none.
    fn model(&mut self) -> Result<Model>;

    /// The processor time so far, from an estimator that works in another process.
    fn seconds(&self) -> Option<f64> {
        None
    }

    /// The most memory so far, in bytes, from an estimator that works in another process.
    fn peak_bytes(&self) -> Option<u64> {
        None
    }

    /// The files that the estimator has read so far, each with its SHA-256 (in hexadecimal) at the time of reading.
    /// A cached trial is used only while they are unchanged. A relative path starts at
    /// [`Setup::folder`](super::Setup::folder).
    fn files_read(&self) -> Vec<(PathBuf, String)> {
        Vec::new()
    }

    /// For each axis of the model that [`model`](Self::model) last returned, the sum of the squared scores of the
    /// N samples, over N - 1. `None` from a method that finds only a span.
    fn variances(&self) -> Option<Array1<f64>> {
        None
    }

    /// The sum of the squares of all entries of the N samples, over N - 1, from a method that has it at no extra cost.
    fn total_variance(&self) -> Option<f64> {
        None
    }

    /// The centre that the method itself subtracted from the samples, as of the model that it last returned. Subtract
    /// it from new samples too, before [`Model::transform`].
    fn center(&self) -> Option<Array1<f64>> {
        None
    }

    /// What the user should know about the samples so far and the model last returned, a sentence each.
    fn warnings(&self) -> Vec<String> {
        Vec::new()
    }

    /// Named numbers on how the model last returned was found, such as the rounds that were run. They go into
    /// `trials.csv`.
    fn diagnostics(&self) -> BTreeMap<String, f64> {
        BTreeMap::new()
    }

    /// The estimator's whole state, for [`Method::resume`](super::Method::resume). `None` from a method that can't be
    /// saved.
    fn save(&self) -> Result<Option<State>> {
        Ok(None)
    }

    /// Replaces the state by one that [`save`](Self::save) gave for the same problem and parameters.
    fn restore(&mut self, _state: &State) -> Result<()> {
        bail!("this method can't go on from a saved state")
    }

    /// Joins the saved state of a fit to other samples, as if those had been seen here too.
    ///
    /// Where each part was centred on its own mean, `shift` is the other part's mean minus this one's. The
    /// result is then centred on the mean of both. A method that implements this declares
    /// [`Method::merges`](super::Method::merges).
    fn merge(&mut self, _other: &State, _shift: Option<ArrayView1<f64>>) -> Result<()> {
        bail!("the fits of this method can't be merged")
    }
}
