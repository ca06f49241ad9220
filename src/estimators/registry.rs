//! Every method, by kind. A new method is one line in [`BUILTIN`].

use super::{Method, external, kernel, linear, robust};
use crate::error::{bail, unknown};
use crate::{Error, Result};

const BUILTIN: &[Method] = &[
    linear::riga::METHOD,
    linear::iga::METHOD,
    linear::ariga::METHOD,
    linear::oja::METHOD,
    linear::em_pca::METHOD,
    linear::grouse::METHOD,
    linear::pca::METHOD,
    linear::random::METHOD,
    linear::isvd::METHOD,
    linear::ccipca::METHOD,
    linear::fsm::METHOD,
    linear::frequent_directions::METHOD,
    linear::ga::METHOD,
    linear::petrels::METHOD,
    linear::opast::METHOD,
    linear::ada_oja::METHOD,
    linear::auto::METHOD,
    robust::rriga::METHOD,
    robust::roiga::METHOD,
    robust::risvd::METHOD,
    robust::grasta::METHOD,
    robust::dhr_pca::METHOD,
    robust::tga::METHOD,
    robust::pcp::METHOD,
    robust::or_pca::METHOD,
    robust::fast_median::METHOD,
    robust::tyler::METHOD,
    robust::acc_alt_proj::METHOD,
    kernel::kpca::METHOD,
    kernel::kriga::METHOD,
    kernel::online_kriga::METHOD,
    kernel::online_kpca::METHOD,
    kernel::nystrom_kpca::METHOD,
    external::python::METHOD,
    external::command::METHOD,
];

/// The methods that experiments can name.
#[derive(Clone, Debug)]
pub struct Registry {
    methods: Vec<Method>,
}

impl Registry {
    /// The methods that ship with grassbench.
    pub fn builtin() -> Self {
        Self { methods: BUILTIN.to_vec() }
    }

    /// Adds a method of your own, under a kind that is not taken.
    pub fn with(self, method: Method) -> Result<Self> {
        if self.get(method.kind).is_ok() {
            bail!("the kind `{}` is taken: choose another", method.kind);
        }
        Ok(self.with_unchecked(method))
    }

    /// Adds a method even if its kind is taken, for a caller that checks all names later.
    pub(crate) fn with_unchecked(mut self, method: Method) -> Self {
        self.methods.push(method);
        self
    }

    /// The method of this kind.
    pub fn get(&self, kind: &str) -> Result<&Method> {
        let found = self.methods.iter().find(|method| method.kind == kind);
        found.ok_or_else(|| Error::Invalid(unknown("algorithm kind", kind, self.methods.iter().map(|m| m.kind))))
    }

    /// All methods, in the order of registration.
    pub fn methods(&self) -> &[Method] {
        &self.methods
    }
}
