"""The GIL, Ctrl-C, fork and limits on threads."""

import faulthandler
import multiprocessing
import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import grassbench as g
import numpy as np
import pandas as pd
import pytest
from grassbench._threads import thread_count
from numpy.testing import assert_array_equal
from threadpoolctl import threadpool_info, threadpool_limits

WIDE = np.random.default_rng(0).standard_normal((8, 20_000))


@pytest.fixture
def interrupt_soon(capfd):
    """A function that sends SIGINT to this process after a moment, from a thread that needs the GIL to be free.

    A shell's background job starts with SIGINT ignored, so Python's usual handler is installed. If the signal still
    doesn't stop the fit, nothing else can, and pytest is ended with a traceback.
    """
    timer = threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT])
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with capfd.disabled():
        stderr = os.dup(2)
    faulthandler.dump_traceback_later(120, exit=True, file=stderr)
    yield timer.start
    timer.cancel()
    faulthandler.cancel_dump_traceback_later()
    os.close(stderr)
    signal.signal(signal.SIGINT, previous)


def endless(X):
    """A view of 10^9 rows, which takes hours to fit and no memory to hold."""
    return np.broadcast_to(X[0], (10**9, X.shape[1]))


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("Estimator", [g.PCA, g.ISVD])
def test_ctrl_c_stops_a_fit_and_keeps_the_old_model(X, Estimator, dtype, interrupt_soon):
    fitted = Estimator(2).fit(X)
    before = fitted.transform(X)
    interrupt_soon()
    with pytest.raises(KeyboardInterrupt):
        fitted.fit(endless(np.ones((1, 500), dtype)))
    assert_array_equal(fitted.transform(X), before)


def test_ctrl_c_stops_a_method_s_own_iterations(X, interrupt_soon):
    interrupt_soon()
    with pytest.raises(KeyboardInterrupt):
        g.estimator("grasta", 2, warmup=50, warmup_passes=10**9).fit(X)


def test_ctrl_c_leaves_a_stream_that_has_had_whole_samples(X, interrupt_soon):
    X = X.astype(np.int8)
    pca = g.PCA(2).partial_fit(X)
    interrupt_soon()
    with pytest.raises(KeyboardInterrupt):
        pca.partial_fit(endless(X))
    more = pca.n_samples_seen_ - 300
    assert 0 < more < 10**9
    np.testing.assert_allclose(pca.mean_, (X.sum(axis=0) + more * X[0].astype(float)) / (300 + more))


def fit_all(folder):
    samples = [WIDE, folder / "x.csv", folder / "x.parquet"]
    return [g.ISVD(2, n_jobs=2).fit(each).components_ for each in samples]


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_child_can_fit_after_its_parent(X, tmp_path):
    frame = pd.DataFrame(X, columns=list("abcdefgh"))
    frame.to_csv(tmp_path / "x.csv", index=False)
    frame.to_parquet(tmp_path / "x.parquet", row_group_size=100)
    ours = fit_all(tmp_path)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        for child, parent in zip(pool.apply_async(fit_all, [tmp_path]).get(60), ours, strict=True):
            assert_array_equal(child, parent)


def test_fits_side_by_side_on_any_number_of_threads_give_the_same_bytes():
    with ThreadPoolExecutor(3) as pool:
        first, *others = pool.map(lambda jobs: g.RIGA(2, n_jobs=jobs).fit(WIDE).components_, [1, 2, -1])
    for other in others:
        assert_array_equal(other, first)


def test_limits_are_heeded_and_left_as_they_are(X, monkeypatch):
    before = threadpool_info()
    g.PCA(2).fit(X)
    assert all(library in threadpool_info() for library in before)
    with threadpool_limits(1):
        assert (thread_count(None), thread_count(3)) == (1, 3)
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    assert thread_count(None) == 1
    with pytest.raises(ValueError, match="n_jobs"):
        g.PCA(2, n_jobs=0).fit(X)
