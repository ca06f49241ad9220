"""The half of an estimator that holds a model and applies it.

After `fit` there is a model, and its arrays are attributes. After `partial_fit` there is a stream, and the model is
computed when one of its attributes is first read, so that a batch costs no more than its update.
"""

import os
from typing import TYPE_CHECKING, Any

import numpy as np
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.exceptions import NotFittedError
from sklearn.utils.validation import check_is_fitted, validate_data

from . import _attributes, _dask, _native
from ._attributes import describe
from ._plan import Plan, flag
from ._projection import Projection
from ._samples import CHECK_OPTIONS, Floats, Matrix, Samples, as_files, entries, is_dask, result_type, unmasked
from ._streams import Stream, model_of
from ._threads import thread_count


class FittedSubspace(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):  # type: ignore[misc]
    whiten: bool
    n_jobs: int | None

    components_: Floats
    mean_: Floats
    scale_: Floats | None
    explained_variance_: Floats
    explained_variance_ratio_: Floats
    singular_values_: Floats
    noise_variance_: float
    n_components_: int
    n_features_in_: int
    n_samples_: int
    n_samples_seen_: int

    # Pickles hold these private attributes, and `_facts`, by name.
    _planned: Plan
    _model: _native.Model | None = None
    _stream: Stream | None = None
    _dtype: type[np.floating[Any]] = np.float64

    def transform(self, X: Any) -> Any:
        """The N x K scores of X, which is anything that `fit` takes. Those of a Dask array are a lazy Dask array."""
        projection = self._projection()
        if is_dask(X):
            return _dask.map_blocks(projection, "scores", self._dask_array(X, reset=False), self.n_components_)
        return projection.scores(self._samples(X, reset=False))

    def inverse_transform(self, X: Any) -> Any:
        """The N x D samples that have these scores."""
        projection = self._projection()
        projection.expect_linear()
        if is_dask(X):
            return _dask.map_blocks(projection, "inverse", _dask.by_rows(X), self.n_features_in_)
        return projection.inverse(Matrix.of(X, []))

    def reconstruct(self, X: Any) -> Any:
        """X as the model explains it. Missing entries are filled in, and a robust method leaves gross errors out."""
        projection = self._projection()
        projection.expect_linear()
        if is_dask(X):
            return _dask.map_blocks(projection, "reconstruction", self._dask_array(X, reset=False), self.n_features_in_)
        return projection.reconstruction(self._samples(X, reset=False))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the model file that `grassbench fit` writes, for `load_model` and for the command."""
        model = self._current_model()
        if isinstance(self._stream, _native.Stream):
            model = self._stream.with_state(model)
        model.write(path)

    def _samples(self, X: Any, reset: bool, min_samples: int = 1) -> Samples:
        if files := as_files(X):
            return files
        values = validate_data(self, unmasked(X), reset=reset, ensure_min_samples=min_samples, **CHECK_OPTIONS)
        if not reset:
            return Matrix(values)
        self._dtype = result_type(values.dtype)
        return Matrix(values, self._names())

    def _names(self) -> list[str]:
        return list(vars(self).get("feature_names_in_", []))

    def _threads(self, samples: Samples | None = None) -> int:
        return thread_count(self.n_jobs, entries(samples))

    def _dask_array(self, X: Any, reset: bool) -> Any:
        array = _dask.by_rows(X)
        # `_meta` is an empty pandas frame with the same columns.
        validate_data(self, X._meta if hasattr(X, "columns") else array, reset=reset, skip_check_array=True)
        if reset:
            self._dtype = result_type(array.dtype)
        return array

    def _truncate(self, model: _native.Model) -> _native.Model:
        """Where `n_components` is a fraction, keeps the leading axes that explain it. A stream of `pca` finds all."""
        fraction, variance = self._planned.share, model.variance()
        if fraction is None or variance is None or not self._planned.traits.exact:
            return model
        explained = fraction * describe(model)["total_variance"]
        return model.truncated(int(np.searchsorted(np.cumsum(variance), explained, side="right")) + 1)

    def _set_model(self, model: _native.Model) -> None:
        info = describe(model)
        self._model, self._facts = model, info
        self._set_shape(info["samples"], info["dim"], info["columns"])
        self.__dict__.update(_attributes.attributes(model, self._dtype))

    def _set_shape(self, count: int, dim: int, names: list[str]) -> None:
        self.n_samples_ = self.n_samples_seen_ = count
        self.n_features_in_ = dim
        if names and not self._names():
            self.feature_names_in_ = np.asarray(names, dtype=object)

    def _forget_model(self) -> None:
        self._model = None
        for name in _attributes.NAMES:
            self.__dict__.pop(name, None)

    def _current_model(self) -> _native.Model:
        check_is_fitted(self)
        if self._model is None and self._stream:
            try:
                self._set_model(self._truncate(model_of(self._stream, self._planned, self._threads())))
            except _native.RankError as cause:
                raise NotFittedError(f"there is no model yet: {cause}") from None
        assert self._model is not None
        return self._model

    def _projection(self) -> Projection:
        model, score_std = self._current_model(), None
        if flag("whiten", self.whiten):
            if "explained_variance_" not in vars(self):
                reason = _attributes.why_absent("explained_variance_", model)
                raise ValueError(f"whiten=True needs the variances, which this model lacks: {reason}")
            score_std = np.sqrt(np.where(self.explained_variance_ > 0, self.explained_variance_, 1))
        components, info = vars(self).get("components_"), self._facts
        missing = info["left_out"], info["takes_missing"]
        return Projection(model, components, self.mean_, self.scale_, score_std, *missing, self._threads())

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            if name not in _attributes.NAMES or not self.__sklearn_is_fitted__():
                raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}", name=name, obj=self)
            model = self._current_model()
            if name not in vars(self):
                raise AttributeError(f"this {type(self).__name__} has no {name}: {_attributes.why_absent(name, model)}")
            return vars(self)[name]

    def __getstate__(self) -> dict[str, Any]:
        state = dict(super().__getstate__())
        # The state of a method in another process can't be pickled, so only its model is kept.
        if isinstance(self._stream, _native.Stream) and self._planned.traits.external:
            self._current_model()
            state |= vars(self) | {"_stream": None}
        return state

    @property
    def _n_features_out(self) -> int:
        return self.n_components_

    def __sklearn_is_fitted__(self) -> bool:
        return self._model is not None or self._stream is not None

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        tags.input_tags.sparse = True
        return tags
