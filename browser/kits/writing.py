"""A kit as a folder that a sampler opens: two presets, and a copy of each sample."""

import shutil
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import soundfile

from analysis.audio.files import open_file
from analysis.audio.mono import mix_down
from analysis.audio.reader import open_audio, read_audio
from analysis.errors import AudioError, HitcrateError
from browser.exports.atomic import write_atomically
from browser.kits.kit import Kit, Pad
from browser.kits.names import portable_name
from browser.kits.presets import decent_sampler_text, sfz_text
from browser.kits.staging import staged_folder
from index.library import Library

LONGEST_SAMPLE_S = 600

# What both samplers play. Anything else is converted to WAV.
_SUFFIXES = {"WAV": ".wav", "WAVEX": ".wav", "AIFF": ".aif", "FLAC": ".flac"}
_ENCODINGS = ("PCM_16", "PCM_24", "PCM_32", "FLOAT")
_MOST_CHANNELS = 2


def write_kit(kit: Kit, folder: Path, overwrite: bool = False, *, sparing: Library) -> list[Path]:
    """Write the kit into `folder`, all or nothing, and return its SFZ and Decent Sampler files."""
    if not kit.pads:
        raise HitcrateError("The kit is empty. Put a sample on a pad first.")
    with staged_folder(folder, overwrite, sparing=sparing) as stage:
        return [folder / name for name in stage_kit(kit, stage)]


def stage_kit(kit: Kit, stage: Path) -> list[str]:
    """Write the kit into a `staged_folder`, and return the names of its presets."""
    return write_presets(kit, {pad.note: _copy_sample(kit, pad, stage) for pad in kit.pads}, stage)


def sample_file(kit: Kit, pad: Pad, suffix: str) -> str:
    """Where a pad's sample goes, relative to the presets. Kits that share a folder do not collide."""
    return f"{portable_name(kit.name)} samples/{pad.note:03} {portable_name(pad.name)}{suffix}"


def write_presets(kit: Kit, files: Mapping[int, str], folder: Path) -> list[str]:
    """Write both presets into `folder`, and return their names."""
    stem = portable_name(kit.name)
    texts = {f"{stem}.sfz": sfz_text(kit, files), f"{stem}.dspreset": decent_sampler_text(kit, files)}
    for name, text in texts.items():
        with write_atomically(folder / name) as file:
            file.write(text.encode())
    return list(texts)


def write_wav(path: Path, frames: np.ndarray, rate_hz: int) -> None:
    """Save (n_frames, n_channels) in 24 bits, or as floats if that would clip, as decoded audio may."""
    if frames.shape[1] > _MOST_CHANNELS:
        frames = mix_down(frames)
    encoding = "FLOAT" if np.abs(frames).max() > 1 else "PCM_24"
    with write_atomically(path) as file:
        soundfile.write(file, frames, rate_hz, encoding, format="WAV")


def _copy_sample(kit: Kit, pad: Pad, folder: Path) -> str:
    try:
        suffix = _playable_suffix(pad.path)
        file = sample_file(kit, pad, suffix or ".wav")
        if suffix:
            with open_file(pad.path) as source, write_atomically(folder / file) as copy:
                shutil.copyfileobj(source, copy)
        else:
            audio = read_audio(pad.path)
            write_wav(folder / file, audio.frames, audio.rate_hz)
    except AudioError as error:
        raise HitcrateError(f"Cannot put {pad.path} in the kit: {error}. Choose another sample.") from error
    return file


def _playable_suffix(path: Path) -> str | None:
    """The suffix of the file's true format, if samplers play that."""
    with open_audio(path) as stream:
        if stream.seconds > LONGEST_SAMPLE_S:
            raise AudioError(f"it is longer than {LONGEST_SAMPLE_S // 60} minutes")
        next(stream.blocks())
    with open_file(path) as file:
        try:
            header = soundfile.info(file)
        except soundfile.SoundFileError:
            return None
    playable = header.subtype in _ENCODINGS and header.channels <= _MOST_CHANNELS and header.frames
    return _SUFFIXES.get(header.format) if playable else None
