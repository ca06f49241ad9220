//! Frequent directions: a sketch B of 2l rows with 0 <= X'X - B'B <= |X - X_K|^2 / (l - K).
//!
//! ```text
//! when B is full:   B = U diag(s) V';   B <- the l rows sqrt(max(s_j^2 - s_l^2, 0)) v_j'
//! ```
//!
//! The model is the top K of B. Cost: O(Dl) a sample. Reference: Ghashami, Liberty, Phillips and
//! Woodruff, "Frequent directions: simple and deterministic matrix sketching", 2016.

use ndarray::{Array2, ArrayView2, Axis, s};

use crate::error::bail;
use crate::estimators::support::{expect_rank, span};
use crate::estimators::{Estimator, Family, Method, Model, Param, Params, Setup};
use crate::{Result, linalg};

pub const METHOD: Method =
    Method::new("frequent-directions", Family::Linear, "A sketch with a worst-case error bound", build)
        .cost("O(DK) a sample")
        .without_start()
        .reference("Ghashami, Liberty, Phillips and Woodruff 2016")
        .params(&[Param::auto_count("sketch", 2, "The rows l that a shrink keeps, above K; auto is max(2K, K + 2)")]);

fn build(setup: &Setup, params: &Params) -> Result<Box<dyn Estimator>> {
    let l = params.count_or("sketch", (2 * setup.k).max(setup.k + 2));
    if l <= setup.k {
        bail!("`sketch` must be above K = {}, not {l}", setup.k);
    }
    // With more than D rows nothing is ever shrunk, so more would change nothing.
    let l = l.min(setup.dim + 1);
    crate::linalg::expect_room(2 * l, setup.dim, "lower `sketch`")?;
    Ok(Box::new(Sketch { setup: setup.clone(), rows: Array2::zeros((2 * l, setup.dim)), used: 0 }))
}

struct Sketch {
    setup: Setup,
    rows: Array2<f64>,
    used: usize,
}

impl Sketch {
    fn shrink(&mut self) -> Result<()> {
        self.setup.check_deadline()?;
        let l = self.rows.nrows() / 2;
        let (squares, ut) = linalg::top_eigen(linalg::gram(self.rows.view()), l)?;
        let floor = if self.setup.dim < l { 0.0 } else { squares[l - 1].max(0.0) };
        // Row j of U'B is s_j v_j'.
        let shares = squares.mapv(|square| if square > floor { (1.0 - floor / square).sqrt() } else { 0.0 });
        let kept = (ut * shares.insert_axis(Axis(1))).dot(&self.rows);
        self.rows.slice_mut(s![..l, ..]).assign(&kept);
        self.used = l;
        Ok(())
    }
}

impl Estimator for Sketch {
    fn update(&mut self, batch: ArrayView2<f64>) -> Result<()> {
        for x in batch.rows().into_iter().filter(|x| x.iter().any(|&entry| entry != 0.0)) {
            if self.used == self.rows.nrows() {
                self.shrink()?;
            }
            self.rows.row_mut(self.used).assign(&x);
            self.used += 1;
        }
        Ok(())
    }

    fn model(&mut self) -> Result<Model> {
        let rows = self.rows.slice(s![..self.used, ..]);
        let (squares, ut) = linalg::top_eigen(linalg::gram(rows), self.setup.k)?;
        expect_rank(&squares, self.setup.k)?;
        span(ut.dot(&rows).view())
    }
}
