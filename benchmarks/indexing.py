"""Indexing a folder, against one process that only decodes it.

python -m benchmarks.indexing FOLDER
"""

import argparse
import tempfile
import timeit
from pathlib import Path

import soundfile

from benchmarks.library import hitcrate_seconds
from benchmarks.variations import audio_below

RUNS = 3


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path, help="files that libsndfile reads")
    folder = parser.parse_args().folder
    files = audio_below(folder)

    def decode() -> None:
        for file in files:
            soundfile.read(file, dtype="float32")

    runs = []
    for _ in range(RUNS):  # in turns, so that a busy moment cannot favour one side
        with tempfile.TemporaryDirectory() as home:
            first_s, again_s = (hitcrate_seconds(Path(home), "index", folder) for _ in range(2))
        runs.append((timeit.timeit(decode, number=1), first_s, again_s))
    decode_s, first_s, again_s = map(min, zip(*runs, strict=True))
    print(f"decoding {len(files):,} files: {decode_s:.2f} s")
    print(f"indexing: {first_s:.2f} s, {first_s / decode_s:.2f} times that")
    print(f"rescan: {again_s:.2f} s, {again_s / decode_s:.2f} times that")


if __name__ == "__main__":
    main()
