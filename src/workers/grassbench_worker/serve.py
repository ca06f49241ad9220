"""The loop of a worker, which serves one class or function through many trials."""

from __future__ import annotations

import os
import sys
import traceback
from typing import Any

from . import UsageError, functions, method
from .inputs import Inputs
from .loading import fingerprint, load
from .pipes import Message, Pipes


class Worker:
    def __init__(self, sort: str, name: str) -> None:
        self.sort, self.name = sort, name
        self.inputs = Inputs()
        self.target: Any = None
        self.fingerprint = ""
        self.fit: method.Fit | None = None
        self.scoring = functions.Scoring()

    def begin(self) -> bool:
        """Gets ready for a new trial, and says whether it can.

        A class gets its modules afresh, so that no trial sees what another left in them. A
        function keeps its module, and with it whatever was slow to load.
        """
        self.fit = None
        if self.inputs.changed():
            return False
        if self.target is not None:
            if self.sort == "function":
                return True
            if not self.inputs.forget_own_modules():
                return False
        self.target = load(self.name, self.sort)
        self.inputs.add_imports(loading=True)
        # Later loads would also see the packages that trials have imported since.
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
            describe = method.describe if self.sort == "class" else functions.describe
            return {**describe(self.target, self.name, request), "fingerprint": self.fingerprint}
        if task == "dataset":
            return functions.dataset(self.target, self.name, request)
        if task == "measure":
            return self.scoring.measure(self.target, self.name, request)
        self.fit = method.Fit(self.target, request)
        return {}


def explain(error: BaseException) -> str:
    """The exception in one line, and then its traceback without the worker's own frames."""
    report = traceback.TracebackException.from_exception(error)
    report.stack[:] = [frame for frame in report.stack if not frame.filename.startswith("<")][-12:]
    whole = "".join(report.format()).replace(f'"{os.getcwd()}/', '"')
    return f"{type(error).__name__}: {' '.join(str(error).split())}\n{whole.rstrip()}"


def main(sort: str, name: str) -> None:
    pipes, worker, reported = Pipes(), Worker(sort, name), None
    # As `python -c` leaves it, the path would name whichever folder is current at each import.
    sys.path[:] = [folder or os.getcwd() for folder in sys.path]
    sys.argv[:] = [name]
    pipes.send({})
    while (request := pipes.receive()) is not None:
        try:
            reply = worker.answer(request)
        except UsageError as error:
            reply = {"mistake": str(error)}
        except (Exception, SystemExit) as error:  # noqa: BLE001
            reply = {"exception": explain(error)}
        worker.inputs.add_imports(loading=False)
        if (files := worker.inputs.files()) != reported:
            reply["files"] = reported = files
        for stream in (sys.stdout, sys.stderr):
            if not getattr(stream, "closed", True):
                stream.flush()
        pipes.send(reply)
