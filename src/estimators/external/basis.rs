//! The checks of a basis that came from another process. Each error continues a sentence that names that process.

use ndarray::ArrayView2;

use crate::{Error, Subspace};

pub fn expect_shape((rows, columns): (usize, usize), (k, dim): (usize, usize)) -> Result<(), String> {
    if (rows, columns) == (k, dim) {
        return Ok(());
    }
    Err(format!("returned a {rows} x {columns} basis, but K x D is {k} x {dim}"))
}

pub fn subspace(basis: ArrayView2<f64>) -> Result<Subspace, String> {
    if let Some(((row, column), value)) = basis.indexed_iter().find(|(_, entry)| !entry.is_finite()) {
        return Err(format!("returned {value} in row {row}, column {column} of its basis"));
    }
    Subspace::from_rows(basis).map_err(|error| match error {
        Error::Rank { found, needed } => format!("returned {needed} rows that span only {found} dimensions"),
        other => format!("returned a basis that can't be used: {other}"),
    })
}
