"""One estimator class for each method in the library's registry, with its parameters and its docstring."""

import sys
from typing import TYPE_CHECKING, Any, ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike

from ._base import SubspaceEstimator
from ._json import to_json
from ._plan import Plan, choice, components, flag, seed
from ._registry import Traits, methods, traits
from ._signatures import all_params, constructor, docstring, own_params

Center = Literal["auto", "mean", "running", "median", "none"] | bool
Precision = Literal["auto", "f32", "f64"]
RandomState = int | np.random.RandomState | np.random.Generator | None

_CENTERS = ["auto", "mean", "running", "median", "none"]


class RegisteredMethod(SubspaceEstimator):
    """A subclass that names a `kind` gets its constructor and its docstring from the registry."""

    kind: ClassVar[str]
    n_components: float | None
    center: Center
    standardize: bool
    axes: Literal["auto"] | bool
    shuffle: bool
    precision: Precision
    init: ArrayLike | None = None
    keep_state: bool
    random_state: RandomState

    if TYPE_CHECKING:

        def __init__(
            self,
            n_components: float | None = None,
            *,
            center: Center = "auto",
            standardize: bool = False,
            whiten: bool = False,
            axes: Literal["auto"] | bool = "auto",
            shuffle: bool = False,
            precision: Precision = "auto",
            init: ArrayLike | None = None,
            keep_state: bool = False,
            random_state: RandomState = None,
            n_jobs: int | None = None,
            **params: Any,
        ) -> None: ...

    def __init_subclass__(cls, kind: str | None = None, **options: Any) -> None:
        if kind is not None:
            cls.kind, cls.__doc__ = kind, docstring(methods()[kind])
            cls.__init__ = constructor(methods()[kind])  # type: ignore[method-assign]
        super().__init_subclass__(**options)

    def _plan(self) -> Plan:
        params = self._method_params()
        method_traits = traits(self.kind, to_json(params))
        count, fraction = components(self.n_components)
        init = None if self.init is None else np.array(self.init, dtype=np.float64, ndmin=2)
        if init is not None and (init.ndim > 2 or fraction):
            raise ValueError("init must be K x D, and n_components None or that K")
        return Plan(
            self.kind,
            params,
            count=count if init is None else count or len(init),
            share=fraction,
            seed=seed(self.random_state),
            center=self._center(method_traits),
            standardize=flag("standardize", self.standardize),
            precision=choice("precision", self.precision, ["auto", "f32", "f64"]),
            axes=self._axes(method_traits),
            shuffle=flag("shuffle", self.shuffle),
            keep_state=flag("keep_state", self.keep_state)
            or not (_needs_all_samples(self.kind, method_traits) or method_traits.external),
            init=init,
        )

    def _method_params(self) -> dict[str, Any]:
        """The method's parameters, without those at their defaults: random-feature keys need `features` to be set."""
        given: dict[str, Any] = {}
        for param in own_params(methods()[self.kind]):
            value = getattr(self, param.argument)
            if param.name == "*":
                given |= value or {}
            elif to_json({param.name: value}) != to_json({param.name: param.default}):
                given[param.name] = value
        return {"python": sys.executable} | given if self.kind == "python" else given

    def _center(self, method_traits: Traits) -> str | None:
        is_flag = isinstance(self.center, bool | np.bool_)
        center = ("auto" if self.center else "none") if is_flag else choice("center", self.center, _CENTERS)
        if center != "auto":
            return center
        if method_traits.kernel:
            return "none"
        return None if _needs_all_samples(self.kind, method_traits) or method_traits.external else "running"

    def _axes(self, method_traits: Traits) -> bool | None:
        if isinstance(self.axes, str) and self.axes == "auto":
            is_wanted = self.whiten if method_traits.kernel else not method_traits.has_variances
            return None if is_wanted else False
        return flag("axes", self.axes)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = methods()[self.kind].takes_missing and not getattr(self, "features", 0)
        return tags


def _needs_all_samples(kind: str, method_traits: Traits) -> bool:
    return method_traits.keeps_samples or method_traits.exact or kind == "auto"


class ISVD(RegisteredMethod, kind="isvd"):
    pass


class RIGA(RegisteredMethod, kind="riga"):
    pass


class RRIGA(RegisteredMethod, kind="rriga"):
    pass


def _class_of(kind: str) -> type[RegisteredMethod]:
    """Makes the estimator class of `kind`, and adds it to this module, where pickle looks for it."""
    name = kind.title().replace("-", "")
    globals()[name] = made = type(name, (RegisteredMethod,), {"__module__": __name__}, kind=kind)
    return made


_NAMED: dict[str, type[RegisteredMethod]] = {"isvd": ISVD, "riga": RIGA, "rriga": RRIGA}
_CLASSES = {kind: _NAMED.get(kind) or _class_of(kind) for kind in methods()}


def estimator(kind: str, n_components: float | None = None, **params: Any) -> RegisteredMethod:
    """The scikit-learn estimator of any registered method.

    Parameters
    ----------
    kind : str
        One of `kinds()`, such as "grasta".
    n_components : int, float or None, default=None
        K, or below 1 the fraction of the variance to keep.
    **params
        The method's own parameters, and those that all share. ``help(estimator(kind))`` lists them.
    """
    if kind not in _CLASSES:
        # The library's error offers the nearest kind.
        traits(kind, "{}")
    arguments = {param.name: param.argument for param in all_params(methods()[kind])}
    given = {arguments.get(name, name): value for name, value in params.items()}
    if "*" in arguments and (others := [name for name in given if name not in arguments.values()]):
        given["params"] = {name: given.pop(name) for name in others} | (given.get("params") or {})
    return _CLASSES[kind](n_components, **given)
