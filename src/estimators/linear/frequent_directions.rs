//! Frequent directions: a sketch B of 2l rows with 0 <= X'X - B'B <= |X - X_K|^2 / (l - K).
//!
//! ```text
//! when B is full:   B = U diag(s) V';   B <- the l rows sqrt(max(s_j^2 - s_l^2, 0)) v_j'
//! ```
//!
//! The model is the top K of B. Its variances have the shrinking added back, so they are upper bounds.
//!
//! Cost: O(Dl) a sample. Reference: Ghashami, Liberty, Phillips and Woodruff,
//! "Frequent directions: simple and deterministic matrix sketching", 2016.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, s};
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::error::bail;
use crate::estimators::drivers::{FitOutput, MergedParts, sample_variances};
use crate::estimators::{Estimator, Family, Merging, Method, Model, Param, Params, Setup, State};
use crate::linalg::{self, IndependentRows, SingularRows};

pub const METHOD: Method =
    Method::new("frequent-directions", Family::Linear, "A sketch with a worst-case error bound", build)
        .cost("O(DK) a sample")
        .without_start()
        .reference("Ghashami, Liberty, Phillips and Woodruff 2016")
        .params(&[Param::auto_count("sketch", 2, "The rows l that a shrink keeps, above K; auto is max(2K, K + 2)")])
        .uses_only_scatter()
        .merges(Merging::AsSketches)
        .memory(|setup, params| {
            let l = kept_rows(setup, params) as f64;
            setup.bytes(|_, d, k| (4.0 * l + k) * d + 16.0 * l * l)
        });

/// The largest (s_1 / s_K)^2 at which B B' gives the SVD. The relative error is that many times the machine precision.
const MAX_CONDITION: f64 = 1e8;

/// l, the rows that a shrink keeps. It is at most D + 1, at which nothing is ever shrunk.
fn kept_rows(setup: &Setup, params: &Params) -> usize {
    params.count_or("sketch", (2 * setup.k).max(setup.k + 2)).min(setup.dim + 1)
}

fn build(setup: &Setup, params: &Params) -> Result<Box<dyn Estimator>> {
    let (&Setup { k, dim, .. }, l) = (setup, kept_rows(setup, params));
    if l <= k {
        bail!("`sketch` must be above K = {k}, not {l}");
    }
    let (b, independent) = (Array2::zeros((2 * l, dim)), IndependentRows::new(k, dim));
    Ok(Box::new(FrequentDirections { k, b, used: 0, shrunk_by: 0.0, seen: 0, independent, variances: None }))
}

#[derive(Serialize, Deserialize)]
struct FrequentDirections {
    k: usize,
    b: Array2<f64>,
    /// The number of rows of B that are filled.
    used: usize,
    /// The sum of the s_l^2, which a direction that has always been kept has lost.
    shrunk_by: f64,
    seen: usize,
    /// Counts the independent samples, to tell a tiny component from rounding error.
    independent: IndependentRows,
    /// The variances of the last model.
    #[serde(skip)]
    variances: Option<Array1<f64>>,
}

impl FrequentDirections {
    fn insert(&mut self, rows: ArrayView2<f64>) -> Result<()> {
        for x in rows.rows().into_iter().filter(|x| x.iter().any(|&entry| entry != 0.0)) {
            if self.used == self.b.nrows() {
                self.shrink()?;
            }
            self.b.row_mut(self.used).assign(&x);
            self.used += 1;
        }
        Ok(())
    }

    fn shrink(&mut self) -> Result<()> {
        let l = self.b.nrows() / 2;
        let SingularRows { values, rows } = self.svd(l)?;
        let floor = if self.b.ncols() < l { 0.0 } else { values[l - 1] };
        let factors = values.mapv(|s| if s > floor { (1.0 - (floor / s).powi(2)).sqrt() } else { 0.0 });
        self.b.slice_mut(s![..l, ..]).assign(&(rows * factors.insert_axis(Axis(1))));
        self.used = l;
        self.shrunk_by += floor * floor;
        Ok(())
    }

    /// The top `count` of the s_j, and of the rows s_j v_j'.
    fn svd(&self, count: usize) -> Result<SingularRows> {
        let b = self.b.slice(s![..self.used, ..]);
        let (squares, ut) = linalg::top_eigen(linalg::try_gram(b)?, count)?;
        if squares.len() == count
            && squares[self.k - 1].is_normal()
            && squares[self.k - 1] * MAX_CONDITION >= squares[0]
        {
            let values = squares.mapv(|square| square.max(0.0).sqrt());
            return Ok(SingularRows { values, rows: linalg::multiply(ut.view(), b)? });
        }
        linalg::singular_rows(b, count)
    }
}

impl Estimator for FrequentDirections {
    fn update(&mut self, batch: ArrayView2<f64>) -> Result<()> {
        self.independent.count(batch)?;
        self.seen += batch.nrows();
        self.insert(batch)
    }

    fn model(&mut self) -> Result<Model> {
        let top = self.svd(self.k)?;
        top.expect_rank(self.k, || Ok(self.independent.found()))?;
        self.variances = Some(sample_variances(top.values.pow2() + self.shrunk_by, self.seen));
        Ok(FitOutput::spanned_by(top.rows.view())?.model)
    }

    fn variances(&self) -> Option<Array1<f64>> {
        self.variances.clone()
    }

    fn save(&self) -> Result<Option<State>> {
        State::of(self).map(Some)
    }

    fn restore(&mut self, state: &State) -> Result<()> {
        *self = state.read()?;
        Ok(())
    }

    fn merge(&mut self, other: &State, shift: Option<ArrayView1<f64>>) -> Result<()> {
        let other: Self = other.read()?;
        let parts = MergedParts { ours: self.seen, theirs: other.seen, shift };
        self.insert(other.b.slice(s![..other.used, ..]))?;
        if let Some(shift) = shift {
            self.insert(parts.row_between(shift).insert_axis(Axis(0)).view())?;
        }
        self.independent.merge(other.independent)?;
        self.shrunk_by += other.shrunk_by;
        self.seen += other.seen;
        Ok(())
    }
}
