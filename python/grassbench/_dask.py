"""Dask arrays: each block is fitted where it lies, and the states are merged in a tree.

Graphs are computed by Dask's present scheduler, which is the user's own client if there is one. A method that can't
be merged is handed from block to block instead. No task changes its arguments, so Dask may run any of them again.
"""

import copy
import functools
import importlib
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from . import _native
from ._attributes import describe
from ._plan import Plan
from ._projection import Projection
from ._samples import Floats, Matrix, result_type
from ._streams import Stream, feed, stacked

_CALLER = "a fit of a Dask array"
# Up to this D, `pca` turns a block into its covariance matrix at once.
_MAX_COVARIANCE_DIM = 2048
# A block below both sizes is stacked with its neighbours first: a fit of it would be no smaller than its rows, and too
# noisy to average.
_MIN_ROWS_PER_COMPONENT = 16
_MIN_BLOCK_ENTRIES = 1 << 21

# The result of some blocks: None if they are empty, their rows while those are too few to fit, or else their fit.
PartialResult = Matrix | Stream | None


def _delayed(value: Any, **options: Any) -> Any:
    """`dask.delayed`, imported late because Dask is an optional dependency."""
    return importlib.import_module("dask").delayed(value, **options)


def by_rows(X: Any) -> Any:
    """X as a Dask array whose blocks hold whole samples."""
    array = X.to_dask_array() if hasattr(X, "to_dask_array") else X
    # xarray wraps one.
    array = array.data if hasattr(array, "dims") else array
    if getattr(array, "ndim", None) != 2 or not hasattr(array, "chunks"):
        raise ValueError("X must be a 2D Dask array or a Dask data frame, with a row for each sample")
    if np.isnan(array.shape[1]):
        array = array.copy().compute_chunk_sizes()
    if array.numblocks[1] == 1:
        return array
    return array.rechunk({1: -1} if np.isnan(array.shape[0]) else {0: "auto", 1: -1})


@dataclass(frozen=True)
class DaskFit:
    """The tasks of one fit."""

    plan: Plan
    names: list[str]
    # The threads of each task.
    threads: int

    def run(self, array: Any, stream: Stream | None) -> Stream:
        """Fits `array`, going on from `stream` if there is one, and returns the resulting stream."""
        plan, traits, dim = self.plan, self.plan.traits, array.shape[1]
        if traits.keeps_samples:
            return self._feed(stream, Matrix.of(array.compute(), self.names))
        if traits.external:
            raise ValueError("a method in another process can't travel between workers: use partial_fit on blocks")
        if stream is None and plan.streamed(_CALLER).count is None:
            raise ValueError(f"{_CALLER} needs n_components as a whole number")
        blocks = list(array.to_delayed().ravel())
        fit = replace(self, plan=replace(plan, count=dim)) if traits.exact and dim <= _MAX_COVARIANCE_DIM else self
        if stream is None and traits.merges:
            whole = _tree_reduce(_delayed(fit.merge), [_delayed(fit.fit_block)(block) for block in blocks])
        else:
            whole = functools.reduce(_delayed(fit.feed_block), blocks, _delayed(stream, traverse=False))
        result: PartialResult = whole.compute()
        if result is None:
            raise ValueError("X holds no samples")
        return self._feed(None, result) if isinstance(result, Matrix) else result

    def fit_block(self, block: Any) -> PartialResult:
        return self._fit_if_enough(Matrix.of(block, self.names)) if block.shape[0] else None

    def feed_block(self, stream: Stream | None, block: Any) -> Stream | None:
        return self._feed(copy.copy(stream), Matrix.of(block, self.names)) if block.shape[0] else stream

    def merge(self, first: PartialResult, second: PartialResult) -> PartialResult:
        if first is None or second is None:
            return first or second
        if isinstance(first, Matrix):
            if isinstance(second, Matrix):
                return self._fit_if_enough(stacked(first, second))
            first, second = second, first
        joint = copy.copy(first)
        if isinstance(second, Matrix):
            return self._feed(joint, second)
        assert isinstance(joint, _native.Stream) and isinstance(second, _native.Stream)
        joint.merge(second, self.threads)
        return joint

    def _fit_if_enough(self, rows: Matrix) -> PartialResult:
        count, dim = rows.shape
        is_too_small = count < _MIN_ROWS_PER_COMPONENT * (self.plan.count or 1) and count * dim < _MIN_BLOCK_ENTRIES
        if is_too_small and not self.plan.traits.exact:
            return rows
        stream = self._feed(None, rows)
        return stream if isinstance(stream, _native.Stream) and stream.can_merge() else rows

    def _feed(self, stream: Stream | None, rows: Matrix) -> Stream:
        return feed(stream, rows, self.plan, self.threads, _CALLER)


def _tree_reduce(join: Any, parts: list[Any]) -> Any:
    """Neighbours are joined in pairs, so the result doesn't depend on the order in which tasks end."""
    while len(parts) > 1:
        pairs = list(map(join, parts[::2], parts[1::2]))
        parts = pairs + parts[2 * len(pairs) :]
    return parts[0]


def with_axes(model: _native.Model, array: Any) -> _native.Model:
    """One more pass, which rotates a linear model's basis to its principal axes and measures their variances."""
    basis = model.basis()
    if basis is None:
        raise ValueError(f"{_CALLER} can't find the axes of a kernel model: leave `axes` and `whiten` out")
    stateless = _delayed(model.without_state(), traverse=False)
    parts = [_delayed(_second_moments)(stateless, block) for block in array.to_delayed().ravel()]
    sums = _tree_reduce(_delayed(np.add), parts).compute()
    moments = sums / max(describe(model)["samples"] - 1, 1)
    variances, rotation = np.linalg.eigh(moments[:-1, :-1])
    return model.with_axes(rotation.T[::-1] @ basis, variances[::-1].clip(0), moments[-1, -1])


def _second_moments(model: _native.Model, block: Any) -> Floats:
    """A square matrix of size K + 1: the scatter of the scores, and last on the diagonal the total sum of squares."""
    rank = describe(model)["rank"]
    sums = np.zeros((rank + 1, rank + 1))
    if block.shape[0] == 0:
        return sums
    rows, mean = Matrix.of(block, []), model.mean()
    scores = np.nan_to_num(model.apply(rows, "scores", 1))
    sums[:-1, :-1] = scores.T @ scores
    step = max(_MIN_BLOCK_ENTRIES // len(mean), 1)
    for first in range(0, len(scores), step):
        chunk = rows.values[first : first + step]
        sums[-1, -1] += np.nansum(((chunk.toarray() if sparse.issparse(chunk) else chunk) - mean) ** 2)
    return sums


def map_blocks(projection: Projection, step: str, array: Any, width: int) -> Any:
    """Lazily applies the method of `projection` that `step` names to each block. Its results have `width` columns."""
    shared = _delayed(replace(projection, model=projection.model.without_state(), threads=1), traverse=False)
    meta = np.empty((0, width), result_type(array.dtype))
    return array.map_blocks(_apply, shared, step, meta, chunks=(array.chunks[0], (width,)), meta=meta)


def _apply(block: Any, projection: Projection, step: str, empty: Floats) -> Floats:
    if block.shape[0] == 0:
        return empty
    return np.asarray(getattr(projection, step)(Matrix.of(block, [])), empty.dtype)
