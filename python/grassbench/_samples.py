"""The two forms in which the library takes samples: files, and a matrix that stays where it is."""

import os
import sys
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from sklearn.utils import assert_all_finite, check_array

from ._json import to_json

Floats = NDArray[np.floating[Any]]

# scikit-learn's checks, without its copies and its pass over the entries.
CHECK_OPTIONS: dict[str, Any] = {"accept_sparse": "csr", "dtype": "numeric", "ensure_all_finite": False}


class Files:
    """Files that are read as one stream of samples, as `grassbench fit` reads them.

    An estimator takes a plain path, or a list of paths, wherever it takes an array. This class adds options.

    Parameters
    ----------
    *paths : str or path
        Files, folders or globs.
    **options
        The command's flags for reading, such as ``variable="fea"``, ``labels=["class"]`` or ``size=(320, 240)``.
    """

    def __init__(self, *paths: str | os.PathLike[str], **options: object) -> None:
        self.paths = [os.fspath(path) for path in paths]
        self.options = options

    @property
    def options_json(self) -> str:
        return to_json(self.options)

    def __repr__(self) -> str:
        options = [f"{name}={value!r}" for name, value in self.options.items()]
        return f"Files({', '.join([*map(repr, self.paths), *options])})"


@dataclass(frozen=True)
class Matrix:
    """A NumPy array or a CSR matrix of any real type and layout. It is never written to, nor copied whole."""

    values: Any
    names: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        if self.values.dtype.kind not in "biuf":
            raise ValueError(f"X must hold real numbers, but its type is {self.values.dtype}: convert it")

    @classmethod
    def of(cls, X: Any, names: list[str]) -> "Matrix":
        return cls(check_array(unmasked(X), **CHECK_OPTIONS), names)

    @property
    def shape(self) -> tuple[int, int]:
        rows, columns = self.values.shape
        return rows, columns

    @property
    def nonzeros(self) -> int | None:
        return int(self.values.nnz) if sparse.issparse(self.values) else None

    @property
    def typed_view(self) -> tuple[str, NDArray[Any]] | None:
        """The dtype's name and the array, for the library to read in place. Where it can't, it calls `read`."""
        values = self.values
        if sparse.issparse(values) or not values.dtype.isnative:
            return None
        storage_dtype = {"bool": np.uint8, "float16": np.uint16}.get(values.dtype.name, values.dtype)
        return values.dtype.name, values.view(storage_dtype)

    def read(self, ids: NDArray[np.uintp]) -> Any:
        """These rows in float64: as one flat array, or as the three arrays of the CSR form."""
        is_consecutive = len(ids) > 0 and bool((np.diff(ids) == 1).all())
        rows = self.values[int(ids[0]) : int(ids[-1]) + 1] if is_consecutive else self.values[ids.astype(np.intp)]
        if not sparse.issparse(rows):
            return np.require(rows, np.float64, ["C", "A"]).reshape(-1)
        # `sum_duplicates` works in place, so the arrays are copied to leave the user's matrix unchanged.
        rows = sparse.csr_array((rows.data.astype(np.float64), rows.indices.copy(), rows.indptr.copy()), rows.shape)
        rows.sum_duplicates()
        return rows.indptr.astype(np.uintp), rows.indices.astype(np.uint32), rows.data

    def expect_finite(self, allow_nan: bool) -> None:
        assert_all_finite(self.values, allow_nan=allow_nan, input_name="X")


Samples = Files | Matrix


def as_files(X: object) -> Files | None:
    if isinstance(X, str | os.PathLike):
        return Files(X)
    if isinstance(X, list | tuple) and X and all(isinstance(path, str | os.PathLike) for path in X):
        return Files(*X)
    return X if isinstance(X, Files) else None


def is_dask(X: object) -> bool:
    return "dask" in sys.modules and bool(sys.modules["dask"].is_dask_collection(X))


def unmasked(X: Any) -> Any:
    """Replaces masked entries by NaN. scikit-learn would use the number beneath the mask."""
    if isinstance(X, np.ma.MaskedArray) and X.mask.any():
        return np.where(X.mask, np.nan, X.data)
    return X


def entries(samples: Samples | None) -> int | None:
    return samples.shape[0] * samples.shape[1] if isinstance(samples, Matrix) else None


def result_type(dtype: np.dtype[Any]) -> type[np.floating[Any]]:
    """As in scikit-learn, float32 stays and everything else becomes float64."""
    return np.float32 if dtype.type is np.float32 else np.float64
