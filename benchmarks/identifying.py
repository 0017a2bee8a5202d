"""The time and memory that naming a clip takes in a library of 1,862 tracks, the paper's size.

A few real songs are indexed. The other tracks are their fingerprints with the bits shuffled, which keeps the
way that keys repeat and crowd, but matches nothing.
"""

import argparse
import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from statistics import median

import numpy as np
import psutil
import soundfile
import soxr

from analysis.audio.sound import RATE_HZ
from analysis.markers.replay import Replay
from analysis.recognition.fingerprint.keys import KEY_TYPE
from analysis.recognition.fingerprint.occlusion import unpacked
from analysis.recognition.fingerprint.spectrogram import FRAME_S, LOW_RATE_HZ
from analysis.training.fingerprint.pairs import SHORTEST_SONG_S, audio_paths, decoded, read_noises, recorded
from index.library import Library
from index.recognition.fingerprints import Fingerprints, identify_file
from index.recognition.matches import find_samples
from index.scan.indexer import update

TRACKS = 1862
TRACK_S = 240
REAL_SONGS = 5


def fill(library: Library) -> None:
    """Add rows like the first song's until there are `TRACKS`, each with a fingerprint of its own."""
    rng = np.random.default_rng(0)
    with library.transaction() as db:
        stored = [data for (data,) in db.execute("SELECT data FROM fingerprints")]
        bits = unpacked(np.frombuffer(b"".join(stored), KEY_TYPE)).astype(bool)
        for number in range(len(stored), TRACKS):
            frames = (rng.integers(len(bits)) + np.arange(round(TRACK_S / FRAME_S))) % len(bits)
            keys = np.packbits(bits[frames][:, rng.permutation(bits.shape[1])], axis=1)
            sound_id = copy_first_row(db, "sounds", digest=str(number))
            copy_first_row(db, "files", path=b"/generated/%d.wav" % number, sound_id=sound_id)
            db.execute("INSERT INTO fingerprints VALUES (?, ?)", [sound_id, keys.tobytes()])


def copy_first_row(db: sqlite3.Connection, table: str, **changes: object) -> int | None:
    cursor = db.execute(f"SELECT * FROM {table} LIMIT 1")
    row = dict(zip([column[0] for column in cursor.description], cursor.fetchone(), strict=True))
    values = [*(row | changes | {"id": None}).values()]
    return db.execute(f"INSERT INTO {table} VALUES ({', '.join('?' * len(values))})", values).lastrowid


def write_clips(song: Path, noises: list[np.ndarray], folder: Path) -> dict[str, Path]:
    clean, rng = decoded(song, 25, 30), np.random.default_rng(0)
    clips = {
        "clean": clean,
        "room +5 dB": recorded(clean, noises, 5, rng),
        "4% fast": soxr.resample(clean, 1.04, 1),
        "unknown": clean[::-1],
    }
    paths = {name: folder / f"{song.stem} {name}.wav" for name in clips}
    for name, samples in clips.items():
        soundfile.write(
            paths[name], soxr.resample(samples / np.abs(samples).max() / 2, LOW_RATE_HZ, RATE_HZ), RATE_HZ
        )
    return paths


def report_look_ups(library: Library, clips: dict[Path, dict[str, Path]]) -> None:
    """Each look-up starts afresh: it reads every fingerprint, and builds the hash table if it needs one."""
    first = next(iter(clips.values()))
    identify_file(Fingerprints(library), first["unknown"])  # Loads the kernels.
    for name in first:
        costs_s, right = [], 0
        for song, paths in clips.items():
            started = time.process_time()
            matches = identify_file(Fingerprints(library), paths[name])
            costs_s.append(time.process_time() - started)
            right += [match.path.name for match in matches[:1]] == ([] if name == "unknown" else [song.name])
        print(f"{name:11} {median(costs_s):5.2f} s of CPU, {right} of {len(clips)} right")


def report_command(title: str, home: Path, clip: Path) -> None:
    command = [sys.executable, "-m", "browser.cli", "identify", str(clip)]
    process = psutil.Popen(command, env={**os.environ, "HITCRATE_HOME": str(home)}, stdout=subprocess.DEVNULL)
    peak_bytes, cpu_s = 0, 0.0
    with suppress(psutil.NoSuchProcess):
        while process.poll() is None:
            peak_bytes, cpu_s = max(peak_bytes, process.memory_info().rss), sum(process.cpu_times()[:2])
            time.sleep(0.002)
    print(f"whole command, {title}: {cpu_s:.2f} s of CPU, {peak_bytes / 1e6:.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("music", nargs="+", type=Path)
    parser.add_argument("--noise", nargs="+", type=Path, required=True)
    arguments = parser.parse_args()
    songs = audio_paths(arguments.music, SHORTEST_SONG_S)[:REAL_SONGS]
    noises = read_noises(arguments.noise)
    with tempfile.TemporaryDirectory() as scratch, Library.open(Path(scratch, "home")) as library:
        folder = Path(scratch, "songs")
        folder.mkdir()
        clips = {Path(shutil.copy(song, folder)): write_clips(song, noises, Path(scratch)) for song in songs}
        first = next(iter(clips.values()))
        update(library, folder)
        identify_file(Fingerprints(library), first["unknown"])  # Compiles the kernels, if need be.
        report_command(f"{len(songs)} tracks, clean clip", library.home, first["clean"])
        fill(library)
        for name in ("clean", "unknown"):
            report_command(f"{TRACKS} tracks, {name} clip", library.home, first[name])
        report_look_ups(library, clips)
        started = time.process_time()
        find_samples(library, Replay(next(iter(clips))))
        print(f"spans in {songs[0].name}: {time.process_time() - started:.1f} s of CPU")


if __name__ == "__main__":
    main()
