"""The tempo map's accuracy, speed and memory: python -m benchmarks.beats SONGS [--hours 3]

A song with a JSON file beside it, holding lists of `beats` and perhaps `downbeats` in seconds, is also judged
on them. librosa's beat tracker is the baseline.
"""

import argparse
import json
import time
import tracemalloc
from collections import defaultdict
from pathlib import Path

import librosa
import numpy as np
from threadpoolctl import threadpool_limits

from analysis.audio.mono import read_mono
from analysis.markers.grid.beats import find_grid
from analysis.markers.spectra import (
    FRAME_RATE_HZ,
    MS_PER_FRAME,
    TRACK_RATE_HZ,
    Spectra,
    read_spectra,
    spectra_of,
)
from benchmarks.variations import audio_below

LIBROSA_RATE_HZ = 22_050
WINDOW_S = 0.07
DRIFT_S = 0.05


def f_measure(found_s: np.ndarray, true_s: np.ndarray) -> float:
    """Within WINDOW_S, over the span that was marked. Beats lie too far apart for one to match two."""
    found_s = found_s[(found_s >= true_s[0] - WINDOW_S) & (found_s <= true_s[-1] + WINDOW_S)]
    matched = (np.abs(found_s[:, None] - true_s) <= WINDOW_S).any(axis=0).sum()
    return float(2 * matched / (len(found_s) + len(true_s)))


def drifts(beats_s: np.ndarray) -> bool:
    counts = np.arange(len(beats_s))
    return bool(np.abs(np.polyval(np.polyfit(counts, beats_s, 1), counts) - beats_s).max() > DRIFT_S)


def with_hitcrate(audio: np.ndarray) -> dict[str, np.ndarray]:
    spectra = spectra_of(audio)
    if (grid := find_grid(spectra)) is None:
        return {"beats": np.empty(0), "downbeats": np.empty(0)}
    span_s = -WINDOW_S, spectra.seconds
    return {"beats": grid.beat_times(*span_s), "downbeats": grid.bar_times(*span_s)}


def with_librosa(audio: np.ndarray) -> dict[str, np.ndarray]:
    return {"beats": librosa.beat.beat_track(y=audio, units="time")[1]}


def report(songs: list[Path]) -> None:
    costs = []
    for track, rate_hz in ((with_hitcrate, TRACK_RATE_HZ), (with_librosa, LIBROSA_RATE_HZ)):
        track(read_mono(songs[0], rate_hz, end_s=20))  # imports and compilation
        scores, spent_s, minutes = defaultdict(list), 0.0, 0.0
        for song in songs:
            audio, marks = read_mono(song, rate_hz), song.with_suffix(".json")
            started_s = time.process_time()
            found = track(audio)
            spent_s += time.process_time() - started_s
            minutes += len(audio) / rate_hz / 60
            truth = json.loads(marks.read_text(encoding="utf-8")) if marks.exists() else {}
            for kind in found.keys() & truth.keys():
                scores[kind].append(f_measure(found[kind], np.array(truth[kind])))
            if "beats" in truth and drifts(np.array(truth["beats"])):
                scores["drifting beats"].append(scores["beats"][-1])
        costs.append(spent_s / minutes)
        figures = (
            f"F of {kind} {np.mean(each):.3f} ({len(each)} songs)" for kind, each in sorted(scores.items())
        )
        print(track.__name__.removeprefix("with_"), f"{costs[-1]:.3f} s of CPU a minute", *figures, sep="; ")
    print(f"CPU ratio {costs[0] / costs[1]:.2f}")


def report_memory(songs: list[Path], hours: float) -> None:
    """On a set made of the songs, end to end and repeated."""
    parts, n_frames = [read_spectra(song) for song in songs], round(hours * 3600 * FRAME_RATE_HZ)
    bands_db = np.concatenate([part.bands_db[:-1] for part in parts])
    envelope_db = np.concatenate([part.envelope_db[: (part.n_frames - 1) * MS_PER_FRAME] for part in parts])
    find_grid(parts[0])
    tracemalloc.start()
    spectra = Spectra(
        np.resize(bands_db, (n_frames, bands_db.shape[1])),
        np.resize(envelope_db, n_frames * MS_PER_FRAME),
        hours * 3600,
    )
    started_s = time.process_time()
    grid = find_grid(spectra)
    print(
        f"{hours:g} hours: {time.process_time() - started_s:.0f} s of CPU,"
        f" {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB at most with the spectra,"
        f" {len(grid.tempo_changes) if grid else 0} changes of tempo"
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("songs", type=Path, help="a folder")
    parser.add_argument("--hours", type=float, help="measure memory on a set this long instead")
    arguments = parser.parse_args()
    songs = audio_below(arguments.songs)
    with threadpool_limits(1):
        if arguments.hours:
            report_memory(songs, arguments.hours)
        else:
            report(songs)


if __name__ == "__main__":
    main()
