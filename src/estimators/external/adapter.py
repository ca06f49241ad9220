"""Runs a class with scikit-learn's conventions behind grassbench's pipe protocol.

The arguments are "serve" or "describe", and the class.
"""

from __future__ import annotations

import copy
import hashlib
import importlib
import importlib.util
import inspect
import json
import random
import sys
import sysconfig
import time
import traceback
from pathlib import Path
from typing import Any

try:
    import numpy as np
    from numpy.typing import NDArray
except ModuleNotFoundError:
    sys.exit(f"{sys.executable} has no NumPy: install it there, or name another interpreter with the `python` key")


class UsageError(Exception):
    """A mistake whose message says it all, so that no traceback is shown."""


def reply(line: str, payload: bytes = b"") -> None:
    with open(1, "wb", closefd=False) as stdout:
        stdout.write(line.encode(errors="replace") + b"\n" + payload)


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
    sys.path.insert(0, str(path.parent))
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def load_class(name: str) -> Any:
    module, _, attribute = name.rpartition(":" if ":" in name else ".")
    if not module or attribute == "py":
        raise UsageError(f'`class` must be "module.Class" or "file.py:Class", not "{name}"')
    cls = getattr(load_module(module), attribute, None)
    if cls is None:
        raise UsageError(f"{module} has no class {attribute}")
    if not hasattr(cls, "partial_fit") and not hasattr(cls, "fit"):
        raise UsageError(f"{name} has neither partial_fit nor fit")
    return cls


def describe(cls: Any) -> None:
    """Replies with how the class learns, and a hash of the code that it rests on."""
    parts = [sys.version.encode()]
    own = {base.__module__ for base in getattr(cls, "__mro__", [cls])}
    libraries = [sysconfig.get_path("stdlib"), sysconfig.get_path("purelib"), str(Path(np.__file__).parents[1])]
    installed = tuple(folder + "/" for folder in libraries)
    for name, module in sorted(sys.modules.items()):
        attributes = getattr(module, "__dict__", {})
        file = attributes.get("__file__")
        if "." not in name and isinstance(attributes.get("__version__"), str):
            parts.append(f"{name} {attributes['__version__']}".encode())
        if isinstance(file, str) and (name in own or not file.startswith(installed)) and Path(file).is_file():
            parts.append(Path(file).read_bytes())
    digest = hashlib.sha256(b"\0".join(parts)).hexdigest()
    reply(f"{'partial_fit' if hasattr(cls, 'partial_fit') else 'fit'} {digest}")


class Session:
    """Feeds the class blocks of one size, whatever batches arrive, and times its calls alone."""

    def __init__(self, cls: Any, greeting: dict[str, Any]) -> None:
        if greeting["init"] is not None:
            raise UsageError("a Python class takes no starting basis")
        params, seed = greeting["params"], greeting["seed"]
        if "n_components" in params:
            raise UsageError("K sets `n_components`: leave it out")
        self.k: int = greeting["k"]
        block = params.pop("batch_size")
        self.block: int = max(2 * self.k, 100) if block == "auto" else block
        accepted = inspect.signature(cls).parameters
        offered = {"random_state": seed, "seed": seed, "batch_size": self.block}
        random.seed(seed)
        np.random.seed(seed)
        self.method = cls(n_components=self.k, **{**{n: v for n, v in offered.items() if n in accepted}, **params})
        self.online = hasattr(self.method, "partial_fit")
        self.pending = bytearray()
        self.row_bytes: int = 8 * greeting["dim"]
        self.seen = 0
        self.seconds = 0.0

    def learn(self, method: Any, rows: bytearray) -> float:
        samples = np.frombuffer(rows, dtype="<f8").reshape(-1, self.row_bytes // 8)
        call = method.partial_fit if self.online else method.fit
        start = time.process_time()
        call(samples)
        return time.process_time() - start

    def update(self, count: int) -> None:
        self.pending += sys.stdin.buffer.read(count * self.row_bytes)
        self.seen += count
        size = self.block * self.row_bytes
        # K samples are held back, so that the last block never has fewer.
        while self.online and len(self.pending) >= size + self.k * self.row_bytes:
            self.seconds += self.learn(self.method, self.pending[:size])
            del self.pending[:size]
        reply(f"ok {self.seconds}")

    def model(self) -> None:
        if self.seen < self.k:
            reply(f"rank {self.seen}")
            return
        # The held samples go to a copy, so that a look at the model changes nothing.
        method, generators = copy.deepcopy(self.method), (random.getstate(), np.random.get_state())
        seconds = self.seconds + self.learn(method, self.pending[:])
        start = time.process_time()
        components = method.components_
        seconds += time.process_time() - start
        if np.iscomplexobj(components):
            raise UsageError("components_ is complex, but must be real")
        basis: NDArray[np.float64] = np.asarray(components, dtype="<f8")
        random.setstate(generators[0])
        np.random.set_state(generators[1])
        if basis.ndim != 2:
            raise UsageError(f"components_ has the shape {basis.shape}, but must be K x D")
        reply(f"model {basis.shape[0]} {basis.shape[1]} {seconds}", basis.tobytes())


def serve(cls: Any) -> None:
    session = Session(cls, json.loads(sys.stdin.buffer.readline()))
    reply("ready")
    while request := sys.stdin.buffer.readline().split():
        if request[0] == b"update":
            session.update(int(request[1]))
        else:
            session.model()


def main(task: str, name: str) -> None:
    try:
        (describe if task == "describe" else serve)(load_class(name))
    except UsageError as error:
        reply(f"error {error}")
    except Exception as error:  # noqa: BLE001
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if not frame.filename.startswith("<")]
        sys.stderr.write("".join(traceback.format_list(frames[-3:])))
        reply(f"error {type(error).__name__}: {' '.join(str(error).split())}")


if __name__ == "__main__":
    main(*sys.argv[1:])
