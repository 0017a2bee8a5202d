"""How much each half second speaks for music, by the shipped models."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis.markers.music import cues, paper
from analysis.markers.music.context import with_context
from analysis.markers.music.features import MusicFeatures
from analysis.markers.music.steps import STEP_S
from analysis.models.shipped import load_model

# A step may say no more than this, since its neighbours heard much the same seconds.
_STRONGEST = 4.0
_INAUDIBLE_DB = -75.0
_PAPER_ODDS_PER_MARGIN = 2.0
_PAUSE_STEPS, _PAUSE_DIP_DB = 6, (10, 40)


def music_evidence(features: MusicFeatures) -> np.ndarray:
    """Log odds of music, (n_steps,), softly limited."""
    n_steps = max(1, int(np.ceil(features.seconds / STEP_S)))
    odds = (
        _paper_odds(features.rows) if features.method == "paper" else _network_odds(features.rows[:n_steps])
    )
    limited = _STRONGEST * np.tanh(odds[:n_steps] / _STRONGEST)
    return np.where(audible_steps(features)[:n_steps], limited, -_STRONGEST)


def pause_evidence(features: MusicFeatures) -> np.ndarray:
    """Up to twice the strongest evidence against music, (n_rows,), where the level dips for a moment.

    The models hear such a pause as a rest within a piece. When sections are counted, it is the place to cut.
    """
    levels_db = _levels_db(features)
    loudest_db = sliding_window_view(np.pad(levels_db, _PAUSE_STEPS, mode="edge"), _PAUSE_STEPS + 1).max(
        axis=1
    )
    dips_db = np.minimum(loudest_db[:-_PAUSE_STEPS], loudest_db[_PAUSE_STEPS:]) - levels_db
    return np.interp(dips_db, _PAUSE_DIP_DB, (0, -2 * _STRONGEST))


def audible_steps(features: MusicFeatures) -> np.ndarray:
    loud_enough = _levels_db(features) > _INAUDIBLE_DB
    # The default's level leaves out what lies below 50 Hz already.
    return loud_enough & ~paper.are_offsets(features.rows) if features.method == "paper" else loud_enough


def _levels_db(features: MusicFeatures) -> np.ndarray:
    return features.rows[:, paper.LEVEL_DB if features.method == "paper" else cues.LEVEL_DB]


def _network_odds(rows: np.ndarray) -> np.ndarray:
    model = load_model("music")
    inputs = (with_context(rows) - model["mean"]) / model["scale"]
    hidden = np.maximum(inputs @ model["hidden_weights"] + model["hidden_bias"], 0)
    return hidden @ model["weights"] + model["bias"]


def _paper_odds(rows: np.ndarray) -> np.ndarray:
    margins = paper.svm_margins(rows[:: paper.STEPS_PER_SECOND], load_model("music_paper"))
    return _PAPER_ODDS_PER_MARGIN * margins.repeat(paper.STEPS_PER_SECOND)
