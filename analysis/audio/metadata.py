"""Tempo, key, root note and fine tuning, from the chunks of samplers and loop tools and from tags."""

import io
import re
import struct
from collections.abc import Iterator
from dataclasses import fields, replace
from typing import Any

from analysis.audio.containers import APE_TAG, ID3_TAG, Stream, subchunks
from analysis.audio.files import Window
from analysis.audio.stated import MAX_BPM, MIN_BPM, Stated, key_name, parse_key, parse_note

ACID = struct.Struct("<IHHfIHHf")  # flags, root note, two unknowns, beats, the metre from below, tempo
ACID_ONE_SHOT, ACID_ROOT_IS_SET, ACID_STRETCH = 1, 2, 4
IXML_FIELD = re.compile(rb"<(tempo|inKey)>([^<]{1,32})<")

_SAMPLER = struct.Struct("<12xII")  # root note, and the fraction of a semitone above it
_INSTRUMENT = struct.Struct("Bb")  # root note, and the cents by which a player must correct the pitch
_APPLE_LOOP = struct.Struct(">4xIHH2xH")  # beats, root note, scale, the metre's denominator
_APPLE_LOOP_UUID = bytes.fromhex("29819273b5bf4aefb78d62d1ef90bb2c")

# A tag's name, in lower case and with only its letters.
_TEMPO_TAGS = ("bpm", "fbpm", "tbpm", "ibpm", "tempo", "beatsperminute")
_KEY_TAGS = ("initialkey", "key", "tkey", "keysignature", "inkey")
_ROOT_TAGS = ("rootnote", "rootkey", "unitynote")


def stated_in(stream: Stream, seconds: float) -> Stated:
    """The maker's chunks outrank tags, which any player may have guessed.

    An Apple Loop states beats, which give a tempo only with the length in `seconds`.
    """
    found = [*_in_chunks(stream, seconds), _in_tags(dict(_tags(stream)))]
    if len(found) == 1:
        return found[0]
    note = next((each for each in found if each.root_note is not None), Stated())
    merged: dict[str, Any] = {
        field.name: next((value for each in found if (value := getattr(each, field.name)) is not None), None)
        for field in fields(Stated)
    }
    return replace(Stated(**merged), cents=note.cents)


def _in_chunks(stream: Stream, seconds: float) -> Iterator[Stated]:
    def unpacked(name: bytes, layout: struct.Struct) -> tuple | None:
        body = stream.body(name)
        return layout.unpack_from(body) if len(body) >= layout.size else None

    if stream.container == "caf":
        yield from _in_caf(stream, seconds)
        return
    if acid := unpacked(b"acid", ACID):
        flags, root_note, *_, bpm = acid
        pitch_class = root_note % 12 if flags & ACID_ROOT_IS_SET else None
        yield (
            Stated("one-shot", pitch_class=pitch_class) if flags & ACID_ONE_SHOT else _loop(bpm, pitch_class)
        )
    if apple := unpacked(b"basc", _APPLE_LOOP):
        beats, root_note, scale, denominator = apple
        mode = {1: "minor", 2: "major"}.get(scale)
        yield _apple_loop(seconds, beats, denominator, root_note % 12 if root_note else None, mode)
    notes = []
    if sampler := unpacked(b"smpl", _SAMPLER):
        notes.append(_tuned(sampler[0] + sampler[1] / 2**32))
    if instrument := unpacked(b"inst", _INSTRUMENT) or unpacked(b"INST", _INSTRUMENT):
        notes.append(_tuned(instrument[0] - instrument[1] / 100))
    # Where there are two, one may hold only the default.
    yield from sorted(notes, key=lambda note: (note.root_note == 60, note.cents is None))


def _in_caf(stream: Stream, seconds: float) -> Iterator[Stated]:
    if loop := dict(_caf_strings(stream.body(b"uuid", _APPLE_LOOP_UUID))):
        if len(packets := stream.body(b"pakt")) >= 16 and stream.format and stream.format.rate_hz:
            seconds = int.from_bytes(packets[8:16]) / stream.format.rate_hz  # without the encoder's padding
        pitch_class, mode = parse_key(loop.get("keysignature", "")) or (None, None)
        if loop.get("keytype") in ("major", "minor"):
            mode = loop["keytype"]
        denominator = _number(loop.get("timesignature", "").partition("/")[2])
        yield _apple_loop(seconds, _number(loop.get("beatcount", "")), denominator, pitch_class, mode)
    if len(instrument := stream.body(b"inst")) >= 4:
        yield _tuned(struct.unpack_from(">f", instrument)[0])


def _apple_loop(
    seconds: float, beats: float, denominator: float, pitch_class: int | None, mode: str | None
) -> Stated:
    key = key_name(pitch_class, mode) if pitch_class is not None and mode else None
    if not beats or not seconds:
        return Stated("one-shot", key=key, pitch_class=None if key else pitch_class)
    return _loop(60 * beats / seconds * 4 / (denominator or 4), None if key else pitch_class, key)


def _loop(bpm: float, pitch_class: int | None, key: str | None = None) -> Stated:
    if MIN_BPM <= bpm <= MAX_BPM:
        return Stated("loop", round(bpm, 2), key, pitch_class=pitch_class)
    return Stated(key=key, pitch_class=pitch_class)


def _tuned(pitch: float) -> Stated:
    """Note 0 and no fine tuning are what a writer leaves when it knows neither."""
    if not 1 <= pitch < 127.5:
        return Stated()
    note = int(pitch + 0.4999)
    return Stated(root_note=note, cents=round(100 * (pitch - note)) or None)


def _in_tags(tags: dict[str, str]) -> Stated:
    if not tags:
        return Stated()
    tempos = [bpm for name in _TEMPO_TAGS if MIN_BPM <= (bpm := _number(tags.get(name, ""))) <= MAX_BPM]
    # A whole number may be the rounded form of an exact tempo in another tag.
    exact = [bpm for bpm in tempos if bpm % 1 and abs(bpm - tempos[0]) < 1]
    # DJ software writes "8A - Am" or "Am/8A".
    parts = (part for name in _KEY_TAGS for part in re.split(r"/| - |,", tags.get(name, "")))
    key = next(filter(None, map(parse_key, parts)), None)
    return Stated(
        bpm=round((exact or tempos)[0], 2) if tempos else None,
        key=key and key_name(key[0], key[1] or "major"),  # in a tag, "F" is F major
        root_note=next(filter(None, (parse_note(tags.get(name, "")) for name in _ROOT_TAGS)), None),
    )


def _number(text: str) -> float:
    match = re.match(r"\s*([0-9]{1,6}(?:[.,][0-9]+)?)", text)
    return float(match[1].replace(",", ".")) if match else 0


def _tags(stream: Stream) -> Iterator[tuple[str, str]]:
    """The later of two with one name counts."""
    if stream.container == "caf":
        yield from _caf_strings(stream.body(b"info"))
    for name, value in (
        *subchunks(stream.body(b"LIST", b"INFO")),
        *IXML_FIELD.findall(stream.body(b"iXML")),
    ):
        yield _tag(name, value)
    yield from _ape_items(stream.body(APE_TAG))
    spans = [chunk[1:] for chunk in reversed(stream.named(ID3_TAG))]
    if stream.container in ("flac", "ogg", "mp4", "asf"):
        spans.append((stream.start, stream.end))
    for start, end in spans:
        yield from _common_tags(Window(stream.source, start, end))
    if stream.container == "matroska":
        from analysis.audio.decoders import ffmpeg_tags

        yield from (_tag(*tag) for tag in ffmpeg_tags(Window(stream.source, stream.start, stream.end)))


def _common_tags(window: Window) -> Iterator[tuple[str, str]]:
    """ID3, Vorbis comments, MP4 and Windows Media. A damaged tag is no reason to refuse the audio."""
    from tinytag import TinyTag, TinyTagException

    try:
        other = TinyTag.get(file_obj=io.BufferedReader(window), duration=False).other
    except TinyTagException:
        return
    for name, values in other.items():
        yield from (_tag(name, value) for value in values[:1])


def _ape_items(body: bytes) -> Iterator[tuple[str, str]]:
    position = 0
    while (name_end := body.find(b"\0", position + 8)) > 0:
        end = name_end + 1 + int.from_bytes(body[position : position + 4], "little")
        yield _tag(body[position + 8 : name_end], body[name_end + 1 : end])
        position = end


def _caf_strings(body: bytes) -> Iterator[tuple[str, str]]:
    texts = body[4:].split(b"\0")
    return map(_tag, texts[::2], texts[1::2])


def _tag(name: bytes | str, value: bytes | str) -> tuple[str, str]:
    name, value = (
        text if isinstance(text, str) else text[:64].decode(errors="replace") for text in (name, value)
    )
    return re.sub("[^a-z]", "", name.lower()), value.strip("\0 ")
