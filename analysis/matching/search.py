"""From a track's audio and the library's attacks to the sounds that play in it."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from analysis.audio.sound import RATE_HZ, Sound
from analysis.matching.bodies import body_leads
from analysis.matching.grains import StrokeGrains
from analysis.matching.mix import PADDING, Mix, excerpts
from analysis.matching.plays import Play, explained, loudness, scan
from analysis.matching.stored import GRAIN_BINS
from analysis.matching.template import PRE_ROLL, PROBE_LENGTH, SLACK, lead_in_s, sureness
from analysis.progress import Progress, no_progress, part_of

_SECTION = 300 * RATE_HZ
_OVERLAP = RATE_HZ // 2
_FURTHER_SEMITONES = range(-24, 25)  # tried for a sound once it is found
_MOST_SCANS = 64  # in each of the two steps
_DOUBLE_MARGIN = 1.15  # a rival must beat a named sound by this much to be more than its double
_LEAST_OWN_SHARE = 0.7

LoadSound = Callable[[int], Sound | None]
"""Takes a row of the attacks, and gives None if its file cannot be read."""


@dataclass(frozen=True)
class Match:
    """Row `sound` of the attacks at one pitch: when its file starts, how surely and how hard (0 to 1)."""

    sound: int
    semitones: int
    times_s: np.ndarray
    confidences: np.ndarray
    strengths: np.ndarray


def find_matches(
    blocks: Iterable[np.ndarray],
    seconds: float,
    attacks: np.ndarray,
    load: LoadSound,
    progress: Progress = no_progress,
    on_found: Callable[[Match], None] | None = None,
) -> list[Match]:
    """Search mono blocks at `RATE_HZ`, about `seconds` in all, for int8 attacks (n_sounds, ATTACK_BYTES).

    `on_found` hears of each match at once. A later match may still take a few of its moments.
    """
    matches: list[Match] = []
    expected = max(1.0, seconds * RATE_HZ)
    for start, section, owned in _sections(blocks):
        share = part_of(progress, min(1, start / expected), min(1, (start + owned) / expected))
        search = _SectionSearch(Mix(section), start, owned, load, on_found)
        matches += search.run(
            attacks, {match.sound for match in matches if match.confidences.max() >= 0.5}, share
        )
    progress(1.0)
    return matches


def _sections(blocks: Iterable[np.ndarray]) -> Iterator[tuple[int, np.ndarray, int]]:
    """Each section's start, its samples, and how many of them the next section does not repeat."""
    start, held, count = 0, [], 0
    for block in blocks:
        held.append(block)
        count += len(block)
        # Waiting for a quarter more keeps a song's last bars from becoming a section of their own.
        while count > _SECTION * 1.25:
            samples = np.concatenate(held)
            held, count = [samples[_SECTION:].copy()], count - _SECTION
            yield start, samples[: _SECTION + _OVERLAP], _SECTION
            start += _SECTION
    if count:
        samples, held = np.concatenate(held), []
        yield start, samples, count


class _SectionSearch:
    def __init__(
        self, mix: Mix, start: int, owned: int, load: LoadSound, on_found: Callable[[Match], None] | None
    ) -> None:
        self._mix, self._start, self._owned = mix, start, owned
        self._load, self._on_found = load, on_found
        self._sounds: dict[int, Sound] = {}
        self._named: list[Play] = []

    def run(self, attacks: np.ndarray, known: set[int], progress: Progress) -> list[Match]:
        """`known` are the rows that earlier sections hold."""
        progress(0.1)
        if not len(self._mix.strokes) or not len(attacks):
            return []
        grains = StrokeGrains(self._mix)
        leads = grains.leads(attacks[:, :GRAIN_BINS], part_of(progress, 0.2, 0.35))
        trials = [
            (lead.sound, lead.semitones, self._around(grains.likeliest_strokes(sound, lead.semitones)))
            for lead in leads
            if (sound := self._load(lead.sound))
        ]
        low = body_leads(self._mix, attacks[:, GRAIN_BINS:], part_of(progress, 0.35, 0.45))
        trials += [(lead.sound, lead.semitones, lead.white) for lead in low]
        self._try(trials, part_of(progress, 0.45, 0.75))

        tried = {(play.sound, play.semitones) for play in self._named if play.sureness >= 0.5}
        trials = [
            (row, semitones, self._around(grains.likeliest_strokes(sound, semitones)))
            for row in sorted(known | {row for row, _ in tried})
            if (sound := self._sounds.get(row) or self._load(row))
            for semitones in _FURTHER_SEMITONES
            if (row, semitones) not in tried
        ]
        self._try(trials, part_of(progress, 0.75, 1))
        return [match for play in self._named if (match := self._match(self._won(play)))]

    def _around(self, strokes: np.ndarray) -> np.ndarray:
        return excerpts(self._mix.white, strokes - SLACK - PRE_ROLL, PROBE_LENGTH)

    def _try(self, trials: list[tuple[int, int, np.ndarray]], progress: Progress) -> None:
        """Test each (row, semitones, whitened excerpts), scan those that pass, and name the winners."""
        passed: dict[tuple[int, int], float] = {}
        for done, (row, semitones, white) in enumerate(trials):
            progress(done / len(trials) / 2)
            sound = self._sounds.get(row) or self._load(row)
            if sound and (sure := sureness(sound, semitones, self._mix.typical, white)):
                passed[row, semitones] = max(sure, passed.get((row, semitones), 0))
                self._sounds[row] = sound
        plays = []
        best = sorted(passed, key=lambda key: -passed[key])[:_MOST_SCANS]
        for done, (row, semitones) in enumerate(best):
            progress((1 + done / len(best)) / 2)
            plays.append(scan(self._mix, row, self._sounds[row], semitones, passed[row, semitones]))
        for play in sorted(plays, key=lambda play: (play.sureness < 0.5, -play.best_score)):
            self._consider(play)

    def _consider(self, play: Play) -> None:
        """Name a play, unless those already named account for its best hits."""
        own = play.only(~explained(play, self._named, _DOUBLE_MARGIN))
        if own.best_score <= _LEAST_OWN_SHARE * play.best_score:
            return
        self._named.append(play)
        if self._on_found and (match := self._match(own)):
            self._on_found(match)

    def _won(self, play: Play) -> Play:
        """The play without the hits that another fits better."""
        rivals = [
            other for other in self._named if other is not play and other.sureness >= min(0.5, play.sureness)
        ]
        return play.only(~explained(play, rivals, margin=1))

    def _match(self, play: Play) -> Match | None:
        attacks = play.positions + PRE_ROLL - PADDING
        is_owned = (attacks < self._owned) & ((attacks >= 0) | (self._start == 0))
        if not is_owned.any():
            return None
        sound = self._sounds[play.sound]
        play = play.only(is_owned)
        times_s = (self._start + attacks[is_owned]) / RATE_HZ - lead_in_s(sound, play.semitones)
        confidences = np.minimum(play.sureness, np.interp(play.margins, (1, 1.18, 2), (0.15, 0.5, 1)))
        return Match(
            play.sound, play.semitones, np.maximum(times_s, 0), confidences, loudness(self._mix, play, sound)
        )
