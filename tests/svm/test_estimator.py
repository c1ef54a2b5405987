import json

import numpy as np
import pytest
import scipy.sparse as sp

from fetic.errors import InputError
from fetic.svm import ConvergenceWarning, LinearSVM


def overlapping_clouds(seed, samples=80):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(samples, 6)) * (rng.random((samples, 6)) < 0.4)
    X[:, 2] = 0
    return X, np.where(X.sum(axis=1) + rng.normal(size=samples) > 0.3, 1, -1)


def test_two_points():
    """The margins w + b = 1 and -(3w + b) = 1 have one solution."""
    svm = LinearSVM(C=100, rtol=1e-10).fit([[1], [3]], ["yes", "no"])
    assert (svm.coef_[0], svm.intercept_) == pytest.approx((-1, 2))
    assert svm.decision_function([[0], [2.5]]) == pytest.approx([2, -0.5])
    assert svm.predict([[0], [2.5]]).tolist() == ["yes", "no"]


@pytest.mark.parametrize("form", [np.asarray, sp.csr_array, sp.coo_matrix])
@pytest.mark.parametrize("loss", ["hinge", "squared-hinge"])
@pytest.mark.parametrize("C", [0.1, 10])
def test_no_duality_gap(form, loss, C):
    X, y = overlapping_clouds(0)
    svm = LinearSVM(C=C, loss=loss, rtol=1e-9).fit(form(X), y)
    slack = np.maximum(0, 1 - y * (X @ svm.coef_ + svm.intercept_))
    losses = slack if loss == "hinge" else slack**2 / 2
    primal = (svm.coef_ @ svm.coef_ + svm.intercept_**2) / 2 + C * losses.sum()
    assert svm.converged_
    assert primal == pytest.approx(-svm.result_.cost, rel=1e-7)


def test_unscaled_features_are_reported():
    X, y = overlapping_clouds(1)
    with pytest.warns(ConvergenceWarning, match="scale the features"):
        svm = LinearSVM(max_products=2000).fit(X * np.geomspace(1, 1e6, 6), y)
    assert not svm.converged_


@pytest.mark.parametrize("classes", [(0, 1), (-1.0, 2.5), (False, True), ("no", "sí")])
def test_a_saved_model_predicts_the_same(tmp_path, classes):
    X, y = overlapping_clouds(2)
    svm = LinearSVM().fit(X, np.where(y > 0, *classes))
    svm.save(tmp_path / "model")
    loaded = LinearSVM.load(tmp_path / "model")
    assert np.array_equal(loaded.decision_function(X), svm.decision_function(X))
    assert np.array_equal(loaded.predict(X), svm.predict(X))
    assert [path.name for path in tmp_path.iterdir()] == ["model"]


@pytest.mark.parametrize(
    ("message", "change"),
    [
        ("upgrade fetic", {"format": 2, "kernel": "rbf"}),
        ("no feature from 1 to 1", {"weights": {"0": 1.0}}),
        ("bias", {"bias": None}),
        ("features", {"features": 10**15}),
    ],
)
def test_foreign_models_are_refused(tmp_path, message, change):
    path = tmp_path / "model"
    LinearSVM().fit([[1], [3]], [0, 1]).save(path)
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(InputError, match=message):
        LinearSVM.load(path)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("message", "mistake"),
    [
        ("take 1", lambda: LinearSVM().fit([[1], [2]], [1, 1])),
        ("take 3", lambda: LinearSVM().fit([[1], [2], [3]], [1, 2, 3])),
        ("y holds NaN", lambda: LinearSVM().fit([[1], [2]], [1, np.nan])),
        ("2 samples", lambda: LinearSVM().fit([[1], [2]], [1, 2, 1])),
        ("X holds NaN", lambda: LinearSVM().fit([[1], [np.nan]], [1, 2])),
        ("overflows", lambda: LinearSVM().fit([[1], [1e200]], [1, 2])),
        ("C is 0", lambda: LinearSVM(C=0).fit([[1], [2]], [1, 2])),
        ("squared-hinge", lambda: LinearSVM(loss="l2").fit([[1], [2]], [1, 2])),
        ("call fit", lambda: LinearSVM().predict([[1]])),
        ("2 features", lambda: LinearSVM().fit([[1], [2]], [1, 2]).predict([[1, 2]])),
    ],
)
def test_mistakes(message, mistake):
    with pytest.raises(InputError, match=message):
        mistake()
