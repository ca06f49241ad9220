"""Functions, as datasets and as metrics."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from . import UsageError
from .loading import Signature, did_you_mean, quoted, seed_generators
from .pipes import Message, as_float64

DATASET_KEYS = ["train", "test", "labels", "test_labels", "truth", "truth_from"]


def describe(function: Any, name: str, request: Message) -> Message:
    """Checks the entry's own keys, and says which arguments the function names."""
    signature = Signature(function, name)
    signature.check(request["params"], request["offered"])
    return {"names": signature.names, "required": signature.required}


def dataset(function: Any, name: str, request: Message) -> Message:
    seed_generators(request["seed"])
    returned = function(**request["arguments"])
    if isinstance(returned, tuple):
        raise UsageError(f"{name} returned a tuple: return an array, or a dictionary with {quoted(DATASET_KEYS)}")
    parts = returned if isinstance(returned, Mapping) else {"train": returned}
    for key in parts:
        if key not in DATASET_KEYS:
            fix = did_you_mean(str(key), DATASET_KEYS) or f": the keys are {quoted(DATASET_KEYS)}"
            raise UsageError(f"{name} returned the unknown key `{key}`{fix}")
    if parts.get("train") is None:
        raise UsageError(f"{name} returned no `train`, the N x D training samples")
    given = {key: value for key, value in parts.items() if value is not None}
    given.update(encode_labels({key: np.asarray(value) for key, value in given.items() if key.endswith("labels")}))
    return {key: as_float64(value, f"the `{key}` of {name}") for key, value in given.items()}


def encode_labels(labels: Message) -> Message:
    """Turns labels into numbers. Numbers keep their values, and words are numbered from 0 in alphabetical order."""
    if not any(isinstance(label, (str, bytes)) for part in labels.values() for label in part.flat):
        return labels
    words = np.unique(np.concatenate([part.astype(str).ravel() for part in labels.values()]))
    return {key: np.searchsorted(words, part.astype(str)) for key, part in labels.items()}


class MetricCaller:
    """Calls a metric. It keeps one trial's samples, so that they are sent once for all of the trial's models."""

    def __init__(self) -> None:
        self.samples_id: int | None = None
        self.samples: Message = {}

    def measure(self, function: Any, name: str, request: Message) -> Message:
        samples_id, params = request.pop("samples_id"), request.pop("params")
        if request.pop("with_samples", False):
            self.samples_id = samples_id
            self.samples = {key: request.pop(key) for key in ("train", "test") if key in request}
        elif samples_id != self.samples_id:
            return {"wants_samples": True}
        # Copies, so that a function which works in place can't change what it gets for the next model.
        request.update({key: samples.copy() for key, samples in self.samples.items()})
        if "labels" in request:
            request["labels"] = np.array(request["labels"], dtype=np.int64)
        seed_generators(0)
        value = as_float64(function(**request, **params), f"what {name} returns")
        if value.size != 1:
            raise UsageError(f"{name} must return one number, not an array of the shape {value.shape}")
        if not math.isfinite(value.item()):
            raise UsageError(f"{name} returned {value.item()}, but must return a finite number")
        return {"value": value.item()}
