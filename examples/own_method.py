"""A method for grassbench's `python` kind, with scikit-learn's conventions."""

import numpy as np
from numpy.typing import NDArray


class OwnMethod:
    """A block power iteration: adds (V x) x' to a sum, and takes the span of the sum as V."""

    components_: NDArray[np.float64]

    def __init__(self, n_components: int, memory: float = 1.0, random_state: int = 0) -> None:
        self.n_components = n_components
        self.memory = memory
        self.random_state = random_state

    def partial_fit(self, samples: NDArray[np.float64]) -> None:
        """Takes the next samples, one a row, and leaves K x D rows in `components_`."""
        if not hasattr(self, "components_"):
            shape = (self.n_components, samples.shape[1])
            self.components_ = orthonormal(np.random.default_rng(self.random_state).normal(size=shape))
            self.sum = np.zeros(shape)
        self.sum = self.memory * self.sum + (self.components_ @ samples.T) @ samples
        self.components_ = orthonormal(self.sum)


def orthonormal(rows: NDArray[np.float64]) -> NDArray[np.float64]:
    """The nearest orthonormal rows. Unlike those from QR, they keep their signs from step to step."""
    left, _, right = np.linalg.svd(rows, full_matrices=False)
    return np.asarray(left @ right, dtype=np.float64)
