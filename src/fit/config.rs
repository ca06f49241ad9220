//! A request with every choice made.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use super::request::{Components, Extras, FitRequest, Observer, Precision};
use super::search::USUAL_K;
use super::survey::Survey;
use crate::error::bail;
use crate::estimators::{Forgetting, Method, Params, Registry, Setup, Value, auto};
use crate::linalg::ComputeType;
use crate::planner::{Accuracy, Problem, Route, SourceTraits};
use crate::store::SavedModel;
use crate::stream::{Center, Input, MissingPolicy, Offset, Standardizer};
use crate::sys::memory;
use crate::terms::{CENTER_MEDIAN, CENTER_NONE, K};
use crate::{Error, Result, Subspace};

#[derive(Clone)]
pub struct FitConfig {
    pub method: Method,
    pub params: Params,
    /// Whether the method looks at the samples only once it has them all.
    pub batch: bool,
    pub center: Center,
    /// Whether the fit leaves the centring to the method, which follows the running mean.
    pub follows_mean: bool,
    pub standardize: bool,
    pub precision: Precision,
    /// Whether passes of block Krylov are to improve the method's answer.
    pub refine: bool,
    pub seed: u64,
    pub init: Option<Arc<Subspace>>,
    pub scale: Option<f64>,
    pub extras: Extras,
}

impl FitConfig {
    /// The configuration as it is asked for, before a look at the data.
    pub fn new(request: &FitRequest, registry: &Registry) -> Result<Self> {
        let (method, params) = request.check(registry)?;
        Ok(Self {
            batch: method.code(&params, Path::new("."))?.batch,
            method,
            params,
            center: request.center.unwrap_or(Center::Mean),
            follows_mean: false,
            standardize: request.standardize,
            precision: request.precision,
            refine: false,
            seed: request.seed.unwrap_or(0),
            init: request.init.clone().map(Arc::new),
            scale: request.scale,
            extras: request.extras,
        })
    }

    /// The configuration that made a model, as far as the model tells without its state.
    pub fn of_model(model: &SavedModel, registry: &Registry) -> Result<Self> {
        let params: BTreeMap<String, Value> = serde_json::from_str(&model.params).map_err(Error::invalid)?;
        let request = FitRequest {
            algorithm: Some(model.algorithm.clone()),
            params,
            seed: Some(model.seed),
            center: model.center,
            standardize: model.deviation.is_some(),
            scale: model.scale,
            ..FitRequest::default()
        };
        Self::new(&request, registry)
    }

    /// What the planner is to know of this fit. None unless the method is `auto` or `pca`.
    pub fn problem(&self, input: &Input, components: Components, may_approximate: bool) -> Option<Problem> {
        let accuracy = match (self.is_auto(), self.is_exact(), may_approximate) {
            (true, ..) => Accuracy::NearBest,
            (_, true, true) => Accuracy::NearBestIfLarge,
            (_, true, false) => Accuracy::Exact,
            _ => return None,
        };
        let info = input.info();
        Some(Problem {
            accuracy,
            samples: input.samples().or(Some(info.rows)).filter(|&rows| rows > 0),
            dim: info.dim,
            k: components.count().unwrap_or(USUAL_K.min(info.dim)),
            searches_k: components.count().is_none(),
            precision: match self.precision {
                Precision::Auto => None,
                Precision::F32 => Some(ComputeType::F32),
                Precision::F64 => Some(ComputeType::F64),
            },
            keep_state: self.extras.keep_state,
            standardize: self.standardize,
            source: SourceTraits {
                rereadable: input.rereadable(),
                cached: input.is_cached(),
                sparse: info.nonzeros.is_some(),
                video: info.frame_rate.is_some(),
                fits_f32: input.fits_f32(),
                suits_integers: input.max_value().is_some() && self.center.is_mean() && ComputeType::has_bytes(),
            },
            memory: memory::headroom().bytes,
        })
    }

    /// With the method that stands for this route in the model.
    pub fn on_route(&self, route: Route) -> Result<Self> {
        let (method, params) = auto::method_of(route)?;
        let refine = matches!(route, Route::Isvd { refine: true, .. });
        Ok(Self { method, params, batch: method.batch, refine, ..self.clone() })
    }

    pub fn is_auto(&self) -> bool {
        self.method.kind == auto::METHOD.kind && !self.is_kernel()
    }

    pub fn is_kernel(&self) -> bool {
        self.method.is_kernel(&self.params)
    }

    pub fn is_exact(&self) -> bool {
        self.method.is_exact_pca(&self.params)
    }

    pub fn needs_only_scatter(&self) -> bool {
        self.method.needs_only_scatter(&self.params)
    }

    pub fn takes_missing(&self) -> bool {
        self.method.missing && !self.is_kernel()
    }

    /// Where the samples may have NaN.
    pub fn missing_policy(&self) -> MissingPolicy {
        if self.takes_missing() { MissingPolicy::Anywhere } else { MissingPolicy::WholeColumns }
    }

    /// Whether the method subtracts a running mean itself, at the wish of this fit or of its user.
    pub fn method_centers(&self) -> bool {
        self.method.follows_mean(&self.params)
    }

    /// How fast the method forgets, if it does.
    pub fn forgetting(&self) -> Option<Forgetting> {
        Some(self.method.forgetting(&self.params)).filter(|forgetting| !forgetting.is_none())
    }

    /// Batch methods other than `pca` do all their work after the last sample, so a checkpoint would save none of it.
    pub fn can_checkpoint(&self) -> bool {
        (!self.batch || self.is_exact()) && self.method.can_be_saved()
    }

    pub fn needs_survey(&self) -> bool {
        self.standardize || self.center == Center::Median || (self.center == Center::Mean && !self.follows_mean)
    }

    pub fn needs_pass_for_axes(&self) -> bool {
        self.extras.axes && !self.is_exact()
    }

    /// Whether an input must be read more than once. `asked` is the centre, if the user named one.
    pub fn needs_several_passes(&self, asked: Option<Center>, components: Components) -> bool {
        let for_center = match asked {
            Some(Center::Mean) => !self.finds_mean_in_one_pass(),
            Some(Center::Median) => true,
            Some(Center::Running) | None => self.needs_fixed_center(),
            Some(Center::None) => false,
        };
        for_center || self.standardize || components.count().is_none() || self.needs_pass_for_axes()
    }

    /// A running centre keeps the scatter matrix, but moves every sample by another amount.
    fn needs_fixed_center(&self) -> bool {
        self.is_kernel() || (self.batch && !self.needs_only_scatter())
    }

    /// Whether the method's own running mean gives the result that a first pass for the mean would.
    fn finds_mean_in_one_pass(&self) -> bool {
        self.method.can_follow_mean() && self.needs_only_scatter() && !self.standardize
    }

    /// Settles the centre, and who subtracts it. `asked` is the centre, if the user named one.
    pub fn settle_center(&mut self, asked: Option<Center>, input: &Input, observer: &dyn Observer) -> Result<()> {
        let can_take_mean = input.rereadable() && self.forgetting().is_none();
        self.center = asked.unwrap_or(if can_take_mean { Center::Mean } else { Center::Running });
        if self.center == Center::Running && self.needs_fixed_center() {
            let kind = self.method.kind;
            observer.note(&format!("a running centre would distort what {kind} sees, so the mean is taken first"));
            self.center = Center::Mean;
        }
        if asked.is_none() && self.method.projects_robustly() && !self.is_kernel() {
            observer.warn(&format!(
                "the samples are centred on their mean, which gross errors move: for the low-rank part of the data as \
                 it is, give {CENTER_NONE}, and for a robust centre, {CENTER_MEDIAN}"
            ));
        }
        self.follows_mean = match self.center {
            Center::Running => self.method.can_follow_mean(),
            Center::Mean => self.finds_mean_in_one_pass(),
            Center::None | Center::Median => false,
        };
        if self.follows_mean {
            self.params = self.method.following_mean(&self.params)?;
        }
        Ok(())
    }

    /// Settles the type of the products, for a method that has a choice.
    pub fn settle_precision(&mut self, input: &Input, observer: &dyn Observer) -> Result<()> {
        let Some(given) = self.method.precision(&self.params) else {
            if self.precision == Precision::F32 {
                observer.note(&format!("this fit of {} has no form in f32, so it stays in f64", self.method.kind));
            }
            return Ok(());
        };
        let word = match (self.precision, given) {
            (Precision::F32, "f64") | (Precision::F64, "f32") => {
                bail!("--precision and --param precision={given} disagree: give only one")
            }
            (Precision::F32, _) | (_, "f32") => "f32",
            (Precision::Auto, "auto") if input.fits_f32() && !self.is_kernel() => "f32",
            _ => "f64",
        };
        self.params = self.method.with_precision(&self.params, word)?;
        Ok(())
    }

    /// The standardizer before the first sample. A fit that [`needs_survey`](Self::needs_survey) must give one.
    pub fn standardizer(&self, survey: Option<&Survey>) -> Standardizer {
        let offset = match self.center {
            _ if self.follows_mean => None,
            Center::None => None,
            Center::Mean => survey.map(|survey| Offset::Fixed(survey.stats.mean())),
            Center::Median => survey.and_then(|survey| survey.median.clone()).map(Offset::Fixed),
            Center::Running => {
                let forgetting = self.forgetting().map(|forgetting| forgetting.after(1));
                Some(Offset::Running { mean: None, drops_first: !self.needs_only_scatter(), forgetting })
            }
        };
        Standardizer {
            left_out: survey.map(|survey| survey.left_out.clone()).unwrap_or_default(),
            offset: offset.unwrap_or_default(),
            deviation: survey.and_then(|survey| survey.deviation.clone()),
            samples: 0,
        }
    }

    /// Refuses a problem that the method can't hold in the free memory.
    pub fn require_memory(&self, dim: usize, k: usize, samples: Option<usize>) -> Result<()> {
        self.method.require_memory(&self.setup(dim, None, k, samples)?, &self.params)
    }

    /// The method's problem on the columns in `kept`, or on all `dim` columns.
    pub fn setup(&self, dim: usize, kept: Option<&[usize]>, k: usize, samples: Option<usize>) -> Result<Setup> {
        let mut setup = Setup::new(kept.map_or(dim, <[usize]>::len), k, self.seed);
        setup.samples = samples;
        setup.parallel = rayon::current_num_threads() > 1;
        setup.stops_at_error = true;
        if kept.is_some() && k > setup.dim && !self.is_kernel() {
            bail!("K = {k} is more than the {} columns that have values: lower {K}", setup.dim);
        }
        setup.init = match (self.init.as_deref(), kept) {
            (Some(init), Some(kept)) => Some(Subspace::from_rows(init.basis().select(ndarray::Axis(1), kept).view())?),
            (init, _) => init.cloned(),
        };
        Ok(setup)
    }
}
