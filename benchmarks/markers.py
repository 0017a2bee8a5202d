"""The CPU time and the memory of marking: every kind but `match`, with the grid, through the command line.

    python -m benchmarks.markers SONGS             # CPU time for a minute of music, against decoding alone
    python -m benchmarks.markers SONGS --hours 3   # peak memory on one long set

It ends with status 1 if a limit is passed.
"""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from itertools import cycle
from pathlib import Path

import psutil
import soundfile

from analysis.audio.mono import mono_blocks, read_mono
from analysis.markers.kinds import KINDS
from analysis.markers.spectra import TRACK_RATE_HZ
from benchmarks.scoring import parser_of
from benchmarks.variations import audio_below
from tests.support.cli import HITCRATE

TIMED_KINDS = ",".join(kind for kind in KINDS if kind != "match")
MOST_CPU_S_A_MINUTE, MOST_MB = 1.5, 1000
RATE_HZ = 44_100


@dataclass(frozen=True)
class Cost:
    wall_s: float
    cpu_s: float
    peak_mb: float


def mark(songs: list[Path], home: Path) -> Cost:
    arguments = [*HITCRATE, "markers", *map(str, songs), "--kind", TIMED_KINDS, "--json"]
    started, peak_bytes, cpu_s = time.perf_counter(), 0, 0.0
    process = psutil.Popen(
        arguments, env={**os.environ, "HITCRATE_HOME": str(home)}, stdout=subprocess.DEVNULL
    )
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            peak_bytes = max(peak_bytes, process.memory_info().rss)
            cpu_s = sum(process.cpu_times()[:2])
        time.sleep(0.01)
    if process.returncode:
        sys.exit(f"marking failed with status {process.returncode}")
    return Cost(time.perf_counter() - started, cpu_s, peak_bytes / 1e6)


def per_minute(songs: list[Path], scratch: Path) -> bool:
    # The first run compiles kernels, which is not what is measured.
    mark([min(songs, key=lambda song: song.stat().st_size)], scratch / "warm")
    started = time.process_time()
    minutes = (
        sum(len(block) for song in songs for block in mono_blocks(song, TRACK_RATE_HZ)) / TRACK_RATE_HZ / 60
    )
    decoding_s = time.process_time() - started
    first, cached = mark(songs, scratch / "home"), mark(songs, scratch / "home")
    print(f"{len(songs)} songs, {minutes:.1f} minutes. Seconds of CPU for each minute, with start-up:")
    for name, cpu_s in (
        ("decoding alone", decoding_s),
        ("marking", first.cpu_s),
        ("from the cache", cached.cpu_s),
    ):
        print(f"  {name:15} {cpu_s / minutes:5.2f}  ({cpu_s / decoding_s:.1f} times decoding)")
    return first.cpu_s / minutes <= MOST_CPU_S_A_MINUTE


def long_set(songs: list[Path], hours: float, scratch: Path) -> bool:
    """Play the songs back to back until the time is filled."""
    path = scratch / "set.wav"
    frames_left = round(hours * 3600 * RATE_HZ)
    with soundfile.SoundFile(path, "w", RATE_HZ, 1, "PCM_16", format="RF64") as file:
        for mono in cycle(read_mono(song, RATE_HZ).clip(-1, 1) for song in songs):
            file.write(mono[:frames_left])
            if (frames_left := frames_left - len(mono)) <= 0:
                break
    cost = mark([path], scratch / "home")
    print(
        f"{hours:g} hours: {cost.wall_s:.0f} s ({cost.cpu_s:.0f} s of CPU), peak memory {cost.peak_mb:.0f} MB"
    )
    return cost.peak_mb <= MOST_MB


def main() -> None:
    parser = parser_of(__doc__)
    parser.add_argument("songs", type=Path, help="a folder of songs")
    parser.add_argument("--hours", type=float, help="measure memory on a set of this length")
    arguments = parser.parse_args()
    songs = audio_below(arguments.songs)
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        is_within = (
            long_set(songs, arguments.hours, scratch) if arguments.hours else per_minute(songs, scratch)
        )
    sys.exit(0 if is_within else f"past the limit of {MOST_CPU_S_A_MINUTE} s a minute or {MOST_MB} MB")


if __name__ == "__main__":
    main()
