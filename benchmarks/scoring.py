"""What the benchmarks share: their usage text, an empty library, names that say nothing, and the measures."""

import argparse
import os
import random
import shutil
import tempfile
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from tests.support.cli import rows


def parser_of(usage: str) -> argparse.ArgumentParser:
    return argparse.ArgumentParser(description=usage, formatter_class=argparse.RawDescriptionHelpFormatter)


@contextmanager
def empty_library() -> Iterator[Path]:
    """Yields a scratch folder. From here on, hitcrate has its home in it."""
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder).resolve()
        os.environ["HITCRATE_HOME"] = str(work / "home")
        yield work


def anonymous(files: Iterable[Path], folder: Path) -> dict[Path, Path]:
    """Copy the files under random consonants, so that only their sound counts. Maps copy to original."""
    folder.mkdir(parents=True, exist_ok=True)
    rng = random.Random(folder.name)
    originals = {folder / ("".join(rng.choices("jklnpqrtvwz", k=12)) + file.suffix): file for file in files}
    for copy, file in originals.items():
        shutil.copyfile(file, copy)
    return originals


def answers(verb: str, *arguments: object) -> dict[Path, dict]:
    """A command's lines of JSON, in order, by the file that each is about."""
    return {Path(row["path"]): row for row in rows(verb, *arguments)}


def paired(found_s: Sequence[float], true_s: Sequence[float], tolerance_s: float) -> int:
    """The size of the largest one-to-one matching."""
    is_near = np.abs(np.subtract.outer(found_s, true_s)) <= tolerance_s
    return int(np.sum(maximum_bipartite_matching(csr_array(is_near)) >= 0))


@dataclass
class Detections:
    """Precision and recall, pooled over files."""

    right: int = 0
    found: int = 0
    recalled: int = 0
    wanted: int = 0

    def add(
        self,
        found_s: Sequence[float],
        true_s: Sequence[float],
        tolerance_s: float,
        wanted_s: Sequence[float] | None = None,
    ) -> "Detections":
        """Any true time makes a detection right. With `wanted_s`, only those have to be found."""
        wanted_s = true_s if wanted_s is None else wanted_s
        self.right += paired(found_s, true_s, tolerance_s)
        self.found += len(found_s)
        self.recalled += paired(found_s, wanted_s, tolerance_s)
        self.wanted += len(wanted_s)
        return self

    @property
    def f_measure(self) -> float:
        return (self.right + self.recalled) / max(self.found + self.wanted, 1)

    def __str__(self) -> str:
        return (
            f"precision {self.right / max(self.found, 1):.3f} of {self.found}, "
            f"recall {self.recalled / max(self.wanted, 1):.3f} of {self.wanted}, F {self.f_measure:.3f}"
        )


class Figures:
    """Gathers outcomes by name, and prints their means."""

    def __init__(self) -> None:
        self.times: dict[str, Detections] = defaultdict(Detections)
        self._outcomes: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))

    def add(self, name: str, outcome: float, of_class: str = "") -> None:
        """Classes weigh the same in the mean, whatever their sizes."""
        self._outcomes[name][of_class].append(outcome)

    def __str__(self) -> str:
        lines = [f"{name:36}{detections}" for name, detections in self.times.items()]
        for name, classes in self._outcomes.items():
            mean, count = fmean(map(fmean, classes.values())), sum(map(len, classes.values()))
            lines.append(f"{name:36}{mean:.3f} of {count}")
        return "\n".join(sorted(lines))
