"""Runs the command in a child process.

The command sets up its process's threads, signals and allocator, and abandons methods that pass their time limit. None
of that may happen to the caller's interpreter. The child ends when its stdin closes, which happens if the caller dies.
The last line of its stdout is JSON, with the command's exit status and error messages.
"""

import json
import os
import selectors
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO, NoReturn

from . import _native
from .__main__ import prepare_process

BAD_INPUT_STATUS = 2
# The child imports the same installation as ours, and none of the user's files in place of a standard module.
BOOTSTRAP = """import sys
sys.path[:] = [*filter(None, sys.path), sys.argv.pop(1)]
from grassbench._child import serve
serve()"""


@dataclass(frozen=True)
class Outcome:
    passed: bool
    # The command's error messages, and then what it printed to stdout.
    output: str


def call(arguments: list[str], quiet: bool) -> Outcome:
    """Runs the command, and passes its messages on to `sys.stderr` as they come, so that a notebook shows them."""
    if not sys.executable:
        raise RuntimeError("this Python has no `sys.executable` to run experiments with")
    packages = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
    environment = {name: value for name, value in os.environ.items() if name != "CLICOLOR_FORCE"}
    with tempfile.TemporaryFile() as stdout:
        with subprocess.Popen(
            [sys.executable, "-c", BOOTSTRAP, packages, *arguments],
            stdin=subprocess.PIPE,
            stdout=stdout,
            stderr=subprocess.PIPE,
            env=environment,
        ) as child:
            try:
                assert child.stderr
                messages = relay(child.stderr, quiet)
                child.wait()
            finally:
                # The child is still running only after Ctrl-C. The trials that have finished are already stored.
                child.kill()
                child.wait()
        stdout.seek(0)
        output, _, last_line = stdout.read().decode(errors="replace").rpartition("\n")

    try:
        status, errors = json.loads(last_line)
    except ValueError:
        how = f"was ended by signal {-child.returncode}" if child.returncode < 0 else "stopped unexpectedly"
        raise RuntimeError(f"grassbench {arguments[0]} {how}\n{messages[-2000:]}".strip()) from None
    if status == BAD_INPUT_STATUS:
        raise ValueError("\n".join(errors).strip())
    return Outcome(passed=status == 0, output="\n".join([*errors, output]).strip())


def lines_of(pipe: IO[bytes]) -> Iterator[str]:
    """Yields lines as they come. It polls, since once polars is imported, Ctrl-C no longer interrupts a plain read."""
    unfinished = b""
    with selectors.DefaultSelector() as selector:
        selector.register(pipe, selectors.EVENT_READ)
        while True:
            if not selector.select(timeout=0.1):
                continue
            if not (more := os.read(pipe.fileno(), 1 << 16)):
                break
            *lines, unfinished = (unfinished + more).split(b"\n")
            yield from (line.decode(errors="replace") + "\n" for line in lines)
    yield unfinished.decode(errors="replace")


def relay(pipe: IO[bytes], quiet: bool) -> str:
    """Copies the child's stderr to ours unless `quiet`, and returns all of it."""
    lines = []
    for line in lines_of(pipe):
        lines.append(line)
        if not quiet:
            print(line, end="", file=sys.stderr, flush=True)
    return "".join(lines)


def serve() -> NoReturn:
    """The main function of the child."""
    caller_pipe = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def end_with_caller() -> None:
        os.read(caller_pipe, 1)
        os._exit(1)

    threading.Thread(target=end_with_caller, daemon=True).start()
    prepare_process()
    result = _native.command_with_errors(sys.argv[1:])
    print("\n" + json.dumps(result), end="", flush=True)
    os._exit(0)
