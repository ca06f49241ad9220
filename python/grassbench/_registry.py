"""The library's methods and their parameters, and the docstrings that are made of them."""

import functools
import json
import keyword
import textwrap
from dataclasses import dataclass
from typing import Any

from . import _native


@dataclass(frozen=True)
class Param:
    name: str
    help: str
    expects: str
    default: Any
    # What happens if the parameter is left out, where it has no default.
    otherwise: str | None = None

    @property
    def argument(self) -> str:
        """The parameter's name in Python. `*` stands for all names that the method doesn't declare."""
        return "params" if self.name == "*" else self.name + "_" * keyword.iskeyword(self.name)

    @property
    def doc(self) -> str:
        expects = "a dict" if self.name == "*" else self.expects
        otherwise = f" Without it: {self.otherwise}." if self.otherwise else ""
        text = textwrap.fill(f"{self.help}.{otherwise}", 100, initial_indent="    ", subsequent_indent="    ")
        return f"{self.argument} : {expects}, default={self.default!r}\n{text}"


@dataclass(frozen=True)
class Method:
    kind: str
    family: str
    summary: str
    cost: str
    reference: str
    batch: bool
    takes_missing: bool
    has_start: bool
    params: list[Param]

    @property
    def doc(self) -> str:
        category = (
            f"{self.family}, {'batch' if self.batch else 'online'}" + ", takes missing entries" * self.takes_missing
        )
        details = " ".join(f"{part.rstrip('.')}." for part in [category, self.cost, self.reference] if part)
        return f"{self.summary.rstrip('.')}.\n\n{textwrap.fill(f'The method `{self.kind}`. {details}', 100)}"


@dataclass(frozen=True)
class Traits:
    """What a method can do with given parameters."""

    kernel: bool
    exact: bool
    has_variances: bool
    keeps_samples: bool
    takes_missing: bool
    merges: bool
    external: bool


@functools.cache
def methods() -> dict[str, Method]:
    def method(params: list[dict[str, Any]], **fields: Any) -> Method:
        return Method(params=[Param(**param) for param in params], **fields)

    return {fields["kind"]: method(**fields) for fields in json.loads(_native.methods())}


def kinds() -> list[str]:
    """The kinds of method that `estimator` takes."""
    return list(methods())


@functools.lru_cache(maxsize=256)
def traits(kind: str, params_json: str) -> Traits:
    """Raises ValueError for an unknown kind, or a parameter that is out of its range."""
    return Traits(**json.loads(_native.traits(kind, params_json)))
