"""Rebuild analysis/models/fingerprint.npz from folders of music, and of speech or other noise."""

import argparse
from pathlib import Path

import numpy as np

from analysis.models.shipped import save_model
from analysis.recognition.fingerprint.filters import MODEL_NAME, Filters, haitsma_kalker_filters
from analysis.recognition.fingerprint.spectrogram import spectrogram
from analysis.training.fingerprint.boosting import choose_boxes
from analysis.training.fingerprint.occlusion import fit_occlusion
from analysis.training.fingerprint.pairs import (
    SHORTEST_SONG_S,
    audio_paths,
    decoded,
    draw_pair,
    interrupted,
    read_noises,
)

_BOOSTING_PAIRS = 900
_BOOSTING_FRAMES = slice(60, 120)  # Many short excerpts teach more than a few long ones.
_OCCLUSION_PAIRS = 900


def boosting_pairs(songs: list[np.ndarray], noises: list[np.ndarray], rng: np.random.Generator) -> np.ndarray:
    """Band powers (2, n_pairs, n_frames, N_BANDS), with the noise about as loud as the music."""
    pairs = [
        draw_pair(songs[n % len(songs)], noises, rng.uniform(-6, 6), rng) for n in range(_BOOSTING_PAIRS)
    ]
    return _images(pairs)[:, :, _BOOSTING_FRAMES]


def occlusion_pairs(
    songs: list[np.ndarray], noises: list[np.ndarray], rng: np.random.Generator
) -> np.ndarray:
    """The same from clean to hopeless: a sixth are exact copies, and a third are interrupted."""
    pairs = []
    for n in range(_OCCLUSION_PAIRS):
        snr_db = None if rng.random() < 1 / 6 else rng.uniform(-8, 15)
        clean, heard = draw_pair(songs[n % len(songs)], noises, snr_db, rng)
        pairs.append((clean, interrupted(heard, noises, rng) if rng.random() < 1 / 3 else heard))
    return _images(pairs)


def _images(pairs: list[tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
    return np.array([[spectrogram(samples)[0] for samples in side] for side in zip(*pairs, strict=True)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("music", nargs="+", type=Path)
    parser.add_argument("--noise", nargs="+", type=Path, required=True)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    rng = np.random.default_rng(arguments.seed)
    songs = [decoded(path) for path in audio_paths(arguments.music, SHORTEST_SONG_S)]
    noises = read_noises(arguments.noise)
    if not songs or not noises:
        parser.error(f"needs songs of {SHORTEST_SONG_S} s or more, and some noise")
    print(f"{len(songs)} songs, {len(noises)} noises")

    boxes = choose_boxes(*boosting_pairs(songs, noises, rng))
    clean, heard = occlusion_pairs(songs, noises, rng)
    arrays = {"boxes": np.array(boxes, np.int8)}
    for prefix, filters in (("", Filters.of(boxes)), ("baseline_", haitsma_kalker_filters())):
        model = fit_occlusion(filters.bits(clean) != filters.bits(heard))
        arrays |= {f"{prefix}flip_rates": model.flip_rates, f"{prefix}transitions": model.transitions}
        print(f"{prefix}flip_rates, by state: {model.flip_rates.mean(axis=1).round(2)}")
    print(save_model(MODEL_NAME, **arrays))


if __name__ == "__main__":
    main()
