"""CPU time of measuring a sample's facts, against that of decoding it.

python -m benchmarks.facts FOLDER
"""

import argparse
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

from analysis.audio.sound import load_sound
from analysis.errors import AudioError
from analysis.samples.facts.measure import measure_facts
from benchmarks.variations import audio_below


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    kinds: Counter[str] = Counter()
    decoding_s = measuring_s = 0.0
    for path in audio_below(parser.parse_args().folder):
        with suppress(AudioError):
            started = time.process_time()
            sound = load_sound(path)
            decoding_s += time.process_time() - started
            if not kinds:
                measure_facts(sound)  # loads the compiled kernels
            started = time.process_time()
            kinds[measure_facts(sound).kind] += 1
            measuring_s += time.process_time() - started
    print(dict(kinds))
    print(f"{1000 * measuring_s / kinds.total():.2f} ms a file, {measuring_s / decoding_s:.2f} × decoding")


if __name__ == "__main__":
    main()
