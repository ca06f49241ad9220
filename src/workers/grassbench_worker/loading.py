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
from .inputs import InputTracker, file_of, is_users_file


def load_module(name: str) -> Any:
    if not name.endswith(".py"):
        try:
            return importlib.import_module(name)
        except ModuleNotFoundError as error:
            raise UsageError(f"{error} in {sys.executable}: install it, or set `python`") from error
    path = Path(name).resolve()
    # The module gets a fixed name, so that the file can't replace a module that is in use.
    spec = importlib.util.spec_from_file_location("grassbench_method", path)
    if not path.is_file() or spec is None or spec.loader is None:
        raise UsageError(f"there is no file {path}")
    if str(path.parent) not in sys.path:
        sys.path.insert(0, str(path.parent))
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def load(name: str, kind: str) -> Any:
    """The class or function with this name. `kind` is "class" or "function", the key that named it."""
    module, _, attribute = name.rpartition(":" if ":" in name else ".")
    if not module or attribute == "py":
        example = "Class" if kind == "class" else kind
        raise UsageError(f'`{kind}` must be "module.{example}" or "file.py:{example}", not "{name}"')
    seed_generators(0)
    loaded = load_module(module)
    found = getattr(loaded, attribute, None)
    if not callable(found):
        raise UsageError(f"{module} has no {kind} {attribute}{did_you_mean(attribute, dir(loaded))}")
    return found


def fingerprint(target: Any, inputs: InputTracker) -> str:
    """Hashes what a freshly loaded target depends on: the user's files, its source, and the packages' versions."""
    parts = [sys.version.encode(), *sorted(digest.encode() for _, digest in inputs.files())]
    defining_modules = {getattr(base, "__module__", None) for base in getattr(target, "__mro__", [target])}
    for name, module in sorted(sys.modules.items()):
        version, file = getattr(module, "__dict__", {}).get("__version__"), file_of(module)
        if "." not in name and isinstance(version, str):
            parts.append(f"{name} {version}".encode())
        if name in defining_modules and file and not is_users_file(file) and Path(file).is_file():
            parts.append(Path(file).read_bytes())
    return hashlib.sha256(b"\0".join(parts)).hexdigest()


def seed_generators(seed: int) -> None:
    random.seed(seed)
    np.random.seed(seed)


def did_you_mean(name: str, known: Collection[str]) -> str:
    close = difflib.get_close_matches(name, list(known), n=1)
    return f": did you mean `{close[0]}`?" if close else ""


class Signature:
    """The arguments that a class or function takes by name."""

    def __init__(self, target: Any, name: str) -> None:
        self.name = name
        try:
            parameters = list(inspect.signature(target).parameters.values())
        except ValueError:
            # Compiled code may have no signature that `inspect` can read.
            parameters = [inspect.Parameter("keywords", inspect.Parameter.VAR_KEYWORD)]
        named = [each for each in parameters if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)]
        self.names = [each.name for each in named]
        self.required = [each.name for each in named if each.default is each.empty]
        self.takes_any = any(each.kind == each.VAR_KEYWORD for each in parameters)

    def check(self, given: Collection[str], offered: Collection[str]) -> None:
        """Refuses a `given` key that the target doesn't take, and a required argument that is in neither list."""
        for key in given:
            if key not in self.names and not self.takes_any:
                known = f": it takes {quoted(self.names)}" if self.names else ""
                raise UsageError(f"{self.name} has no argument `{key}`{did_you_mean(key, self.names) or known}")
        for key in self.required:
            if key not in given and key not in offered:
                fix = f": set it in the entry, or ask for {quoted(offered)}"
                raise UsageError(f"{self.name} needs the argument `{key}`{did_you_mean(key, offered) or fix}")

    def asks_for(self, offered: Collection[str]) -> list[str]:
        return [key for key in offered if key in self.names]


def quoted(names: Collection[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)
