"""An estimator's parameters, checked and in the library's terms."""

import numbers
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._json import to_json
from ._registry import Traits, traits


@dataclass(frozen=True)
class Plan:
    """What to fit. Pickles and `binding/plan.rs` know these fields by name."""

    kind: str
    params: dict[str, Any] = field(default_factory=dict)
    # K, or else the fraction of the variance to keep. With neither, K is as large as the samples allow.
    count: int | None = None
    share: float | None = None
    # Whether `auto` may stand in for `pca`, on large data whose dtype is narrower than float64.
    fast: bool = False
    seed: int = 0
    # None means the mean, with a warning if centring on the mean harms the method.
    center: str | None = "mean"
    standardize: bool = False
    precision: str = "auto"
    # None takes the extra pass for the axes only if the samples can be read again.
    axes: bool | None = False
    shuffle: bool = False
    keep_state: bool = False
    init: NDArray[np.float64] | None = None

    @property
    def traits(self) -> Traits:
        return traits(self.kind, to_json(self.params))

    @property
    def json(self) -> str:
        given = {name: value for name, value in vars(self).items() if name != "init"}
        return to_json(given | {"axes": self.axes is not False, "completes": self.traits.exact})

    def streamed(self, caller: str) -> "Plan":
        """This plan for samples that come once, in batches. `caller`, such as "partial_fit", is named in errors."""
        exact = self.traits.exact
        follows_mean = self.center in (None, "mean") and self.traits.has_variances and not self.traits.kernel
        center = "running" if follows_mean else self.center or "running"
        needs_all = {
            "standardize=True": self.standardize,
            "shuffle=True": self.shuffle,
            f'center="{center}"': center not in ("running", "none") or (center == "running" and self.traits.kernel),
            f"n_components={self.share}": self.share is not None and not exact,
        }
        for option in (option for option, is_set in needs_all.items() if is_set):
            raise ValueError(f"{option} needs all samples at once, so {caller} can't do it: leave it out")
        # The state of `pca` serves any K, so K is chosen each time that the model is computed.
        count = self.count or 1 if exact else self.count
        return replace(self, center=center, count=count, share=None, fast=False, axes=False)


def components(n_components: object) -> tuple[int | None, float | None]:
    """Splits `n_components` into a count and a fraction of the variance, of which at least one is None."""
    if n_components is None:
        return None, None
    if isinstance(n_components, numbers.Integral) and not isinstance(n_components, bool):
        if 1 <= int(n_components) < 2**31:
            return int(n_components), None
    elif isinstance(n_components, numbers.Real) and 0 < float(n_components) < 1:
        return None, float(n_components)
    expects = "None, a whole number of at least 1, or a share of the variance between 0 and 1"
    raise ValueError(f"n_components must be {expects}, not {n_components!r}")


def seed(random_state: object) -> int:
    """None is 0, as in the command, so that a fit can always be repeated."""
    if isinstance(random_state, np.random.RandomState | np.random.Generator):
        return int.from_bytes(random_state.bytes(7), "little")
    if random_state is None:
        return 0
    if isinstance(random_state, numbers.Integral) and 0 <= int(random_state) < 2**64:
        return int(random_state)
    raise ValueError(f"random_state must be None, a whole number of at least 0 or a generator, not {random_state!r}")


def flag(name: str, value: object) -> bool:
    if isinstance(value, bool | np.bool_):
        return bool(value)
    raise ValueError(f"{name} must be True or False, not {value!r}")


def choice(name: str, value: object, words: list[str]) -> str:
    if not isinstance(value, str) or value not in words:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, words))}, not {value!r}")
    return value
