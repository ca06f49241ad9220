//! Averaged RIGA: longer steps than RIGA's, and a running average of their path.
//!
//! RIGA's fraction 1/n is too small where eigenvalues lie close together. From A = M = span(X_1), block n takes
//!
//! ```text
//! M <- geodesic(M, span(X_n), min(1, step / sqrt(n)));   A <- geodesic(A, M, (p + 1) / (n + p))
//! ```
//!
//! The model is A, in which the n-th M weighs about n^p, with p = `fade`. Neighbouring M are nearly alike, so A moves
//! only at one block in `every`, by the fraction of all those since its last move.
//!
//! Cost: that of RIGA, times 1 + 1 / `every`.
//! Reference: this project's own, with no proof. The averaging is Polyak and Ruppert's, as Tripuraneni, Flammarion,
//! Bach and Jordan (2018) carry it to manifolds. See docs/new-methods.md.

use ndarray::ArrayView2;
use serde::{Deserialize, Serialize};

use super::riga;
use crate::estimators::drivers::blockwise::{self, Blockwise, PRECISION};
use crate::estimators::drivers::{FitOutput, MergedParts};
use crate::estimators::forgetting::{FORGETTING, Forgetting};
use crate::estimators::{Estimator, Family, Merging, Method, Param, Params, Setup};
use crate::grassmann::MovingSubspace;
use crate::linalg::StoredRows;
use crate::{Result, Subspace};

pub const METHOD: Method = Method::new("ariga", Family::Linear, "RIGA with longer steps, and an averaged path", build)
    .cost("O(DK) a sample")
    .reference("This project's own, after Tripuraneni, Flammarion, Bach and Jordan 2018")
    .params(&[
        Param::number("step", 0.85, "Block n moves the path this fraction of the way, over sqrt(n)"),
        Param::number("fade", 1.0, "The path at block n weighs about n to this power in the average")
            .within(0.0, 100.0),
        Param::count("every", 4, 1, "Blocks between two updates of the average"),
        FORGETTING,
        PRECISION,
    ])
    .forgets()
    .block_method()
    .reads_in_place()
    .checks_finite()
    .precision_by(PRECISION)
    .merges(Merging::AlongGeodesic)
    .merges_subspaces()
    .memory(|setup, params| riga::memory(setup, params) + setup.bytes(|_, d, k| 3.0 * k * d + 6.0 * k * k));

fn build(setup: &Setup, params: &Params) -> Result<Box<dyn Estimator>> {
    let fractions = StepFractions {
        step: params.number("step")?,
        fade: params.number("fade")?,
        kept: Forgetting::of(params).after(setup.k),
        n: 1.0,
        remembered: 1.0,
        path: 1.0,
        ..StepFractions::default()
    };
    let m = MovingSubspace::new(blockwise::arithmetic(params));
    let ariga = Ariga { a: m.clone(), m, every: params.count("every")?, fractions };
    blockwise::run_from_first_block(setup, setup.init.as_ref().map(Subspace::basis), ariga)
}

#[derive(Clone, Serialize, Deserialize)]
struct Ariga {
    m: MovingSubspace,
    a: MovingSubspace,
    every: usize,
    #[serde(rename = "shares")]
    fractions: StepFractions,
}

impl Ariga {
    /// Moves A toward M for the blocks that are pending.
    fn average(&mut self) -> Result<()> {
        if self.fractions.pending_blocks == 0 {
            return Ok(());
        }
        self.a.move_toward_each(&self.m.spanning_rows().into(), || self.fractions.toward_path())
    }
}

impl Blockwise for Ariga {
    fn start_from(&mut self, basis: ArrayView2<f64>) -> Result<()> {
        self.m.start_from(basis);
        self.a.start_from(basis);
        Ok(())
    }

    fn advance(&mut self, blocks: &StoredRows) -> Result<()> {
        let mut taken = 0;
        while taken < blocks.nrows() {
            let due = (self.every - self.fractions.pending_blocks).saturating_mul(self.m.rank());
            let head = blocks.rows(taken..taken + due.min(blocks.nrows() - taken));
            self.m.move_toward_each(&head, || self.fractions.toward_block())?;
            if self.fractions.pending_blocks == self.every {
                self.average()?;
            }
            taken += head.nrows();
        }
        Ok(())
    }

    fn fit(&self, last: ArrayView2<f64>, _: usize) -> Result<FitOutput> {
        let mut ended = self.advanced_by(last)?;
        ended.average()?;
        ended.a.into_subspace().map(FitOutput::of)
    }

    fn merge(&mut self, mut other: Self, parts: &MergedParts) -> Result<()> {
        self.average().and(other.average())?;
        self.fractions.merge(&other.fractions);
        self.m.move_toward(other.m, parts.their_fraction())?;
        self.a.move_toward(other.a, parts.their_fraction())
    }
}

/// How far M and A move.
#[derive(Clone, Default, Serialize, Deserialize)]
struct StepFractions {
    step: f64,
    fade: f64,
    /// What forgetting leaves of a weight after one block.
    kept: f64,
    /// The blocks so far, and what forgetting leaves of that count.
    n: f64,
    remembered: f64,
    /// The weight of the whole path, and of the part that is not yet averaged into A, where the newest M weighs 1.
    path: f64,
    #[serde(rename = "owed")]
    pending: f64,
    /// The blocks since A last moved.
    #[serde(rename = "blocks_owed")]
    pending_blocks: usize,
}

impl StepFractions {
    /// Counts a block, and gives M's fraction of the way to it.
    fn toward_block(&mut self) -> f64 {
        let older = self.kept * self.n / (self.n + self.fade);
        self.path = older * self.path + 1.0;
        self.pending = older * self.pending + 1.0;
        self.remembered = self.kept * self.remembered + 1.0;
        self.n += 1.0;
        self.pending_blocks += 1;
        (self.step / self.remembered.sqrt()).min(1.0)
    }

    /// A's fraction of the way to M, after which no block is pending.
    fn toward_path(&mut self) -> f64 {
        self.pending_blocks = 0;
        std::mem::take(&mut self.pending) / self.path
    }

    fn merge(&mut self, other: &Self) {
        self.n += other.n;
        self.remembered += other.remembered;
        self.path += other.path;
    }
}
