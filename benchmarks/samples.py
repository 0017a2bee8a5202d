"""Facts, labels, neighbours, clusters and search, on samples of which something is known.

    python -m benchmarks.samples packs FOLDER [--named]
    python -m benchmarks.samples machines FOLDER
    python -m benchmarks.samples classes FOLDER
    python -m benchmarks.samples loops FOLDER

packs     FOLDER/truth.csv has the columns path, source, label, bpm, key and root; the last four may be empty.
          A label is one of hitcrate's, or drums, keys or guitar. `--named` leaves the files their names.
machines  Drum hits lie in MACHINE/KIND/. The kinds are hitcrate's labels or instruments, such as open_hat.
classes   Samples lie in train/CLASS/ and test/CLASS/.
loops     Each name states a tempo, as in 120bpm.
"""

import csv
import re
import shutil
from collections import Counter
from pathlib import Path
from statistics import mode

from analysis.audio.stated import parse_key
from benchmarks.scoring import Figures, anonymous, answers, empty_library, parser_of
from benchmarks.variations import audio_below
from tests.support.cli import rows

K = 10
CANDIDATES = 250
SLOW_BPM = 95
DRUMS = ("kick", "snare", "clap", "hat", "tom", "cymbal", "perc")
MELODIC = ("bass", "synth", "pad", "vocal", "fx")
DRUM_OF_KIND = {drum: drum for drum in DRUMS} | {
    kind: drum
    for drum, kinds in [
        ("hat", "closed_hat open_hat"),
        ("cymbal", "crash ride"),
        ("perc", "cowbell shaker tambourine"),
    ]
    for kind in kinds.split()
}
TYPED_FOR_LABEL = {label: label for label in ("snare", "bass", "synth", "fx", "keys", "guitar")} | {
    "kick": "kicks",
    "hat": "hihat",
    "drums": "drum loop",
    "pad": "pads",
    "vocal": "vox",
}


def stated_bpm(loop: Path) -> float:
    return float(re.search(r"\d+(?=bpm)", loop.name, re.IGNORECASE)[0])


def nearest(queries: list[Path], *options: object) -> dict[Path, list[Path]]:
    found = answers("similar", *queries, *options)
    return {query: [Path(near["path"]) for near in row["neighbours"]] for query, row in found.items()}


def precisions(queries: list[Path], label: dict[Path, str], source: dict[Path, str]) -> dict[Path, float]:
    """Of each query's K nearest labelled sounds from other sources, the share with its label."""
    shares = {}
    for query, paths in nearest(queries, "-k", CANDIDATES).items():
        labels = [label[path] for path in paths if label[path] and source[path] != source[query]]
        shares[query] = labels[:K].count(label[query]) / K
    return shares


def score_tempo(figures: Figures, sample: dict, bpm: float) -> None:
    is_right = {octave: abs((sample["bpm"] or 0) * octave - bpm) <= 0.5 for octave in (0.5, 1, 2)}
    figures.add("tempo", is_right[1])
    figures.add("tempo, or half or double", any(is_right.values()))
    if bpm <= SLOW_BPM:
        figures.add(f"tempo, up to {SLOW_BPM} BPM", is_right[1])


def score_sample(figures: Figures, sample: dict, truth: dict[str, str]) -> None:
    if truth["bpm"]:
        score_tempo(figures, sample, float(truth["bpm"]))
    heard = parse_key(sample["key"] or sample["tonic"] or "") or (None, None)
    if key := parse_key(truth["key"]):
        figures.add("tonic", heard[0] == key[0])
        if key[1]:
            figures.add("key", heard == key)
    if root := parse_key(truth["root"]):
        figures.add("root note", sample["root_note"] in range(root[0], 128, 12))
    label = truth["label"]
    if label == "drums":
        figures.add("drum loops given a key", heard[0] is not None)
    for group, labels in ("drum hits", DRUMS), ("melodic", MELODIC), ("vocals", ["vocal"]):
        if label in labels:
            figures.add(f"labels, {group}", sample["label"] == label, of_class=label)


def packs(figures: Figures, folder: Path, work: Path, named: bool) -> None:
    with (folder / "truth.csv").open(encoding="utf-8") as file:
        table = {folder / row["path"]: row for row in csv.DictReader(file)}
    if named:
        shutil.copytree(folder, work / "library")
        truth = {work / "library" / row["path"]: row for row in table.values()}
    else:
        truth = {copy: table[file] for copy, file in anonymous(table, work / "library").items()}
    rows("index", work / "library")
    for path, sample in answers("list").items():
        score_sample(figures, sample, truth[path])

    label, source = ({path: row[column] for path, row in truth.items()} for column in ("label", "source"))
    for path, share in precisions([path for path in truth if label[path] in MELODIC], label, source).items():
        figures.add(f"melodic precision at {K}", share, of_class=label[path])
    for wanted, count in Counter(label.values()).items():
        if typed := TYPED_FOR_LABEL.get(wanted):
            found = [label[path] for path in answers("search", *typed.split()) if label[path]]
            figures.add("search, R-precision", found[:count].count(wanted) / count)


def machines(figures: Figures, folder: Path, work: Path) -> None:
    files = anonymous(audio_below(folder), work / "library")
    kind, machine = ({copy: file.parents[up].name for copy, file in files.items()} for up in (0, 1))
    rows("index", work / "library")
    for share in precisions(list(files), kind, machine).values():
        figures.add(f"precision at {K}", share)
    for path, sample in answers("list").items():
        if drum := DRUM_OF_KIND.get(kind[path]):
            figures.add("labels", sample["label"] == drum, of_class=drum)


def classes(figures: Figures, folder: Path, work: Path) -> None:
    train, test = (anonymous(audio_below(folder / part), work / part) for part in ("train", "test"))
    label = {copy: file.parent.name for copy, file in (train | test).items()}
    rows("index", work / "train")
    for query, paths in nearest(list(test), "-k", K).items():
        figures.add(f"precision at {K}", [label[path] for path in paths].count(label[query]) / K)
    for query, paths in nearest(list(test), "-k", K, "--aspect", "classic").items():
        figures.add(f"{K}-NN accuracy of classic", mode(label[path] for path in paths) == label[query])
    for cluster in rows("clusters", "-k", len(set(label.values()))):
        labels = [label[Path(member)] for member in cluster["members"]]
        commonest = labels and mode(labels)
        for each in labels:
            figures.add("cluster purity", each == commonest)

    # Only now may the folders speak.
    for copy in train:
        (its_folder := work / "train" / label[copy]).mkdir(exist_ok=True)
        copy.rename(its_folder / copy.name)
    rows("index")
    for query, row in answers("classify", *test, "--by-folder").items():
        figures.add("accuracy by folder", row["label"] == label[query])


def loops(figures: Figures, folder: Path, work: Path) -> None:
    files = anonymous(audio_below(folder), work / "library")
    for copy, sample in answers("info", *files).items():
        score_tempo(figures, sample, stated_bpm(files[copy]))


def main() -> None:
    layouts = {layout.__name__: layout for layout in (packs, machines, classes, loops)}
    parser = parser_of(__doc__)
    parser.add_argument("layout", choices=layouts)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--named", action="store_true")
    arguments, figures = parser.parse_args(), Figures()
    options = {"named": arguments.named} if arguments.layout == "packs" else {}
    with empty_library() as work:
        layouts[arguments.layout](figures, arguments.folder, work, **options)
    print(figures)


if __name__ == "__main__":
    main()
