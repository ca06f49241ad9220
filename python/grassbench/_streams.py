"""Fits that take their samples in pieces."""

import copy
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from . import _native
from ._plan import Plan
from ._samples import Files, Floats, Matrix, Samples


@dataclass
class SampleBuffer:
    """Stands in for the stream of a batch method: it keeps all samples, and each model is a whole fit of them."""

    blocks: list[Floats] = field(default_factory=list)
    names: list[str] = field(default_factory=list)

    def shape(self) -> tuple[int, int, list[str]]:
        return sum(map(len, self.blocks)), self.blocks[0].shape[1], self.names

    def feed(self, samples: Samples, threads: int) -> None:
        rows, names = _native.read(samples, threads)
        is_renamed = names and self.names and names != self.names
        if self.blocks and (rows.shape[1] != self.blocks[0].shape[1] or is_renamed):
            raise ValueError("X doesn't have the columns of the samples so far")
        self.blocks.append(rows)
        self.names = self.names or names

    def matrix(self) -> Matrix:
        self.blocks = [np.concatenate(self.blocks)]
        return Matrix(self.blocks[0], self.names)


# The name under which earlier pickles hold a `SampleBuffer`.
Pile = SampleBuffer

Stream = _native.Stream | SampleBuffer


def feed(stream: Stream | None, samples: Samples, plan: Plan, threads: int, caller: str) -> Stream:
    """Feeds `stream`, or a new one if it is None, and returns it. Samples that are refused leave it unchanged."""
    if isinstance(samples, Matrix):
        samples.expect_finite(allow_nan=plan.traits.takes_missing)
    if stream is None and plan.traits.keeps_samples:
        stream = SampleBuffer()
    if stream is None:
        return _native.Stream.start(samples, plan.streamed(caller).json, plan.init, threads)
    # A bad row in a file is found only once the rows before it are learnt, so a copy of the stream is fed.
    if isinstance(samples, Files) and isinstance(stream, _native.Stream) and not plan.traits.external:
        stream = copy.copy(stream)
    stream.feed(samples, threads)
    return stream


def model_of(stream: Stream, plan: Plan, threads: int) -> _native.Model:
    if isinstance(stream, SampleBuffer):
        return _native.Model.fit(stream.matrix(), plan.json, plan.init, threads)
    return stream.model(plan.json, threads)


def stacked(first: Matrix, second: Matrix) -> Matrix:
    parts = [first.values, second.values]
    is_sparse = any(map(sparse.issparse, parts))
    return Matrix(sparse.vstack(parts, "csr") if is_sparse else np.concatenate(parts), first.names)
