"""The metric of the study."""

import numpy as np
from numpy.typing import NDArray


def leak(basis: NDArray[np.float64], truth: NDArray[np.float64]) -> float:
    """The fraction of the true subspace's energy that lies outside the estimate."""
    return float(np.sum((truth - truth @ basis.T @ basis) ** 2) / len(truth))
