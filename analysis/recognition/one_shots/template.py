"""One sound at one pitch, as it would lie in a mix, and the test of whether it does."""

import numpy as np
from scipy import fft

from analysis.audio.sound import Sound
from analysis.dsp.resampling import transpose
from analysis.dsp.spectrum import padded
from analysis.dsp.units import RATE_HZ, speed_of
from analysis.recognition.one_shots.attacks import attack_start
from analysis.recognition.one_shots.whitening import HOP, Mix, matched_filter

PRE_ROLL = HOP
"""Silence before the attack, which whitening smears into."""
LENGTH = PRE_ROLL + 8192  # 186 ms
SLACK = 896
"""How far, either way, a stroke's true start may lie from where it was noticed: 20 ms."""
PROBE_LENGTH = LENGTH + 2 * SLACK
CHANCE_SCORE = 5.0
"""What noise reaches a few times in a song, for any one pattern."""
WITNESSES = 3
"""A sound is judged by so many of its best moments."""

_DEPTH_DB = 20
_DECOY_SEMITONES = (-1, 1)
_MAIN_LOBE = 64
_TONE_PENALTY = 1.25  # a decaying tone scores a little less one period later
_MARGINS = (1.25, 1.5, 2.0, 4.0)  # the score over its best rival's…
_CONFIDENCE = (0.1, 0.5, 0.85, 1.0)  # …and what that is worth


def transposed(samples: np.ndarray, semitones: float, length: int) -> np.ndarray:
    """The first `length` samples of a sound played faster or slower, as a sampler transposes it."""
    needed = samples[: round(length * speed_of(semitones)) + HOP]
    return padded(transpose(needed, semitones, quality="LQ"), 0, length)


def played_attack(sound: Sound, semitones: float, length: int = LENGTH) -> np.ndarray:
    """(length,), with the attack at `PRE_ROLL`."""
    attack = sound.samples[attack_start(sound.samples) :]
    return padded(transposed(attack, semitones, length - PRE_ROLL), PRE_ROLL, length)


def lead_in_s(sound: Sound, semitones: float) -> float:
    """From the file's first frame to its attack."""
    return (sound.lead_s + attack_start(sound.samples) / RATE_HZ) / speed_of(semitones)


def pattern_of(attacks: np.ndarray, typical: np.ndarray) -> np.ndarray:
    """Of each played attack, (..., LENGTH)."""
    return matched_filter(attacks, typical, _DEPTH_DB)


def slide(pattern: np.ndarray, spectra: np.ndarray) -> np.ndarray:
    """Scores of a pattern, (n, 2 × SLACK + 1), from the spectra of whitened excerpts of PROBE_LENGTH."""
    products = spectra * fft.rfft(pattern, PROBE_LENGTH).conj()
    return np.abs(fft.irfft(products, overwrite_x=True)[:, : 2 * SLACK + 1])


def side_lobes(scores: np.ndarray) -> np.ndarray:
    """The best of each row of scores (n, n_lags) away from its peak."""
    aside = scores.copy()
    lobes = scores.argmax(axis=1)[:, None] + np.arange(-_MAIN_LOBE, _MAIN_LOBE + 1)
    np.put_along_axis(aside, lobes.clip(0, scores.shape[1] - 1), 0, axis=1)
    return aside.max(axis=1)


def confidence(mix: Mix, sound: Sound, semitones: float, pattern: np.ndarray, strokes: np.ndarray) -> float:
    """How sure it is, from 0 to 1, that the sound, whose `pattern` that is, plays at some of those positions.

    A high score is not enough. It must beat the same sound out of tune, which shares its clicks, colour
    and envelope, and the same sound out of time, which fits as well if it is a steady tone like any other.
    """
    if not len(strokes):
        return 0.0
    white = mix.white_spectra(strokes - SLACK - PRE_ROLL, PROBE_LENGTH)
    scores = slide(pattern, white)
    best = np.argsort(-scores.max(axis=1))[:WITNESSES]
    scores, white = scores[best], white[best]
    if (score := scores.max(axis=1).mean()) < _MARGINS[0] * CHANCE_SCORE:
        return 0.0
    if score < _MARGINS[0] * (rival := max(CHANCE_SCORE, _TONE_PENALTY * side_lobes(scores).mean())):
        return 0.0
    detuned = np.array([played_attack(sound, semitones + detune) for detune in _DECOY_SEMITONES])
    decoys = pattern_of(detuned, mix.typical)
    rival = max(rival, np.mean([slide(decoy, white).max(axis=1) for decoy in decoys]))
    return float(np.interp(score / rival, _MARGINS, _CONFIDENCE, left=0))
