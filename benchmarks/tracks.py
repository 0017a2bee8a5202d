"""Beats and markers, against what is known of each song in a folder.

    python -m benchmarks.tracks SONGS [--library FOLDER…]

Beside each song lies a JSON file of its name, with any of these keys. Times are in seconds.

    "beats", "downbeats", "sections", "drops": [0.5, 1.0, …]
    "strokes": {"kick": [0.5, …], "snare": […], "hat": […]}
    "changes": [{"time": 15.0, "enter": 3, "leave": 0, "parts": 6}, …]
    "uses": [{"sample": "drums/kick.wav", "semitones": 0, "edited": false, "times": [0.5, …]}, …]

A change counts the parts that enter and leave, of those that play around then. A use names a sample below the
first folder of `--library`, and is edited if it is reversed or started late. A recording of drums alone may
have a .txt file instead, as in MDB Drums: a time and KD, SD, HH or another drum on each line.
"""

import json
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import soundfile

from benchmarks.scoring import Detections, Figures, anonymous, answers, empty_library, parser_of
from benchmarks.variations import audio_below
from tests.support.cli import rows, run

ON_THE_BEAT_S, STROKE_S, SAMPLE_S, NEARBY_S = 0.07, 0.05, 0.03, 1.5
DRIFT_S = 0.05
EDGE_S = 2.0
MDB_DRUMS = {"KD": "kick", "SD": "snare", "HH": "hat"}


def read_truth(song: Path) -> dict:
    if song.with_suffix(".json").exists():
        return json.loads(song.with_suffix(".json").read_text(encoding="utf-8"))
    strokes = defaultdict(list)
    for time, drum in map(str.split, song.with_suffix(".txt").read_text(encoding="utf-8").splitlines()):
        strokes[drum].append(float(time))
    return {
        "strokes": {name: strokes[drum] for drum, name in MDB_DRUMS.items()},
        "onsets": [time_s for times_s in strokes.values() for time_s in times_s],
    }


def times_of(markers: list[dict], **fields: str) -> list[float]:
    return [marker["time"] for marker in markers if fields.items() <= marker.items()]


def between(times_s: Iterable[float], start_s: float, end_s: float = np.inf) -> list[float]:
    return [time_s for time_s in times_s if start_s < time_s < end_s]


def fused(times_s: Iterable[float]) -> list[float]:
    """Attacks within 30 ms of the first are one."""
    attacks_s = [-np.inf]
    for time_s in sorted(times_s):
        if time_s > attacks_s[-1] + 0.03:
            attacks_s.append(time_s)
    return attacks_s[1:]


def score_grid(figures: Figures, grid: dict, truth: dict) -> None:
    beats_s, numbers = truth["beats"], np.arange(len(truth["beats"]))
    drifts = np.abs(np.polyval(np.polyfit(numbers, beats_s, 1), numbers) - beats_s).max() > DRIFT_S
    for key in truth.keys() & {"beats", "downbeats"}:
        found_s = between(grid[key], beats_s[0] - ON_THE_BEAT_S, beats_s[-1] + ON_THE_BEAT_S)
        f_measure = Detections().add(found_s, truth[key], ON_THE_BEAT_S).f_measure
        figures.add(f"{key}, mean F", f_measure)
        if drifts and key == "beats":
            figures.add("beats that drift, mean F", f_measure)


def score_sections(figures: Figures, markers: list[dict], truth: dict, song: Path) -> None:
    """A hit is only wanted where the song does not get softer."""
    frames, rate_hz = soundfile.read(song)
    span_s = max(EDGE_S, truth.get("beats", [0])[0] + 1), len(frames) / rate_hz - EDGE_S
    sections_s = between(truth["sections"], *span_s)
    hits_s, events_s = (between(times_of(markers, kind=kind), *span_s) for kind in ("hit", "event"))

    def level(start_s: float) -> float:
        return frames[round(start_s * rate_hz) :][: round(EDGE_S * rate_hz)].std()

    no_softer_s = [time_s for time_s in sections_s if level(time_s) >= level(time_s - EDGE_S)]
    figures.times["sections, by hits"].add(hits_s, sections_s, ON_THE_BEAT_S, no_softer_s)
    figures.times["sections, by events"].add(events_s, sections_s, NEARBY_S)
    figures.times["sections, by events on the beat"].add(events_s, sections_s, ON_THE_BEAT_S)


def score_changes(figures: Figures, markers: list[dict], changes: list[dict]) -> None:
    """Only changes of two parts, and a third of all, are wanted. The song's opening does not count."""
    for kind, ways, tolerance_s in ("hit", ["enter"], ON_THE_BEAT_S), ("event", ["enter", "leave"], NEARBY_S):
        sizes = [(change, sum(change[way] for way in ways)) for change in changes]
        every_s = [change["time"] for change, size in sizes if size]
        large_s = [change["time"] for change, size in sizes if size >= max(2, change["parts"] / 3)]
        found_s, every_s, large_s = (
            between(times_s, NEARBY_S) for times_s in (times_of(markers, kind=kind), every_s, large_s)
        )
        figures.times[f"changes, by {kind}s"].add(found_s, every_s, tolerance_s, large_s)


def score_uses(figures: Figures, markers: list[dict], uses: list[dict], library: dict[str, str]) -> None:
    """`library` maps each indexed copy to the name by which a use knows it."""
    named = {marker["sample"] for marker in markers if marker["kind"] == "match"}
    for copy, name in library.items():
        its_uses = [use for use in uses if use["sample"] == name]
        if copy in named:
            figures.add("samples named rightly", bool(its_uses))
        if any(not use["edited"] for use in its_uses):
            pitch = "transposed" if all(use["semitones"] for use in its_uses) else "at their pitch"
            figures.add(f"samples found, {pitch}", copy in named)
        if its_uses and copy in named:
            true_s = fused(time_s for use in its_uses for time_s in use["times"])
            figures.times["samples' times"].add(fused(times_of(markers, sample=copy)), true_s, SAMPLE_S)


def score_markers(figures: Figures, markers: list[dict], truth: dict, song: Path) -> None:
    music_s = sum(marker["end"] - marker["time"] for marker in markers if marker["kind"] == "music")
    figures.add("called music for nine tenths", music_s >= 0.9 * soundfile.info(song).duration)
    for drum, true_s in truth.get("strokes", {}).items():
        figures.times[f"strokes, {drum}"].add(times_of(markers, kind="onset", label=drum), true_s, STROKE_S)
    if "onsets" in truth:
        figures.times["onsets"].add(fused(times_of(markers, kind="onset")), fused(truth["onsets"]), STROKE_S)
    for drop_s in truth.get("drops", []):
        hits_s = times_of(markers, kind="hit")
        figures.add("drops found", any(abs(hit_s - drop_s) <= ON_THE_BEAT_S for hit_s in hits_s))
    if "sections" in truth:
        score_sections(figures, markers, truth, song)
    if "changes" in truth:
        score_changes(figures, markers, truth["changes"])


def index_library(folders: list[Path], into: Path) -> dict[str, str]:
    copies = anonymous((file for folder in folders for file in audio_below(folder)), into)
    run("index", into)  # a sample that cannot be read counts as missed
    return {
        str(copy): (file.relative_to(folders[0]) if file.is_relative_to(folders[0]) else file).as_posix()
        for copy, file in copies.items()
    }


def main() -> None:
    parser = parser_of(__doc__)
    parser.add_argument("songs", type=Path)
    parser.add_argument("--library", type=Path, nargs="+", help="the samples in use, then any others")
    arguments, figures = parser.parse_args(), Figures()
    with empty_library() as work:
        library = arguments.library and index_library(arguments.library, work / "library")
        songs = anonymous(audio_below(arguments.songs), work / "songs")
        kinds = "onset,hit,event,music" + (",match" if library else "")
        for copy, row in answers("markers", *songs, "--kind", kinds).items():
            truth = read_truth(songs[copy])
            score_markers(figures, row["markers"], truth, copy)
            if "beats" in truth:
                score_grid(figures, rows("grid", copy)[0], truth)
            if library and "uses" in truth:
                score_uses(figures, row["markers"], truth["uses"], library)
    print(figures)


if __name__ == "__main__":
    main()
