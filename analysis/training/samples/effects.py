"""What producers and old samplers do to a sound without changing what it is."""

from typing import NamedTuple

import numpy as np
import scipy.fft
from scipy import signal

from analysis.dsp.resampling import transpose
from analysis.dsp.units import RATE_HZ, db_to_gain
from analysis.samples.instruments import DRUM_HITS, LABEL_OF
from analysis.synthesis.shaping import add_at, decay, ducking, faded, normalised
from analysis.training.draws import log_uniform, pick

LONGEST_S = 6
# Old drum machines cut their samples short to save memory. A drum is still itself at this length.
SHORTEST_S = {"crash": 0.7, "ride": 0.6, "open hat": 0.25, "tom": 0.18, "bell": 0.3}
SHORTEST_DRUM_S = 0.08
EQ_POINTS_HZ = np.geomspace(30, 20_000, 9)
# By label, or else for a drum: the chances of reverb, of echoes and of overdrive.
CHANCES = {
    "bass": (0.15, 0.04, 0.45),
    "synth": (0.5, 0.22, 0.2),
    "pad": (0.7, 0.1, 0.08),
    "vocal": (0.55, 0.25, 0.15),
    "fx": (0.55, 0.25, 0.2),
}
DRUM_CHANCES = (0.25, 0, 0.3)


class Produced(NamedTuple):
    """`reverb` and `distortion` say how much of each was added, from 0 to 1."""

    samples: np.ndarray
    reverb: float
    distortion: float


def produced(rng: np.random.Generator, samples: np.ndarray, instrument: str, is_loop: bool) -> Produced:
    is_hit, label = instrument in DRUM_HITS, LABEL_OF[instrument]
    room_chance, echo_chance, drive_chance = CHANCES.get(label, DRUM_CHANCES)
    semitones = rng.normal(1, 2.8) if label == "vocal" else rng.normal(0, 1.6)
    samples = normalised(transpose(samples[: LONGEST_S * RATE_HZ], semitones, quality="LQ"))
    length = len(samples)
    if is_hit and rng.random() < 0.5:
        samples = _shortened(samples, SHORTEST_S.get(instrument, SHORTEST_DRUM_S) * log_uniform(rng, 1, 4))
    drive = 0.0
    if rng.random() < drive_chance:
        drive = log_uniform(rng, 1, 5 if is_hit and label != "kick" else 16)
        samples = np.tanh(drive * samples) if rng.random() < 0.7 else np.clip(drive * samples, -1, 1)
    if not is_hit and instrument != "drums" and rng.random() < 0.15:
        samples = _chorused(rng, samples)
    if rng.random() < echo_chance:
        samples = _echoed(rng, samples)

    is_small = (is_hit or instrument == "drums") and rng.random() < 0.8
    room_s = log_uniform(rng, 0.12, 1.2) if is_small else log_uniform(rng, 0.5, 4.5)
    wet = log_uniform(rng, 0.06, 0.6 if is_hit else 1.3) if rng.random() < room_chance else 0
    samples = _filtered(rng, samples, room_s, wet, is_hit or label == "bass")
    samples = samples[: length if is_loop else LONGEST_S * RATE_HZ]
    if rng.random() < 0.35:
        samples = _compressed(samples, rng.uniform(0.2, 0.6))
    if is_loop and label in ("bass", "synth", "pad") and rng.random() < 0.2:
        beats_s = np.arange(0, LONGEST_S, 60 / rng.uniform(120, 175))
        samples = samples * ducking(len(samples), beats_s, 0.25, rng.uniform(0.5, 1), RATE_HZ)
    samples = normalised(samples)
    if rng.random() < 0.15:
        steps = 2 ** int(rng.integers(6, 10))
        samples = np.round(samples * steps) / steps
    reverb = np.interp(wet * room_s**0.5, (0, 0.03, 0.15, 0.6), (0, 0.1, 0.55, 1))
    return Produced(samples, float(reverb), float(np.interp(drive, (0, 1, 3, 8), (0, 0.1, 0.55, 1))))


def _shortened(samples: np.ndarray, seconds: float) -> np.ndarray:
    kept = samples[: round(seconds * RATE_HZ)]
    return kept * (1 - (np.arange(len(kept), dtype=np.float32) / (seconds * RATE_HZ)) ** 2)


def _chorused(rng: np.random.Generator, samples: np.ndarray) -> np.ndarray:
    """A flanger when the delay is short."""
    places = np.arange(len(samples), dtype=np.float32)
    sway = np.sin(places * (2 * np.pi * log_uniform(rng, 0.15, 1.5) / RATE_HZ))
    delayed = places - log_uniform(rng, 40, 700) - log_uniform(rng, 30, 120) * (1 + sway)
    return samples + rng.uniform(0.5, 1) * samples[delayed.astype(int).clip(0)]


def _echoed(rng: np.random.Generator, samples: np.ndarray) -> np.ndarray:
    gap, feedback = round(rng.uniform(0.11, 0.5) * RATE_HZ), rng.uniform(0.25, 0.6)
    mix, level = np.pad(samples, (0, 5 * gap)), log_uniform(rng, 0.12, 0.55)
    for number in range(1, 6):
        add_at(mix, samples, number * gap, level * feedback ** (number - 1))
    return mix


def _compressed(samples: np.ndarray, amount: float) -> np.ndarray:
    smoothing = 1 / (0.015 * RATE_HZ)
    level = signal.lfilter([smoothing], [1, smoothing - 1], np.abs(samples) + 1e-6).astype(np.float32)
    return samples * (level / level.max() + 0.1) ** -amount


def _filtered(
    rng: np.random.Generator, samples: np.ndarray, room_s: float, wet: float, keeps_bass: bool
) -> np.ndarray:
    """Through a room and an equaliser, and now and then a low cut or the narrow band of an old sampler."""
    length = len(samples) + (round(room_s * RATE_HZ) if wet else 0)
    size = scipy.fft.next_fast_len(length + 1024, real=True)
    points_hz = np.geomspace(10, RATE_HZ / 2, 200)
    curve_db = rng.normal(0, 3, len(EQ_POINTS_HZ)) + rng.normal(0.3, 1) * np.arange(len(EQ_POINTS_HZ))
    gains = np.interp(points_hz, EQ_POINTS_HZ, db_to_gain(curve_db))
    if rng.random() < 0.3:
        gains /= 1 + (points_hz / log_uniform(rng, 7000 if keeps_bass else 3500, 16_000)) ** 16
    if rng.random() < 0.3:
        gains /= 1 + (log_uniform(rng, 20, 60 if keeps_bass else 350) / points_hz) ** 2
    bins_hz = np.fft.rfftfreq(size, 1 / RATE_HZ)
    spectrum = scipy.fft.rfft(samples.astype(np.float32), size)
    spectrum *= np.interp(bins_hz, points_hz, gains).astype(np.float32)
    if wet:
        time_s = np.arange(round(room_s * RATE_HZ), dtype=np.float32) / RATE_HZ
        room = (rng.random(len(time_s), np.float32) - 0.5) * decay(time_s, room_s)
        room = faded(room, RATE_HZ, attack_s=pick(rng, (0.003, 0.02, 0.05)))
        tone = wet / (1 + (150 / points_hz) ** 2) / (1 + (points_hz / log_uniform(rng, 3000, 14_000)) ** 2)
        response = scipy.fft.rfft(room / np.linalg.norm(room), size)
        spectrum *= 1 + response * np.interp(bins_hz, points_hz, tone).astype(np.float32)
    return scipy.fft.irfft(spectrum, size)[:length]
