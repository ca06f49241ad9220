"""The `grassbench` command, also as `python -m grassbench`."""

import os
import signal
import sys
from typing import NoReturn

from . import _native


def main() -> NoReturn:
    """Runs the command on `sys.argv`, and ends the process."""
    prepare_process()
    os._exit(_native.command(sys.argv[1:]))


def prepare_process() -> None:
    """Undoes what Python sets up differently from an executable, so that the command can run in this process."""
    # Python's handler would wait for the command to return.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    # A closed standard stream is reopened. Otherwise the next file would take its descriptor, and get what is printed.
    for stream in range(3):
        try:
            os.fstat(stream)
        except OSError:
            os.open(os.devnull, os.O_RDWR)


if __name__ == "__main__":
    main()
