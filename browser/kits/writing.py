"""A kit as a folder of samples, with the presets that a sampler opens."""

import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
import soundfile

from analysis.audio.cues import read_cues
from analysis.audio.files import open_file
from analysis.audio.mono import mix_down
from analysis.audio.reader import Audio, open_audio, read_audio
from analysis.audio.stated import Stated
from analysis.dsp.resampling import resample
from analysis.errors import AudioError, HitcrateError
from browser.exports.wav import write_copy, write_wav
from browser.files import write_atomically
from browser.kits.presets import decent_sampler_text, mpc_text, sfz_text
from browser.pads import HIGHEST_NOTE, PAD_NOTES, Kit, Pad
from browser.text import portable_name

LONGEST_SAMPLE_S = 600

# What both software samplers play. Anything else is converted to WAV.
_SUFFIXES = {"WAV": ".wav", "WAVEX": ".wav", "AIFF": ".aif", "FLAC": ".flac"}
_ENCODINGS = ("PCM_16", "PCM_24", "PCM_32", "FLOAT")
_MOST_CHANNELS = 2
_HARDWARE_RATE_HZ = 44_100
_EMPTY_PAD_FRAMES = _HARDWARE_RATE_HZ // 10

Corrected = Callable[[Path], Stated | None]
"""What a file should state, if the user has overruled it."""


@dataclass(frozen=True)
class KitFiles:
    """Relative to the kit's folder. `samples` are by note."""

    presets: list[str]
    samples: dict[int, str]


def write_sampler_kit(kit: Kit, folder: Path, corrected: Corrected) -> KitFiles:
    """SFZ and Decent Sampler. Kits that share a folder do not collide.

    Samples are copied as they are, except one whose tempo, key or root note the user has `corrected`.
    """
    name, files, read = portable_name(kit.name), {}, _pad_reader()
    for pad in kit.pads:
        with _naming(pad):
            is_slice = bool(pad.start_s or pad.end_s)
            suffix = None if is_slice else _playable_suffix(pad.path)
            stated = None if is_slice else corrected(pad.path)
            ending = suffix if suffix and not stated else ".wav"
            files[pad.note] = file = f"{name} samples/{pad.note:03} {portable_name(pad.name)}{ending}"
            if suffix and stated:
                own_cues = [cue for cue in read_cues(pad.path) if cue.kind == "cue"]
                write_copy(pad.path, folder / file, own_cues, stated)
            elif suffix:
                with open_file(pad.path) as source, write_atomically(folder / file) as copy:
                    shutil.copyfileobj(source, copy)
            else:
                audio = read(pad)
                write_wav(folder / file, audio.frames, audio.rate_hz, stated=stated)
    presets = {f"{name}.sfz": sfz_text(kit, files), f"{name}.dspreset": decent_sampler_text(kit, files)}
    return KitFiles(_write_texts(presets, folder), files)


def write_mpc_kit(kit: Kit, folder: Path) -> KitFiles:
    """An MPC keeps one sample of each name in a project, so the names begin with the kit's."""
    name, files, lengths = portable_name(kit.name), {}, {}
    for pad, frames in _for_hardware(kit):
        files[pad.note] = f"{name[:16].strip()} {_pad_number(pad.note):02} {portable_name(pad.name)}.wav"
        lengths[pad.note] = len(frames)
        write_wav(folder / files[pad.note], frames, _HARDWARE_RATE_HZ, bits=24)
    return KitFiles(_write_texts({f"{name}.xpm": mpc_text(kit, files, lengths)}, folder), files)


def write_flat_kit(kit: Kit, folder: Path) -> KitFiles:
    """Files that load in the order of their names. Silence holds the place of an empty pad."""
    files = {}
    for pad, frames in _for_hardware(kit):
        files[pad.note] = f"{_pad_number(pad.note):02} {portable_name(pad.name)}.wav"
        write_wav(folder / files[pad.note], frames, _HARDWARE_RATE_HZ, bits=16)
    for note in set(range(PAD_NOTES.start, max(files))) - set(files):
        silence = np.zeros(_EMPTY_PAD_FRAMES, np.float32)
        write_wav(folder / f"{_pad_number(note):02} empty.wav", silence, _HARDWARE_RATE_HZ, bits=16)
    return KitFiles([], files)


def _pad_number(note: int) -> int:
    return (note - PAD_NOTES.start) % (HIGHEST_NOTE + 1) + 1


def _for_hardware(kit: Kit) -> Iterator[tuple[Pad, np.ndarray]]:
    read = _pad_reader()
    for pad in kit.pads:
        with _naming(pad):
            audio = read(pad)
        yield pad, resample(audio.frames, audio.rate_hz, _HARDWARE_RATE_HZ, "VHQ")


def _pad_reader() -> Callable[[Pad], Audio]:
    """Slices are cut from one decoding of their loop, so that they join exactly whatever its format."""

    @lru_cache(maxsize=1)
    def whole(path: Path) -> Audio:
        _check_readable(path)
        audio = read_audio(path)
        is_surround = audio.frames.shape[1] > _MOST_CHANNELS
        return Audio(mix_down(audio.frames), audio.rate_hz) if is_surround else audio

    def read(pad: Pad) -> Audio:
        audio = whole(pad.path)
        end = None if pad.end_s is None else round(pad.end_s * audio.rate_hz)
        return Audio(audio.frames[round(pad.start_s * audio.rate_hz) : end], audio.rate_hz)

    return read


@contextmanager
def _naming(pad: Pad) -> Iterator[None]:
    try:
        yield
    except AudioError as error:
        raise HitcrateError(f"Cannot put {pad.path} in the kit: {error}. Choose another sample.") from error


def _check_readable(path: Path) -> None:
    with open_audio(path) as stream:
        if stream.seconds > LONGEST_SAMPLE_S:
            raise AudioError(f"it is longer than {LONGEST_SAMPLE_S // 60} minutes")
        next(stream.blocks())


def _playable_suffix(path: Path) -> str | None:
    """The suffix of the file's true format, if samplers play that."""
    _check_readable(path)
    with open_file(path) as file:
        try:
            header = soundfile.info(file)
        except soundfile.SoundFileError:
            return None
    playable = header.subtype in _ENCODINGS and header.channels <= _MOST_CHANNELS and header.frames
    return _SUFFIXES.get(header.format) if playable else None


def _write_texts(texts: dict[str, str], folder: Path) -> list[str]:
    for name, text in texts.items():
        with write_atomically(folder / name) as file:
            file.write(text.encode())
    return list(texts)
