"""Render a note of each ZynAddSubFX, LMMS and DrumSynth preset whose name says what it is, with lmms.

The notes go into `INSTRUMENT/BANK/NAME.flac`, where `analysis.training.sample_model` finds them.
"""

import argparse
import gzip
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path
from xml.sax.saxutils import quoteattr

import numpy as np
import soundfile

from analysis.audio.sound import load_sound
from analysis.dsp.units import RATE_HZ
from analysis.errors import AudioError, HitcrateError
from analysis.samples.instruments import DRUM_HITS
from analysis.samples.words import clues_in
from analysis.training.samples.recordings import named_instrument

TICKS_PER_SECOND = 96
LONGEST_S = 5
GIVE_UP_S = 60
# The instrument for a word that may mean several. Other such words leave the preset out.
USUAL = ("synth bass", "pad", "mallet", "fx", "keys", "lead")
# LMMS's key 48 is middle C.
KEYS = {"synth bass": (20, 32), "guitar": (36, 52), "pad": (38, 55), "strings": (38, 58)}
OTHER_KEYS = (43, 62)
ROOT_KEY = 57
# A synth's imitation of a voice, a horn or a bow is to a producer a pad or a lead.
IMITATIONS = {"vocal": "pad", "strings": "pad", "brass": "lead", "wind": "lead", "guitar": "pluck"}

_PROJECT = """<?xml version="1.0"?>
<lmms-project version="1.0" type="song" creator="LMMS" creatorversion="1.2.2">
<head bpm="120" mastervol="50"/><song><trackcontainer><track type="0" name="t">{track}
<pattern type="1" pos="0" len="384"><note key="{key}" pos="0" len="{ticks}" vol="100"/></pattern>
</track></trackcontainer></song></lmms-project>"""
_ZYN_TRACK = """<instrumenttrack vol="100" basenote="57"><instrument name="zynaddsubfx"><zynaddsubfx>
<ZynAddSubFX-data version-major="2" version-minor="4" version-revision="1"><MASTER><PART id="0">
<par_bool name="enabled" value="yes"/>{}</PART></MASTER></ZynAddSubFX-data></zynaddsubfx></instrument>
</instrumenttrack>"""
_SAMPLER_TRACK = """<instrumenttrack vol="100" basenote="57"><instrument name="audiofileprocessor">
<audiofileprocessor src={} amp="100" sframe="0" eframe="1"/></instrument></instrumenttrack>"""


def instrument_of(preset: Path) -> str | None:
    """By the preset's name, or else its bank's. Every preset is a synth, so that word says least."""
    if preset.suffix == ".ds":
        return named_instrument(Path("/", preset.parent.name, preset.name))
    for name in (re.sub("(?i)synth?|^[\\d-]+", " ", preset.stem), preset.parent.name, preset.stem):
        if clues := clues_in(name):
            meant = max(clues, key=lambda clue: clue.weight).instruments
            instrument = min(meant) if len(meant) == 1 else next((i for i in USUAL if i in meant), None)
            if instrument is None or instrument in (*DRUM_HITS, "drums"):
                return None
            return IMITATIONS.get(instrument, instrument)
    return None


def _track(preset: Path) -> str | None:
    if preset.suffix == ".ds":
        return _SAMPLER_TRACK.format(quoteattr(str(preset.resolve())))
    data = preset.read_bytes()
    text = (gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data).decode(errors="replace")
    if found := re.search("<INSTRUMENT>.*</INSTRUMENT>", text, re.DOTALL):
        return _ZYN_TRACK.format(found[0])
    found = re.search("<instrumenttrack .*</instrumenttrack>", text, re.DOTALL)
    return found[0] if found else None


def _note(track: str, key: int, held_s: float) -> np.ndarray:
    with tempfile.TemporaryDirectory() as folder:
        project, audio = Path(folder, "note.mmp"), Path(folder, "note.wav")
        project.write_text(_PROJECT.format(track=track, key=key, ticks=round(held_s * TICKS_PER_SECOND)))
        subprocess.run(
            ["lmms", "--allowroot", "render", str(project), "--float", "-o", str(audio)],
            env={**os.environ, "QT_QPA_PLATFORM": "offscreen", "HOME": folder},
            capture_output=True,
            check=True,
            timeout=GIVE_UP_S,
        )
        return load_sound(audio, end_s=LONGEST_S).samples


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, metavar="FOLDER", help="holding .xiz, .xpf or .ds")
    parser.add_argument("--to", required=True, type=Path, metavar="FOLDER")
    arguments = parser.parse_args()
    if not shutil.which("lmms"):
        raise HitcrateError("Rendering presets needs the lmms program. Install it and try again.")

    rng = np.random.default_rng(0)
    paths = [path for folder in arguments.folders for path in sorted(folder.rglob("*"))]
    synths = {path.name: path for path in paths if path.suffix in (".xiz", ".xpf")}  # LMMS repeats Zyn's
    for preset in [*synths.values(), *(path for path in paths if path.suffix == ".ds")]:
        if not (instrument := instrument_of(preset)) or not (track := _track(preset)):
            continue
        key = ROOT_KEY if preset.suffix == ".ds" else int(rng.integers(*KEYS.get(instrument, OTHER_KEYS)))
        try:
            samples = _note(track, key, 3.5 if instrument in ("pad", "fx") else 2)
        except (AudioError, subprocess.SubprocessError) as error:
            print(f"{preset}: left out, as {error}")
            continue
        path = arguments.to / instrument / preset.parent.name / f"{preset.stem}.flac"
        path.parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(path, 0.9 * samples, RATE_HZ)


if __name__ == "__main__":
    main()
