"""A metric for grassbench."""

import numpy as np
from numpy.typing import NDArray


def own_function(basis: NDArray[np.float64], test: NDArray[np.float64], quantile: float = 0.9) -> float:
    """The distance from the subspace that this fraction of the samples stays within.

    It may ask for any of `basis`, `mean`, `truth`, `train`, `test`, `labels`, `scores` and `seen`.
    The samples come centred, unless it asks for `mean`. The entry gives any other argument.
    """
    residuals = test - test @ basis.T @ basis
    return float(np.quantile(np.linalg.norm(residuals, axis=1), quantile))
