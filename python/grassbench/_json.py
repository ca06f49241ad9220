"""Users' values as the JSON that the library reads."""

import json
import os
from collections.abc import Mapping

import numpy as np


def to_json(values: Mapping[str, object]) -> str:
    try:
        return json.dumps(values, allow_nan=False, default=_to_builtin, sort_keys=True)
    except ValueError:
        raise ValueError(f"every number must be finite, but one in {dict(values)} is not") from None


def _to_builtin(value: object) -> object:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    raise TypeError(f"a parameter must be a number, text, a bool, or a list or dict of them, not {value!r}")
