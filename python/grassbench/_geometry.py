"""The geometry of K-dimensional subspaces of R^D.

A subspace is given by K independent rows that span it, or by a fitted estimator. Results have orthonormal rows.
"""

from collections.abc import Iterable
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native

_Floats = NDArray[np.float64]


class _Fitted(Protocol):
    @property
    def components_(self) -> ArrayLike: ...


Subspace = ArrayLike | _Fitted


def principal_angles(a: Subspace, b: Subspace) -> _Floats:
    """The K principal angles between two subspaces, in radians and ascending. They are accurate near 0 and pi/2."""
    return _native.principal_angles(_rows(a), _rows(b))


def distance(a: Subspace, b: Subspace) -> float:
    """The length of the shortest path between two subspaces, which is the 2-norm of their principal angles."""
    return float(np.linalg.norm(principal_angles(a, b)))


def geodesic(a: Subspace, b: Subspace, t: float) -> _Floats:
    """The subspace that lies a fraction `t` of the way along the shortest path from `a` to `b`."""
    return _native.geodesic(_rows(a), _rows(b), t)


def mean(subspaces: Iterable[Subspace]) -> _Floats:
    """The Fréchet mean: the subspace with the least sum of squared distances to these.

    It is found by descent, so for subspaces that lie far apart it may be a local minimum.
    """
    return _native.mean([_rows(subspace) for subspace in subspaces])


def median(subspaces: Iterable[Subspace]) -> _Floats:
    """The Fréchet median: the subspace with the least sum of distances to these, which a few outliers barely move.

    It is found by descent, so for subspaces that lie far apart it may be a local minimum.
    """
    return _native.median([_rows(subspace) for subspace in subspaces])


def _rows(subspace: Subspace) -> _Floats:
    given = np.atleast_2d(subspace.components_ if hasattr(subspace, "fit") else subspace)  # type: ignore[union-attr,arg-type]
    if given.ndim != 2 or given.dtype.kind not in "biuf":
        raise ValueError(f"a subspace is K x D real numbers, not {given.dtype} of shape {given.shape}")
    if len(given) > given.shape[1]:
        raise ValueError(f"a subspace is K x D with a row for each direction, but this is {given.shape}: transpose it")
    rows = np.array(given, np.float64)
    if not np.isfinite(rows).all():
        raise ValueError("the rows of a subspace hold NaN or infinity")
    return rows
