//! Kernel RIGA: `riga` on the samples' coordinates in feature space.
//!
//! ```text
//! G = C C' (Lemma 2);   riga(rows of C, less their mean) (Eq. 14)
//! ```
//!
//! G is often singular, so the Cholesky factorisation pivots, and stops at its numerical rank r. A new
//! sample's coordinates are a triangular solve on its kernel values with the r pivots.
//!
//! Cost: O(N r (r + D)). Reference: Chakraborty, Yang, Hauberg and Vemuri, "Intrinsic Grassmann
//! averages for online linear, robust and nonlinear subspace learning", 2020.

use std::ffi::c_char;

use ndarray::{Array2, ArrayView2, Axis};

use super::KernelModel;
use super::choice::{DEGREE, KERNEL, SIGMA, with_kernel};
use super::function::{Kernel, WIDE};
use super::model::CHUNK;
use crate::error::bail;
use crate::estimators::linear::riga::Riga;
use crate::estimators::support::{all_at_once, entries};
use crate::estimators::{Estimator, Family, Method, Model, Param, Params, Setup};
use crate::{Error, Result, linalg};

pub const METHOD: Method =
    Method::new("kriga", Family::Kernel, "RIGA on the Cholesky factor of the Gram matrix", build)
        .cost("O(N r (r + D)), for a Gram matrix of rank r")
        .reference("Chakraborty, Yang, Hauberg and Vemuri 2020")
        .batch()
        .params(&[
            KERNEL,
            SIGMA,
            DEGREE,
            Param::number("tolerance", 1e-12, "The factorisation stops at a pivot below this share of the first")
                .within(1e-15, 0.5),
        ]);

fn build(setup: &Setup, params: &Params) -> Result<Box<dyn Estimator>> {
    let tolerance = params.number("tolerance")?;
    with_kernel(setup, params, move |setup, kernel| {
        all_at_once(setup, move |setup, x| fit(setup, x, kernel, tolerance))
    })
}

fn fit(setup: &Setup, x: ArrayView2<f64>, kernel: Kernel, tolerance: f64) -> Result<Model> {
    let (pivots, columns) = factorise(setup, x, kernel, tolerance)?;
    if pivots.len() < setup.k {
        return Err(Error::Rank { found: pivots.len(), needed: setup.k });
    }
    let mean = columns.sum_axis(Axis(1)) / x.nrows() as f64;
    let mut riga = Riga::new(&Setup { dim: pivots.len(), ..setup.clone() })?;
    for coordinates in columns.t().axis_chunks_iter(Axis(0), CHUNK) {
        riga.update((coordinates.as_standard_layout().into_owned() - &mean).view())?;
    }
    let Model::Linear(subspace) = riga.model()? else { bail!("riga returned no subspace") };
    let (points, lower, basis) = (x.select(Axis(0), &pivots), columns.t().select(Axis(0), &pivots), subspace.basis());
    KernelModel::from_coordinates(kernel, points, lower.view(), basis, basis.dot(&mean))
}

/// The pivots, and the columns of C as rows.
type Factor = (Vec<usize>, Array2<f64>);

fn factorise(setup: &Setup, x: ArrayView2<f64>, kernel: Kernel, tolerance: f64) -> Result<Factor> {
    let samples: Vec<&[f64]> = entries(x)?.chunks_exact(x.ncols()).collect();
    let diagonal: Vec<f64> = samples.iter().map(|x| kernel.value(x, x)).collect();
    let floor = tolerance * diagonal.iter().copied().fold(0.0, f64::max);
    if !floor.is_finite() {
        return Err(Error::Diverged("the kernel overflowed: rescale the data".into()));
    }
    if x.ncols() < WIDE {
        by_columns(setup, &samples, kernel, diagonal, floor)
    } else {
        linalg::expect_room(x.nrows(), x.nrows(), "use fewer samples, or `online-kriga`")?;
        Ok(blocked(kernel.gram(x, x), floor))
    }
}

/// For samples of few entries, where the rank is low and only the pivots' columns of G are computed.
/// `rest` is the diagonal of G - C C'.
fn by_columns(setup: &Setup, samples: &[&[f64]], kernel: Kernel, mut rest: Vec<f64>, floor: f64) -> Result<Factor> {
    let (n, mut pivots, mut columns) = (samples.len(), Vec::new(), Vec::new());
    while let Some(p) = (0..n).filter(|&i| rest[i] > floor).min_by(|&i, &j| rest[j].total_cmp(&rest[i])) {
        setup.check_deadline()?;
        linalg::expect_room(pivots.len(), n, "use fewer samples, or `online-kriga`")?;
        let mut column: Vec<f64> = samples.iter().map(|x| kernel.value(x, samples[p])).collect();
        let known: Vec<f64> = columns.iter().skip(p).step_by(n).copied().collect();
        linalg::add_combination(&mut column, -1.0, &known, &columns);
        column[p] = rest[p];
        pivots.iter().for_each(|&earlier| column[earlier] = 0.0);
        linalg::scale(&mut column, rest[p].sqrt().recip());
        rest.iter_mut().zip(&column).for_each(|(rest, entry)| *rest -= entry * entry);
        rest[p] = 0.0;
        pivots.push(p);
        columns.append(&mut column);
    }
    let columns = Array2::from_shape_vec((pivots.len(), n), columns)?;
    Ok((pivots, columns))
}

/// For a rank near N, where LAPACK's blocks pay.
fn blocked(mut gram: Array2<f64>, floor: f64) -> Factor {
    let n = gram.nrows();
    let (mut order, mut work, size, mut rank, mut info) = (vec![0; n], vec![0.0; 2 * n], n as i32, 0, 0);
    // SAFETY: the matrix is contiguous and n x n, and the buffers have the sizes that LAPACK documents.
    // Its `info` says no more than the rank does.
    #[rustfmt::skip]
    unsafe {
        lapack_sys::dpstrf_(
            &(b'L' as c_char), &size, gram.as_mut_ptr(), &size, order.as_mut_ptr(), &mut rank, &floor,
            work.as_mut_ptr(), &mut info,
        );
    };
    let mut columns = Array2::zeros((rank as usize, n));
    for (j, mut column) in columns.rows_mut().into_iter().enumerate() {
        (j..n).for_each(|i| column[order[i] as usize - 1] = gram[[j, i]]);
    }
    (order[..rank as usize].iter().map(|&place| place as usize - 1).collect(), columns)
}
