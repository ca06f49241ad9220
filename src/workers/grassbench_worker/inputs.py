"""Watches which files user code reads, so that the cache can tell when a result has gone stale."""

from __future__ import annotations

import contextlib
import hashlib
import importlib.util
import os
import site
import sys
import sysconfig
import threading
from typing import Any

import numpy as np

Stamp = tuple[int, int, int, int]

STDLIB = sysconfig.get_path("stdlib") + "/"
PACKAGES = [*site.getsitepackages(), site.getusersitepackages(), os.path.dirname(os.path.dirname(np.__file__))]
INSTALLED = tuple(folder + "/" for folder in PACKAGES)
# Files in these folders describe the machine and often change between reads, so they never count as inputs.
SYSTEM = ("/proc/", "/sys/", "/dev/", "/etc/", "/usr/share/", "/run/", os.path.expanduser("~/.cache/"))


def stamp(path: str) -> Stamp | None:
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def is_users_file(path: str) -> bool:
    """Whether a file is the user's, and no part of Python, of an installed package or of the system."""
    return not path.startswith((STDLIB, *INSTALLED, *SYSTEM))


def file_of(module: Any) -> str | None:
    # Some modules answer any attribute by importing more.
    file = getattr(module, "__dict__", {}).get("__file__")
    return os.path.abspath(file) if isinstance(file, str) else None


class InputTracker:
    """The user's files that this process has read, each with its SHA-256 at that time."""

    def __init__(self) -> None:
        self.read: dict[str, tuple[Stamp | None, str]] = {}
        self.hashed: dict[str, tuple[Stamp | None, str]] = {}
        self.written: set[str] = set()
        self.modules = set(sys.modules)
        self.hashing = threading.local()
        sys.addaudithook(self.on_event)

    def on_event(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event == "os.rename" and not isinstance(arguments[1], int):
            self.written.add(os.path.abspath(os.fsdecode(arguments[1])))
        if event != "open" or isinstance(arguments[0], int) or getattr(self.hashing, "now", False):
            return
        path = os.path.abspath(os.fsdecode(arguments[0]))
        if not is_users_file(path):
            return
        if "/__pycache__/" in path and path.endswith(".pyc"):
            # Cached bytecode can miss an edit made within the same second. This error makes Python read the source.
            with contextlib.suppress(ValueError):
                if os.path.isfile(importlib.util.source_from_cache(path)):
                    raise FileNotFoundError(path)
        if arguments[2] & os.O_ACCMODE == os.O_RDONLY:
            self.add(path)
        else:
            self.written.add(path)

    def add(self, path: str) -> None:
        if path in self.read or not os.path.isfile(path):
            return
        now = stamp(path)
        if path not in self.hashed or self.hashed[path][0] != now:
            self.hashing.now = True
            try:
                with open(path, "rb") as file:
                    digest = hashlib.sha256()
                    while block := file.read(1 << 20):
                        digest.update(block)
            except OSError:
                return
            finally:
                self.hashing.now = False
            self.hashed[path] = now, digest.hexdigest()
        self.read[path] = self.hashed[path]

    def add_imports(self, loading: bool) -> None:
        """Adds the inputs that raise no `open` event: compiled modules, and versions of packages imported late."""
        for name in sys.modules.keys() - self.modules:
            self.modules.add(name)
            file = file_of(sys.modules.get(name))
            names_version = name.partition(".")[2] in ("", "version", "_version")
            if file and (is_users_file(file) or (not loading and names_version and file.startswith(INSTALLED))):
                self.add(file)

    def files(self) -> list[tuple[str, str]]:
        """Each input with its hash. A file that the code also writes, such as a log, counts only if it is code."""
        outputs = {path for path in self.written if not path.endswith(".py")}
        return sorted((path, digest) for path, (_, digest) in self.read.items() if path not in outputs)

    def changed(self) -> bool:
        return any(stamp(path) != self.read[path][0] for path, _ in self.files())

    def forget_own_modules(self) -> bool:
        """Lets the user's modules load afresh. Returns False if one is compiled, since those load only once."""
        files = {name: file_of(module) for name, module in list(sys.modules.items())}
        own = {name: file for name, file in files.items() if file and is_users_file(file)}
        if not all(file.endswith(".py") for file in own.values()):
            return False
        for name in own:
            del sys.modules[name]
            self.modules.discard(name)
            # A folder without `__init__.py` stays loaded, and would hand out the old module.
            parent, _, last = name.rpartition(".")
            getattr(sys.modules.get(parent), "__dict__", {}).pop(last, None)
        self.read = {path: known for path, known in self.read.items() if not is_users_file(path)}
        return True
