"""What the estimators take, and what they refuse."""

import tracemalloc
from types import SimpleNamespace

import grassbench as g
import numpy as np
import pandas as pd
import polars as pl
import pytest
from grassbench import _native
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn import decomposition

COUNTS = np.random.default_rng(0).poisson([0.5, 1, 3, 9, 20], (80, 5))


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


def unaligned(array):
    return np.frombuffer(b"?" + array.astype(float).tobytes(), float, offset=1).reshape(array.shape)


def field_of_records(array):
    """Its first entry is aligned, but its strides are no multiples of 8 bytes."""
    records = np.zeros(array.shape, [("value", float), ("padding", "u1")])
    records["value"] = array
    return records["value"]


def twice_and_unsorted(array):
    rows, dim = array.shape
    columns, values = np.tile(np.arange(dim)[::-1], 2 * rows), np.tile(array[:, ::-1] / 2, 2).ravel()
    return sparse.csr_matrix((values, columns, np.arange(rows + 1) * 2 * dim), array.shape)


FORMS = {
    **{code: lambda X, code=code: X.astype(code) for code in ["u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8"]},
    **{code: lambda X, code=code: X.astype(code) for code in ["f2", "f4", "f8", "g", ">f8", ">i2", "O"]},
    "fortran": np.asfortranarray,
    "strided": lambda X: np.repeat(np.repeat(X, 2, axis=0), 3, axis=1)[::2, ::3],
    "backwards": lambda X: X[::-1, ::-1].copy()[::-1, ::-1],
    "read-only": read_only,
    "unaligned": unaligned,
    "field": field_of_records,
    "lists": np.ndarray.tolist,
    "pandas": lambda X: pd.DataFrame(X).astype({0: "Int64", 1: "float64"}),
    "polars": pl.DataFrame,
    "csr": sparse.csr_array,
    "csc": sparse.csc_matrix,
    "coo": sparse.coo_array,
    "duplicates": twice_and_unsorted,
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_scores(form):
    X, tolerance = FORMS[form](COUNTS), 1e-4 if form == "f4" else 1e-9
    theirs = decomposition.PCA(2, svd_solver="full").fit_transform(COUNTS)
    for fitted in [g.PCA(2).fit(X), g.PCA(2).partial_fit(X)]:
        scores = fitted.transform(X)
        assert scores.dtype == fitted.inverse_transform(scores).dtype == (np.float32 if form == "f4" else np.float64)
        assert_allclose(scores, theirs, atol=tolerance)
    assert_allclose(g.RIGA(2, precision="f64").fit_transform(X), g.RIGA(2).fit_transform(COUNTS), atol=tolerance)


@pytest.mark.parametrize("misalign", [unaligned, field_of_records])
def test_the_extension_itself_views_no_misaligned_array(misalign):
    def read_in_place(array):
        return _native.read(SimpleNamespace(typed_view=("float64", array), names=[]), 1)[0]

    assert_array_equal(read_in_place(COUNTS.astype(float)), COUNTS)
    with pytest.raises(TypeError, match="not aligned"):
        read_in_place(misalign(COUNTS))
    with pytest.raises(ValueError, match="not aligned"):
        _native.principal_angles(misalign(np.eye(2, 5)), np.eye(2, 5))


def test_booleans_are_zeros_and_ones():
    assert_allclose(g.PCA(2).fit_transform(COUNTS > 2), decomposition.PCA(2).fit_transform(COUNTS > 2), atol=1e-9)


def test_the_input_is_not_changed(X):
    dense, untidy = X.copy(), twice_and_unsorted(X)
    g.PCA(2, copy=False).fit(dense).partial_fit(untidy).transform(untidy)
    assert_array_equal(dense, X)
    assert_array_equal(untidy.data, twice_and_unsorted(X).data)
    assert_array_equal(untidy.indices, twice_and_unsorted(X).indices)


@pytest.mark.parametrize("order", "CF")
def test_a_memory_map_is_read_where_it_lies(tmp_path, order):
    np.save(tmp_path / "x.npy", np.asarray(np.random.default_rng(0).integers(0, 99, (20_000, 8), "i4"), order=order))
    mapped, pca = np.load(tmp_path / "x.npy", mmap_mode="r"), g.PCA(1).fit(COUNTS)
    tracemalloc.start()
    pca.fit(mapped)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < mapped.nbytes / 4
    assert_allclose(pca.mean_, mapped.mean(axis=0))


def with_entry(where, value):
    X = COUNTS.astype(float)
    X[where] = value
    return X


BAD = {
    "NaN": with_entry((70, 2), np.nan),
    "NaN first": with_entry((0, 2), np.nan),
    "NaN column": with_entry(np.s_[:, 2], np.nan),
    "NaN sparse": sparse.csr_array(with_entry((70, 2), np.nan)),
    "infinity": with_entry((70, 2), -np.inf),
    "masked": np.ma.masked_equal(COUNTS, 3),
    "complex": COUNTS + 1j,
    "text": COUNTS.astype(str),
    "objects": np.full((9, 5), "x", object),
    "dates": COUNTS.astype("datetime64[s]"),
    "no rows": COUNTS[:0],
    "no columns": COUNTS[:, :0],
    "one axis": COUNTS[0],
    "three axes": COUNTS[None],
    "nothing": None,
}


@pytest.mark.parametrize("bad", BAD)
@pytest.mark.parametrize("Estimator", [g.PCA, g.RIGA])
def test_bad_samples_are_refused_and_change_nothing(Estimator, bad):
    fitted = Estimator(2).partial_fit(COUNTS[:41])
    for call in [fitted.fit, fitted.partial_fit, fitted.transform]:
        with pytest.raises(ValueError):
            call(BAD[bad])
    assert_array_equal(
        fitted.partial_fit(COUNTS[41:]).components_,
        Estimator(2).partial_fit(COUNTS[:41]).partial_fit(COUNTS[41:]).components_,
    )


def test_a_stream_that_has_diverged_gives_no_model():
    oja = g.estimator("oja", 2).partial_fit(COUNTS)
    with pytest.raises(ValueError, match="overflow"):
        oja.partial_fit(np.vstack([COUNTS, 1e200 * COUNTS]))
    with pytest.raises(ValueError, match="fit anew"):
        oja.transform(COUNTS)
    assert oja.fit(COUNTS).n_samples_seen_ == 80
