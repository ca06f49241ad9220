"""From a name such as `own.py:Tracker` to the object, and the checks of what it will be called with."""

from __future__ import annotations

import difflib
import hashlib
import importlib
import importlib.util
import inspect
import random
import sys
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np

from . import UsageError
from .inputs import Inputs, file_of, is_own


def load_module(name: str) -> Any:
    if not name.endswith(".py"):
        try:
            return importlib.import_module(name)
        except ModuleNotFoundError as error:
            raise UsageError(f"{error} in {sys.executable}: install it, or set `python`") from error
    path = Path(name).resolve()
    # Under a name of its own, so that the file can't replace a module that is in use.
    spec = importlib.util.spec_from_file_location("grassbench_method", path)
    if not path.is_file() or spec is None or spec.loader is None:
        raise UsageError(f"there is no file {path}")
    if str(path.parent) not in sys.path:
        sys.path.insert(0, str(path.parent))
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def load(name: str, sort: str) -> Any:
    """The class or function with this name. `sort` says which, and is also the key that named it."""
    module, _, attribute = name.rpartition(":" if ":" in name else ".")
    if not module or attribute == "py":
        example = "Class" if sort == "class" else sort
        raise UsageError(f'`{sort}` must be "module.{example}" or "file.py:{example}", not "{name}"')
    seed_generators(0)
    loaded = load_module(module)
    found = getattr(loaded, attribute, None)
    if not callable(found):
        raise UsageError(f"{module} has no {sort} {attribute}{nearest(attribute, dir(loaded))}")
    return found


def fingerprint(target: Any, inputs: Inputs) -> str:
    """A hash of what a freshly loaded target rests on: the user's files, its own, and the packages' versions."""
    parts = [sys.version.encode(), *sorted(digest.encode() for _, digest in inputs.files())]
    homes = {getattr(base, "__module__", None) for base in getattr(target, "__mro__", [target])}
    for name, module in sorted(sys.modules.items()):
        version, file = getattr(module, "__dict__", {}).get("__version__"), file_of(module)
        if "." not in name and isinstance(version, str):
            parts.append(f"{name} {version}".encode())
        if name in homes and file and not is_own(file) and Path(file).is_file():
            parts.append(Path(file).read_bytes())
    return hashlib.sha256(b"\0".join(parts)).hexdigest()


def seed_generators(seed: int) -> None:
    random.seed(seed)
    np.random.seed(seed)


def nearest(name: str, known: Collection[str]) -> str:
    close = difflib.get_close_matches(name, list(known), n=1)
    return f": did you mean `{close[0]}`?" if close else ""


class Signature:
    """The arguments that a class or function takes by name."""

    def __init__(self, target: Any, name: str) -> None:
        self.name = name
        try:
            parameters = list(inspect.signature(target).parameters.values())
        except ValueError:
            # Compiled code may keep its signature to itself.
            parameters = [inspect.Parameter("keywords", inspect.Parameter.VAR_KEYWORD)]
        named = [one for one in parameters if one.kind in (one.POSITIONAL_OR_KEYWORD, one.KEYWORD_ONLY)]
        self.names = [one.name for one in named]
        self.required = [one.name for one in named if one.default is one.empty]
        self.takes_any = any(one.kind == one.VAR_KEYWORD for one in parameters)

    def check(self, given: Collection[str], offered: Collection[str]) -> None:
        """Refuses a `given` key that it doesn't take, and an argument that is neither given nor on offer."""
        for key in given:
            if key not in self.names and not self.takes_any:
                known = f": it takes {quoted(self.names)}" if self.names else ""
                raise UsageError(f"{self.name} has no argument `{key}`{nearest(key, self.names) or known}")
        for key in self.required:
            if key not in given and key not in offered:
                fix = f": set it in the entry, or ask for {quoted(offered)}"
                raise UsageError(f"{self.name} needs the argument `{key}`{nearest(key, offered) or fix}")

    def asks_for(self, offered: Collection[str]) -> list[str]:
        return [key for key in offered if key in self.names]


def quoted(names: Collection[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)
