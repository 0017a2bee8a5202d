"""How often the measured tempo, key and root note agree with the stated ones, and the CPU time taken.

python -m benchmarks.facts FOLDER [--truth CSV]

The truth is what the files' names say, or else a table with the columns path, label, bpm, key and root.
"""

import argparse
import csv
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from analysis.audio.formats import is_audio_name
from analysis.audio.names import read_name
from analysis.audio.sound import load_sound
from analysis.audio.stated import parse_key
from analysis.errors import AudioError
from analysis.samples.facts.measure import Facts, measure_facts

SLOW_BPM = 95


def named_truth(folder: Path) -> Iterator[dict[str, str]]:
    for path in sorted(path for path in folder.rglob("*") if is_audio_name(path.name)):
        named = read_name(path.stem)
        note = (named.note or "").rstrip("0123456789")
        yield {
            "path": str(path.relative_to(folder)),
            "label": "drums" if named.says_drums and named.marked_bpm else "",
            "bpm": str(named.marked_bpm or ""),
            "key": named.key or (note if named.marked_bpm else ""),
            "root": "" if named.marked_bpm else note,
        }


def results(facts: Facts, truth: dict[str, str]) -> Iterator[tuple[str, bool]]:
    if truth["bpm"]:
        bpm, found = float(truth["bpm"]), facts.bpm or 0
        yield "tempo", abs(found - bpm) <= 0.5
        yield "tempo up to an octave", any(abs(found * factor - bpm) <= 0.5 for factor in (0.5, 1, 2))
        if bpm <= SLOW_BPM:
            yield f"tempo to {SLOW_BPM} BPM", abs(found - bpm) <= 0.5
    root = None if facts.root_note is None else facts.root_note % 12
    heard = parse_key((facts.has_notes and (facts.key or facts.tonic)) or "") or (root, None)
    if key := parse_key(truth["key"]):
        yield "tonic", heard[0] == key[0]
        if key[1]:
            yield "key", heard == key
    if truth["label"] == "drums":
        yield "drum loops given a key", heard[0] is not None
    if note := parse_key(truth["root"]):
        yield "root note", root == note[0]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--truth", type=Path)
    options = parser.parse_args()
    table = options.truth and csv.DictReader(options.truth.read_text(encoding="utf-8").splitlines())
    outcomes: dict[str, list[bool]] = defaultdict(list)
    kinds: set[str] = set()
    decoding_s = measuring_s = 0.0
    for truth in table or named_truth(options.folder):
        with suppress(AudioError):
            started = time.process_time()
            sound = load_sound(options.folder / truth["path"])
            decoded = time.process_time()
            facts = measure_facts(sound)
            if facts.kind in kinds:  # the first of each loads kernels and models
                decoding_s, measuring_s = (
                    decoding_s + decoded - started,
                    measuring_s + time.process_time() - decoded,
                )
            kinds.add(facts.kind)
            for name, outcome in results(facts, truth):
                outcomes[name].append(outcome)
    for name, values in sorted(outcomes.items()):
        print(f"{name:24} {sum(values) / len(values):.3f} of {len(values)}")
    print(f"measuring takes {measuring_s / max(decoding_s, 1e-9):.2f} × decoding")


if __name__ == "__main__":
    main()
