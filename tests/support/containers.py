"""Audio in the containers and tags that other programs write."""

import io
import struct

import av
import soundfile

from analysis.audio.containers import read_streams
from analysis.audio.files import open_source
from analysis.audio.metadata import stated_in
from tests.support.packs import RATE_HZ


def with_ffmpeg(samples, container, codec, tags=None, options=None):
    buffer = io.BytesIO()
    with av.open(buffer, "w", format=container, options=options or {}) as file:
        file.metadata.update(tags or {})
        stream = file.add_stream(codec, rate=RATE_HZ, layout="mono")
        stream.codec_context.bit_rate = 128_000
        frame = av.AudioFrame.from_ndarray(samples[None].astype("float32"), format="flt", layout="mono")
        frame.rate, frame.pts = RATE_HZ, 0
        for packet in stream.encode(frame) + stream.encode():
            file.mux(packet)
    return buffer.getvalue()


def mp3(samples):
    buffer = io.BytesIO()
    soundfile.write(buffer, samples, RATE_HZ, format="MP3", bitrate_mode="VARIABLE", compression_level=0.2)
    return buffer.getvalue()


def without_length_frame(data):
    kbit = (0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320)[data[2] >> 4]
    return data[144_000 * kbit // RATE_HZ + (data[2] >> 1 & 1) :]


def id3(**texts):
    """Version 2.3, in UTF-16."""
    bodies = {name.encode(): b"\1" + text.encode("utf-16") for name, text in texts.items()}
    frames = b"".join(name + struct.pack(">IH", len(body), 0) + body for name, body in bodies.items())
    return b"ID3\3\0\0" + bytes(len(frames) >> shift & 127 for shift in (21, 14, 7, 0)) + frames


def ape_tag(**texts):
    items = b"".join(
        struct.pack("<I4x", len(text)) + f"{name}\0{text}".encode() for name, text in texts.items()
    )
    return items + b"APETAGEX" + struct.pack("<3I12x", 2000, len(items) + 32, len(texts))


def with_chunks(data, *chunks):
    """A WAV, AIFF, CAF or FLAC file with more (name, body) chunks. FLAC keeps them in blocks."""
    order = ">" if data.startswith(b"FORM") else "<"
    packed = [
        name + struct.pack(f"{order}I", len(body)) + body + bytes(len(body) % 2) for name, body in chunks
    ]
    if data.startswith(b"caff"):
        return data[:52] + b"".join(name + len(body).to_bytes(8) + body for name, body in chunks) + data[52:]
    if data.startswith(b"fLaC"):
        return (
            data[:42] + b"".join(b"\2" + (4 + len(c)).to_bytes(3) + b"riff" + c for c in packed) + data[42:]
        )
    body = data[8:] + b"".join(packed)
    return data[:4] + struct.pack(f"{order}I", len(body)) + body


def read_stated(path, seconds):
    with open_source(path) as source:
        return stated_in(next(read_streams(source)), seconds)
