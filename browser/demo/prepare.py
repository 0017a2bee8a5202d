"""Putting the demo on disk, beside the user's library and apart from it."""

import io
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile

from analysis.progress import Progress, no_progress, part_of
from browser.files import write_atomically
from index.folders import add_folder
from index.library import Library
from index.scan.indexer import Indexer
from index.system.paths import home_folder

_SEED = 7
_PEAK = 10 ** (-1 / 20)
_SYNTHESIS_SHARE = 0.3


@dataclass(frozen=True)
class Demo:
    """`home` holds the demo's own library, in which `pack` is indexed."""

    home: Path
    pack: Path
    song: Path


def prepare_demo(progress: Progress = no_progress) -> Demo:
    """Make and index whatever of the demo is not there yet. Favourites and edits made in it are kept."""
    folder = home_folder() / "demo"
    demo = Demo(folder / "library", folder / "Demo Pack", folder / "Night Bus.flac")
    progress(0)
    # The song is written last, so it vouches for the rest.
    if not (demo.song.exists() and demo.pack.exists()):
        _synthesise(demo, part_of(progress, 0, _SYNTHESIS_SHARE))
    indexing = part_of(progress, _SYNTHESIS_SHARE, 1)
    with Library.open(demo.home) as library, Indexer(library) as indexer:
        for step in indexer.update([add_folder(library, demo.pack)]):
            indexing(step.done / max(step.total, 1))
    return demo


def _synthesise(demo: Demo, progress: Progress) -> None:
    # These bring in SciPy's filters, which a demo that is already made has no use for.
    from browser.demo.loops import loops
    from browser.demo.one_shots import RATE_HZ, one_shots
    from browser.demo.song import song

    def save(path: Path, audio: np.ndarray) -> None:
        encoded = io.BytesIO()
        soundfile.write(encoded, _PEAK * audio, RATE_HZ, "PCM_24", format=path.suffix[1:])
        with write_atomically(path, overwrite=True) as file:
            file.write(encoded.getbuffer())

    rng = np.random.default_rng(_SEED)
    pack = one_shots(rng)
    pack |= loops(pack, rng)
    progress(0.5)
    for name, sound in pack.items():
        save(demo.pack / f"{name}.wav", sound)
    save(demo.song, song(pack, rng))
