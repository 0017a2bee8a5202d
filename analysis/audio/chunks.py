"""Tempo, key and root note from the chunks that samplers and loop tools write."""

import struct
from dataclasses import replace
from typing import BinaryIO

from analysis.audio.riff import Chunk
from analysis.audio.stated import MAX_BPM, MIN_BPM, PITCH_CLASSES, Stated

_ACID = struct.Struct("<IH6x4x4xf")  # flags, root note, tempo
_ACID_ONE_SHOT = 1
_ACID_ROOT_IS_SET = 2
_SAMPLER = struct.Struct("<12xI")  # root note
_APPLE_LOOP = struct.Struct(">4xIHH2xH")  # beats, root note, scale, the metre's denominator
_APPLE_SCALES = {1: "minor", 2: "major"}


def stated_in_chunks(file: BinaryIO, chunks: dict[bytes, Chunk], seconds: float) -> Stated:
    def fields(name: bytes, layout: struct.Struct) -> tuple | None:
        body = chunks[name].read(file, layout.size) if name in chunks else b""
        return layout.unpack(body) if len(body) == layout.size else None

    stated = Stated()
    if acid := fields(b"acid", _ACID):
        stated = _from_acid(*acid)
    elif apple := fields(b"basc", _APPLE_LOOP):
        stated = _from_apple_loop(seconds, *apple)
    if (sampler := fields(b"smpl", _SAMPLER)) and 0 < sampler[0] < 128:
        stated = replace(stated, root_note=sampler[0])
    return stated


def _from_acid(flags: int, root_note: int, bpm: float) -> Stated:
    pitch_class = root_note % 12 if flags & _ACID_ROOT_IS_SET else None
    if flags & _ACID_ONE_SHOT:
        return Stated(kind="one-shot", pitch_class=pitch_class)
    return replace(_loop_at(bpm), pitch_class=pitch_class)


def _from_apple_loop(seconds: float, beats: int, root_note: int, scale: int, denominator: int) -> Stated:
    pitch_class = root_note % 12 if root_note else None
    if not beats or not seconds:
        return Stated(kind="one-shot", pitch_class=pitch_class)
    loop = _loop_at(60 * beats / seconds * 4 / (denominator or 4))
    if pitch_class is not None and scale in _APPLE_SCALES:
        return replace(loop, key=f"{PITCH_CLASSES[pitch_class]} {_APPLE_SCALES[scale]}")
    return replace(loop, pitch_class=pitch_class)


def _loop_at(bpm: float) -> Stated:
    return Stated(kind="loop", bpm=round(bpm, 2)) if MIN_BPM <= bpm <= MAX_BPM else Stated()
