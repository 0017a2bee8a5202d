import shutil
from contextlib import asynccontextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
import soundfile

from analysis.audio.cues import Cue
from analysis.audio.writing import append_chunks, cue_chunks
from analysis.markers.kinds import KINDS
from index.library import Library
from index.tracks.edits import correct_grid
from index.tracks.marking import mark_track
from tests.support import playing
from tests.support.indexing import scan
from tests.support.screen import using

# No test makes a noise or touches a MIDI port of the machine: the transport runs on its silent clock.
QUIET = '[audio]\noutput = "no such device"\ninput = "no such device"\n\n[midi]\noutput = ""\n'


@dataclass(frozen=True)
class Studio:
    home: Path
    pack: Path
    song: Path


def write(path, samples):
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, 0.7 * samples / np.abs(samples).max(), playing.RATE)


@pytest.fixture(scope="session")
def studio(tmp_path_factory):
    """An indexed pack, and a song at 120 BPM: four bars of chords, then the drums come in at 8 s."""
    root = tmp_path_factory.mktemp("studio")
    pack = root / "[bold]Pack"
    snare = playing.snare()
    sounds = {
        "Kicks/[FREE] Kick": playing.kick(50),
        "Kicks/Kick Deep": playing.kick(41),
        "Kicks/太鼓 キック": playing.kick(62),
        "Snares/Snare": snare,
        "Snares/Snare copy": np.pad(snare, (0, 500)),
        "Hats/Hat": playing.hat(),
        "Loops/Break 100 bpm": playing.drum_loop(100, bars=2),
    }
    for name, samples in sounds.items():
        write(pack / f"{name}.wav", samples)
    with open(pack / "Loops/Break 100 bpm.wav", "r+b") as file:
        append_chunks(file, cue_chunks([Cue(2.4, None, "fill", "cue")], playing.RATE))
    chords = playing.progression([(57, 60, 64), (53, 57, 60)] * 5, bpm=120)
    drums = np.pad(playing.drum_loop(120, bars=6), (8 * playing.RATE, 0))
    write(root / "[live] 曲.wav", 0.3 * chords + drums)
    with Library.open(root / "home") as library:
        scan(library, pack)
        # The grid is given, so that no test of the screen rests on the beat tracker's last digit.
        correct_grid(library, mark_track(library, root / "[live] 曲.wav", []), 120, 0, 4)
        mark_track(library, root / "[live] 曲.wav", KINDS)  # once, into the cache
    return Studio(root / "home", pack, root / "[live] 曲.wav")


@pytest.fixture
def empty_home(home):
    home.mkdir()
    (home / "config.toml").write_text(QUIET)
    return home


@pytest.fixture
def stocked_home(studio, empty_home):
    return Path(shutil.copytree(studio.home, empty_home, dirs_exist_ok=True))


@pytest.fixture
def browsing(stocked_home):
    """`async with browsing(*paths) as user` opens the screen on the studio's library."""

    @asynccontextmanager
    async def opened(*paths, **options):
        async with using(stocked_home, *paths, **options) as user:
            await user.until(lambda: user.session.sample)
            await user.settle()
            yield user

    return opened
