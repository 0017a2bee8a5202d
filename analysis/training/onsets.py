"""Rebuild the onset networks: python -m analysis.training.onsets FOLDER…

They learn from takes, each heard anew under another mastering.
"""

import argparse
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch
from torch.nn import functional

from analysis.markers.onsets.detect import OUTPUTS
from analysis.markers.onsets.features import LIVE, RECORDED, Excerpt, View, onset_candidates
from analysis.markers.spectra import FRAME_RATE_HZ
from analysis.models.shipped import save_model
from analysis.training.draws import pick
from analysis.training.songs.corpus import Take, drummer, takes_in
from analysis.training.songs.sounds import load_sounds
from analysis.training.songs.studio import UNSURE
from analysis.training.songs.variation import remastered, with_background, with_chops
from analysis.training.temporal import TrainableNetwork, arrays_of, fit, seeded

# A candidate stands for the onsets from this long before its frame to this long after.
_REACH_S = (-0.025, 0.02)
_ROWS_PER_BATCH = 1280
_MOST_ROWS_PER_TAKE = 256
_RATE = 2e-3
_WIDTH = 96
_OUTPUT_WEIGHTS = (1.0, 1.5, 1.5, 1.5, 0.7, 0.7, 0.4)

_STEPS = {RECORDED: 3500, LIVE: 1750}
_PIECES = 2000


def learn(takes: Sequence[Take], view: View, steps: int, rng: np.random.Generator) -> TrainableNetwork:
    """A live network judges each candidate alone, as it cannot wait for the next.

    Takes whose onsets are not known serve only to mask the others.
    """
    others = [take for take in takes if not len(take.onsets_s)] or takes
    takes = [take for take in takes if len(take.onsets_s)]

    def batch() -> list[torch.Tensor]:
        found: list[tuple[np.ndarray, ...]] = []
        while sum(len(rows[0]) for rows in found) < _ROWS_PER_BATCH:
            take, other = pick(rng, takes), pick(rng, pick(rng, (takes, others)))
            if rows := examples(take, other, view, rng):
                first = rng.integers(max(1, len(rows[0]) - _MOST_ROWS_PER_TAKE))
                found.append(tuple(column[first : first + _MOST_ROWS_PER_TAKE] for column in rows))
        return [torch.from_numpy(np.concatenate(c)[None, :_ROWS_PER_BATCH]) for c in zip(*found, strict=True)]

    dilations, taps = ((1, 2, 4, 8, 16), 3) if view.hears_rhythm else ((1, 1), 1)
    network = TrainableNetwork(batch()[0].shape[-1], _WIDTH, len(OUTPUTS), dilations, taps)

    def batch_loss() -> torch.Tensor:
        features, truth = batch()
        return functional.binary_cross_entropy_with_logits(
            network(features), truth, torch.tensor(_OUTPUT_WEIGHTS)
        )

    fit(network, batch_loss, steps, _RATE)
    return network


def examples(take: Take, other: Take, view: View, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
    """Each candidate's features, and its truth for each of OUTPUTS. Empty if there is none."""
    if len(take.beats_s) > 8 and rng.random() < 0.33:
        spectra, starts_s = with_chops(take.spectra, take.beats_s, other.spectra, rng)
        onsets_s, labels = (
            np.append(take.onsets_s, starts_s),
            np.append(take.labels, ["other"] * len(starts_s)),
        )
        take = replace(take, spectra=spectra, onsets_s=onsets_s, labels=labels)
    levels_db = take.spectra.levels_db()
    if rng.random() < 0.25:
        levels_db = with_background(levels_db, other.spectra, rng)
    spectra = replace(take.spectra, bands_db=remastered(levels_db, rng))
    first = -1 - view.frames_back
    candidates = onset_candidates(Excerpt.of(spectra, first, spectra.n_frames + view.frames_ahead), view)
    if candidates is None:
        return ()
    times_s = (first + candidates.frames) / FRAME_RATE_HZ

    def stands_for(label: str, slack_s: float = 0.0) -> np.ndarray:
        onsets_s = np.sort(take.onsets_s[take.labels == label])
        starts, stops = (
            np.searchsorted(onsets_s, times_s + s) for s in np.add(_REACH_S, (-slack_s, slack_s))
        )
        return stops > starts

    labels = np.column_stack([stands_for(label) for label in OUTPUTS[1:]])
    truth = np.column_stack([labels.any(axis=1), labels])
    # A swelling note counts as half an onset, and never as a drum.
    doubtful = stands_for(UNSURE, 0.01)[:, None] & ~truth & np.isin(OUTPUTS, ("onset", "other"))
    return candidates.features.astype(np.float32), (truth + 0.5 * doubtful).astype(np.float32)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "folders",
        nargs="+",
        type=Path,
        help="takes of analysis.training.songs, or samples and SoundFonts to play",
    )
    folders = parser.parse_args().folders
    if not (takes := takes_in(folders)):
        sounds = load_sounds(folders)
        takes = [Take.of(drummer(sounds, [], np.random.default_rng([1, i]))) for i in range(_PIECES)]
    for view, steps in _STEPS.items():
        print("Wrote", save_model(view.model, **arrays_of(learn(takes, view, steps, seeded(0)))))


if __name__ == "__main__":
    main()
