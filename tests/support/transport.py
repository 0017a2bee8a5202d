"""Small sounds and samples for the transport, and ways to judge what it sends."""

from dataclasses import fields

import mido
import numpy as np
import soundfile

from index.samples import Sample
from tests.support.jack import RATE_HZ


def write(path, samples, rate_hz=RATE_HZ):
    soundfile.write(path, samples, rate_hz, "FLOAT" if path.suffix == ".wav" else None)
    return path


def tone(freq_hz, seconds, rate_hz=RATE_HZ, level=0.5):
    return level * np.sin(2 * np.pi * freq_hz * np.arange(round(seconds * rate_hz)) / rate_hz)


def bursts(times_s, seconds, rate_hz=RATE_HZ):
    """Noise that starts at full level and dies away, at each time."""
    samples = np.zeros(round(seconds * rate_hz))
    count = rate_hz // 10
    burst = 0.8 * np.sign(np.random.default_rng(0).normal(size=count)) * np.exp(-8 * np.arange(count) / count)
    for time_s in times_s:
        start = round(time_s * rate_hz)
        samples[start : start + count] = burst[: len(samples) - start]
    return samples


def attack_frames(samples, level=0.1, rate_hz=RATE_HZ):
    """Where the sound gets loud after 50 ms or more of quiet."""
    loud = np.flatnonzero(np.abs(samples) > level)
    return loud[np.diff(loud, prepend=-rate_hz) > rate_hz // 20]


def pitch_hz(samples, rate_hz=RATE_HZ, below_hz=20_000):
    return np.abs(np.fft.rfft(samples, 8 * rate_hz))[: 8 * below_hz].argmax() / 8


def sample_of(path, kind="one-shot", **facts):
    known = {"path": path, "kind": kind, "peak_db": -6.0, **facts}
    known["seconds"] = facts.get("seconds") or soundfile.info(path).duration
    return Sample(**{field.name: known.get(field.name) for field in fields(Sample)})


def parsed(messages):
    return [mido.Message.from_bytes(message) for message in messages]


def notes_on(messages):
    return [message for message in parsed(messages) if message.type == "note_on"]


def held_notes(messages):
    """The notes still sounding after `messages`. Fails if a note starts or ends twice in a row."""
    held = set()
    for message in parsed(messages):
        if message.type in ("note_on", "note_off"):
            note = message.channel, message.note
            assert (note in held) == (message.type == "note_off"), message
            held ^= {note}
    return held
