"""From a track's audio and the library's attacks to the sounds that play in it."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from analysis.audio.sound import RATE_HZ
from analysis.matching.mix import PADDING, Mix
from analysis.matching.plays import CLEAR_MARGIN, Play, loudness
from analysis.matching.section import SURE, LoadSound, SectionSearch
from analysis.matching.template import PRE_ROLL, lead_in_s
from analysis.progress import Progress, no_progress, part_of

SECTION_S = 300
_OVERLAP = RATE_HZ // 2
_LONGEST_SHARE = 1.25  # of a section, so that a song's last bars do not become one of their own
_PREPARING_SHARE = 0.15
_HIT_MARGINS = (1.0, CLEAR_MARGIN, 2.0)
_HIT_CONFIDENCES = (0.15, 0.5, 1.0)


@dataclass(frozen=True)
class Match:
    """Row `sound` of the attacks at one pitch: when its file starts, how surely and how hard (0 to 1)."""

    sound: int
    semitones: int
    times_s: np.ndarray
    confidences: np.ndarray
    strengths: np.ndarray


OnFound = Callable[[Match], None]


@dataclass(frozen=True)
class _Section:
    """It answers for `length` samples of the track from `start`. Its mix runs on a little, both ways."""

    mix: Mix
    mix_start: int
    start: int
    length: int

    def search(
        self,
        attacks: np.ndarray,
        load: LoadSound,
        known: set[int],
        progress: Progress,
        on_found: OnFound | None,
    ) -> list[Match]:
        progress(0)
        search = SectionSearch(self.mix, load)
        for match in self._matches(search.run(attacks, known, progress)):
            if on_found:
                on_found(match)
        return list(self._matches(search.settled()))

    def _matches(self, plays: Iterable[Play]) -> Iterator[Match]:
        for play in plays:
            attacks = play.positions + PRE_ROLL - PADDING + self.mix_start
            is_own = (np.maximum(attacks, 0) >= self.start) & (attacks < self.start + self.length)
            if is_own.any():
                times_s = attacks[is_own] / RATE_HZ - lead_in_s(play.sound, play.semitones)
                own = play.only(is_own)
                confidences = np.minimum(own.sureness, np.interp(own.margins, _HIT_MARGINS, _HIT_CONFIDENCES))
                yield Match(own.row, own.semitones, times_s.clip(min=0), confidences, loudness(self.mix, own))


def find_matches(
    blocks: Iterable[np.ndarray],
    seconds: float,
    attacks: np.ndarray,
    load: LoadSound,
    progress: Progress = no_progress,
    on_found: OnFound | None = None,
    section_s: float = SECTION_S,
) -> list[Match]:
    """Search mono blocks at `RATE_HZ`, about `seconds` in all, for int8 attacks (n_sounds, ATTACK_BYTES).

    `on_found` hears of each match at once. A later match may still take a few of its moments.
    """
    matches: list[Match] = []
    known: set[int] = set()
    done, expected = 0.0, max(1.0, seconds * RATE_HZ)

    def cancellable_blocks() -> Iterator[np.ndarray]:
        for block in blocks:
            progress(done)
            yield block

    for section in _sections(cancellable_blocks(), round(section_s * RATE_HZ)):
        first, done = done, min(1, (section.start + section.length) / expected)
        stage = part_of(part_of(progress, first, done), _PREPARING_SHARE, 1)
        if len(section.mix.strokes) and len(attacks):
            found = section.search(attacks, load, known, stage, on_found)
            known = {match.sound for match in found if match.confidences.max() >= SURE}
            matches += found
        del section  # or two would be in memory while the next is prepared
    progress(1.0)
    return matches


def _sections(blocks: Iterable[np.ndarray], length: int) -> Iterator[_Section]:
    held: list[np.ndarray] = []
    held_start = start = end = 0
    for block in blocks:
        held.append(block)
        end += len(block)
        while end - start > length * _LONGEST_SHARE + _OVERLAP:
            held = [np.concatenate(held)]
            stop = start + length - held_start
            yield _Section(Mix(held[0][: stop + _OVERLAP]), held_start, start, length)
            held = [held[0][stop - _OVERLAP :].copy()]
            start += length
            held_start = start - _OVERLAP
    if end > start:
        held = [np.concatenate(held)]
        yield _Section(Mix(held.pop()), held_start, start, end - start)
