"""The cues, slice points and loops that a file holds."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

from analysis.audio.containers import Stream, subchunks
from analysis.audio.files import Window, open_source
from analysis.audio.formats import MAX_HOURS

MAX_CUES = 10_000

_APPLE_TRANSIENTS_UUID = bytes.fromhex("0352811b9d5d42e1882d6af61a6b330c")
_HAVE_CHAPTERS = ("mpeg", "mp4", "ogg", "flac", "matroska", "asf")
_SHORTEST_SLICE_S = 0.01


@dataclass(frozen=True, slots=True)
class Cue:
    """`number` is its id in a WAV file, by which other chunks refer to it."""

    start_s: float
    end_s: float | None = None
    name: str = ""
    kind: Literal["cue", "slice", "loop"] = "cue"
    number: int | None = field(default=None, compare=False)


def read_cues(path: Path) -> list[Cue]:
    """In order of time. Those that lie beyond the audio, as an editor may leave them, are left out."""
    from analysis.audio.decoders import ffmpeg_chapters, open_decoder

    with open_source(path) as source:
        decoder, stream = open_decoder(source)
        decoder.close()
        seconds = decoder.frame_count / decoder.rate_hz if decoder.frame_count else MAX_HOURS * 3600
        rate_hz = (stream.format and stream.format.rate_hz) or decoder.rate_hz
        reader = _in_caf if stream.container == "caf" else _in_wav_or_aiff
        cues = [
            replace(cue, start_s=cue.start_s / rate_hz, end_s=cue.end_s and cue.end_s / rate_hz)
            for cue in reader(stream)
        ]
        if stream.container in _HAVE_CHAPTERS:
            chapters = ffmpeg_chapters(Window(source, 0, source.size))
            cues += [Cue(start_s, name=name) for start_s, name in chapters]
    inside = (
        replace(cue, end_s=min(cue.end_s, seconds) if cue.end_s and cue.end_s > cue.start_s else None)
        for cue in cues
        if 0 <= cue.start_s < seconds
    )
    return sorted(dict.fromkeys(inside), key=lambda cue: cue.start_s)[:MAX_CUES]


def slice_points(path: Path) -> list[float]:
    """Where the maker cut the file, from its start on: at its slices, or else at two or more cues."""
    cues = read_cues(path)
    for kind in ("slice", "cue"):
        times = sorted({cue.start_s for cue in cues if cue.kind == kind})
        if len(times) >= 2:
            points = [0.0] if times[0] > _SHORTEST_SLICE_S else []
            for time_s in times:
                if not points or time_s - points[-1] >= _SHORTEST_SLICE_S:
                    points.append(time_s)
            return points
    return []


def _records(body: bytes, start: int, layout: str, count: int = MAX_CUES) -> Iterator[tuple]:
    size = struct.calcsize(layout)
    count = min(count, MAX_CUES, max(0, len(body) - start) // size)
    return struct.iter_unpack(layout, body[start : start + count * size])


def _text(body: bytes) -> str:
    """These formats name no encoding."""
    body = body.partition(b"\0")[0]
    try:
        return body.decode().strip()
    except UnicodeDecodeError:
        return body.decode("cp1252", "replace").strip()


def _in_wav_or_aiff(stream: Stream) -> Iterator[Cue]:
    """With times in frames, as in `_in_caf`."""
    names, lengths = {}, {}
    for name, body in subchunks(stream.body(b"LIST", b"adtl")):
        number = int.from_bytes(body[:4], "little")
        if name == b"labl" or (name == b"note" and number not in names):
            names[number] = _text(body[4:])
        elif name == b"ltxt":
            lengths[number] = int.from_bytes(body[4:8], "little")
    body = stream.body(b"cue ")
    for number, position, frame in _records(body, 4, "<II12xI", int.from_bytes(body[:4], "little")):
        start = frame or position  # writers fill in one or both
        yield Cue(start, start + lengths.get(number, 0), names.get(number, ""), "cue", number)
    body = stream.body(b"smpl")
    for first, last in _records(body, 36, "<8xII8x", int.from_bytes(body[28:32], "little")):
        if last > first:
            yield Cue(first, last + 1, kind="loop")
    body = stream.body(b"strc")
    for (frame,) in _records(body, 28, "<8xQ16x", int.from_bytes(body[4:8], "little")):
        yield Cue(frame, kind="slice")

    markers: dict[int, Cue] = {}
    body, position = stream.body(b"MARK"), 2
    while position + 7 <= len(body) and len(markers) < MAX_CUES:
        number, frame, length = struct.unpack_from(">HIB", body, position)
        markers[number] = Cue(frame, name=_text(body[position + 7 : position + 7 + length]))
        position += 8 + length // 2 * 2
    for mode, first, last in _records(stream.body(b"INST"), 8, ">3H", 2):
        if mode and first != last and first in markers and last in markers:
            yield Cue(markers.pop(first).start_s, markers.pop(last).start_s, kind="loop")
    yield from markers.values()
    # An Apple Loop's transients. The first, at frame 0, can hardly be told from the header before it.
    if frames := [frame for (frame,) in _records(stream.body(b"trns"), 100, ">4xI16x")]:
        yield from (Cue(frame, kind="slice") for frame in (0, *frames))


def _in_caf(stream: Stream) -> Iterator[Cue]:
    strings = stream.body(b"strg")
    count = int.from_bytes(strings[:4])
    texts = strings[4 + 12 * count :]
    names = {
        number: _text(texts[offset : offset + 256]) for number, offset in _records(strings, 4, ">IQ", count)
    }
    marker = ">4xdI12x"  # its frame and the number of its name
    body = stream.body(b"mark")
    for frame, number in _records(body, 8, marker, int.from_bytes(body[4:8])):
        yield Cue(frame, name=names.get(number, ""))
    body, position = stream.body(b"regn"), 8
    for _ in range(min(int.from_bytes(body[4:8]), MAX_CUES, len(body) // 12)):
        for number, flags, count in _records(body, position, ">3I", 1):
            if frames := [frame for frame, _ in _records(body, position + 12, marker, count)]:
                yield Cue(min(frames), max(frames), names.get(number, ""), "loop" if flags & 1 else "cue")
            position += 12 + count * struct.calcsize(marker)
    for (frame,) in _records(stream.body(b"uuid", _APPLE_TRANSIENTS_UUID), 20, ">4xQ"):
        yield Cue(frame, kind="slice")
