"""Recorded drums and notes from Hydrogen kits, SoundFonts and folders, sorted into parts by their names."""

import re
import struct
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import soxr

from analysis.audio.mono import read_mono
from analysis.errors import AudioError
from analysis.markers.spectra import TRACK_RATE_HZ
from analysis.synthesis.shaping import faded, normalised

Voice = list[np.ndarray]
"""One instrument's recordings at TRACK_RATE_HZ, from soft to hard. Each starts at its attack."""

# The first pattern that a name matches gives its part.
_PARTS = (
    (None, r"loop|roll|beats/|swirl|revers|cresc|bow-|rub|taps|snare 2 .*pearl|[ao]hh (choir|voices)"),
    ("note", r"basses/|instruments/|samples/(bass|guit)_"),
    ("percussion", r"stick|rim (click|tap)|cow ?bell|conga|bongo|tamb|clave|wood ?block|tabla|djembe"),
    ("clap", r"clap"),
    ("kick", r"kick|(?<!orch )bass ?drum(?! 1/)|\bbd_|drum_bass"),
    ("snare", r"snare|snr|\bsn_"),
    ("pedal_hat", r"(hat|hh|cymbal).*(ped|pe$|foot|pd)|pedal (hh|hat)"),
    ("open_hat", r"(hat|hh).*(open|\bop|free|swis|semi|s[ew]$)|open.*(hat|hh)|cymbal_open|ohh"),
    ("closed_hat", r"hat(?!')|hh|cymbal_closed"),
    ("crash", r"cras|crsh|china|spla"),
    ("ride", r"ride|paiste bell"),
    ("tom", r"(?<!cus)tom|floorto|studio"),
    ("note", r"piano|rhodes|guitar|bass(?! drum)|nylon|steel|distortion|marimba|vibraphone|pizz|brass"),
)
# This kit's names do not say what its sounds are.
_MISNAMED_KIT = "Audiophob"
_LONGEST_S = 2.5
_ATTACK_LEVEL = 0.05
_SOUNDFONT_HEADER = struct.Struct("<20s5I6x")


def load_voices(folders: Iterable[Path]) -> dict[str, list[Voice]]:
    """Every voice under `folders`, by part: "kick", "closed_hat", "note" and so on."""
    voices = defaultdict(list)
    for folder in folders:
        for part, recordings in _recordings_under(folder):
            heard = [recording for recording in recordings if recording.any()]
            if heard:
                voices[part].append([_trimmed(layer) for layer in sorted(heard, key=np.linalg.norm)])
    return dict(voices)


def _part_named(name: str) -> str | None:
    return next((part for part, pattern in _PARTS if re.search(pattern, name.lower())), None)


def _recordings_under(folder: Path) -> Iterator[tuple[str, list[np.ndarray]]]:
    for path in sorted(folder.rglob("*")):
        if path.is_symlink() or path.parent.name == _MISNAMED_KIT:
            continue
        if path.name == "drumkit.xml":
            yield from _hydrogen_kit(path)
        elif path.suffix == ".sf2":
            yield from _soundfont(path)
        elif _is_loose_sample(path) and (part := _part_named(f"{path.parent.name}/{path.stem}")):
            yield part, _read([path])


def _is_loose_sample(path: Path) -> bool:
    return path.suffix in (".wav", ".flac", ".ogg", ".opus") and not path.with_name("drumkit.xml").exists()


def _hydrogen_kit(path: Path) -> Iterator[tuple[str, list[np.ndarray]]]:
    for instrument in ElementTree.parse(path).iterfind(".//{*}instrument"):
        if part := _part_named(f"{path.parent.name}/{instrument.findtext('{*}name')}"):
            yield part, _read(path.parent / str(file.text) for file in instrument.iterfind(".//{*}filename"))


def _soundfont(path: Path) -> Iterator[tuple[str, list[np.ndarray]]]:
    """Samples whose names differ only in a last number or a side are taken as one voice."""
    data = path.read_bytes()
    pcm_start, headers_start = data.index(b"smpl") + 8, data.rindex(b"shdr") + 8
    (headers_size,) = struct.unpack_from("<I", data, headers_start - 4)
    layers = defaultdict(list)
    for raw_name, start, end, _, _, rate_hz in _SOUNDFONT_HEADER.iter_unpack(
        data[headers_start : headers_start + headers_size]
    ):
        name = re.sub(r"[-\s\d]*(\(?[LR]\)?)?$", "", raw_name.split(b"\0")[0].decode("latin-1"))
        if part := _part_named(name):
            pcm = np.frombuffer(data, "<i2", end - start, pcm_start + 2 * start).astype(np.float32)
            layers[part, name].append(soxr.resample(pcm[: int(_LONGEST_S * rate_hz)], rate_hz, TRACK_RATE_HZ))
    return ((part, recordings) for (part, _), recordings in layers.items())


def _read(paths: Iterable[Path]) -> list[np.ndarray]:
    recordings = []
    for path in paths:
        try:
            recordings.append(read_mono(path, TRACK_RATE_HZ, end_s=_LONGEST_S))
        except AudioError as error:
            print(f"Left out {path}: {error}")
    return recordings


def _trimmed(recording: np.ndarray) -> np.ndarray:
    sound = normalised(recording)
    sound = sound[max(0, int(np.argmax(np.abs(sound) > _ATTACK_LEVEL)) - 16) :]
    # A long fade, as a cut tail would be a click that no label accounts for.
    return faded(sound, TRACK_RATE_HZ, attack_s=0.0005, release_s=0.3 * len(sound) / TRACK_RATE_HZ)
