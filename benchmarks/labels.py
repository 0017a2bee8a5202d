"""Labels and neighbours on samples whose kind is known, beside chance.

    python -m benchmarks.labels PACKS [--named]

PACKS holds audio and a `truth.csv` with the columns `path`, `source` and `label`. A label of "drums", "keys"
or "guitar" is taken as an instrument. Only the sound counts, unless `--named` gives names and folders a say.
"""

import argparse
import csv
from pathlib import Path

import numpy as np

from analysis.audio.sound import load_sound
from analysis.ml.medoids import euclidean
from analysis.samples.distances import ASPECTS
from analysis.samples.facts.measure import measure_facts
from analysis.samples.instruments import LABELS, MELODIC_LABELS
from analysis.samples.labels import identify
from analysis.samples.profile import profile_sounds
from analysis.samples.record import field_of
from analysis.samples.warping import warp_costs
from analysis.samples.words import MEANINGS

K = 10
GROUPS = {"drum hits": LABELS[: LABELS.index("bass")], "melodic": MELODIC_LABELS}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("packs", type=Path, metavar="PACKS")
    parser.add_argument("--named", action="store_true")
    arguments = parser.parse_args()
    with (arguments.packs / "truth.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["label"]]
    true, sources = (np.array([row[column] for row in rows]) for column in ("label", "source"))

    stored, named = [], []
    for row in rows:
        sound = load_sound(arguments.packs / row["path"])
        facts = measure_facts(sound)
        profile = profile_sounds([sound], [facts])[0]
        found = identify(profile.probabilities, Path(row["path"] if arguments.named else "x"), facts.kind)
        stored.append(profile.tables)
        if row["label"] in LABELS:
            named.append(found.label == row["label"])
        else:
            meant = {row["label"]} if row["label"] == "drums" else MEANINGS.get(row["label"], ())
            named.append(found.instrument in meant)

    vectors, share = field_of(stored, "overall"), ASPECTS["overall"].warp_share
    distances = (1 - share) * euclidean(vectors, vectors) + share * warp_costs(stored, stored, "overall")
    is_other = sources[:, None] != sources
    is_alike = true[:, None] == true
    nearest = np.argsort(np.where(is_other, distances, np.inf), axis=1)[:, :K]
    precision = np.take_along_axis(is_alike, nearest, axis=1).mean(axis=1)
    by_chance = (is_alike & is_other).sum(axis=1) / is_other.sum(axis=1)

    figures = np.column_stack([named, precision, by_chance])
    of_kind = {kind: figures[true == kind].mean(axis=0) for kind in sorted(set(true))}
    for group, labels in GROUPS.items():
        of_kind[group] = np.mean([of_kind[label] for label in labels if label in of_kind], axis=0)
    print(f"{'':10} named rightly   of its {K} nearest from other sources, alike   by chance")
    for kind, (right, alike, chance) in of_kind.items():
        print(f"{kind:10} {right:13.2f} {alike:45.2f} {chance:11.2f}")


if __name__ == "__main__":
    main()
