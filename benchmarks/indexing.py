"""Indexing a folder, against one process that only decodes it.

    python -m benchmarks.indexing FOLDER [--as-wav]

`--as-wav` first saves the files as most packs are sold: stereo WAV of 24 bits at 44.1 kHz.
"""

import tempfile
import timeit
from pathlib import Path

import soundfile

from analysis.audio.mono import read_mono
from analysis.dsp.units import RATE_HZ
from benchmarks.library import hitcrate_seconds
from benchmarks.scoring import parser_of
from benchmarks.variations import audio_below

RUNS = 3


def main() -> None:
    parser = parser_of(__doc__)
    parser.add_argument("folder", type=Path, help="files that libsndfile reads")
    parser.add_argument("--as-wav", action="store_true")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as copies:
        for number, file in enumerate(audio_below(arguments.folder) if arguments.as_wav else []):
            mono = read_mono(file, RATE_HZ).clip(-1, 1)
            soundfile.write(
                Path(copies, f"sample{number}.wav"), mono[:, None].repeat(2, 1), RATE_HZ, "PCM_24"
            )
        measure(Path(copies) if arguments.as_wav else arguments.folder)


def measure(folder: Path) -> None:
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
    audio_s = sum(soundfile.info(file).duration for file in files)
    print(f"decoding {len(files):,} files: {decode_s:.2f} s")
    print(f"indexing: {first_s:.2f} s, {first_s / decode_s:.2f} times that")
    print(f"which is {audio_s / first_s:,.0f} s of audio a second")
    print(f"rescan: {again_s:.2f} s, {again_s / decode_s:.2f} times that")


if __name__ == "__main__":
    main()
