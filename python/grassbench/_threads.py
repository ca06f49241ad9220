"""How many threads a call may use. The result is the same on any number."""

import functools
import numbers
import os
from typing import Any

import joblib
from threadpoolctl import ThreadpoolController

# A smaller piece of work is not worth starting a thread for.
_MIN_ENTRIES_PER_THREAD = 1 << 16


def thread_count(n_jobs: int | None, entries: int | None = None) -> int:
    """Reads `n_jobs` as scikit-learn does, but None takes what joblib, threadpoolctl and the environment allow."""
    if n_jobs is None:
        allowed = min([_cores(), *_limits()])
    elif isinstance(n_jobs, numbers.Integral) and n_jobs != 0:
        allowed = int(n_jobs) if n_jobs > 0 else max(_cores() + 1 + int(n_jobs), 1)
    else:
        raise ValueError(f"n_jobs must be None or a whole number other than 0, not {n_jobs!r}")
    # Two at least, since a stream that starts on one thread stays on one.
    return allowed if entries is None else min(allowed, max(2, entries // _MIN_ENTRIES_PER_THREAD))


def _limits() -> list[int]:
    settings = (os.environ.get(name, "") for name in ["RAYON_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"])
    limits = [int(text) for text in settings if text.isdecimal()] + [library.num_threads for library in _openmp()]
    return [limit for limit in limits if limit]


@functools.cache
def _cores() -> int:
    """The usable cores. Unlike `os.cpu_count`, joblib respects a container's CPU quota."""
    return int(joblib.cpu_count())


@functools.cache
def _openmp() -> list[Any]:
    """The loaded OpenMP runtimes, such as scikit-learn's, whose thread counts show any `threadpool_limits`."""
    return list(ThreadpoolController().select(user_api="openmp").lib_controllers)
