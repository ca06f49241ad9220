//! A request with every choice made.

use std::collections::BTreeMap;
use std::path::Path;

use super::request::{Extras, Observer, Precision, Request};
use crate::error::bail;
use crate::estimators::{Forgetting, Merging, Method, Params, Registry, Setup, Value, auto};
use crate::store::SavedModel;
use crate::stream::{Center, Input, MissingPolicy};
use crate::sys::memory;
use crate::{Error, Result, Subspace};

/// Up to this many entries, zeros included, the dense route is as quick, and it leaves a state to resume or merge.
const SMALL_SPARSE: f64 = 1e6;

#[derive(Clone)]
pub struct Recipe {
    pub method: Method,
    pub params: Params,
    /// Whether the method looks at the samples only once it has them all.
    pub batch: bool,
    pub center: Center,
    /// Whether the method itself follows the running mean.
    pub follows_mean: bool,
    pub standardize: bool,
    pub precision: Precision,
    /// Whether more passes improve the method's answer.
    pub refine: bool,
    pub seed: u64,
    pub init: Option<Subspace>,
    pub scale: Option<f64>,
    pub extras: Extras,
}

impl Recipe {
    /// As it is asked for, before a look at the data.
    pub fn asked(request: &Request, registry: &Registry) -> Result<Self> {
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
            init: request.init.clone(),
            scale: request.scale,
            extras: request.extras,
        })
    }

    /// The one that made a model, as far as the model tells without its state.
    pub fn of_model(model: &SavedModel, registry: &Registry) -> Result<Self> {
        let params: BTreeMap<String, Value> = serde_json::from_str(&model.params).map_err(Error::invalid)?;
        let request = Request {
            algorithm: Some(model.algorithm.clone()),
            params,
            seed: Some(model.seed),
            center: model.center,
            standardize: model.deviation.is_some(),
            scale: model.scale,
            ..Request::default()
        };
        Self::asked(&request, registry)
    }

    pub fn is_kernel(&self) -> bool {
        self.method.is_kernel(&self.params)
    }

    /// Whether it is `pca` itself.
    pub fn is_exact(&self) -> bool {
        self.method.merging(&self.params) == Merging::Exactly
    }

    /// Whether all that the method wants of the samples is their scatter matrix.
    pub fn learns_scatter(&self) -> bool {
        matches!(self.method.merging(&self.params), Merging::Exactly | Merging::AsSketches)
    }

    /// How fast the method forgets, if it does.
    pub fn forgetting(&self) -> Option<Forgetting> {
        Some(self.method.forgetting(&self.params)).filter(|forgetting| !forgetting.is_none())
    }

    /// A running centre keeps the scatter matrix, but moves every sample by another amount.
    pub fn needs_fixed_center(&self) -> bool {
        self.is_kernel() || (self.batch && !self.learns_scatter())
    }

    pub fn needs_survey(&self) -> bool {
        self.standardize || self.center == Center::Median || (self.center == Center::Mean && !self.follows_mean)
    }

    /// Whether the method can follow the running mean by itself, which it does exactly, block by block.
    fn can_follow_mean(&self) -> bool {
        self.method.params.iter().any(|param| param.name == "center")
    }

    /// Whether it does, at the wish of this fit or of its user.
    pub fn centers_itself(&self) -> bool {
        self.params.flag("center").unwrap_or(false)
    }

    /// Whether that gives what a pass for the mean would.
    pub fn can_correct_for_mean(&self) -> bool {
        self.can_follow_mean() && self.learns_scatter() && !self.standardize
    }

    pub fn takes_samples_in_place(&self) -> bool {
        self.method.raw_batches && !self.is_kernel()
    }

    pub fn takes_missing(&self) -> bool {
        self.method.missing && !self.is_kernel()
    }

    pub fn gaps(&self) -> MissingPolicy {
        if self.takes_missing() { MissingPolicy::Anywhere } else { MissingPolicy::WholeColumns }
    }

    pub fn is_auto(&self) -> bool {
        self.method.kind == auto::METHOD.kind && !self.is_kernel()
    }

    /// Whether the input is a sparse matrix that this fit will not fill in.
    pub fn stays_sparse(&self, input: &Input) -> bool {
        let info = input.info();
        let is_large = info.nonzeros.is_some() && info.rows as f64 * info.dim as f64 > SMALL_SPARSE;
        is_large && (self.is_exact() || self.is_auto()) && !self.extras.keep_state
    }

    /// Replaces `auto` by the method that suits this input, and says which.
    pub fn choose(&mut self, input: &Input, k: usize, observer: &dyn Observer) -> Result<()> {
        let info = input.info();
        let problem = auto::Problem {
            dim: info.dim,
            k,
            samples: Some(info.rows).filter(|&rows| rows > 0),
            rereadable: input.rereadable(),
            sparse: self.stays_sparse(input),
            memory: memory::headroom().bytes,
        };
        let choice = auto::choose(&problem);
        self.params = choice.method.check(choice.params)?;
        (self.method, self.batch, self.refine) = (choice.method, choice.method.batch, choice.refine);
        observer.note(&format!("auto chose {}: {}", choice.method.kind, choice.reason));
        Ok(())
    }

    /// Settles the centre, for an input that will not be copied any more.
    pub fn settle_center(&mut self, asked: Option<Center>, input: &Input, observer: &dyn Observer) -> Result<()> {
        self.center = asked.unwrap_or(if input.rereadable() && self.forgetting().is_none() {
            Center::Mean
        } else {
            Center::Running
        });
        if self.center == Center::Running && self.needs_fixed_center() {
            let kind = self.method.kind;
            observer.note(&format!("a running centre would distort what {kind} sees, so the mean is taken first"));
            self.center = Center::Mean;
        }
        if asked.is_none() && self.method.projects_robustly() && !self.is_kernel() {
            observer.warn(
                "the samples are centred on their mean, which gross errors move: for the low-rank part of the data as \
                 it is, give --center none, and for a robust centre, --center median",
            );
        }
        self.follows_mean = match self.center {
            Center::Running => self.can_follow_mean(),
            Center::Mean => self.can_correct_for_mean(),
            Center::None | Center::Median => false,
        };
        if self.follows_mean { self.set_param("center", true.into()) } else { Ok(()) }
    }

    /// Settles the `precision` of a method that has that key.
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
        self.set_param("precision", word.into())
    }

    fn set_param(&mut self, name: &str, value: Value) -> Result<()> {
        let mut given = self.params.all().clone();
        given.insert(name.into(), value);
        self.params = self.method.check(given)?;
        Ok(())
    }

    /// The problem on the entries in `kept`, or on all `dim` if that is none.
    pub fn setup(&self, dim: usize, kept: Option<&[usize]>, k: usize, samples: Option<usize>) -> Result<Setup> {
        let mut setup = Setup::new(kept.map_or(dim, <[usize]>::len), k, self.seed);
        setup.samples = samples;
        setup.parallel = rayon::current_num_threads() > 1;
        setup.stops_at_error = true;
        if kept.is_some() && k > setup.dim && !self.is_kernel() {
            bail!("K = {k} is more than the {} columns that have values: lower K", setup.dim);
        }
        setup.init = match (&self.init, kept) {
            (Some(init), Some(kept)) => Some(Subspace::from_rows(init.basis().select(ndarray::Axis(1), kept).view())?),
            (init, _) => init.clone(),
        };
        Ok(setup)
    }
}
