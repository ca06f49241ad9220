"""Wrote this folder's pickles and outputs, under the Python package of release 2. Never run it again."""

import pickle
from pathlib import Path

import grassbench as g
import numpy as np

HERE = Path(__file__).parent
rng = np.random.default_rng(0)
X = (rng.standard_normal((90, 6)) * [9, 6, 4, 0.5, 0.3, 0.1]) @ np.linalg.qr(rng.standard_normal((6, 6)))[0] + 2
FIRST, SECOND, TEST = X[:43], X[43:80], X[80:]
ESTIMATORS = {
    "pca": g.PCA(2, whiten=True).fit(FIRST),
    "pca-fraction": g.PCA(0.9).fit(FIRST),
    "pca-partial": g.PCA(2).partial_fit(FIRST),
    "isvd": g.ISVD(2).fit(FIRST),
    "isvd-partial": g.ISVD(2).partial_fit(FIRST),
    "riga-partial": g.RIGA(2).partial_fit(FIRST),
    "kpca-partial": g.estimator("kpca", 2, sigma=9).partial_fit(FIRST),
    "online-kriga": g.estimator("online-kriga", 2, sigma=9, features=16).fit(FIRST),
}

outputs = {"second": SECOND, "test": TEST}
for name, estimator in ESTIMATORS.items():
    (HERE / f"{name}.pickle").write_bytes(pickle.dumps(estimator, protocol=4))
    outputs[name] = estimator.transform(TEST)
    outputs[f"{name} continued"] = estimator.partial_fit(SECOND).transform(TEST)
np.savez(HERE / "outputs.npz", **outputs)
