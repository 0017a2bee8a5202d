"""Indexing in tests."""

import os
import signal
import time
from array import array
from unittest import mock

from analysis.description import Description
from analysis.dsp.compiling import kernel_in_progress
from analysis.samples import character
from analysis.samples.instruments import INSTRUMENTS
from index.folders import add_folder
from index.library import Library
from index.query.search import search
from index.reading import Reader, Reading
from index.samples import samples_by_id
from index.scan.indexer import Indexer
from index.scan.plan import Plan
from index.scan.recorder import Recorder
from index.scan.walk import Listing
from index.system.disk import Stamp
from tests.support.packs import wait_until


class InThisProcess:
    """The real reader without the workers, whose start would take most of a test's time."""

    def __init__(self, home):
        self.reader = Reader(Library(home, read_only=True))
        self.opened, self.analysed, self.analyses = [], [], set()

    def run(self, sizes):
        for file in sizes:
            result = self.reader(file, lambda _: None)
            self.opened.append(file)
            if isinstance(result, Reading) and result.description.analysed:
                self.analysed.append(os.path.basename(file))
                self.analyses.update(result.description.analysed)
            yield [(file, result)]

    def close(self):
        pass


class FragileReader(Reader):
    """Its process dies on a file named crash."""

    def read_together(self, files, progress):
        if any(file.endswith("crash.wav") for file in files):
            os.kill(os.getpid(), signal.SIGSEGV)
        return super().read_together(files, progress)


def echo_unless_fragile(file, progress):
    if file == "hang":
        time.sleep(3600)
    if file == "slow":
        for _ in range(80):
            time.sleep(0.1)
            progress(0.5)
    return file.upper()


def compile_until_exists(file, _progress):
    """Loads three kernels, then stays within the compilation of another."""
    from numba import njit
    from numba.extending import overload

    import analysis.recognition.loops.alignment  # noqa: F401

    def gate():
        pass

    @overload(gate)
    def _():
        wait_until(lambda: os.path.exists(file))
        return lambda: 7

    kernel_in_progress()
    return njit(lambda: gate())()


def scan(library, *folders, pool=None):
    """Index, and return each touched file's name with its status."""
    places = [add_folder(library, folder) for folder in folders]
    with Indexer(library, pool or InThisProcess(library.home)) as indexer:
        return {
            change.path.name: change.status
            for step in indexer.update(places or None)
            for change in step.changes
        }


def add_measured(library, root, sounds):
    """Samples with no file, as if they had been measured so. Traits are in standard deviations."""
    readings = {}
    for number, (name, given) in enumerate(sounds.items()):
        facts = {"seconds": 4.0, "kind": "one-shot", **given}
        heard, traits = facts.pop("heard", {"lead": 1}), facts.pop("traits", {})
        description = Description(
            **facts,
            probabilities=array("f", [heard.get(instrument, 0) for instrument in INSTRUMENTS]).tobytes(),
            traits=array("f", [traits.get(trait, 0) for trait in character.TRAITS]).tobytes(),
        )
        digest = f"{number:032x}"
        readings[str(root / f"{name}.wav")] = Reading(Stamp(0, 0), digest, digest, description)
    listing = Listing(dict.fromkeys(readings, (Stamp(0, 0), 0)))
    norms = [[[(0, 1)] * len(character.TRAITS)] * len(INSTRUMENTS)] * 2
    with mock.patch.object(character, "_norms", return_value=norms):
        Recorder(library, [root], listing, Plan()).record([*readings.items()])


def found(library, query=""):
    return samples_by_id(library, search(library, query))


def names(library, query=""):
    return [sample.name for sample in found(library, query)]
