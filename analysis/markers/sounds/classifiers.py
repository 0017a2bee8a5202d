"""The two ways of telling a sound's windows from others. Both give margins: 0 is the cut, 1 is sure."""

from dataclasses import astuple, dataclass, replace

import numpy as np

from analysis.ml.svm import Svm, fit_svm

_PENALTY = 3.0
# New occurrences are never as like the examples as their variations are, so the cut lies a little lower.
_SVM_CUT = -0.2

_STAGES, _TREES_PER_STAGE, _TREE_DEPTH = 3, 60, 2
_TREE_NODES = 2 ** (_TREE_DEPTH + 1) - 1
_KEPT_BY_A_STAGE = 0.97
_FEWEST_TO_REJECT = 20
_SURE_VOTE, _EARLY_LENIENCE = 0.3, 0.15


@dataclass(frozen=True)
class Cascade:
    """Hoiem, Ke and Sukthankar's detector: stages of small boosted trees, each passing on what it accepts.

    The node arrays are (n_stages, n_trees, n_nodes). A leaf leads to itself, and holds a weighted vote.
    """

    columns: np.ndarray
    thresholds: np.ndarray
    lower: np.ndarray
    higher: np.ndarray
    votes: np.ndarray
    cuts: np.ndarray

    def margins(self, values: np.ndarray) -> np.ndarray:
        margins, passed = np.full(len(values), np.inf), np.arange(len(values))
        for stage, cut in enumerate(self.cuts):
            stage_margins = (self.stage_votes(stage, values[passed]) - cut) / _SURE_VOTE
            margins[passed] = np.minimum(margins[passed], stage_margins)
            passed = passed[stage_margins >= 0]
        return margins

    def check(self, n_values: int) -> None:
        """Raise ValueError unless every path through the trees stays inside the arrays."""
        limits = (self.columns, n_values), (self.lower, _TREE_NODES), (self.higher, _TREE_NODES)
        shapes = {
            array.shape for array in (self.columns, self.thresholds, self.lower, self.higher, self.votes)
        }
        if shapes != {(len(self.cuts), self.votes.shape[1], _TREE_NODES)} or not all(
            indices.dtype.kind == "i" and ((indices >= 0) & (indices < limit)).all()
            for indices, limit in limits
        ):
            raise ValueError("the trees do not fit together")

    def stage_votes(self, stage: int, values: np.ndarray) -> np.ndarray:
        trees, rows = np.arange(self.votes.shape[1]), np.arange(len(values))[:, None]
        nodes = np.zeros((len(values), len(trees)), int)
        for _ in range(_TREE_DEPTH):
            at = stage, trees, nodes
            is_lower = values[rows, self.columns[at]] <= self.thresholds[at]
            nodes = np.where(is_lower, self.lower[at], self.higher[at])
        return self.votes[stage, trees, nodes].sum(axis=1)


Classifier = Svm | Cascade


def fit_sound_svm(values: np.ndarray, is_sound: np.ndarray) -> Svm:
    """From standardised (n, m) and (n,) booleans."""
    svm = fit_svm(values, is_sound, 1 / values.shape[1], C=_PENALTY)
    return replace(svm, bias=np.array(svm.bias - _SVM_CUT, np.float32))


def fit_cascade(values: np.ndarray, is_sound: np.ndarray) -> Cascade:
    """Each stage is boosted on the sound and on the other windows that the stages before it let through."""
    stages: list[Cascade] = []
    while len(stages) < _STAGES and np.count_nonzero(~is_sound) >= _FEWEST_TO_REJECT:
        stage = _boosted_stage(values, is_sound, seed=len(stages))
        votes = stage.stage_votes(0, values)
        cut = min(np.quantile(votes[is_sound], 1 - _KEPT_BY_A_STAGE), 0)
        # An early stage is lenient: what it loses is lost for good, and the next needs something to learn.
        cut -= _EARLY_LENIENCE if len(stages) < _STAGES - 1 else 0
        stages.append(replace(stage, cuts=np.array([cut], np.float32)))
        passed = is_sound | (votes >= cut)
        values, is_sound = values[passed], is_sound[passed]
    return Cascade(*(np.concatenate(arrays) for arrays in zip(*map(astuple, stages), strict=True)))


def _boosted_stage(values: np.ndarray, is_sound: np.ndarray, seed: int) -> Cascade:
    from sklearn.ensemble import AdaBoostClassifier
    from sklearn.tree import DecisionTreeClassifier
    from sklearn.utils.class_weight import compute_sample_weight

    tree = DecisionTreeClassifier(max_depth=_TREE_DEPTH, max_features=0.2)
    boosted = AdaBoostClassifier(tree, n_estimators=_TREES_PER_STAGE, learning_rate=0.5, random_state=seed)
    boosted.fit(values, is_sound, compute_sample_weight("balanced", is_sound))
    return _as_stage(boosted.estimators_, boosted.estimator_weights_ / boosted.estimator_weights_.sum())


def _as_stage(trees: list, weights: np.ndarray) -> Cascade:
    """scikit-learn's trees as a cascade of one stage. Unused trees and nodes cast no vote."""
    shape = _TREES_PER_STAGE, _TREE_NODES
    columns, lower, higher = (np.zeros(shape, np.int32) for _ in range(3))
    thresholds, votes = (np.zeros(shape, np.float32) for _ in range(2))
    for row, (fitted, weight) in enumerate(zip(trees, weights, strict=False)):
        tree = fitted.tree_
        own = np.arange(tree.node_count)
        is_leaf = tree.children_left < 0
        columns[row, own], thresholds[row, own] = np.where(is_leaf, 0, tree.feature), tree.threshold
        lower[row, own] = np.where(is_leaf, own, tree.children_left)
        higher[row, own] = np.where(is_leaf, own, tree.children_right)
        votes[row, own] = weight * (2 * tree.value[:, 0].argmax(axis=1) - 1)
    return Cascade(columns[None], thresholds[None], lower[None], higher[None], votes[None], np.zeros(1))
