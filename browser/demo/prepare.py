"""Putting the demo on disk, beside the user's library and apart from it."""

from dataclasses import dataclass
from pathlib import Path

from analysis.progress import Progress, no_progress, part_of
from browser.files import write_atomically
from index.folders import add_folder
from index.library import Library
from index.scan.indexer import Indexer
from index.system.paths import home_folder

_SEED = 7
_PEAK = 10 ** (-1 / 20)
_SYNTHESIS_SHARE = 0.5


@dataclass(frozen=True)
class Demo:
    """`home` holds the demo's own library, which watches `pack`."""

    home: Path
    pack: Path
    song: Path

    @property
    def is_made(self) -> bool:
        """The song is written last, so it vouches for the rest. An older demo has no vocals."""
        return self.song.exists() and (self.pack / "Vocals").exists()


def find_demo() -> Demo:
    folder = home_folder() / "demo"
    return Demo(folder / "library", folder / "Demo Pack", folder / "Night Bus.flac")


def load_analyses() -> None:
    """Import and compile what its song will need. That takes about as long as making the demo."""
    import index.recognition.matches
    import index.tracks.marking  # noqa: F401
    from analysis.recognition.loops.alignment import compile_kernels

    compile_kernels()


def prepare_demo(progress: Progress = no_progress) -> Demo:
    """Write whatever of the demo is not there yet. Favourites and edits made in it are kept.

    Its pack is indexed here, as the screen would first wait to see that new files have all arrived.
    """
    progress(0)
    if not (demo := find_demo()).is_made:
        _synthesise(demo, part_of(progress, 0, _SYNTHESIS_SHARE))
    indexing = part_of(progress, _SYNTHESIS_SHARE, 1)
    with Library.open(demo.home) as library, Indexer(library) as indexer:
        for step in indexer.update([add_folder(library, demo.pack)]):
            indexing(step.done / max(step.total, 1))
    return demo


def _synthesise(demo: Demo, progress: Progress) -> None:
    import numpy as np
    import soundfile

    from browser.demo.loops import loops
    from browser.demo.one_shots import RATE_HZ, one_shots
    from browser.demo.song import song

    def save(path: Path, audio: np.ndarray) -> None:
        if not path.exists():
            with write_atomically(path, overwrite=True) as file:
                soundfile.write(file, _PEAK * audio, RATE_HZ, "PCM_24", format=path.suffix[1:])

    rng = np.random.default_rng(_SEED)
    pack = one_shots(rng)
    pack |= loops(pack, rng)
    progress(0.5)
    for name, sound in pack.items():
        save(demo.pack / f"{name}.wav", sound)
    save(demo.song, song(pack, rng))
