"""The library's notes as log records, and its warnings as Python's."""

import inspect
import logging
import warnings


class GrassbenchWarning(UserWarning):
    """A result may not be what you expect."""


def report(notes: list[str], warning_texts: list[str]) -> None:
    """The extension calls this with the messages of a call that succeeded."""
    for note in notes:
        logging.getLogger("grassbench").info("%s", note)
    for text in warning_texts:
        warn(text)


def warn(text: str) -> None:
    """Issues a `GrassbenchWarning` that points at the nearest line of the user's own code."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in ("grassbench", "sklearn", "joblib"):
        level, frame = level + 1, frame.f_back
    warnings.warn(text, GrassbenchWarning, stacklevel=level)
