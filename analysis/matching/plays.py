"""Every moment at which one sound plays at one pitch, and which of several such claims is the true one."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft, ndimage

from analysis.audio.sound import RATE_HZ, Sound
from analysis.matching.mix import Mix, excerpts
from analysis.matching.template import (
    CHANCE_SCORE,
    LENGTH,
    PRE_ROLL,
    SLACK,
    WITNESSES,
    pattern_of,
    played_attack,
    side_lobes,
    sureness,
)
from analysis.matching.whitening import whiten

_CELL = 128  # peaks are sought among the maxima of such runs
_CLOSEST_REPEAT = RATE_HZ * 30 // 1000
_BEST_HITS = 6
_FAINTEST_SHARE = 0.1  # of the best score; what is fainter is mostly the sound's own reverb or delay
_LAG_TOLERANCE = 65
_EXPLAINED_SHARE = 0.5
_ALONE = 1e-3  # scales the mix's typical power, for whitening a sound as if nothing else played


@dataclass(frozen=True)
class Play:
    """A sound, that `row` of the attacks, at one pitch. `pattern` gets `scores` at sorted `positions`."""

    row: int
    sound: Sound
    semitones: int
    sureness: float
    pattern: np.ndarray
    alone: np.ndarray
    """The sound itself, whitened."""
    positions: np.ndarray
    scores: np.ndarray
    margins: np.ndarray
    """Each score over the best that chance or a slip in time gives there."""

    @property
    def best_score(self) -> float:
        return float(np.sort(self.scores)[-_BEST_HITS:].mean()) if len(self.scores) else 0.0

    def only(self, is_kept: np.ndarray) -> "Play":
        return replace(
            self,
            positions=self.positions[is_kept],
            scores=self.scores[is_kept],
            margins=self.margins[is_kept],
        )


def scan(mix: Mix, row: int, sound: Sound, semitones: int) -> Play:
    """Slide the sound along the whole mix, since it may also play where no stroke was noticed."""
    pattern = pattern_of(sound, semitones, mix.typical)
    scores = mix.correlate(pattern)
    cells = scores[: len(scores) // _CELL * _CELL].reshape(-1, _CELL)
    peaks = cells.max(axis=1)
    nearby = ndimage.maximum_filter1d(peaks, 2 * (_CLOSEST_REPEAT // _CELL) + 1)
    hits = np.flatnonzero((peaks == nearby) & (peaks > CHANCE_SCORE))
    positions = hits * _CELL + cells[hits].argmax(axis=1)
    least = max(CHANCE_SCORE, _FAINTEST_SHARE * float(peaks.max()))
    rivals = np.maximum(side_lobes(excerpts(scores, positions - SLACK, 2 * SLACK)), least)
    best = positions[np.argsort(-peaks[hits])[:WITNESSES]]
    sure = sureness(mix, sound, semitones, best + PRE_ROLL)
    alone = whiten(played_attack(sound, semitones), mix.typical * _ALONE)
    play = Play(row, sound, semitones, sure, pattern, alone, positions, peaks[hits], peaks[hits] / rivals)
    return play.only(~explained(play, [play], margin=0.99))


def explained(play: Play, others: list[Play], margin: float) -> np.ndarray:
    """Which hits are but the shadow of a hit in `others`, and score under `margin` times as much as it."""
    is_explained = np.zeros(len(play.positions), bool)
    for other in others:
        first = np.searchsorted(other.positions, play.positions - LENGTH + 1)
        end = np.searchsorted(other.positions, play.positions + LENGTH)
        if not (end > first).any():
            continue
        shadow = _shadow(play, other)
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


def _shadow(play: Play, other: Play) -> np.ndarray:
    """What `play` would score at each lag, negative ones last, if only `other` sounded and scored 1."""
    spectrum = fft.rfft(other.alone, 2 * LENGTH) * fft.rfft(play.pattern, 2 * LENGTH).conj()
    shadow = ndimage.maximum_filter1d(np.abs(fft.irfft(spectrum)), _LAG_TOLERANCE, mode="wrap")
    return shadow / (other.alone @ other.pattern)
