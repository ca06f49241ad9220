"""A class with scikit-learn's conventions, as a method."""

from __future__ import annotations

import contextlib
import copy
import random
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from . import UsageError
from .loading import Signature, seed_generators
from .pipes import Message, as_float64

OFFERED = ["n_components", "random_state", "seed", "batch_size"]


def describe(cls: Any, name: str, request: Message) -> Message:
    """Checks the entry's keys, and says how the class learns."""
    params = request["params"]
    if not hasattr(cls, "partial_fit") and not hasattr(cls, "fit"):
        raise UsageError(f"{name} has neither partial_fit nor fit")
    if request["scores_only"] and not hasattr(cls, "transform"):
        raise UsageError(f"{name} has no `transform`, which `scores_only` needs")
    if "n_components" in params:
        raise UsageError("K sets `n_components`: leave it out")
    signature = Signature(cls, name)
    signature.check(["n_components", *params], OFFERED)
    if signature.takes_any and params:
        # The constructor takes **kwargs, so only calling it shows whether the keys are accepted. Other errors are
        # ignored, since the made-up K may have caused them.
        try:
            construct(cls, params, k=1, seed=0, block=100)
        except Exception as error:  # noqa: BLE001
            if isinstance(error, TypeError) and "unexpected keyword" in str(error):
                raise UsageError(f"{name}: {error}") from None
    return {"online": hasattr(cls, "partial_fit")}


def construct(cls: Any, params: Message, k: int, seed: int, block: int) -> Any:
    offered = {"random_state": seed, "seed": seed, "batch_size": block}
    seed_generators(seed)
    asked = {key: offered[key] for key in Signature(cls, "").asks_for(offered)}
    return cls(n_components=k, **{**asked, **params})


class BlockFeeder:
    """Feeds the class blocks of one size, whatever batches arrive, and times its calls alone."""

    def __init__(self, cls: Any, request: Message) -> None:
        # Linux then measures the peak memory from here, and not from an earlier trial.
        with contextlib.suppress(OSError), open("/proc/self/clear_refs", "w") as clear_refs:
            clear_refs.write("5")
        self.k: int = request["k"]
        self.dim: int = request["dim"]
        self.block: int = request["block"]
        self.scores_only: bool = request["scores_only"]
        self.method = construct(cls, request["params"], self.k, request["seed"], self.block)
        self.online = hasattr(self.method, "partial_fit")
        self.pending = bytearray()
        self.seen = 0
        self.seconds = 0.0
        self.fitted: list[Any] = []

    def learn(self, method: Any, rows: bytearray) -> float:
        samples = np.frombuffer(rows, dtype="<f8").reshape(-1, self.dim)
        call = method.partial_fit if self.online else method.fit
        start = time.process_time()
        call(samples)
        return time.process_time() - start

    def update(self, request: Message) -> Message:
        self.pending += request["samples"].tobytes()
        self.seen += len(request["samples"])
        size = 8 * self.dim * self.block
        # K samples are held back, so that the last block never has fewer.
        while self.online and len(self.pending) >= size + 8 * self.dim * self.k:
            self.seconds += self.learn(self.method, self.pending[:size])
            del self.pending[:size]
        return {"seconds": self.seconds}

    def model(self, _: Message) -> Message:
        if self.seen < self.k:
            return {"rank": self.seen}
        with preserve_random_state():
            return self.finish(copy.deepcopy(self.method))

    def finish(self, method: Any) -> Message:
        """Feeds the pending samples to `method`, which is a copy of the object, and reads its model."""
        seconds = self.seconds + self.learn(method, self.pending[:])
        start = time.process_time()
        if self.scores_only:
            self.fitted.append(method)
            reply = {"fitted": len(self.fitted) - 1, "kernel": kernel_of(method, self.dim)}
        else:
            reply = linear_model(method)
        seconds += time.process_time() - start
        if self.scores_only:
            # One call now records what `transform` imports or reads, which the cache must know before scoring.
            method.transform(np.frombuffer(self.pending[: 8 * self.dim * self.k], dtype="<f8").reshape(-1, self.dim))
        return {**reply, "seconds": seconds}

    def transform(self, request: Message) -> Message:
        with preserve_random_state():
            seed_generators(0)
            scores = self.fitted[request["fitted"]].transform(request["samples"])
        return {"scores": as_float64(scores, "what `transform` returns")}


@contextlib.contextmanager
def preserve_random_state() -> Iterator[None]:
    """Undoes any draws from the global generators, so that a look at the model changes nothing."""
    python_state, numpy_state = random.getstate(), np.random.get_state()
    yield
    random.setstate(python_state)
    np.random.set_state(numpy_state)


def linear_model(method: Any) -> Message:
    try:
        basis = as_float64(method.components_, "components_")
    except AttributeError:
        if hasattr(type(method), "components_"):
            raise
        fix = ": for a model that has only `transform`, set `scores_only = true`" * hasattr(method, "transform")
        raise UsageError(f"{type(method).__name__} has no `components_` after fitting{fix}") from None
    if basis.ndim != 2:
        raise UsageError(f"components_ has the shape {basis.shape}, but must be K x D")
    model = {"basis": basis}
    mean, variances = getattr(method, "mean_", None), getattr(method, "explained_variance_", ())
    if mean is not None and np.size(mean) == basis.shape[1]:
        model["mean"] = as_float64(mean, "mean_").ravel()
        # The variances are kept only for orthonormal rows, which orthonormalising won't change, and only from a class
        # that centres, since the others don't agree on dividing by N - 1.
        if np.shape(variances) == (len(basis),) and np.allclose(basis @ basis.T, np.eye(len(basis)), atol=1e-6):
            model["variances"] = as_float64(variances, "explained_variance_")
    return model


def kernel_of(method: Any, dim: int) -> Message | None:
    """The kernel that a fitted object names, in scikit-learn's words or in ours, if it is one that we have."""

    def number(*names: str) -> float | None:
        values = (getattr(method, name, None) for name in names)
        return next((float(value) for value in values if isinstance(value, (int, float, np.number))), None)

    name, gamma, sigma = getattr(method, "kernel", None), number("gamma_", "gamma"), number("sigma")
    if name == "linear":
        return {"kernel": "linear"}
    if name in ("poly", "polynomial") and gamma == number("coef0") == 1 and (degree := number("degree")):
        return {"kernel": "polynomial", "degree": int(degree)} if degree.is_integer() else None
    if name in ("gaussian", "laplacian") and sigma:
        return {"kernel": name, "sigma": sigma}
    if name == "rbf" and not sigma:
        return {"kernel": "gaussian", "sigma": (2 * (gamma or 1 / dim)) ** -0.5}
    if name == "laplacian":
        return {"kernel": "laplacian", "sigma": 1 / (gamma or 1 / dim)}
    return None
