"""Small sample packs, and the bytes of audio files."""

import io
import struct
import time

import numpy as np
import soundfile

RATE_HZ = 44100


def hit(seed=0, seconds=0.3):
    """A decaying tone with a noisy attack. Each seed gives other content."""
    rng = np.random.default_rng(seed)
    time_s = np.arange(round(seconds * RATE_HZ)) / RATE_HZ
    tone = np.sin(2 * np.pi * rng.uniform(80, 400) * time_s) * np.exp(-time_s / (seconds / 6))
    click = np.convolve(rng.normal(size=len(time_s)), np.hanning(9) / 8, "same") * np.exp(-time_s / 0.01)
    return 0.7 * (tone + click) / np.abs(tone + click).max()


def encoded(samples, container="WAV", subtype="PCM_16", rate_hz=RATE_HZ):
    buffer = io.BytesIO()
    soundfile.write(buffer, samples, rate_hz, subtype, format=container)
    return buffer.getvalue()


def write_hit(path, seed=0, seconds=0.3):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(encoded(hit(seed, seconds)))
    return path


def write_pack(folder, count=3, first_seed=0):
    return [write_hit(folder / f"hit {seed}.wav", seed) for seed in range(first_seed, first_seed + count)]


def chunk(name, body, size=None, pad=True):
    header = name + (len(body) if size is None else size).to_bytes(4, "little")
    return header + body + (b"\0" if pad and len(body) % 2 else b"")


def format_chunk(tag=1, channels=1, rate_hz=RATE_HZ, bits=16):
    frame_bytes = channels * bits // 8 % 65536
    return chunk(b"fmt ", struct.pack("<HHIIHH", tag, channels, rate_hz, 0, frame_bytes, bits))


def pcm(samples):
    return (samples * 32767).astype("<i2").tobytes()


def wav(*chunks, size=None):
    return chunk(b"RIFF", b"WAVE" + b"".join(chunks), size, pad=False)


def wait_until(condition, timeout_s=90):
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return result


def retag(path, added=None):
    """What a tag editor does to a WAV: the audio stays as it is."""
    path.write_bytes(
        wav(path.read_bytes()[12:], added or chunk(b"LIST", b"INFO" + chunk(b"INAM", b"Title\0")))
    )
    return path
