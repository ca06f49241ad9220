//! The one place that decides what `auto` and `pca` do, for the command, Python and experiments.
//!
//! [`Problem::plan`] lists the routes to the principal components, from the cheapest to the most careful. A fit takes
//! the first, and moves down the list if that falls short. It never moves back. The costs are counts of
//! multiplications, so a plan depends on the problem and the free memory, and never on a timing.

use std::collections::VecDeque;

use crate::linalg::{ComputeType, Krylov, KrylovGoal, Syrk};

/// A state of up to this many bytes is saved with its model unasked.
pub const SMALL_STATE_BYTES: usize = 8 << 20;
/// A larger Krylov space than this saves few passes, and the fit of a video is to stay under 300 MB.
pub const KRYLOV_BYTES: f64 = 1.1e8;

/// Up to this many entries, zeros included, the `pca` estimator is as quick as any route. It is exact, and leaves a
/// state to resume or merge.
const SMALL_ENTRIES: f64 = 1e6;
/// Below this many flops, the whole covariance or Gram matrix costs nothing that a user would notice.
const NEGLIGIBLE_FLOPS: f64 = 2e9;
/// Below this many multiplications, Python's `PCA` stays exact, since that takes a few hundredths of a second.
const QUICK_EXACT_FLOPS: f64 = 5e8;
/// How many times as fast as f32 the products of bytes are.
const INTEGER_GAIN: f64 = 3.0;
/// The most bytes of decoded samples that are cached. A video is expected to stream.
const MOST_CACHED: f64 = 2e9;
const MOST_CACHED_OF_VIDEO: f64 = 1.7e8;
/// The most bytes that `auto` lets the `pca` estimator take.
const MOST_FOR_EXACTNESS: f64 = 2e9;
/// Up to these D, one pass for the whole covariance matrix costs less than the passes of `isvd` and Krylov over data
/// that is not cached. The covariance route has faster kernels than the `pca` estimator, and so the higher limit.
const MAX_COVARIANCE_DIM: usize = 4096;
const MAX_ESTIMATOR_DIM: usize = 2048;

/// What the user asked for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Accuracy {
    /// `pca`: every component is exact, to the precision.
    Exact,
    /// `auto`: at least 99.9% of the best variance.
    NearBest,
    /// Python's `PCA`: as `auto` on large data that f32 holds, unless that leaves the variance outside the components
    /// inaccurate. Otherwise as `pca`.
    NearBestIfLarge,
}

#[derive(Clone, Copy, Debug)]
pub struct Problem {
    pub accuracy: Accuracy,
    /// N, or an estimate.
    pub samples: Option<usize>,
    pub dim: usize,
    pub k: usize,
    /// Whether K may still be raised. A Krylov space serves one K, and a whole matrix serves all.
    pub searches_k: bool,
    /// F32 or F64, if the user chose.
    pub precision: Option<ComputeType>,
    pub keep_state: bool,
    pub standardize: bool,
    pub source: SourceTraits,
    /// The free bytes.
    pub memory: f64,
}

/// What the planner must know of where the samples come from. The default describes a pipe of f64.
#[derive(Clone, Copy, Debug, Default)]
pub struct SourceTraits {
    pub rereadable: bool,
    pub cached: bool,
    pub sparse: bool,
    pub video: bool,
    pub fits_f32: bool,
    /// Whether the samples are bytes, are to be centred on their mean, and the processor multiplies bytes quickly.
    pub suits_integers: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Route {
    /// Iterations on a sparse matrix that is never filled in.
    Sparse,
    /// The D x D covariance matrix, from one pass.
    Covariance(Arithmetic),
    /// The N x N Gram matrix of cached samples.
    Gram(Arithmetic),
    /// Block Krylov on cached samples.
    Krylov(Arithmetic, KrylovGoal),
    /// The `pca` estimator. It takes any data that fits, and resolves spectra that are too steep for the direct routes.
    Pca { reason: &'static str },
    /// The `isvd` estimator, with its default oversampling or this one. `refine` adds passes of block Krylov.
    Isvd { oversample: Option<usize>, refine: bool, reason: &'static str },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Arithmetic {
    pub floats: ComputeType,
    /// Whether a covariance or Gram matrix is summed exactly, in integers.
    pub integers: bool,
}

/// Why a route gave no result.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shortfall {
    /// Krylov would cost more than the whole matrix.
    TooSlow,
    /// The arithmetic can't resolve the smallest component, or the numbers left its range.
    IllConditioned,
    /// The variance outside the components is lost in the rounding of the total.
    InexactRemainder,
    /// Only the estimators can leave columns out.
    MissingEntries,
}

pub struct RoutePlan {
    routes: VecDeque<Route>,
    /// Whether the user left the choice to us, and is to be told of it.
    pub is_auto: bool,
    /// Whether a result that is not exact must be checked for [`Shortfall::InexactRemainder`].
    pub checks_remainder: bool,
}

impl Route {
    /// The type of the products, for a route that computes on the stored samples.
    pub fn floats(self) -> Option<ComputeType> {
        match self {
            Self::Covariance(arithmetic) | Self::Gram(arithmetic) | Self::Krylov(arithmetic, _) => {
                Some(arithmetic.floats)
            }
            Self::Sparse | Self::Pca { .. } | Self::Isvd { .. } => None,
        }
    }

    pub fn is_exact(self) -> bool {
        let is_rough = matches!(self, Self::Krylov(_, KrylovGoal::Variance) | Self::Isvd { .. });
        !is_rough && self.floats() != Some(ComputeType::F32)
    }
}

impl RoutePlan {
    /// The route to take now. The last one in a plan never falls short.
    pub fn route(&self) -> Route {
        self.routes[0]
    }

    /// Gives up the present route, and any that must fall short for the same reason.
    pub fn fall_back(&mut self, shortfall: Shortfall) {
        let failed = self.route();
        let is_hopeless = |next: Route| match shortfall {
            Shortfall::TooSlow => matches!(next, Route::Krylov(..)) && next.floats() == failed.floats(),
            Shortfall::IllConditioned => matches!(failed, Route::Krylov(..)) && next.floats() == failed.floats(),
            Shortfall::InexactRemainder => !next.is_exact(),
            Shortfall::MissingEntries => next.floats().is_some(),
        };
        let last = self.routes.len() - 1;
        let next = (1..last).find(|&next| !is_hopeless(self.routes[next])).unwrap_or(last);
        self.routes.drain(..next);
    }
}

impl Problem {
    /// The problem of `auto` in an experiment. It sees each sample once, and its result must not depend on the machine.
    pub fn in_one_pass(samples: Option<usize>, dim: usize, k: usize) -> Self {
        Self {
            accuracy: Accuracy::NearBest,
            samples,
            dim,
            k,
            searches_k: false,
            precision: None,
            keep_state: false,
            standardize: false,
            source: SourceTraits::default(),
            memory: f64::INFINITY,
        }
    }

    /// If the samples are worth caching before the plan is made: the most bytes to map, and the most to decode.
    pub fn cache_budget(&self) -> Option<(f64, f64)> {
        let most_decoded = if self.source.video { MOST_CACHED_OF_VIDEO } else { MOST_CACHED };
        let is_wanted = self.allows_direct_routes() && !self.wants_covariance();
        is_wanted.then_some((self.memory / 2.0, most_decoded.min(self.memory / 2.0)))
    }

    pub fn plan(&self) -> RoutePlan {
        let is_auto = self.is_auto();
        let checks_remainder = is_auto && self.accuracy == Accuracy::NearBestIfLarge && self.source.rereadable;
        let mut routes = self.routes();
        if checks_remainder {
            routes.truncate(routes.iter().position(|route| route.is_exact()).unwrap_or(routes.len()));
            routes.extend(Self { accuracy: Accuracy::Exact, ..*self }.routes());
        }
        RoutePlan { routes: routes.into(), is_auto, checks_remainder }
    }

    fn routes(&self) -> Vec<Route> {
        if self.stays_sparse() {
            return vec![Route::Sparse];
        }
        let is_f32 = self.precision.map_or(self.is_auto() && self.source.fits_f32, |asked| asked == ComputeType::F32);
        let first = Arithmetic {
            floats: if is_f32 { ComputeType::F32 } else { ComputeType::F64 },
            integers: self.in_integers(),
        };
        let careful = Arithmetic { floats: ComputeType::F64, integers: false };
        let mut routes = self.direct_routes(first);
        if first != careful {
            routes.extend(self.direct_routes(careful));
        }
        routes.push(self.estimator());
        routes
    }

    /// The routes that compute on the stored samples in this arithmetic.
    fn direct_routes(&self, arithmetic: Arithmetic) -> Vec<Route> {
        if !self.allows_direct_routes()
            || self.highest_rank() == 0
            || (self.k > self.highest_rank() && !self.searches_k)
        {
            return Vec::new();
        }
        let matrix = if self.is_tall() { Route::Covariance(arithmetic) } else { Route::Gram(arithmetic) };
        let matrix = Some(matrix).filter(|_| self.matrix_fits());
        if !self.source.cached {
            let is_narrow = self.dim <= MAX_COVARIANCE_DIM.max(40 * self.k);
            let is_worthwhile = self.wants_covariance() || !self.is_auto() || is_narrow;
            return Vec::from_iter(matrix.filter(|_| self.is_tall() && is_worthwhile));
        }
        let goal = self.goal();
        // `pca` in f32 is to be as exact as f32 allows, which takes the whole matrix.
        let needs_matrix = !self.is_auto() && goal == KrylovGoal::Variance && self.matrix_fits();
        let krylov = Some(Route::Krylov(arithmetic, goal));
        let krylov = krylov.filter(|_| !needs_matrix && self.krylov_pays(arithmetic.integers));
        krylov.into_iter().chain(matrix).collect()
    }

    /// The method that takes the samples as a stream.
    fn estimator(&self) -> Route {
        let Self { dim, k, .. } = *self;
        // `pca` holds the samples or their scatter matrix, whichever is smaller, and a copy or two to solve it.
        let held = self.side();
        let bytes = 8.0 * held as f64 * (1.5 * dim as f64 + 2.0 * held as f64) + 64e6;
        let fits = bytes <= MOST_FOR_EXACTNESS.min(self.memory / 2.0);
        if !self.is_auto() {
            Route::Pca { reason: "it is exact" }
        } else if !fits && held <= 4 * k {
            Route::Pca { reason: "it is exact, and for so large a K a sketch would be no smaller" }
        } else if fits && held < dim {
            Route::Pca { reason: "it is exact, and the samples fit in memory" }
        } else if fits && (dim <= MAX_ESTIMATOR_DIM.max(40 * k) || !self.source.rereadable) {
            Route::Pca { reason: "it is exact, and the covariance matrix fits in memory" }
        } else if self.source.rereadable {
            let reason = "pca would cost too much here, so further passes refine the result";
            Route::Isvd { oversample: None, refine: true, reason }
        } else {
            let reason = "the data is too large for pca and can be read only once, so the result is approximate";
            Route::Isvd { oversample: Some(k.max(10)), refine: false, reason }
        }
    }

    /// The passes that Krylov may take for this K, or none if it doesn't pay any more. It gives way to the whole
    /// matrix once it has cost as much, so a wrong guess at most doubles the time.
    pub fn krylov_passes(&self, Arithmetic { integers, .. }: Arithmetic) -> Option<usize> {
        let passes = if self.matrix_fits() { (self.matrix_cost(integers) / self.pass_cost()).max(6.0) } else { 1000.0 };
        self.krylov_pays(integers).then_some(passes as usize)
    }

    /// Whether the covariance or Gram matrix fits, with the eigensolver's workspace and the axes.
    pub fn matrix_fits(&self) -> bool {
        2.0 * Syrk::bytes(self.side()) + self.axes_bytes() <= self.memory / 2.0
    }

    /// The most components that the direct routes can find. Centring takes one dimension from cached samples, whose
    /// number is certain.
    pub fn highest_rank(&self) -> usize {
        self.side().min(if self.source.cached { self.rows().saturating_sub(1) } else { self.dim })
    }

    /// Whether the input is a sparse matrix that the fit will not fill in.
    pub fn stays_sparse(&self) -> bool {
        self.source.sparse && self.entries() > SMALL_ENTRIES && !self.keep_state
    }

    fn is_auto(&self) -> bool {
        let is_quick = self.samples.is_some() && self.entries() * (self.side() as f64) < QUICK_EXACT_FLOPS;
        match self.accuracy {
            Accuracy::Exact => false,
            Accuracy::NearBest => true,
            Accuracy::NearBestIfLarge => self.source.fits_f32 && !is_quick,
        }
    }

    /// In f32, rounding is above the tolerance of the exact goal.
    fn goal(&self) -> KrylovGoal {
        if self.is_auto() || self.precision == Some(ComputeType::F32) {
            KrylovGoal::Variance
        } else {
            KrylovGoal::Exact
        }
    }

    fn allows_direct_routes(&self) -> bool {
        let is_large = self.entries() > SMALL_ENTRIES || self.precision == Some(ComputeType::F32);
        is_large && self.source.rereadable && !self.stays_sparse() && (self.k <= self.side() || self.searches_k)
    }

    /// Of the direct routes, only the covariance matrix leaves a state, and needs no cache.
    fn wants_covariance(&self) -> bool {
        self.keep_state || (self.is_tall() && (has_small_state(self.dim) || self.matrix_is_cheaper(self.in_integers())))
    }

    /// A Gram matrix sums over the columns, so standardising must scale them first, and they are then no integers.
    fn in_integers(&self) -> bool {
        self.source.suits_integers && (self.is_tall() || !self.standardize)
    }

    fn krylov_pays(&self, integers: bool) -> bool {
        let fits = Krylov::min_bytes(self.side(), self.k) + self.axes_bytes() <= self.memory / 3.0;
        fits && !self.matrix_is_cheaper(integers)
    }

    fn matrix_is_cheaper(&self, integers: bool) -> bool {
        let passes =
            if self.goal() == KrylovGoal::Exact { 14.0 } else { 6.0 } * if self.searches_k { 4.0 } else { 1.0 };
        self.matrix_fits() && self.matrix_cost(integers) <= NEGLIGIBLE_FLOPS.max(passes * self.pass_cost())
    }

    fn matrix_cost(&self, integers: bool) -> f64 {
        let side = self.side() as f64;
        // The eigensolver iterates on the matrix in f64, at the speed of memory.
        let eigenvectors = 12.0 * side * side * (4.0 * self.k as f64 + 100.0).min(side);
        side * self.rows() as f64 * self.dim as f64 / if integers { INTEGER_GAIN } else { 1.0 } + eigenvectors
    }

    /// Thin products reach about two thirds of the speed of square ones, and the thinnest wait for memory.
    fn pass_cost(&self) -> f64 {
        let (side, block) = (self.side() as f64, Krylov::block_rows(self.side(), self.k).max(12) as f64);
        6.0 * block * self.rows() as f64 * self.dim as f64 + 200.0 * block * block * (side + 12.0 * block)
    }

    fn axes_bytes(&self) -> f64 {
        8.0 * (2 * self.k + 16) as f64 * self.dim as f64
    }

    /// An unknown number of samples is taken to be large.
    fn rows(&self) -> usize {
        self.samples.unwrap_or(usize::MAX / self.dim.max(1))
    }

    /// The entries of the samples, or 0 if their number is unknown.
    fn entries(&self) -> f64 {
        self.samples.unwrap_or(0) as f64 * self.dim as f64
    }

    pub fn is_tall(&self) -> bool {
        self.rows() >= self.dim
    }

    /// The side of the covariance or the Gram matrix, whichever is smaller.
    pub fn side(&self) -> usize {
        self.rows().min(self.dim)
    }
}

/// Whether a covariance matrix is saved with its model unasked. A saved number takes 9 bytes.
pub fn has_small_state(dim: usize) -> bool {
    9.0 * dim as f64 * (dim as f64 + 4.0) <= SMALL_STATE_BYTES as f64
}
