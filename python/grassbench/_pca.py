"""A replacement for scikit-learn's PCA."""

import copy
import math
from typing import Any, Literal

import numpy as np

from . import _messages, _native
from ._attributes import describe
from ._base import SubspaceEstimator
from ._plan import Plan, choice, components, flag, seed
from ._samples import Floats

_SOLVERS = ["auto", "full", "covariance_eigh", "arpack", "randomized"]


class PCA(SubspaceEstimator):
    """Principal component analysis, with the parameters, attributes and signs of scikit-learn's.

    It is exact for float64. On large data of a narrower type it works in single precision, and stops at 99.9% of the
    best possible variance or more. `partial_fit` and Dask arrays are always exact.

    Parameters
    ----------
    n_components : int, float, "mle" or None, default=None
        K, or below 1 the fraction of the variance to keep. "mle" is Minka's choice, and None is min(N, D).
    whiten : bool, default=False
        Whether scores are divided by their standard deviation in training.
    svd_solver : str, default="auto"
        "full", "covariance_eigh" and "arpack" ask for the exact result whatever the type of the data.
    random_state : int, generator or None, default=None
        The seed. None is 0.
    keep_state : bool, default=False
        Whether `fit` keeps a state above 8 MB, so that `partial_fit` after it is exact.
    n_jobs : int or None, default=None
        The most threads to use. None is every core that joblib and threadpoolctl leave.
    copy, tol, iterated_power, n_oversamples, power_iteration_normalizer
        Accepted, and without effect: X is never changed, and the solvers stop by their own error.

    Attributes
    ----------
    components_ : array of K x D
        Orthonormal rows by falling variance. Each has its entry of largest magnitude positive.
    mean_ : array of D
    explained_variance_, explained_variance_ratio_, singular_values_ : arrays of K
    noise_variance_ : float
    n_components_, n_samples_, n_samples_seen_, n_features_in_ : int
    feature_names_in_ : array of D, where X had names
    """

    def __init__(
        self,
        n_components: float | Literal["mle"] | None = None,
        *,
        copy: bool = True,
        whiten: bool = False,
        svd_solver: str = "auto",
        tol: float = 0.0,
        iterated_power: int | Literal["auto"] = "auto",
        n_oversamples: int = 10,
        power_iteration_normalizer: str = "auto",
        random_state: int | np.random.RandomState | np.random.Generator | None = None,
        keep_state: bool = False,
        n_jobs: int | None = None,
    ) -> None:
        self.n_components = n_components
        self.copy = copy
        self.whiten = whiten
        self.svd_solver = svd_solver
        self.tol = tol
        self.iterated_power = iterated_power
        self.n_oversamples = n_oversamples
        self.power_iteration_normalizer = power_iteration_normalizer
        self.random_state = random_state
        self.keep_state = keep_state
        self.n_jobs = n_jobs

    def _plan(self) -> Plan:
        count, fraction = components(None if self._is_mle() else self.n_components)
        keep_state = flag("keep_state", self.keep_state)
        may_approximate = choice("svd_solver", self.svd_solver, _SOLVERS) in ("auto", "randomized")
        fast = may_approximate and not keep_state and (count or fraction) is not None
        return Plan("pca", count=count, share=fraction, fast=fast, seed=seed(self.random_state), keep_state=keep_state)

    def _is_mle(self) -> bool:
        return isinstance(self.n_components, str) and self.n_components == "mle"

    def _truncate(self, model: _native.Model) -> _native.Model:
        variance, info = model.variance(), describe(model)
        if not self._is_mle() or variance is None:
            return super()._truncate(model)
        if info["samples"] < info["dim"]:
            raise _native.RankError('n_components="mle" needs n_samples >= n_features')
        ranks = range(1, len(variance))
        return model.truncated(max(ranks, key=lambda k: _log_evidence(variance, k, info["samples"]), default=1))

    def _resume(self, model: _native.Model) -> _native.Stream:
        info = describe(model)
        if info["kind"] == "pca" and info["state_bytes"]:
            return super()._resume(model)
        # The variance outside the components is lost.
        if self.noise_variance_ > 0:
            _messages.warn(
                "`fit` kept no state, so partial_fit goes on from the components alone, as IncrementalPCA does. "
                "For the exact result, set keep_state=True, or use partial_fit from the start"
            )
        return _native.Stream.from_axes(model)

    # The probabilistic model follows from the attributes alone, so scikit-learn's own code serves.

    def get_covariance(self) -> Floats:
        """The D x D covariance of probabilistic PCA."""
        return np.asarray(_sklearn_pca().get_covariance(self))

    def get_precision(self) -> Floats:
        """The inverse of that covariance."""
        return np.asarray(_sklearn_pca().get_precision(self))

    def score_samples(self, X: Any) -> Floats:
        """The log-likelihood of each sample under probabilistic PCA."""
        # In float32, little noise leaves the precision matrix without a determinant.
        as_float64 = copy.copy(self)
        for name in ["components_", "mean_", "explained_variance_", "noise_variance_"]:
            setattr(as_float64, name, np.asarray(getattr(self, name), np.float64)[()])
        return np.asarray(_sklearn_pca().score_samples(as_float64, X))

    def score(self, X: Any, y: object = None) -> float:
        """The mean log-likelihood of the samples."""
        return float(self.score_samples(X).mean())


def _sklearn_pca() -> Any:
    from sklearn import decomposition

    return decomposition.PCA


def _log_evidence(variances: Floats, k: int, n: int) -> float:
    """Laplace's approximation for K components, from all D variances of N samples.

    Reference: Minka, "Automatic choice of dimensionality for PCA", 2000, Eq. 30.
    """
    dim, kept, tiny = len(variances), variances[:k], 1e-15 * variances[0]
    if kept[-1] <= tiny:
        return -math.inf
    noise = max(float(variances[k:].mean()), tiny)
    fitted = np.concatenate([kept, np.full(dim - k, noise)])
    prior = sum(math.lgamma(half) - half * math.log(math.pi) - math.log(2) for half in (dim - np.arange(k)) / 2)
    angles = dim * k - k * (k + 1) / 2
    i, j = np.triu_indices(k, 1, dim)
    with np.errstate(divide="ignore"):
        hessian = np.log(n * (1 / fitted[j] - 1 / fitted[i]) * (variances[i] - variances[j])).sum()
    likelihood = -n / 2 * np.log(fitted).sum()
    return float(prior + likelihood + ((angles + k) * math.log(2 * math.pi) - hessian - k * math.log(n)) / 2)
