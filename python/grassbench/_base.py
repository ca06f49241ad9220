"""The half of an estimator that fits. A subclass only turns its parameters into a `Plan`."""

import contextlib
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _dask, _native
from ._attributes import describe
from ._fitted import FittedSubspace
from ._plan import Plan, flag
from ._samples import Matrix, is_dask
from ._streams import SampleBuffer, Stream, feed, model_of
from ._threads import thread_count

if TYPE_CHECKING:
    from typing_extensions import Self

# A method's state up to this size is kept without `keep_state`, as in the command.
_MAX_DEFAULT_STATE_BYTES = 8 << 20


class SubspaceEstimator(FittedSubspace):
    def _plan(self) -> Plan:
        raise NotImplementedError

    def _resume(self, model: _native.Model) -> _native.Stream:
        return _native.Stream.resume(model)

    def fit(self, X: Any, y: object = None) -> "Self":
        """Fits all of X, and forgets any earlier fit.

        X has a row for each sample. It is an array, a data frame, a sparse matrix, a Dask array, a path or `Files`.
        y is ignored.
        """
        with self._rollback_on_failure():
            self._reset()
            if is_dask(X):
                self._fit_dask(X)
                return self
            samples, plan = self._samples(X, reset=True, min_samples=2), self._planned
            model = _native.Model.fit(samples, plan.json, plan.init, self._threads(samples))
            if isinstance(samples, Matrix) and describe(model)["left_out"]:
                samples.expect_finite(allow_nan=plan.traits.takes_missing)
            self._set_model(self._truncate(model))
        return self

    def partial_fit(self, X: Any, y: object = None) -> "Self":
        """Goes on with more samples, after `fit` or `partial_fit` or from the start.

        X is anything that `fit` takes, with any number of rows. y is ignored.
        """
        is_first = not self.__sklearn_is_fitted__()
        try:
            with self._rollback_on_failure():
                if is_first:
                    self._reset()
                else:
                    self._expect_same_plan()
                plan = self._planned
                if plan.axes and not plan.traits.exact and not plan.traits.keeps_samples:
                    raise ValueError("axes=True takes a second pass, so partial_fit can't do it: leave it out")
                stream = self._resume(self._model) if self._model and not self._stream else self._stream
                if is_dask(X):
                    self._stream = self._feed_dask(stream, X, reset=is_first)
                else:
                    samples = self._samples(X, reset=is_first)
                    self._stream = feed(stream, samples, plan, self._threads(samples), "partial_fit")
                self._forget_model()
        finally:
            # This also runs after Ctrl-C, when the stream has learnt a part of the batch.
            if self._stream:
                count, dim, names = self._stream.shape()
                if count != vars(self).get("n_samples_seen_"):
                    self._forget_model()
                self._set_shape(count, dim, names)
        return self

    def _reset(self) -> None:
        flag("whiten", self.whiten)
        self._forget_model()
        self._planned, self._stream, self._dtype = self._plan(), None, np.float64
        self.__dict__.pop("feature_names_in_", None)

    def _expect_same_plan(self) -> None:
        plan = self._plan()
        original = vars(self).get("_planned", plan)
        fixed = ["params", "center", "standardize"] + ([] if plan.traits.exact else ["count", "share"])
        if any(getattr(plan, name) != getattr(original, name) for name in fixed):
            raise ValueError("parameters have changed since the first samples: set them back, or start anew by `fit`")
        self._planned = plan

    @contextlib.contextmanager
    def _rollback_on_failure(self) -> Iterator[None]:
        before = dict(vars(self))
        try:
            yield
        except BaseException:
            self.__dict__ = before
            raise

    def _feed_dask(self, stream: Stream | None, X: Any, reset: bool) -> Stream:
        array = self._dask_array(X, reset)
        return _dask.DaskFit(self._planned, self._names(), thread_count(self.n_jobs or 1)).run(array, stream)

    def _fit_dask(self, X: Any) -> None:
        plan, stream = self._planned, self._feed_dask(None, X, reset=True)
        model = self._truncate(model_of(stream, plan, self._threads()))
        if not isinstance(stream, SampleBuffer):
            if plan.axes is not False and not plan.traits.exact:
                model = _dask.with_axes(model, _dask.by_rows(X))
            resumable = stream.with_state(model)
            if plan.keep_state or (describe(resumable)["state_bytes"] or 0) <= _MAX_DEFAULT_STATE_BYTES:
                model = resumable
        self._set_model(model)
