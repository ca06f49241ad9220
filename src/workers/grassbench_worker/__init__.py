"""Runs a user's classes and functions for grassbench, one request at a time."""

import sys

try:
    import numpy  # noqa: F401
except ModuleNotFoundError:
    sys.exit(f"{sys.executable} has no NumPy: install it there, or name another interpreter with the `python` key")


class UsageError(Exception):
    """A mistake whose message says it all, so that no traceback is shown."""
