//! Deterministic high-dimensional robust PCA: PCA again and again, with the samples that dominate it
//! weighed down.
//!
//! ```text
//! W = top K eigenvectors of sum a_i x_i x_i';   score = sum over j of the h smallest (w_j . x_i)^2
//! q_i = |W'x_i|^2;   a_i *= 1 - q_i / (largest q among a_i > 0)
//! ```
//!
//! The model is the W of best score. The first round is plain PCA. The rounds end early once the weights sum to
//! less than `min_weight` N, which is our rule and not the authors'. Where all samples are alike, that can be at
//! once. For D > N all of it happens on the N x N Gram matrix.
//!
//! Cost: one PCA a round, or one Gram matrix and an eigenproblem a round. Reference: Feng, Xu and Yan,
//! "Robust PCA in high-dimension: a deterministic approach", 2012.

use ndarray::{Array1, Array2, ArrayView2, Axis, Zip};

use crate::estimators::drivers::FitOutput;
use crate::estimators::drivers::batch::{self, BatchMethod};
use crate::estimators::{Estimator, Family, Method, Param, Params, Setup};
use crate::linalg::{self, multiply, times_transpose};
use crate::{Error, Result};

pub const METHOD: Method = Method::new("dhr-pca", Family::Robust, "PCA with outlying samples weighed down", build)
    .cost("One PCA a round")
    .without_start()
    .reference("Feng, Xu and Yan 2012")
    .batch()
    .params(&[
        Param::number("clean_fraction", 0.75, "The fraction of the samples that are taken to be clean")
            .within(f64::MIN_POSITIVE, 1.0),
        Param::count("rounds", 20, 1, "The most rounds of reweighting"),
        Param::number(
            "min_weight",
            0.1,
            "Stop once the weights sum to under this fraction of N, or to under 10; 0 never stops",
        )
        .within(0.0, 1.0),
    ])
    .memory(|setup, _| setup.bytes(|n, d, k| (2.0 * n + 4.0 * k) * d + 3.0 * n.min(d).powi(2) + 2.0 * n * k));

/// The fraction of a Gram matrix's largest eigenvalue that rounding leaves uncertain.
const GRAM_ROUNDING: f64 = 32.0 * f64::EPSILON;

fn build(setup: &Setup, params: &Params) -> Result<Box<dyn Estimator>> {
    let (clean, min_weight) = (params.number("clean_fraction")?, params.number("min_weight")?);
    batch::run(setup, DhrPca { clean, rounds: params.count("rounds")?, min_weight })
}

struct DhrPca {
    clean: f64,
    rounds: usize,
    min_weight: f64,
}

/// The components of best score, the round that found them, and the rounds that were run.
#[derive(Default)]
struct BestRound {
    w: Array2<f64>,
    round: usize,
    rounds: usize,
}

impl BatchMethod for DhrPca {
    fn fit(&self, setup: &Setup, x: ArrayView2<f64>) -> Result<FitOutput> {
        let wide = x.nrows() < x.ncols();
        let BestRound { w, round, rounds } = match wide.then(|| self.on_gram(x, setup.k)) {
            // A Gram matrix can hide small components that the samples still show.
            None | Some(Err(Error::Rank { .. })) => self.on_samples(x, setup.k)?,
            Some(found) => found?,
        };
        let mut fit = FitOutput::spanned_by(w.view())?;
        fit.details.diagnostics = [("rounds".into(), rounds as f64), ("best_round".into(), round as f64)].into();
        if rounds == 1 && self.rounds > 1 && self.min_weight > 0.0 {
            let warning =
                "the weights ran out after the first round, so this is plain PCA: lower `min_weight` to go on";
            fit.details.warnings.push(warning.into());
        }
        Ok(fit)
    }
}

impl DhrPca {
    fn on_samples(&self, x: ArrayView2<f64>, k: usize) -> Result<BestRound> {
        self.best(x.nrows(), |roots| {
            let (_, w) = linalg::principal_axes((&x * &roots.view().insert_axis(Axis(1))).view(), k)?;
            Ok((multiply(w.view(), x.t())?, w))
        })
    }

    /// The rounds on the N x N Gram matrix. Until the end, a component is held as its combination of the samples.
    fn on_gram(&self, x: ArrayView2<f64>, k: usize) -> Result<BestRound> {
        let gram = linalg::try_gram(x)?;
        let best = self.best(x.nrows(), |roots| {
            let apply = |block: ArrayView2<f64>| Ok(times_transpose((&block * roots).view(), gram.view())? * roots);
            let form = || &gram * roots * roots.view().insert_axis(Axis(1));
            let (values, vectors) = linalg::leading_eigen_of(x.nrows(), k, apply, form)?;
            let found = values.iter().filter(|&&value| value > GRAM_ROUNDING * values[0] && value.is_normal()).count();
            if found < k {
                return Err(Error::Rank { found, needed: k });
            }
            let mix = vectors * roots / values.sqrt().insert_axis(Axis(1));
            Ok((multiply(mix.view(), gram.view())?, mix))
        })?;
        Ok(BestRound { w: multiply(best.w.view(), x)?, ..best })
    }

    /// Runs the rounds of reweighting. Given the square roots of the weights, `pca` returns the K x N scores and the
    /// components.
    fn best(&self, n: usize, pca: impl Fn(&Array1<f64>) -> Result<(Array2<f64>, Array2<f64>)>) -> Result<BestRound> {
        let h = ((self.clean * n as f64) as usize).max(1);
        let (mut a, mut best, mut best_score) = (Array1::<f64>::ones(n), BestRound::default(), f64::NEG_INFINITY);
        for round in 1..=self.rounds {
            let (squares, w) = match pca(&a.sqrt()) {
                Err(Error::Rank { .. }) if round > 1 => break,
                found => found.map(|(scores, w)| (scores.pow2(), w))?,
            };
            let score: f64 = squares.rows().into_iter().map(|row| sum_of_smallest(row.to_vec(), h)).sum();
            best.rounds = round;
            if score > best_score {
                (best.w, best.round, best_score) = (w, round, score);
            }
            let q = squares.sum_axis(Axis(0));
            let top = Zip::from(&q).and(&a).fold(0.0, |top: f64, &q, &a| if a > 0.0 { top.max(q) } else { top });
            a.zip_mut_with(&q, |a, q| *a *= (1.0 - q / top).max(0.0));
            if self.min_weight > 0.0 && a.sum() < (self.min_weight * n as f64).max(10.0) {
                break;
            }
        }
        Ok(best)
    }
}

fn sum_of_smallest(mut values: Vec<f64>, count: usize) -> f64 {
    values.select_nth_unstable_by(count - 1, f64::total_cmp);
    values[..count].iter().sum()
}
