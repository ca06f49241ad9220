"""The loop of a worker, which serves one class or function through many trials."""

from __future__ import annotations

import os
import sys
import traceback
from typing import Any

from . import UsageError, functions, method
from .inputs import InputTracker
from .loading import fingerprint, load
from .pipes import Message, Pipes


class Worker:
    def __init__(self, kind: str, name: str) -> None:
        self.kind, self.name = kind, name
        self.inputs = InputTracker()
        self.target: Any = None
        self.fingerprint = ""
        self.fit: method.BlockFeeder | None = None
        self.metric = functions.MetricCaller()

    def begin(self) -> bool:
        """Prepares for a new trial. Returns False if this process is stale and must be replaced.

        A class gets its modules afresh, so that no trial sees what another left in them. A
        function keeps its module, and with it whatever was slow to load.
        """
        self.fit = None
        if self.inputs.changed():
            return False
        if self.target is not None:
            if self.kind == "function":
                return True
            if not self.inputs.forget_own_modules():
                return False
        self.target = load(self.name, self.kind)
        self.inputs.add_imports(loading=True)
        # Only the first load is fingerprinted: a later one would also see the packages that trials have imported.
        self.fingerprint = self.fingerprint or fingerprint(self.target, self.inputs)
        return True

    def answer(self, request: Message) -> Message:
        task = request.pop("task")
        if task in ("update", "model", "transform"):
            reply: Message = getattr(self.fit, task)(request)
            return reply
        if not self.begin():
            return {"stale": True}
        if task == "describe":
            describe = method.describe if self.kind == "class" else functions.describe
            return {**describe(self.target, self.name, request), "fingerprint": self.fingerprint}
        if task == "dataset":
            return functions.dataset(self.target, self.name, request)
        if task == "measure":
            return self.metric.measure(self.target, self.name, request)
        self.fit = method.BlockFeeder(self.target, request)
        return {}


def format_exception(error: BaseException) -> str:
    """The exception in one line, and then its traceback without the worker's own frames."""
    report = traceback.TracebackException.from_exception(error)
    report.stack[:] = [frame for frame in report.stack if not frame.filename.startswith("<")][-12:]
    whole = "".join(report.format()).replace(f'"{os.getcwd()}/', '"')
    return f"{type(error).__name__}: {' '.join(str(error).split())}\n{whole.rstrip()}"


def main(kind: str, name: str) -> None:
    pipes, worker, reported = Pipes(), Worker(kind, name), None
    # `python -c` puts "" on the path, which would follow the user's code if it changed the working directory.
    sys.path[:] = [folder or os.getcwd() for folder in sys.path]
    sys.argv[:] = [name]
    pipes.send({})
    while (request := pipes.receive()) is not None:
        try:
            reply = worker.answer(request)
        except UsageError as error:
            reply = {"usage_error": str(error)}
        except (Exception, SystemExit) as error:  # noqa: BLE001
            reply = {"exception": format_exception(error)}
        worker.inputs.add_imports(loading=False)
        if (files := worker.inputs.files()) != reported:
            reply["files"] = reported = files
        for stream in (sys.stdout, sys.stderr):
            if not getattr(stream, "closed", True):
                stream.flush()
        pipes.send(reply)
