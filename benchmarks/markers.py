"""Onsets, hits, events and music from one decode, against a baseline's onsets and events; and peak memory.

    python -m benchmarks.markers SONGS --baseline "python baseline.py"
    python -m benchmarks.markers SONGS --hours 3

The baseline is any command that answers `markers FILE… --kind K --json`.
"""

import argparse
import os
import shlex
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

from analysis.audio.mono import read_mono
from benchmarks.variations import audio_below

HITCRATE = [sys.executable, "-m", "browser.cli"]
KINDS = "onset,hit,event,music"
RATE_HZ = 44_100


@dataclass(frozen=True)
class Cost:
    wall_s: float
    cpu_s: float
    peak_mb: float


def mark(command: list[str], songs: list[Path], kinds: str, home: Path) -> Cost:
    arguments = [*command, "markers", *map(str, songs), "--kind", kinds, "--json"]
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
        sys.exit(f"{command[-1]} failed with status {process.returncode}")
    return Cost(time.perf_counter() - started, cpu_s, peak_bytes / 1e6)


def compare(songs: list[Path], baseline: list[str], scratch: Path) -> None:
    # Both compile kernels on their first run, which is not what is measured.
    smallest = [min(songs, key=lambda song: song.stat().st_size)]
    mark(HITCRATE, smallest, KINDS, scratch / "warm")
    mark(baseline, smallest, "onset", scratch / "baseline")

    ours = mark(HITCRATE, songs, KINDS, scratch / "home")
    cached = mark(HITCRATE, songs, KINDS, scratch / "home")
    theirs = [mark(baseline, songs, kind, scratch / "baseline") for kind in ("onset", "event")]
    wall_s, cpu_s = sum(cost.wall_s for cost in theirs), sum(cost.cpu_s for cost in theirs)
    print(f"{len(songs)} songs; the baseline's onsets and events take {wall_s:.1f} s ({cpu_s:.1f} s of CPU)")
    for name, cost in ((KINDS, ours), ("the same from the cache", cached)):
        print(
            f"{name}: {cost.wall_s:.1f} s ({cost.cpu_s:.1f} s of CPU), "
            f"{cost.wall_s / wall_s:.2f} of the baseline ({cost.cpu_s / cpu_s:.2f} by CPU)"
        )


def long_set(songs: list[Path], hours: float, scratch: Path) -> None:
    """Play the songs back to back until the time is filled."""
    path = scratch / "set.wav"
    frames_left = round(hours * 3600 * RATE_HZ)
    with soundfile.SoundFile(path, "w", RATE_HZ, 1, "PCM_16", format="RF64") as file:
        for mono in cycle(read_mono(song, RATE_HZ).clip(-1, 1) for song in songs):
            file.write(mono[:frames_left])
            if (frames_left := frames_left - len(mono)) <= 0:
                break
    cost = mark(HITCRATE, [path], KINDS, scratch / "home")
    print(
        f"{hours:g} hours: {cost.wall_s:.0f} s ({cost.cpu_s:.0f} s of CPU), peak memory {cost.peak_mb:.0f} MB"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("songs", type=Path, help="a folder of songs")
    task = parser.add_mutually_exclusive_group(required=True)
    task.add_argument("--baseline", type=shlex.split, help="the command to compare with")
    task.add_argument("--hours", type=float, help="measure memory on a set of this length")
    arguments = parser.parse_args()
    songs = audio_below(arguments.songs)
    with tempfile.TemporaryDirectory() as scratch:
        if arguments.baseline:
            compare(songs, arguments.baseline, Path(scratch))
        else:
            long_set(songs, arguments.hours, Path(scratch))


if __name__ == "__main__":
    main()
