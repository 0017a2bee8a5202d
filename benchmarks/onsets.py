"""Onsets against librosa, and the live stream's delay: python -m benchmarks.onsets SONG…"""

import argparse
import time
from collections.abc import Callable
from pathlib import Path

import librosa
import numpy as np
from threadpoolctl import threadpool_limits

from analysis.audio.mono import read_mono
from analysis.markers.onsets.detect import find_onsets
from analysis.markers.onsets.stream import OnsetStream
from analysis.markers.spectra import TRACK_RATE_HZ, spectra_of

LIBROSA_RATE_HZ = 22_050
LIVE_RATE_HZ = 48_000
LIVE_BLOCK_SAMPLES = 128
LIVE_S = 20


def with_hitcrate(audio: np.ndarray) -> None:
    find_onsets(spectra_of(audio))


def with_librosa(audio: np.ndarray) -> None:
    strength = librosa.onset.onset_strength(y=audio)
    librosa.onset.onset_detect(onset_envelope=strength)


def cpu_s_per_minute(analyse: Callable[[np.ndarray], None], songs: list[Path], rate_hz: int) -> float:
    """Without decoding, imports or compilation."""
    analyse(read_mono(songs[0], rate_hz, end_s=10))
    spent_s = minutes = 0.0
    for song in songs:
        audio = read_mono(song, rate_hz)
        started_s = time.process_time()
        analyse(audio)
        spent_s += time.process_time() - started_s
        minutes += len(audio) / rate_hz / 60
    return spent_s / minutes


def report_live(songs: list[Path]) -> None:
    delays_ms, spent_s, heard_s = [], 0.0, 0.0
    for song in songs:
        audio, stream = read_mono(song, LIVE_RATE_HZ, end_s=LIVE_S), OnsetStream(LIVE_RATE_HZ)
        started_s = time.process_time()
        for stop in range(LIVE_BLOCK_SAMPLES, len(audio), LIVE_BLOCK_SAMPLES):
            markers = stream.feed(audio[stop - LIVE_BLOCK_SAMPLES : stop])
            delays_ms += [1000 * (stop / LIVE_RATE_HZ - m.time_s) for m in markers if m.confidence >= 0.5]
        spent_s += time.process_time() - started_s
        heard_s += len(audio) / LIVE_RATE_HZ
    median_ms, late_ms = np.percentile(delays_ms, [50, 95])
    print(f"live delay {median_ms:.0f} ms, 95% within {late_ms:.0f} ms; {spent_s / heard_s:.1%} of a core")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("songs", nargs="+", type=Path)
    songs = parser.parse_args().songs
    with threadpool_limits(1):
        ours_s = cpu_s_per_minute(with_hitcrate, songs, TRACK_RATE_HZ)
        theirs_s = cpu_s_per_minute(with_librosa, songs, LIBROSA_RATE_HZ)
        print(f"CPU a minute: {ours_s:.3f} s, librosa {theirs_s:.3f} s, ratio {ours_s / theirs_s:.2f}")
        report_live(songs)


if __name__ == "__main__":
    main()
