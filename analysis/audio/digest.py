"""The identity of a file's audio, which no tag editor changes."""

from collections.abc import Iterator

import xxhash

from analysis.audio.bitstreams import ogg_pages
from analysis.audio.containers import AUDIO, Stream, read_streams
from analysis.audio.files import BLOCK_BYTES, Source
from analysis.progress import Progress, no_progress

_OGG_FORMAT_BYTES = 16  # the codec, channels and rate; Opus's gain, which loudness taggers set, comes after


def file_hash(source: Source, progress: Progress = no_progress) -> str:
    """A hash of all its bytes, under which library format 1 filed the user's data."""
    hashed = xxhash.xxh3_128()
    for number, block in enumerate(source.blocks(0, source.size)):
        hashed.update(block)
        progress(number * BLOCK_BYTES / source.size)
    return hashed.hexdigest()


def audio_digest(source: Source, progress: Progress = no_progress) -> str:
    """A hash of the format and the coded audio. The user's data is filed under it, so it can never change."""
    digest = xxhash.xxh3_128()
    for stream in read_streams(source):
        if stream.format:
            digest.update(" ".join(map(str, stream.format)).encode())
        for start, end in _audio_spans(stream):
            for block in source.blocks(start, end):
                digest.update(block)
                start += len(block)
                progress(start / source.size)
    return digest.hexdigest()


def _audio_spans(stream: Stream) -> Iterator[tuple[int, int]]:
    if stream.container != "ogg":
        yield from [chunk[1:] for chunk in stream.named(AUDIO)] or [(stream.start, stream.end)]
        return
    # A longer tag renumbers every page, so only what the pages hold counts.
    position, in_audio = stream.start, False
    for page in ogg_pages(stream.source, stream.start, stream.end):
        in_audio = not page.begins_stream and (in_audio or page.granule > 0)
        if page.begins_stream:
            yield page.body, min(page.end, page.body + _OGG_FORMAT_BYTES)
        elif in_audio:
            yield page.body, page.end
        position = page.end
    yield (position if in_audio else stream.start), stream.end
