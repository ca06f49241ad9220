"""Exact PCA, as a class for `kind = "python"` and as a program for `kind = "command"`."""

from __future__ import annotations

import json
import sys
import time

import numpy as np
from numpy.typing import NDArray


class Covariance:
    def __init__(self, n_components: int) -> None:
        self.n_components = n_components
        self.total: NDArray[np.float64] = np.zeros((1, 1))

    def partial_fit(self, x: NDArray[np.float64]) -> None:
        self.total = self.total + x.T @ x
        self.components_ = np.linalg.eigh(self.total)[1].T[::-1][: self.n_components]


def serve() -> None:
    requests, replies = sys.stdin.buffer, sys.stdout.buffer
    greeting = json.loads(requests.readline())
    dim, method, seconds = greeting["dim"], Covariance(greeting["k"]), 0.0
    reply = b"ready\n"
    while True:
        replies.write(reply)
        replies.flush()
        request = requests.readline().split()
        if not request:
            return
        if request[0] == b"update":
            samples = np.frombuffer(requests.read(8 * dim * int(request[1])), "<f8").reshape(-1, dim)
            began = time.process_time()
            method.partial_fit(samples.astype(np.float64))
            seconds += time.process_time() - began
            reply = f"ok {seconds}\n".encode()
        else:
            reply = (
                f"model {method.n_components} {dim} {seconds}\n".encode() + method.components_.astype("<f8").tobytes()
            )


if __name__ == "__main__":
    serve()
