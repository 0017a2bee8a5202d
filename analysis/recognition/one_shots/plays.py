"""Every moment at which one sound plays at one pitch, and which of several such claims is the true one."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft, ndimage

from analysis.audio.sound import Sound
from analysis.dsp.units import RATE_HZ
from analysis.recognition.one_shots.attacks import LOW_BAND_POINTS, LOW_BAND_STEP, has_low_band, low_band_of
from analysis.recognition.one_shots.template import (
    CHANCE_SCORE,
    LENGTH,
    PRE_ROLL,
    SLACK,
    WITNESSES,
    confidence,
    pattern_of,
    played_attack,
    side_lobes,
)
from analysis.recognition.one_shots.whitening import Mix, excerpts, whiten

CLEAR_MARGIN = 1.2
"""A hit with this margin is as likely right as wrong."""

_COVERED_MARGIN = 1.3
_LOW_BAND_SHARE = 0.65  # of the low band's energy
_LEAST_SCORE = 0.8 * CHANCE_SCORE
_CELL = 128  # peaks are sought among the maxima of such runs
_CLOSEST_REPEAT = RATE_HZ * 30 // 1000
_FAINTEST_SHARE = 0.1  # of the best score; what is fainter is mostly the sound's own reverb or delay
_LOBE_SHARE = 0.9
_LAG_TOLERANCE = 65
_EXPLAINED_SHARE = 0.5
_LONGEST_TAIL = 3 * RATE_HZ
_RINGING_SHARE = 0.4
_ALONE = 1e-3  # scales the mix's typical power, for whitening a sound as if nothing else played


@dataclass(frozen=True)
class Play:
    """A sound, that `row` of the attacks, at one pitch. `pattern` gets `scores` at sorted `positions`."""

    row: int
    sound: Sound
    semitones: int
    confidence: float
    pattern: np.ndarray
    alone: np.ndarray
    """The sound itself, whitened."""
    positions: np.ndarray
    scores: np.ndarray
    margins: np.ndarray
    """Each score over the best that chance or a slip in time gives there."""

    @property
    def weight(self) -> float:
        """The sum of the few best scores, so that one lucky hit weighs little."""
        return float(np.sort(self.scores)[-WITNESSES:].sum())

    def only(self, is_kept: np.ndarray) -> "Play":
        return replace(
            self,
            positions=self.positions[is_kept],
            scores=self.scores[is_kept],
            margins=self.margins[is_kept],
        )


def scan(mix: Mix, row: int, sound: Sound, semitones: int) -> Play:
    """Slide the sound along the whole mix, since it may also play where no stroke was noticed."""
    attack = played_attack(sound, semitones)
    pattern = pattern_of(attack, mix.typical)
    everywhere = mix.correlate(pattern)
    positions = _peaks(everywhere)
    scores = everywhere[positions]
    best = np.argsort(-scores)[:WITNESSES]
    lobes = side_lobes(excerpts(everywhere, positions - SLACK, 2 * SLACK))
    # What a tonal sound scores beside its best hits, it also scores on its own tail and on related chords.
    least = max(
        CHANCE_SCORE, _FAINTEST_SHARE * scores.max(initial=0), lobes[best].max(initial=0) * _LOBE_SHARE
    )
    margins = scores / np.maximum(lobes, least)
    is_clear = margins >= CLEAR_MARGIN
    if is_clear.any() and has_low_band(attack[PRE_ROLL:]):
        margins[_same_low_band(mix, attack, positions, is_clear) & ~is_clear] = _COVERED_MARGIN
    sure = confidence(mix, sound, semitones, pattern, positions[best] + PRE_ROLL)
    alone = whiten(attack, mix.typical * _ALONE)
    play = Play(row, sound, semitones, sure, pattern, alone, positions, scores, margins).only(margins >= 1)
    play = play.only(~explained(play, [play], margin=0.99))
    return play.only(~_own_ringing(mix, play))


def _own_ringing(mix: Mix, play: Play) -> np.ndarray:
    """Which hits are only the tail of a far better one, as when a cymbal's partials fall back into step."""
    length = min(len(play.sound.samples), _LONGEST_TAIL)
    if length <= LENGTH or play.scores.min(initial=np.inf) >= _RINGING_SHARE * play.scores.max(initial=0):
        return np.zeros(len(play.positions), bool)
    ringing = whiten(played_attack(play.sound, play.semitones, length), mix.typical * _ALONE)
    shadow = _shadow(play.pattern, ringing, play.pattern)
    lags = play.positions[:, None] - play.positions
    cast = np.where((lags >= LENGTH) & (lags < length), shadow.take(lags, mode="clip"), 0) * play.scores
    scores = play.scores[:, None]
    return ((cast >= _EXPLAINED_SHARE * scores) & (scores < _RINGING_SHARE * play.scores)).any(axis=1)


def explained(play: Play, others: list[Play], margin: float) -> np.ndarray:
    """Which hits are but the shadow of a hit in `others`, and score under `margin` times as much as it."""
    is_explained = np.zeros(len(play.positions), bool)
    for other in others:
        first = np.searchsorted(other.positions, play.positions - LENGTH + 1)
        end = np.searchsorted(other.positions, play.positions + LENGTH)
        if not (end > first).any():
            continue
        shadow = _shadow(play.pattern, other.alone, other.pattern)
        for step in range(int((end - first).max())):
            mine = np.flatnonzero(first + step < end)
            theirs = first[mine] + step
            scores, their_scores = play.scores[mine], other.scores[theirs]
            cast = shadow[play.positions[mine] - other.positions[theirs]] * their_scores
            is_explained[mine] |= (cast >= _EXPLAINED_SHARE * scores) & (scores < margin * their_scores)
    return is_explained


def loudness(mix: Mix, play: Play) -> np.ndarray:
    """How hard each hit is played, from 0 to 1 on MIDI's curve: the root of its relative gain."""
    attack = np.diff(played_attack(play.sound, play.semitones)[: LENGTH // 4])
    gains = np.abs(np.diff(excerpts(mix.samples, play.positions, LENGTH // 4)) @ attack)
    return np.sqrt(np.minimum(1, gains / (np.percentile(gains, 90) + 1e-12)))


def _peaks(scores: np.ndarray) -> np.ndarray:
    cells = scores[: len(scores) // _CELL * _CELL].reshape(-1, _CELL)
    places = np.arange(len(cells)) * _CELL + cells.argmax(axis=1)
    tops = scores[places]
    nearby = ndimage.maximum_filter1d(tops, 2 * (_CLOSEST_REPEAT // _CELL) + 1)
    return places[(tops == nearby) & (tops > _LEAST_SCORE)]


def _same_low_band(mix: Mix, attack: np.ndarray, positions: np.ndarray, is_clear: np.ndarray) -> np.ndarray:
    """Where the low band starts the sound's own waveform, about as loud as at the clear hits.

    A snare that covers a kick's click leaves it almost no score, but it does not cover its low band.
    """
    low_band = low_band_of(attack[PRE_ROLL:])[:LOW_BAND_POINTS]
    around = excerpts(mix.low, (positions + PRE_ROLL) // LOW_BAND_STEP - LOW_BAND_POINTS, 2 * LOW_BAND_POINTS)
    before, after = np.split(around, 2, axis=1)
    gains = after @ low_band / (low_band @ low_band)
    energy = (after**2).sum(axis=1)
    fits = gains**2 * (low_band @ low_band) > _LOW_BAND_SHARE * energy
    is_as_loud = np.abs(gains - (usual := np.median(gains[is_clear]))) < abs(usual) / 2
    return fits & is_as_loud & ((before**2).sum(axis=1) < energy / 2)


def _shadow(pattern: np.ndarray, alone: np.ndarray, own_pattern: np.ndarray) -> np.ndarray:
    """What `pattern` would score at each lag, negative ones last, on a sound that gives its own pattern 1."""
    size = fft.next_fast_len(len(alone) + LENGTH, real=True)
    spectrum = fft.rfft(alone, size) * fft.rfft(pattern, size).conj()
    shadow = ndimage.maximum_filter1d(np.abs(fft.irfft(spectrum, size)), _LAG_TOLERANCE, mode="wrap")
    shadow[shadow < CHANCE_SCORE] = 0
    return shadow / (alone[:LENGTH] @ own_pattern)
