//! What a method declares about itself, and the questions that callers ask of those declarations.
//!
//! Nothing here is inferred from the name of a parameter, and no declaration stands in for another.

use std::path::Path;

use ndarray::{Array2, ArrayView2};

use super::forgetting::Forgetting;
use super::{Estimator, Param, Params, Setup, Value};
use crate::error::bail;
use crate::{Result, Subspace};

/// The group that a method is listed in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Family {
    /// Estimates the principal subspace.
    Linear,
    /// Estimates a subspace despite outliers.
    Robust,
    /// Estimates a subspace of a kernel's feature space.
    Kernel,
    /// Runs in another process.
    External,
}

/// How [`Estimator::merge`] joins the saved states of fits to separate parts of the data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Merging {
    /// The fits can't be merged.
    Never,
    /// The result is the one that a single fit to all the parts gives.
    Exactly,
    /// Each state is a sketch of its part, and the method takes the other sketch as more samples.
    AsSketches,
    /// The result is a weighted average on the Grassmann manifold, of the parts' subspaces or of their blocks.
    AlongGeodesic,
}

/// What only a look at an external method's code can tell.
#[derive(Debug, Default)]
pub(crate) struct CodeInfo {
    /// A hash of the code. Empty for a method in this process.
    pub id: String,
    /// Whether the method is asked for its final model only.
    pub batch: bool,
}

pub(super) type BuildFn = fn(&Setup, &Params) -> Result<Box<dyn Estimator>>;
type InspectFn = fn(&Params, &Path) -> Result<CodeInfo>;
type MemoryFn = fn(&Setup, &Params) -> f64;
type ProjectFn = fn(&Params, &Subspace, ArrayView2<f64>) -> Result<Array2<f64>>;

/// A kind of estimator: its name, its documentation, its parameters, what it can do and how to build one.
#[derive(Clone, Copy, Debug)]
pub struct Method {
    pub(crate) kind: &'static str,
    pub(crate) family: Family,
    pub(crate) summary: &'static str,
    pub(crate) cost: &'static str,
    pub(crate) reference: &'static str,
    pub(crate) params: &'static [Param],
    pub(super) build: BuildFn,

    // Each field from here on is set by one of the declarations below, which documents it.
    pub(crate) batch: bool,
    pub(crate) missing: bool,
    pub(crate) has_start: bool,
    pub(crate) block_method: bool,
    pub(super) reads_in_place: bool,
    pub(super) checks_finite: bool,
    pub(super) sets_signs: bool,
    pub(super) memory: Option<MemoryFn>,
    exact_pca: bool,
    only_scatter: bool,
    has_state: bool,
    forgets: bool,
    merging: Merging,
    merges_subspaces: bool,
    mean_key: Option<&'static str>,
    precision_key: Option<&'static str>,
    project: Option<ProjectFn>,
    kernel_if: fn(&Params) -> bool,
    inspect: InspectFn,
}

/// The declarations.
impl Method {
    /// An online method with no parameters, for complete samples.
    pub const fn new(kind: &'static str, family: Family, summary: &'static str, build: BuildFn) -> Self {
        Self {
            kind,
            family,
            summary,
            cost: "",
            reference: "",
            params: &[],
            build,
            batch: false,
            missing: false,
            has_start: true,
            block_method: false,
            reads_in_place: false,
            checks_finite: false,
            sets_signs: false,
            memory: None,
            exact_pca: false,
            only_scatter: false,
            has_state: true,
            forgets: false,
            merging: Merging::Never,
            merges_subspaces: false,
            mean_key: None,
            precision_key: None,
            project: None,
            kernel_if: |_| false,
            inspect: |_, _| Ok(CodeInfo::default()),
        }
    }

    /// States the method's cost, for `grassbench list`.
    pub const fn cost(self, cost: &'static str) -> Self {
        Self { cost, ..self }
    }

    /// States where the method was published.
    pub const fn reference(self, reference: &'static str) -> Self {
        Self { reference, ..self }
    }

    /// Declares the method's parameters.
    pub const fn params(self, params: &'static [Param]) -> Self {
        Self { params, ..self }
    }

    /// Declares that the method keeps all samples. It is then asked for its final model only.
    pub const fn batch(self) -> Self {
        Self { batch: true, ..self }
    }

    /// Declares that the method reads NaN as a missing entry.
    pub const fn takes_missing(self) -> Self {
        Self { missing: true, ..self }
    }

    /// States the method's peak memory in bytes, so that a job that can't fit is refused. Where [`Setup::samples`]
    /// is unknown, give what the method needs before the first sample. [`Setup::bytes`] helps to write it.
    pub const fn memory(self, bytes: MemoryFn) -> Self {
        Self { memory: Some(bytes), ..self }
    }

    /// Declares that the method ignores [`Setup::init`], so that `fit` can warn a user who gives a start.
    pub const fn without_start(self) -> Self {
        Self { has_start: false, ..self }
    }

    /// Declares that the method has [`FORGETTING`](super::FORGETTING) among its parameters, and weighs its samples
    /// as that key says. With a factor below 1, its fits are not merged, and the running mean of `fit` forgets at
    /// the same rate.
    pub const fn forgets(self) -> Self {
        Self { forgets: true, ..self }
    }

    /// Declares that the method's estimators implement [`Estimator::merge`], and how. `grassbench merge` joins only
    /// the models of a method that declares this.
    pub const fn merges(self, merging: Merging) -> Self {
        Self { merging, ..self }
    }

    /// Declares that a merge joins the method's subspaces and not their scatter, which has three consequences. Models
    /// that hold no state are merged too, by a weighted average along the geodesic between them. Each part needs a
    /// model of its own. And the variance between the means of the parts is left out.
    pub(super) const fn merges_subspaces(self) -> Self {
        Self { merges_subspaces: true, ..self }
    }

    /// Declares that the model is the exact PCA of the samples, so that any exact solver may compute it instead.
    pub(super) const fn exact_pca(self) -> Self {
        Self { exact_pca: true, ..self }
    }

    /// Declares that the method estimates a function of the scatter matrix X'X alone. It may then be given other
    /// rows with the same scatter, such as samples that were centred on their running mean.
    pub(super) const fn uses_only_scatter(self) -> Self {
        Self { only_scatter: true, ..self }
    }

    /// Declares the flag that makes the method subtract the running mean itself, exactly. `fit` sets that flag in
    /// place of centring the samples.
    pub(super) const fn follows_mean_by(self, flag: Param) -> Self {
        Self { mean_key: Some(flag.name), ..self }
    }

    /// Declares the key that chooses the type of the method's large products: "auto", "f32" or "f64". `fit` sets
    /// that key to suit the data.
    pub(super) const fn precision_by(self, choice: Param) -> Self {
        Self { precision_key: Some(choice.name), ..self }
    }

    /// Declares that the method implements [`Estimator::update_in_place`]: it reads samples in their stored dtype
    /// and with any row stride, so no copy in f64 is made for it.
    pub(super) const fn reads_in_place(self) -> Self {
        Self { reads_in_place: true, ..self }
    }

    /// Declares that the method itself rejects a batch with NaN or infinity, and then leaves its state as it was
    /// unless [`Setup::stops_at_error`]. That spares a pass over each batch to scan it.
    pub(super) const fn checks_finite(self) -> Self {
        Self { checks_finite: true, ..self }
    }

    /// Declares that the method makes only about one pass over each block of samples. Column statistics would cost
    /// a noticeable fraction of that, so `fit` keeps none, and takes the total variance from the estimator.
    pub(super) const fn block_method(self) -> Self {
        Self { block_method: true, ..self }
    }

    /// Declares that the method's estimators can't be saved, so `fit` neither writes checkpoints nor resumes.
    pub(super) const fn without_state(self) -> Self {
        Self { has_state: false, ..self }
    }

    /// Declares how the method's models fit new samples in a way that withstands gross errors in their entries.
    pub(super) const fn projects_by(self, project: ProjectFn) -> Self {
        Self { project: Some(project), ..self }
    }

    /// Declares that the method has its own rule for the signs of its kernel models' components.
    pub(super) const fn sets_signs(self) -> Self {
        Self { sets_signs: true, ..self }
    }

    /// Declares which parameters make the method return kernel models, though its family is not `Kernel`.
    pub(super) const fn kernel_if(self, kernel_if: fn(&Params) -> bool) -> Self {
        Self { kernel_if, ..self }
    }

    /// Declares how to find and hash the code of an external method.
    pub(super) const fn inspected_by(self, inspect: InspectFn) -> Self {
        Self { inspect, ..self }
    }
}

/// What the method does with given parameters. On random features or with forgetting, some declarations don't hold.
impl Method {
    /// The name that experiments use.
    pub fn kind(&self) -> &'static str {
        self.kind
    }

    /// Whether the method's models are [`Model::Kernel`](super::Model::Kernel).
    pub(crate) fn is_kernel(&self, params: &Params) -> bool {
        self.family == Family::Kernel || self.on_features(params) || (self.kernel_if)(params)
    }

    /// Whether the model is the exact PCA of the samples.
    pub(crate) fn is_exact_pca(&self, params: &Params) -> bool {
        self.exact_pca && self.takes_samples_as_they_are(params)
    }

    /// Whether any rows with the scatter matrix of the samples may stand in for them.
    pub(crate) fn needs_only_scatter(&self, params: &Params) -> bool {
        self.only_scatter && self.takes_samples_as_they_are(params)
    }

    /// Whether [`Estimator::update_in_place`] reads the samples where they lie, with no copy in f64.
    pub(crate) fn takes_stored_types(&self, params: &Params) -> bool {
        self.reads_in_place && !self.is_kernel(params)
    }

    /// Whether `fit` keeps no running column statistics beside the method.
    pub(crate) fn is_block_method(&self) -> bool {
        self.block_method
    }

    /// False if [`Estimator::save`] is known to give no state. A method from another crate may still give none.
    pub(crate) fn can_be_saved(&self) -> bool {
        self.has_state
    }

    /// How fast the method forgets.
    pub(crate) fn forgetting(&self, params: &Params) -> Forgetting {
        if self.forgets { Forgetting::of(params) } else { Forgetting::default() }
    }

    /// Whether the method has a flag that makes it subtract the running mean itself.
    pub(crate) fn can_follow_mean(&self) -> bool {
        self.mean_key.is_some()
    }

    /// Whether these parameters make the method subtract the running mean itself.
    pub(crate) fn follows_mean(&self, params: &Params) -> bool {
        self.mean_key.is_some_and(|key| params.flag(key).unwrap_or(false))
    }

    /// `params`, changed so that the method subtracts the running mean itself.
    pub(crate) fn following_mean(&self, params: &Params) -> Result<Params> {
        let Some(key) = self.mean_key else { bail!("{} can't follow the running mean itself", self.kind) };
        self.with_value(params, key, true.into())
    }

    /// "auto", "f32" or "f64", from a method that can take its large products in f32.
    pub(crate) fn precision<'a>(&self, params: &'a Params) -> Option<&'a str> {
        params.text(self.precision_key?).ok()
    }

    /// `params`, changed so that [`precision`](Self::precision) gives `word`.
    pub(crate) fn with_precision(&self, params: &Params, word: &str) -> Result<Params> {
        let Some(key) = self.precision_key else { bail!("{} has no choice of precision", self.kind) };
        self.with_value(params, key, word.into())
    }

    /// Whether `name` is a key that [`following_mean`](Self::following_mean) or
    /// [`with_precision`](Self::with_precision) sets.
    pub(crate) fn is_set_by_fit(&self, name: &str) -> bool {
        [self.mean_key, self.precision_key].contains(&Some(name))
    }

    /// How the saved states of the method's fits are joined.
    pub(crate) fn merging(&self, params: &Params) -> Merging {
        if self.takes_samples_as_they_are(params) { self.merging } else { Merging::Never }
    }

    /// Whether a merge joins subspaces and not their scatter: see [`merges_subspaces`](Self::merges_subspaces).
    pub(crate) fn averages_subspaces(&self, params: &Params) -> bool {
        self.merges_subspaces && self.takes_samples_as_they_are(params)
    }

    /// Whether fits that differ in the parameter `name` can be merged. Of parts that are `centred`, some may have
    /// had their mean subtracted for them, and others by the method.
    pub(crate) fn may_differ_in_parts(&self, name: &str, centred: bool) -> bool {
        self.precision_key == Some(name) || (centred && self.mean_key == Some(name))
    }

    /// Whether [`coordinates`](Self::coordinates) is a robust fit, and not least squares.
    pub(crate) fn projects_robustly(&self) -> bool {
        self.project.is_some()
    }

    /// The N x K coordinates of centred samples in a subspace that this method fitted. Times the basis, they
    /// are the low-rank part of the samples. NaN entries are left out, and a row of them has NaN coordinates.
    pub(crate) fn coordinates(
        &self,
        params: &Params,
        subspace: &Subspace,
        samples: ArrayView2<f64>,
    ) -> Result<Array2<f64>> {
        if samples.ncols() != subspace.dim() {
            bail!("the model takes samples of {} entries, but these have {}", subspace.dim(), samples.ncols());
        }
        match self.project {
            Some(project) => project(params, subspace, samples),
            None => subspace.coordinates(samples),
        }
    }

    /// Looks at the method's code. Fails if the program or the class of an external method can't be found.
    pub(crate) fn code(&self, params: &Params, folder: &Path) -> Result<CodeInfo> {
        let code = (self.inspect)(params, folder)?;
        Ok(CodeInfo { batch: self.batch || code.batch, ..code })
    }

    /// Whether the samples are neither mapped to random features nor weighted by their age.
    fn takes_samples_as_they_are(&self, params: &Params) -> bool {
        !self.on_features(params) && self.forgetting(params).is_none()
    }

    fn with_value(&self, params: &Params, key: &str, value: Value) -> Result<Params> {
        let mut given = params.all().clone();
        given.insert(key.into(), value);
        Ok(self.check(given)?)
    }
}
