"""Hits, events, parts and live hits against the sections and drops that people marked in songs.

    python -m benchmarks.sections SONGS

Beside each song lies a JSON file of its name, in seconds: {"sections": [12.0, 36.0], "drops": [36.0]}.
Either list may be missing. Quiet changes count as sections too, so hits cannot recall them all.
"""

import argparse
import json
from collections import defaultdict
from pathlib import Path

import numpy as np

from analysis.audio.mono import mono_blocks
from analysis.markers.hits.stream import HitStream
from analysis.markers.spectra import TRACK_RATE_HZ
from analysis.markers.track import Track
from analysis.training.hits.entries import paired
from benchmarks.variations import audio_below

KINDS = ("hit", "event", "part")
ON_THE_BEAT_S, NEARBY_S = 0.07, 1.5
# A song's own beginning and end are not judged.
EDGE_S = 2.0


def sure_times_s(song: Path) -> tuple[dict[str, list[float]], float]:
    blocks = list(mono_blocks(song, TRACK_RATE_HZ))
    track, stream = Track(blocks, KINDS), HitStream(TRACK_RATE_HZ)
    found = {kind: track.markers(kind) for kind in KINDS}
    found["live hit"] = [hit for block in blocks for hit in stream.feed(block)]
    sure = {kind: [m.time_s for m in markers if m.confidence >= 0.5] for kind, markers in found.items()}
    return sure, track.seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("songs", type=Path, help="a folder of songs")
    counts: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(6))
    for song in audio_below(parser.parse_args().songs):
        truth = json.loads(song.with_suffix(".json").read_text(encoding="utf-8"))
        if not truth.keys() & {"sections", "drops"}:
            continue
        found, seconds = sure_times_s(song)
        drops_s = truth.get("drops", [])
        for kind, every_s in found.items():
            times_s, sections_s = (
                [time_s for time_s in some_s if EDGE_S < time_s < seconds - EDGE_S and "sections" in truth]
                for some_s in (every_s, truth.get("sections", []))
            )
            exact, near = (paired(times_s, sections_s, within_s) for within_s in (ON_THE_BEAT_S, NEARBY_S))
            dropped = paired(every_s, drops_s, ON_THE_BEAT_S)
            counts[kind] += exact, near, len(times_s), len(sections_s), dropped, len(drops_s)
    print(f"{'':9} precision  recall     F  F within {NEARBY_S} s  drops")
    for kind, (exact, near, marked, true, dropped, drops) in counts.items():
        both = max(marked + true, 1)
        figures = f"{exact / max(marked, 1):9.2f}  {exact / max(true, 1):6.2f}  {2 * exact / both:4.2f}"
        print(f"{kind:9} {figures}  {2 * near / both:14.2f}  {dropped:.0f} of {drops:.0f}")


if __name__ == "__main__":
    main()
