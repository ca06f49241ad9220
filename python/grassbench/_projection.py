"""From samples to scores and back. For complete samples and a linear model, these are NumPy's products:

scores = ((x - mean) / scale) @ components.T / score_std
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from . import _native
from ._samples import Files, Floats, Matrix, Samples, result_type

# The entries that are centred at a time, so that they stay in cache.
_BLOCK_ENTRIES = 1 << 18


@dataclass(frozen=True)
class Projection:
    model: _native.Model
    # None for a kernel model.
    components: Floats | None
    mean: Floats
    scale: Floats | None
    # The standard deviation of each score, if the scores are whitened.
    score_std: Floats | None
    # The columns that the fit left out.
    left_out: list[int]
    takes_missing: bool
    threads: int

    def scores(self, samples: Samples) -> Floats:
        scores = None
        if isinstance(samples, Matrix) and self.components is not None and not self.left_out:
            with np.errstate(invalid="ignore", over="ignore"):
                scores = self._products(samples.values, self.components)
        # NumPy's product can't handle these samples. The library fits their observed entries, or names the bad one.
        if scores is None or not np.isfinite(scores).all():
            scores = self._apply(samples, "scores")
        if self.score_std is not None:
            scores /= self.score_std
        return scores

    def reconstruction(self, samples: Samples) -> Floats:
        return self._apply(samples, "reconstruction")

    def _apply(self, samples: Samples, quantity: str) -> Floats:
        if isinstance(samples, Files):
            return self.model.apply(samples, quantity, self.threads)
        samples.expect_finite(allow_nan=self.takes_missing or bool(self.left_out))
        dtype = result_type(samples.values.dtype)
        return self.model.apply(samples, quantity, self.threads).astype(dtype, copy=False)

    def _products(self, values: Any, components: Floats) -> Floats:
        dtype = result_type(values.dtype)
        weights = (components if self.scale is None else components / self.scale).T
        if sparse.issparse(values):
            return np.asarray(values @ weights - self.mean @ weights, dtype)
        weights, mean = weights.astype(dtype, copy=False), self.mean.astype(dtype, copy=False)
        scores = np.empty((len(values), len(components)), dtype)
        step = max(_BLOCK_ENTRIES // len(mean), 16)
        # Centring first keeps the digits that a large mean would take from the product.
        for first in range(0, len(values), step):
            rows = slice(first, first + step)
            np.matmul(np.subtract(values[rows], mean, dtype=dtype), weights, out=scores[rows])
        return scores

    def inverse(self, scores: Matrix) -> Floats:
        components = self.expect_linear()
        if scores.shape[1] != len(components):
            raise ValueError(f"X has {scores.shape[1]} scores a sample, but the model has {len(components)}")
        scores.expect_finite(allow_nan=self.takes_missing)
        rows = components if self.score_std is None else components * self.score_std[:, None]
        rows = rows if self.scale is None else rows * self.scale
        dtype = result_type(scores.values.dtype)
        samples: Floats = scores.values.astype(dtype, copy=False) @ rows.astype(dtype, copy=False)
        samples += self.mean
        samples[:, self.left_out] = np.nan
        return samples

    def expect_linear(self) -> Floats:
        if self.components is None:
            raise ValueError("a kernel model has no way back to the samples: fit a linear method")
        return self.components
