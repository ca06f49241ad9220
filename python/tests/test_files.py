"""Paths as samples, and model files to and from the command."""

import errno
import re
from pathlib import Path

import grassbench as g
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import io


@pytest.fixture
def frame(X, tmp_path):
    frame = pd.DataFrame(X, columns=list("abcdefgh"))
    frame.to_csv(tmp_path / "x.csv", index=False)
    return frame


@pytest.mark.parametrize("Estimator", [g.PCA, g.ISVD, g.RIGA])
def test_a_path_gives_what_its_array_gives(X, frame, tmp_path, Estimator):
    scores = Estimator(3).fit_transform(X)
    np.save(tmp_path / "1.npy", X[:100])
    np.save(tmp_path / "2.npy", X[100:])
    io.savemat(tmp_path / "x.mat", {"fea": X.T, "other": X})
    frame.to_parquet(tmp_path / "x.parquet")
    for given in [
        str(tmp_path / "x.csv"),
        tmp_path / "x.parquet",
        tmp_path / "?.npy",
        [tmp_path / "1.npy", tmp_path / "2.npy"],
        g.Files(tmp_path / "x.mat", variable="fea", columns=True),
    ]:
        assert_allclose(Estimator(3).fit_transform(given), scores, atol=1e-9)
    streamed = Estimator(3).partial_fit(tmp_path / "1.npy").partial_fit(tmp_path / "2.npy")
    assert g.distance(streamed, Estimator(3).fit(X)) < 1e-9


def test_a_table_s_names_are_kept_and_checked(frame, tmp_path):
    pca = g.PCA().fit(tmp_path / "x.csv")
    assert (list(pca.feature_names_in_), pca.n_components_) == (list("abcdefgh"), 8)
    frame[list("bacdefgh")].to_csv(tmp_path / "swapped.csv", index=False)
    for call in [pca.transform, pca.partial_fit]:
        for swapped in [frame[list("bacdefgh")], tmp_path / "swapped.csv"]:
            with pytest.raises(ValueError, match=r"order|in place of"):
                call(swapped)


def test_a_file_that_fails_late_leaves_the_stream_as_it_was(X, tmp_path):
    np.save(tmp_path / "bad.npy", np.vstack([np.tile(X, (60, 1)), np.full(8, np.inf)]))
    pca = g.PCA(2).partial_fit(X)
    with pytest.raises(ValueError, match="sample 18001"):
        pca.partial_fit(tmp_path / "bad.npy")
    assert_allclose(pca.components_, g.PCA(2).fit(X).components_)


def test_faults_of_files_are_ordinary_exceptions(X, frame, tmp_path):
    with pytest.raises(FileNotFoundError, match=r"absent\.npy"):
        g.PCA(2).fit(tmp_path / "absent.npy")
    with pytest.raises(FileNotFoundError):
        g.load_model(tmp_path / "absent.h5")
    with pytest.raises(ValueError, match="not a grassbench model"):
        g.load_model(tmp_path / "x.csv")
    with pytest.raises(OSError):
        g.PCA(2).fit(X).save(tmp_path / "x.csv" / "m.h5")
    with pytest.raises(ValueError, match="did you mean `variable`"):
        g.PCA(2).fit(g.Files(tmp_path / "x.csv", varible="x"))


@pytest.mark.parametrize(
    ("name", "Raised", "number"),
    [
        ("absent (os error 13).npy", FileNotFoundError, errno.ENOENT),
        ("x.csv/below.npy", NotADirectoryError, errno.ENOTDIR),
        ("loop.npy", OSError, errno.ELOOP),
    ],
)
def test_an_error_of_the_system_has_its_errno_and_its_file(frame, tmp_path, name, Raised, number):
    (tmp_path / "loop.npy").symlink_to("loop.npy")
    for read in [g.PCA(2).fit, g.PCA(2).fit(frame).transform, g.load_model]:
        with pytest.raises(OSError) as caught:
            read(tmp_path / name)
        assert (caught.type, caught.value.errno, caught.value.filename) == (Raised, number, str(tmp_path / name))


def test_a_failed_save_names_the_users_file(X, tmp_path):
    (tmp_path / "folder.h5" / "inside").mkdir(parents=True)
    with pytest.raises(IsADirectoryError) as caught:
        g.PCA(2).fit(X).save(tmp_path / "folder.h5")
    assert caught.value.filename == str(tmp_path / "folder.h5")


@pytest.mark.parametrize("name", ["--axes", "a -k b", "lower K", "--center mean", "--labels", "(os error 2)"])
def test_a_users_own_words_reach_a_message_unchanged(frame, tmp_path, name):
    (tmp_path / f"{name}.npy").write_bytes(b"\x93NUMPY\x01\x00")
    with pytest.raises(ValueError) as caught:
        g.PCA(2).fit(tmp_path / f"{name}.npy")
    assert f"{name}.npy" in str(caught.value)

    frame.rename(columns={"a": name}).to_csv(tmp_path / "renamed.csv", index=False)
    with pytest.warns(g.GrassbenchWarning, match=re.escape(f"`{name}`")):
        g.PCA(2).fit(tmp_path / "x.csv").transform(tmp_path / "renamed.csv")


def test_a_message_spells_options_as_python_does(X, tmp_path):
    io.savemat(tmp_path / "x.mat", {"first": X, "second": X})
    with pytest.raises(ValueError, match=r"Files\(\.\.\., variable=\.\.\.\)") as caught:
        g.PCA(2).fit(tmp_path / "x.mat")
    assert "--variable" not in str(caught.value)


@pytest.mark.parametrize(
    ("flags", "Estimator"),
    [
        ("", g.PCA),
        ("--scale 0.5", g.PCA),
        ("-a isvd --standardize --param block=9", g.ISVD),
        ("-a riga --center none", g.RIGA),
        ("-a kpca --param sigma=9", object),
    ],
)
def test_the_command_s_model_loads_and_goes_on(frame, tmp_path, command, flags, Estimator):
    command("fit", "x.csv", "-k", 3, "--out", "m.h5", *flags.split())
    command("transform", "m.h5", "x.csv", "--out", "scores.npy")
    loaded = g.load_model(tmp_path / "m.h5")
    assert isinstance(loaded, Estimator)
    for given in [frame, tmp_path / "x.csv"]:
        assert_allclose(loaded.transform(given), np.load(tmp_path / "scores.npy"), atol=1e-9)

    command("fit", "x.csv", "--resume", "m.h5", "--out", "twice.h5")
    twice = g.load_model(tmp_path / "twice.h5")
    assert_allclose(loaded.partial_fit(frame).transform(frame), twice.transform(frame), atol=1e-9)


@pytest.mark.parametrize("Estimator", [g.PCA, g.ISVD, g.RRIGA])
def test_the_command_applies_and_resumes_a_saved_stream(frame, tmp_path, command, Estimator):
    streamed = Estimator(3).partial_fit(frame[:100])
    streamed.save(tmp_path / "m.h5")
    command("transform", "m.h5", "x.csv", "--out", "scores.npy")
    assert_allclose(np.load(tmp_path / "scores.npy"), streamed.transform(frame), atol=1e-9)
    command("fit", "x.csv", "--resume", "m.h5", "--out", "on.h5")
    assert_allclose(g.load_model(tmp_path / "on.h5").components_, streamed.partial_fit(frame).components_, atol=1e-9)


@pytest.mark.parametrize("kind", ["riga", "kpca", "online-kriga"])
def test_a_model_of_release_1_gives_the_scores_that_it_gave(kind):
    stored = Path(__file__).parents[2] / "tests/stored/v1"
    scores = g.load_model(stored / f"{kind}.h5").transform(np.loadtxt(stored / "x.csv", delimiter=","))
    assert_allclose(scores, np.loadtxt(stored / f"{kind}.csv", delimiter=",", skiprows=1), atol=1e-12)
