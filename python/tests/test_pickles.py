"""Estimators that release 2 pickled, against the scores that they gave there."""

import pickle

import numpy as np
import pytest
from lab import PROJECT
from numpy.testing import assert_allclose

STORED = PROJECT / "tests/stored/release-2/python"
OUTPUTS = dict(np.load(STORED / "outputs.npz"))
NAMES = [name.removesuffix(" continued") for name in OUTPUTS if name.endswith(" continued")]


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
@pytest.mark.parametrize("name", NAMES)
def test_a_pickle_of_release_2_transforms_and_goes_on_as_it_did(name):
    estimator = pickle.loads((STORED / f"{name}.pickle").read_bytes())
    assert_allclose(estimator.transform(OUTPUTS["test"]), OUTPUTS[name], rtol=0, atol=1e-10)
    estimator.partial_fit(OUTPUTS["second"])
    assert estimator.n_samples_seen_ == 80
    assert_allclose(estimator.transform(OUTPUTS["test"]), OUTPUTS[f"{name} continued"], rtol=0, atol=1e-10)
