"""A model's arrays under scikit-learn's names."""

import json
from typing import Any

import numpy as np

from . import _native

VARIANCES = {"explained_variance_", "explained_variance_ratio_", "singular_values_", "noise_variance_"}
NAMES = {"components_", "mean_", "scale_", "n_components_", *VARIANCES}


def describe(model: _native.Model) -> dict[str, Any]:
    """Everything about the model except its arrays."""
    info: dict[str, Any] = json.loads(model.describe())
    return info


def attributes(model: _native.Model, dtype: type[np.floating[Any]]) -> dict[str, Any]:
    """The attributes in `NAMES` that the model has, with their values."""
    info, variance = describe(model), model.variance()
    rank, count, total = info["rank"], info["samples"], info["total_variance"]
    mean, scale = model.mean(), model.deviation()
    # A model that was fitted with `scale` multiplies every sample by it, so the factor is folded into the arrays.
    if factor := info["scale"]:
        mean, scale = mean / factor, (np.ones_like(mean) if scale is None else scale) / factor
    arrays = {"components_": model.basis(), "mean_": mean, "scale_": scale}
    found: dict[str, Any] = {"n_components_": rank, "scale_": None}
    if variance is not None:
        arrays |= {"explained_variance_": variance, "singular_values_": np.sqrt(variance) * np.sqrt(count - 1)}
    if variance is not None and total is not None:
        arrays["explained_variance_ratio_"] = variance / total if total > 0 else np.zeros(rank)
        noise_dims = min(count, info["dim"] - len(info["left_out"])) - rank
        found["noise_variance_"] = dtype(max(total - variance.sum(), 0) / noise_dims if noise_dims > 0 else 0)
    return found | {name: array.astype(dtype, copy=False) for name, array in arrays.items() if array is not None}


def why_absent(name: str, model: _native.Model) -> str:
    """Explains, for an error message, why the model lacks the attribute `name`."""
    if model.basis() is None:
        needs_axes = name in ("explained_variance_", "singular_values_")
        return "it takes `fit` with axes=True" if needs_axes else "a kernel model has none"
    return "its method finds only a span, and variances take a second pass: use `fit`, and leave `axes` on"
