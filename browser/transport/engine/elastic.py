"""Keep a sound in step with a clock that is not quite its tempo, without changing its pitch.

It plays at its own speed, bent by a few cents at most, and is spliced when it has slipped: exactly into
place just before an attack, and otherwise where the waveforms agree best (WSOLA).
"""

import math

import numpy as np

from browser.rendering.stereo import FADE_S, QUICK_FADE_S, apply_ramp, rising, silence
from browser.transport.engine.voices import Source

REACH_S = 0.05  # how far behind the wanted place it may read
_MOST_BEND = 0.003  # five cents
_BENDING_S = 0.3  # over which a slip is bent away
# A slip is let be, bent away, spliced before an attack, spliced anywhere, or is a jump.
_EXACT_S, _TIGHT_S, _LOOSE_S, _JUMP_S = 0.0002, 0.0015, 0.01, 0.04
_SEARCH_S = 0.009  # either way, so a cycle of a bass note
_WINDOW_S = 0.008
_ATTACK_RISE = 4
_LONGEST_STEP = 512
# Catmull-Rom weights of four frames, by powers of the fraction.
_CUBIC = np.array([[0, 2, 0, 0], [-1, 0, 1, 0], [2, -5, 4, -1], [-1, 3, -3, 1]]) / 2
_POWERS = np.arange(4)


class ElasticReader:
    """`place` is the frame of the source that is heard next, or None at rest."""

    def __init__(self, source: Source, rate_hz: int) -> None:
        self.source = source
        self.place: float | None = None
        self._rate_hz = rate_hz
        self._window = round(_WINDOW_S * rate_hz)
        self._fade, self._quick_fade = rising(FADE_S, rate_hz), rising(QUICK_FADE_S, rate_hz)
        self._fade_in = self._tail = silence(0)

    @property
    def is_silent(self) -> bool:
        return self.place is None and not len(self._tail)

    def read(self, start: float, end: float, count: int) -> np.ndarray:
        """The next (count, 2), during which the source should pass from frame `start` to `end`."""
        speed = (end - start) / count
        steps = range(0, count, _LONGEST_STEP)
        blocks = [self._step(start + done * speed, speed, min(_LONGEST_STEP, count - done)) for done in steps]
        return blocks[0] if len(blocks) == 1 else np.concatenate(blocks)

    def rest(self, count: int) -> np.ndarray:
        """The next (count, 2) with the clock at rest: a fade-out, then silence."""
        self._leave()
        return self._with_tail(silence(count))

    def take_up(self, source: Source, place: float) -> None:
        """Crossfade to another source, if this one is being heard."""
        is_heard = self.place is not None
        self._leave()
        self.source = source
        if is_heard:
            self.place, self._fade_in = place, self._fade

    def _step(self, wanted: float, speed: float, count: int) -> np.ndarray:
        rate_hz = self._rate_hz
        if self.place is None or abs(wanted - self.place) > _JUMP_S * rate_hz:
            self._leave()
            is_start = abs(math.remainder(wanted, self.source.end_frame or 1)) < 1
            self.place, self._fade_in = round(wanted), silence(0) if is_start else self._quick_fade
        elif abs(wanted - self.place) > _TIGHT_S * rate_hz and not len(self._fade_in):
            self._splice(self.place, wanted, speed, count)
        assert self.place is not None
        slip = wanted + speed * count - (self.place + count)
        is_whole = self.place == round(self.place)
        if abs(slip) < _EXACT_S * rate_hz / (1 if is_whole else 4):  # on whole frames, it is the very sound
            end = float(round(self.place + count))
        else:
            end = self.place + count * (1 + min(max(slip / (_BENDING_S * rate_hz), -_MOST_BEND), _MOST_BEND))
        block = self._interpolated(self.place, (end - self.place) / count, count)
        self.place = end
        self._fade_in = apply_ramp(block, self._fade_in)
        return self._with_tail(block)

    def _splice(self, place: float, wanted: float, speed: float, count: int) -> None:
        window, search = self._window, round(_SEARCH_S * self._rate_hz)
        ahead = 2 + math.ceil(count / window)
        latest = max(place, wanted)
        if (coming := self._mono(round(latest), (1 + ahead) * window)) is None:
            return
        energies = np.square(coming).reshape(-1, window).sum(axis=1)
        if energies[1:].max() > _ATTACK_RISE * energies[0] + 1e-6:
            to = wanted + (speed - 1) * window * (energies.argmax() + 0.5)  # so that the attack is on time
            if abs(to - place) < _TIGHT_S * self._rate_hz:
                return
        elif abs(wanted - place) > _LOOSE_S * self._rate_hz:
            first = max(0, round(wanted) - search)
            heard, around = self._mono(round(place), window), self._mono(first, 2 * search + window)
            if heard is None or around is None:
                return
            sums = np.concatenate([[0], np.square(around).cumsum()])
            norms = np.sqrt(np.maximum(sums[window:] - sums[:-window], 0) * (heard @ heard)) + 1e-6
            off_centre = np.linspace(-1, 1, len(norms)) ** 2
            best = np.argmax(np.correlate(around, heard) / norms - 0.1 * off_centre)
            to = first + best + place - round(place)
        else:
            return
        self._leave()
        self.place, self._fade_in = float(to), self._fade

    def _leave(self) -> None:
        """Let what is playing ring out briefly."""
        if self.place is not None:
            block = self._interpolated(self.place, 1, len(self._fade))
            apply_ramp(block, self._fade_in)
            self._tail = self._with_tail(block * self._fade[::-1])
            self.place = None

    def _with_tail(self, block: np.ndarray) -> np.ndarray:
        if len(self._tail):
            block[: len(self._tail)] += self._tail[: len(block)]
            self._tail = self._tail[len(block) :]
        return block

    def _interpolated(self, place: float, step: float, count: int) -> np.ndarray:
        if step == 1 and place == round(place):
            return silence(count) if (block := self.source.read(round(place), count)) is None else block
        first = math.floor(place) - 1
        places = place - first + step * np.arange(count)
        whole = places.astype(np.intp)
        if (frames := self.source.read(first, whole[-1] + 3)) is None:  # the clock does not wait for the disk
            return silence(count)
        weights = (np.vander(places - whole, 4, increasing=True) @ _CUBIC).astype(np.float32)
        return (weights[:, None] @ frames.take(whole[:, None] - 1 + _POWERS, axis=0))[:, 0]

    def _mono(self, frame: int, count: int) -> np.ndarray | None:
        frames = self.source.read(frame, count)
        return None if frames is None else frames[:, 0] + frames[:, 1]
