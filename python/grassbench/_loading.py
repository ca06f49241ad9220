"""From a model file to a fitted estimator."""

import os
from typing import Any

from . import _native
from ._attributes import describe
from ._base import SubspaceEstimator
from ._methods import estimator
from ._pca import PCA
from ._registry import methods


def load_model(path: str | os.PathLike[str]) -> SubspaceEstimator:
    """The fitted estimator of a model file, which `save` or `grassbench fit` has written.

    Loading and `transform` run no code that the file names.
    """
    model = _native.Model.read(path)
    info = describe(model)
    if info["kind"] not in methods():
        raise ValueError(f"{path}: its method `{info['kind']}` is not in this grassbench: upgrade it")
    is_centred = info["center"] in ("mean", "running") or (info["center"] is None and bool(model.mean().any()))
    is_plain = is_centred and model.deviation() is None and model.basis() is not None
    loaded: SubspaceEstimator
    if info["kind"] in ("pca", "auto") and is_plain:
        loaded = PCA(info["rank"])
    else:
        shared: dict[str, Any] = {
            "center": info["center"] or ("mean" if is_centred else "none"),
            "standardize": model.deviation() is not None,
            "random_state": info["seed"],
        }
        loaded = estimator(info["kind"], info["rank"], **info["params"] | shared)
    # Checking the parameters of a method in another process would import its code.
    if methods()[info["kind"]].family != "External":
        loaded._reset()
    loaded._set_model(model)
    return loaded
