//! The singular value decomposition of a small matrix.

use ndarray::{Array1, Array2, ArrayView2};
use ndarray_linalg::{JobSvd, SVDDCInto};

use crate::{Error, Result};

/// U, the singular values in descending order, and V', all in row-major order.
pub fn thin_svd(x: ArrayView2<f64>) -> Result<(Array2<f64>, Array1<f64>, Array2<f64>)> {
    if !x.iter().all(|entry| entry.is_finite()) {
        return Err(Error::Diverged("a matrix is no longer finite: rescale the data".into()));
    }
    // A fresh copy, since ndarray-linalg refuses the strides that slicing leaves on an axis of length 1.
    let mut copy = Array2::zeros(x.dim());
    copy.assign(&x);
    let (u, values, vt) = copy.svddc_into(JobSvd::Some)?;
    Ok((u.unwrap_or_default(), values, vt.unwrap_or_default()))
}
