"""Subspace learning: scikit-learn estimators, the geometry of subspaces, and reproducible experiments.

>>> import grassbench as g
>>> scores = g.PCA(3).fit_transform(X)  # doctest: +SKIP
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._figure import Figure as Figure
    from ._geometry import distance as distance
    from ._geometry import geodesic as geodesic
    from ._geometry import mean as mean
    from ._geometry import median as median
    from ._geometry import principal_angles as principal_angles
    from ._harness import Check as Check
    from ._harness import accept as accept
    from ._harness import check as check
    from ._harness import run as run
    from ._loading import load_model as load_model
    from ._messages import GrassbenchWarning as GrassbenchWarning
    from ._methods import ISVD as ISVD
    from ._methods import RIGA as RIGA
    from ._methods import RRIGA as RRIGA
    from ._methods import estimator as estimator
    from ._native import __version__ as __version__
    from ._pca import PCA as PCA
    from ._registry import kinds as kinds
    from ._results import Results as Results
    from ._results import Suite as Suite
    from ._results import load_results as load_results
    from ._samples import Files as Files

# A name's module is imported when the name is first used, so that the command starts without NumPy or scikit-learn.
_MODULE_OF = {
    "PCA": "_pca",
    "ISVD": "_methods",
    "RIGA": "_methods",
    "RRIGA": "_methods",
    "estimator": "_methods",
    "kinds": "_registry",
    "load_model": "_loading",
    "Files": "_samples",
    "GrassbenchWarning": "_messages",
    "principal_angles": "_geometry",
    "distance": "_geometry",
    "geodesic": "_geometry",
    "mean": "_geometry",
    "median": "_geometry",
    "run": "_harness",
    "check": "_harness",
    "accept": "_harness",
    "Check": "_harness",
    "load_results": "_results",
    "Results": "_results",
    "Suite": "_results",
    "Figure": "_figure",
    "__version__": "_native",
}

if not TYPE_CHECKING:
    __all__ = [name for name in _MODULE_OF if not name.startswith("_")]

    def __getattr__(name: str) -> object:
        if name not in _MODULE_OF:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f".{_MODULE_OF[name]}", __name__), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *_MODULE_OF})
