"""The constructor and the docstring of a registered method's class."""

import inspect
from typing import Any

from ._registry import Method, Param

_COMPONENTS = Param("n_components", "K, or below 1 the fraction of the variance to keep", "int or float", None, "all")
_SHARED = [
    Param(
        "center",
        'What is subtracted from each sample. "auto" is the running mean for an online method, so that `fit` and '
        "`partial_fit` agree, nothing for a kernel method, and else the mean",
        '"auto", "mean", "running", "median", "none" or bool',
        "auto",
    ),
    Param("standardize", "Whether `fit` divides each column by its standard deviation", "bool", False),
    Param("whiten", "Whether scores are divided by their standard deviation in training", "bool", False),
    Param(
        "axes",
        'Whether `fit` takes one more pass, to rotate the basis to principal axes and measure their variances. "auto" '
        "does so for a linear model whose method finds only a span",
        '"auto" or bool',
        "auto",
    ),
    Param("shuffle", "Whether `fit` reads the samples in a random order", "bool", False),
    Param("precision", 'The type of the large products. "auto" follows the data', '"auto", "f32" or "f64"', "auto"),
    Param("init", "Rows to start from", "array of K x D", None, "the method's own start"),
    Param("keep_state", "Whether `fit` of a batch method keeps a state above 8 MB, for `partial_fit`", "bool", False),
    Param("random_state", "The seed", "int or generator", None, "0"),
    Param("n_jobs", "The most threads to use", "int", None, "every core that joblib and threadpoolctl leave"),
]

_ATTRIBUTES = """Attributes
----------
components_ : array of K x D, of a linear model
mean_ : array of D
scale_ : array of D, or None without `standardize`
explained_variance_, explained_variance_ratio_, singular_values_ : arrays of K, where the variances are known
n_components_, n_samples_seen_, n_features_in_ : int
feature_names_in_ : array of D, where X had names
"""


def own_params(method: Method) -> list[Param]:
    """`center` and `precision` are left to the shared parameters, which set a method's own."""
    return [param for param in method.params if param.name not in ("center", "precision")]


def all_params(method: Method) -> list[Param]:
    shared = [param for param in _SHARED if param.name != "init" or method.has_start]
    return [_COMPONENTS, *own_params(method), *shared]


def docstring(method: Method) -> str:
    listing = "\n".join(param.doc for param in all_params(method))
    return f"{method.doc}\n\nParameters\n----------\n{listing}\n\n{_ATTRIBUTES}"


def constructor(method: Method) -> Any:
    """scikit-learn reads an estimator's parameters from the signature of this function."""
    Parameter, names = inspect.Parameter, {param.argument: param.default for param in all_params(method)}
    first, *rest = (Parameter(name, Parameter.KEYWORD_ONLY, default=default) for name, default in names.items())
    leading = [Parameter("self", Parameter.POSITIONAL_OR_KEYWORD), first.replace(kind=Parameter.POSITIONAL_OR_KEYWORD)]
    signature = inspect.Signature([*leading, *rest])

    def __init__(self: object, *args: Any, **given: Any) -> None:
        if unknown := [name for name in given if name not in names]:
            raise TypeError(f"{method.kind} has no parameter {unknown[0]!r}: choose from {', '.join(names)}")
        arguments = signature.bind(self, *args, **given).arguments
        vars(self).update({name: arguments.get(name, default) for name, default in names.items()})

    __init__.__signature__ = signature  # type: ignore[attr-defined]
    return __init__
