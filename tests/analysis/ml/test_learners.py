import numpy as np
import pytest
from sklearn.neural_network import MLPClassifier
from sklearn.svm import SVC

from analysis.ml.network import Network, sigmoid
from analysis.ml.pca import fit_pca
from analysis.ml.svm import fit_svm

POINTS = np.random.default_rng(0).standard_normal((200, 4)).astype(np.float32)
INSIDE = np.linalg.norm(POINTS, axis=1) < 1.8


@pytest.mark.parametrize("hidden", [(8,), (8, 5)])
def test_stored_networks_side_by_side_give_their_mean_logit(hidden):
    members = [
        MLPClassifier(hidden, random_state=n).partial_fit(POINTS, INSIDE, classes=[0, 1]) for n in range(2)
    ]
    logits = [np.log(np.divide(*member.predict_proba(POINTS).T[::-1])) for member in members]
    network = Network.from_arrays(Network.from_fitted(*members).as_arrays())
    assert sigmoid(network(POINTS)[:, 0]) == pytest.approx(1 / (1 + np.exp(-np.mean(logits, 0))), abs=0.01)


def test_an_svm_has_scikit_learns_margins():
    svm = fit_svm(POINTS, INSIDE, 0.25, C=3)
    theirs = SVC(C=3, gamma=0.25).fit(POINTS, INSIDE)
    assert svm.margins(POINTS) == pytest.approx(theirs.decision_function(POINTS), abs=0.02)
    assert np.allclose(svm.vectors, POINTS[theirs.support_], atol=0.01)


def test_pca_puts_the_widest_direction_first_and_whitening_evens_the_spreads():
    stretched = POINTS * [1, 10, 1, 3]
    assert abs(fit_pca(stretched, 2).axes[1, 0]) > 0.99
    assert fit_pca(stretched, 2, whitening=1)(stretched).std(axis=0) == pytest.approx([1, 1], abs=0.01)
