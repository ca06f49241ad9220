//! The checks around every estimator, so that none has to repeat them.

use std::collections::BTreeMap;

use ndarray::{Array1, Array2, ArrayView1, ArrayView2};
use serde::{Deserialize, Serialize};

use super::{Estimator, Family, Method, Model, Params, Registry, Setup, State, Value};
use crate::error::bail;
use crate::linalg::{self, Resources, StoredRows, VectorOps};
use crate::terms::K;
use crate::{Error, Result, Subspace};

/// How far a basis may be from orthonormal, for each of its rows.
const ORTHONORMAL_TOLERANCE: f64 = 1e-7;
/// With all entries below this, no sample's squared length overflows.
const MAX_SAFE_ENTRY: f64 = 1e140;

/// Wraps every estimator that a [`Method`] starts. It checks the batches that go in and the models that come out, and
/// saves the problem with the state.
pub struct Guard {
    inner: Box<dyn Estimator>,
    method: Method,
    setup: Setup,
    params: Params,
    /// The method's declarations of these three names. All are false on random features, since `inner` then maps
    /// the samples before the method sees them.
    missing: bool,
    reads_in_place: bool,
    checks_finite: bool,
    seen: usize,
    /// The number of samples that the memory is known to suffice for.
    memory_checked_for: usize,
}

/// An estimator's state, with the problem that it belongs to.
#[derive(Serialize, Deserialize)]
struct GuardState {
    kind: String,
    dim: usize,
    k: usize,
    params: BTreeMap<String, Value>,
    seed: u64,
    init: Option<Array2<f64>>,
    seen: usize,
    state: State,
}

impl Guard {
    /// Checks the problem, and then wraps the estimator that `build` makes.
    pub fn start(
        method: &Method,
        setup: &Setup,
        params: &Params,
        build: impl FnOnce() -> Result<Box<dyn Estimator>>,
    ) -> Result<Self> {
        let (kind, &Setup { dim, k, .. }, kernel) = (method.kind, setup, method.is_kernel(params));
        if k == 0 || dim == 0 {
            bail!("K and D must be at least 1, but K = {k} and D = {dim}");
        }
        if k > dim && !kernel {
            bail!("K = {k} is more than the {dim} entries of a sample: lower {K}");
        }
        match setup.init.as_ref().map(|init| init.basis().dim()) {
            Some(_) if kernel => bail!("{kind} works in a kernel's feature space, so it takes no starting basis"),
            Some((rows, columns)) if (rows, columns) != (k, dim) => {
                bail!("the starting basis is {rows} x {columns}, but K x D is {k} x {dim}")
            }
            _ => {}
        }
        let direct = !method.on_features(params);
        Ok(Self {
            inner: with_resources(setup, build)?,
            method: *method,
            setup: setup.clone(),
            params: params.clone(),
            missing: method.missing && direct,
            reads_in_place: method.reads_in_place && direct,
            checks_finite: method.checks_finite && direct,
            seen: 0,
            memory_checked_for: setup.samples.unwrap_or(0),
        })
    }

    /// Adds the problem to a method's own state after `seen` samples, as [`Estimator::save`] does.
    pub fn wrap(state: State, method: &Method, setup: &Setup, params: &Params, seen: usize) -> Result<State> {
        let (&Setup { dim, k, seed, .. }, init) = (setup, setup.init.clone().map(Subspace::into_basis));
        State::of(&GuardState {
            kind: method.kind.into(),
            dim,
            k,
            params: params.all().clone(),
            seed,
            init,
            seen,
            state,
        })
    }

    /// `setup` with the seed and the start that a saved estimator had.
    pub fn setup_of(state: &State, setup: &Setup) -> Result<Setup> {
        let GuardState { seed, init, .. } = state.read()?;
        Ok(Setup { seed, init: init.map(Subspace::from_orthonormal), ..setup.clone() })
    }

    /// The state with another K, for a method whose own state doesn't depend on K.
    pub fn with_rank(state: &State, k: usize) -> Result<State> {
        State::of(&GuardState { k, init: None, ..state.read()? })
    }

    /// Reads a state, and checks that it has this estimator's method, K, D and parameters. A parameter may differ if
    /// `may_differ` says so of its name.
    fn read_matching(&self, state: &State, may_differ: impl Fn(&str) -> bool) -> Result<GuardState> {
        let saved: GuardState = state.read()?;
        let (kind, Setup { k, dim, .. }) = (self.method.kind, &self.setup);
        if (saved.kind.as_str(), saved.k, saved.dim) != (kind, *k, *dim) {
            let then = format!("{} with K = {} and D = {}", saved.kind, saved.k, saved.dim);
            bail!("the state is of {then}, not of {kind} with K = {k} and D = {dim}");
        }
        // A state from before a key existed had its default.
        let mut params: BTreeMap<_, _> =
            self.method.params.iter().filter_map(|param| Some((param.name, param.default()?))).collect();
        params.extend(saved.params.iter().map(|(name, value)| (name.as_str(), value.clone())));
        for (&name, then) in params.iter().filter(|(name, _)| !may_differ(name)) {
            let now = self.params.all().get(name).unwrap_or(&Value::Null);
            if now != then && (now.as_f64().is_none() || now.as_f64() != then.as_f64()) {
                bail!("the state was saved with `{name}` = {then}, not {now}");
            }
        }
        Ok(saved)
    }

    /// For a method that keeps its samples: fails if the memory is too small to fit a model to this many.
    fn expect_memory(&mut self, samples: usize) -> Result<()> {
        if self.method.batch && samples > self.memory_checked_for {
            // Checks for a few more samples than there are, so that most batches need not ask the system again.
            let ahead = samples + samples / 32;
            self.method.require_more_memory(
                &Setup { samples: Some(ahead), ..self.setup.clone() },
                &self.params,
                self.seen,
            )?;
            self.memory_checked_for = ahead;
        }
        Ok(())
    }

    /// Names the first entry that is infinite, or NaN where the method doesn't take missing entries.
    fn expect_good_entries(&self, batch: ArrayView2<f64>) -> Result<()> {
        let bad = |x: f64| x.is_infinite() || (x.is_nan() && !self.missing);
        let Some(((row, entry), value)) = batch.indexed_iter().find(|&(_, &x)| bad(x)) else { return Ok(()) };
        let place = format!("sample {}, entry {entry} (counting from 0)", self.seen + row);
        if value.is_infinite() {
            bail!("{place} is infinite: remove or replace it");
        }
        let registry = Registry::builtin();
        let able = registry.methods().iter().filter(|method| method.missing && method.family != Family::External);
        let able: Vec<_> = able.map(Method::kind).filter(|&kind| kind != "random").collect();
        bail!("{place} is NaN: fill it in, or use a method that takes missing entries (`{}`)", able.join("`, `"))
    }

    /// Tests B B' z = z on one generic z, which costs DK where B B' = I would cost DK^2.
    fn expect_orthonormal(&self, subspace: &Subspace) -> Result<()> {
        let basis = subspace.basis();
        let z = ndarray::Array1::from_shape_fn(self.setup.k, |j| 1.0 + (j as f64).sin() / 2.0);
        let error = basis.dot(&z.dot(&basis)) - z;
        match error.dot(&error).sqrt() {
            size if !size.is_finite() => Err(self.not_finite()),
            size if size > ORTHONORMAL_TOLERANCE * self.setup.k as f64 => {
                bail!(
                    "the basis of {} is {size:.0e} from orthonormal: build it with `Subspace::from_rows`",
                    self.method.kind
                )
            }
            _ => Ok(()),
        }
    }

    fn not_finite(&self) -> Error {
        Error::Diverged(format!(
            "the model of {} is not finite: take smaller steps or rescale the data",
            self.method.kind
        ))
    }
}

/// Does an estimator's work while it holds a permit to call OpenBLAS, within its deadline and its threads.
fn with_resources<T>(setup: &Setup, work: impl FnOnce() -> Result<T>) -> Result<T> {
    let _blas = linalg::blas::lock();
    Resources { deadline: setup.deadline, parallel: setup.parallel }.grant(work)
}

impl Estimator for Guard {
    fn update(&mut self, batch: ArrayView2<f64>) -> Result<()> {
        if batch.nrows() == 0 {
            return Ok(());
        }
        if batch.ncols() != self.setup.dim {
            bail!("the estimator takes samples of {} entries, but these have {}", self.setup.dim, batch.ncols());
        }
        self.setup.check_deadline()?;
        let in_place = self.reads_in_place && batch.strides()[1] == 1;
        let batch = if in_place { batch.view().into() } else { batch.as_standard_layout() };
        let mut before = None;
        // A finite sum of squares shows in one fast pass that every entry is finite.
        if !self.checks_finite && !batch.squared_length().is_finite() {
            self.expect_good_entries(batch.view())?;
            // A method may reject a sample whose square overflows after it has taken earlier ones of the batch. So its
            // state is saved, to undo those.
            if !self.method.batch && batch.largest() > MAX_SAFE_ENTRY {
                before = self.inner.save()?;
            }
        }
        self.expect_memory(self.seen + batch.nrows())?;
        let outcome = with_resources(&self.setup, || self.inner.update(batch.view()));
        if let Err(error) = outcome {
            before.iter().try_for_each(|state| self.inner.restore(state))?;
            // A method that checks its own input doesn't say where the bad entry is, so a scan finds it.
            return self.expect_good_entries(batch.view()).and(Err(error));
        }
        self.seen += batch.nrows();
        Ok(())
    }

    fn update_in_place(&mut self, batch: &StoredRows) -> Result<()> {
        if !(self.reads_in_place && self.checks_finite) || batch.nrows() == 0 || batch.ncols() != self.setup.dim {
            return self.update(batch.to_f64().view());
        }
        self.setup.check_deadline()?;
        self.expect_memory(self.seen + batch.nrows())?;
        if let Err(error) = with_resources(&self.setup, || self.inner.update_in_place(batch)) {
            return self.expect_good_entries(batch.to_f64().view()).and(Err(error));
        }
        self.seen += batch.nrows();
        Ok(())
    }

    fn model(&mut self) -> Result<Model> {
        let _blas = linalg::blas::lock();
        self.expect_memory(self.seen)?;
        let mut model = with_resources(&self.setup, || self.inner.model())?;
        let (kind, Setup { k, dim, .. }) = (self.method.kind, &self.setup);
        if (model.rank(), model.dim()) != (*k, *dim) {
            bail!("{kind} returned a {} x {} model, but K x D is {k} x {dim}", model.rank(), model.dim());
        }
        match &mut model {
            Model::Linear(subspace) => {
                self.expect_orthonormal(subspace)?;
                subspace.fix_signs();
            }
            Model::Kernel(kernel) if !kernel.is_finite() => return Err(self.not_finite()),
            Model::Kernel(_) if self.method.sets_signs => {}
            Model::Kernel(kernel) => kernel.fix_signs(),
        }
        Ok(model)
    }

    fn seconds(&self) -> Option<f64> {
        self.inner.seconds()
    }

    fn peak_bytes(&self) -> Option<u64> {
        self.inner.peak_bytes()
    }

    fn files_read(&self) -> Vec<(std::path::PathBuf, String)> {
        self.inner.files_read()
    }

    fn variances(&self) -> Option<Array1<f64>> {
        self.inner.variances().filter(|variances| variances.len() == self.setup.k && variances.all_finite())
    }

    fn total_variance(&self) -> Option<f64> {
        self.inner.total_variance()
    }

    fn center(&self) -> Option<Array1<f64>> {
        self.inner.center()
    }

    fn diagnostics(&self) -> BTreeMap<String, f64> {
        self.inner.diagnostics()
    }

    fn warnings(&self) -> Vec<String> {
        self.inner.warnings()
    }

    fn save(&self) -> Result<Option<State>> {
        let wrapped = |state| Self::wrap(state, &self.method, &self.setup, &self.params, self.seen);
        self.inner.save()?.map(wrapped).transpose()
    }

    fn restore(&mut self, state: &State) -> Result<()> {
        let saved = self.read_matching(state, |_| false)?;
        if saved.seed != self.setup.seed {
            bail!("the state was saved with the seed {}, not {}", saved.seed, self.setup.seed);
        }
        with_resources(&self.setup, || self.inner.restore(&saved.state))?;
        self.seen = saved.seen;
        Ok(())
    }

    fn merge(&mut self, other: &State, shift: Option<ArrayView1<f64>>) -> Result<()> {
        if !self.method.forgetting(&self.params).is_none() {
            bail!("fits that forget can't be merged: give the later samples to the fit of the earlier ones");
        }
        let saved = self.read_matching(other, |name| self.method.may_differ_in_parts(name, shift.is_some()))?;
        if shift.is_some_and(|shift| shift.len() != self.setup.dim || !shift.all_finite()) {
            bail!("the shift between the parts must be {} finite numbers", self.setup.dim);
        }
        with_resources(&self.setup, || self.inner.merge(&saved.state, shift))?;
        self.seen += saved.seen;
        Ok(())
    }
}
