"""Music that no two seeds share, for recognition."""

from functools import cache

import numpy as np
import soxr

from analysis.recognition.fingerprint.catalogue import Catalogue
from analysis.recognition.fingerprint.keys import keys_of, query_keys
from analysis.recognition.fingerprint.occlusion import learned
from analysis.recognition.fingerprint.spectrogram import LOW_RATE_HZ
from analysis.recognition.fingerprint.verification import Verifier


@cache
def tune(seed, seconds, rate_hz=LOW_RATE_HZ, tempo=1.0):
    """Plucked notes on a grid of sixteenths at 120 BPM. `tempo` changes its pace but not its pitch."""
    rng = np.random.default_rng(seed)
    time_s = np.arange(round(0.6 * rate_hz)) / rate_hz
    samples = np.zeros(round(seconds / tempo * rate_hz))
    for step in range(round(seconds * 8)):
        for _ in range(rng.integers(1, 3)):
            freq_hz = 110 * 2 ** (rng.integers(30) / 12)
            partials = rng.uniform(0, 1, 4) @ np.sin(2 * np.pi * freq_hz * np.outer([1, 2, 3, 4], time_s))
            room = samples[round(step / 8 / tempo * rate_hz) :][: len(time_s)]
            room += (partials * np.exp(-time_s / rng.uniform(0.03, 0.15)))[: len(room)]
    return (0.5 * samples / np.abs(samples).max()).astype(np.float32)


def excerpt(samples, start_s, seconds, rate_hz=LOW_RATE_HZ):
    return samples[round(start_s * rate_hz) :][: round(seconds * rate_hz)]


def sped_up(samples, speed):
    return soxr.resample(samples, speed, 1)


def mix(seconds, *placed, rate_hz=LOW_RATE_HZ):
    """The sum of (start_s, samples) pairs."""
    total = np.zeros(round(seconds * rate_hz), np.float32)
    for start_s, samples in placed:
        room = total[round(start_s * rate_hz) :][: len(samples)]
        room += samples[: len(room)]
    return total


def catalogue_of(files):
    return Catalogue([keys_of([samples], learned().filters)[0] for samples in files])


def verifier(catalogue, samples):
    method = learned()
    return Verifier(catalogue, query_keys([samples], method.filters), method.occlusion)
