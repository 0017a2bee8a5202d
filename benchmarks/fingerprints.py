"""The learned fingerprint filters against Haitsma-Kalker bits, on the same clips.

    python -m benchmarks.fingerprints MUSIC… --noise FOLDER…

Give it music and noise that the filters were not trained on. Every fourth song stays out of the library.
"""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import soxr

from analysis.recognition.fingerprint.catalogue import Catalogue
from analysis.recognition.fingerprint.clips import sources_of
from analysis.recognition.fingerprint.keys import keys_of, query_keys
from analysis.recognition.fingerprint.occlusion import Method, haitsma_kalker, learned
from analysis.recognition.fingerprint.spectrogram import LOW_RATE_HZ
from analysis.recognition.fingerprint.verification import Verifier
from analysis.training.fingerprint.pairs import (
    EXCERPT_SAMPLES,
    SHORTEST_SONG_S,
    decoded,
    interrupted,
    read_noises,
    recorded,
)
from benchmarks.mixing import longer_than
from benchmarks.scoring import parser_of

SONG_S = 120

Clip = tuple[str, int | None, np.ndarray]
"""Its condition, the library item that it comes from, and its samples."""


def make_clips(
    songs: list[np.ndarray], items: list[int | None], noises: list[np.ndarray], count: int
) -> list[Clip]:
    rng = np.random.default_rng(0)
    conditions: dict[str, Callable[[np.ndarray], np.ndarray]] = {
        "clean 2 s": lambda samples: samples[: round(2 * LOW_RATE_HZ)],
        "room +5 dB": lambda samples: recorded(samples, noises, 5, rng),
        "room -5 dB": lambda samples: recorded(samples, noises, -5, rng),
        "room -10 dB": lambda samples: recorded(samples, noises, -10, rng),
        "occluded": lambda samples: interrupted(recorded(samples, noises, 5, rng), noises, rng),
        "off speed": lambda samples: soxr.resample(samples, rng.uniform(0.92, 1.08), 1),
    }
    clips = []
    for name, degrade in conditions.items():
        for song in rng.integers(len(songs), size=count):
            start = rng.integers(EXCERPT_SAMPLES, len(songs[song]) - 2 * EXCERPT_SAMPLES)
            clips.append((name, items[song], degrade(songs[song][start : start + EXCERPT_SAMPLES])))
    return clips


def figures_of(method: Method, library: list[np.ndarray], clips: list[Clip]) -> dict[str, float]:
    """The share of known clips that is named in each condition, and of all clips that is named wrongly."""
    catalogue = Catalogue([keys_of([song], method.filters)[0] for song in library])
    outcomes: dict[str, list[bool]] = {name: [] for name, _, _ in clips} | {"wrong answers": []}
    for name, item, samples in clips:
        sources = sources_of(Verifier(catalogue, query_keys([samples], method.filters), method.occlusion))
        answer = sources[0].item if sources else None
        outcomes["wrong answers"].append(answer not in (None, item))
        if item is not None:
            outcomes[name].append(answer == item)
    return {name: float(np.mean(results)) for name, results in outcomes.items()}


def main() -> None:
    parser = parser_of(__doc__)
    parser.add_argument("music", nargs="+", type=Path)
    parser.add_argument("--noise", nargs="+", type=Path, required=True)
    parser.add_argument("--clips", type=int, default=80, help="for each condition")
    arguments = parser.parse_args()
    paths = longer_than(SHORTEST_SONG_S, arguments.music)
    songs = [decoded(path, end_s=SONG_S) for path in paths]
    known = [index for index in range(len(songs)) if index % 4]
    items = [known.index(index) if index in known else None for index in range(len(songs))]
    clips = make_clips(songs, items, read_noises(arguments.noise), arguments.clips)
    ours, baseline = (
        figures_of(method, [songs[i] for i in known], clips) for method in (learned(), haitsma_kalker())
    )
    print(f"{len(known)} songs, {len(clips)} clips\n{'':14} learned  Haitsma-Kalker")
    for name in ours:
        print(f"{name:14} {ours[name]:7.3f}  {baseline[name]:7.3f}")


if __name__ == "__main__":
    main()
