"""From a track's audio to the library's sounds that play in it: shortlist, probe, scan, let the best win."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from analysis.audio.sound import RATE_HZ, Sound
from analysis.progress import Progress, no_progress, part_of
from analysis.recognition.one_shots.attacks import GRAIN_BINS
from analysis.recognition.one_shots.plays import CLEAR_MARGIN, Play, explained, loudness, scan
from analysis.recognition.one_shots.shortlist import Lead, StrokeGrains, body_leads
from analysis.recognition.one_shots.template import PRE_ROLL, lead_in_s, sureness
from analysis.recognition.one_shots.whitening import PADDING, Mix

SURE = 0.5

_FURTHER_SEMITONES = range(-24, 25)  # tried for a sound once it is found
_MOST_SCANS = 48  # in each of the two rounds
_LEAST_SURENESS = 0.15
_DOUBLE_MARGIN = 1.15  # a rival must beat a named sound by this much to be more than its double
_LEAST_OWN_SHARE = 0.6  # of its weight

LoadSound = Callable[[int], Sound | None]
"""Takes a row of the attacks, and gives None if its file cannot be read."""

_Trial = tuple[Lead, np.ndarray]  # with strokes to try it at, besides those that its grain suggests
_NO_STROKES = np.zeros(0, int)


class SectionSearch:
    """The mix must have at least one stroke."""

    def __init__(self, mix: Mix, load: LoadSound) -> None:
        self._mix = mix
        self._load = load
        self._grains = StrokeGrains(mix)
        self._named: list[Play] = []

    def run(self, attacks: np.ndarray, known: set[int], progress: Progress) -> Iterator[Play]:
        """Each play as it is named. `known` are the last section's rows, which need no shortlist."""
        leads = self._grains.leads(attacks[:, :GRAIN_BINS], part_of(progress, 0, 0.25))
        trials = [(lead, _NO_STROKES) for lead in leads]
        trials += body_leads(self._mix, attacks[:, GRAIN_BINS:], part_of(progress, 0.25, 0.35))
        yield from self._round(trials, part_of(progress, 0.35, 0.75))

        named = {Lead(play.row, play.semitones) for play in self._named}
        rows = known | {play.row for play in self._named if play.sureness >= SURE}
        further = {Lead(row, semitones) for row in rows for semitones in _FURTHER_SEMITONES} - named
        yield from self._round([(lead, _NO_STROKES) for lead in further], part_of(progress, 0.75, 1))

    def settled(self) -> Iterator[Play]:
        """After `run`: each play without the hits that another fits better."""
        for play in self._named:
            least = min(SURE, play.sureness)
            rivals = [other for other in self._named if other is not play and other.sureness >= least]
            yield play.only(~explained(play, rivals, margin=1))

    def _round(self, trials: list[_Trial], progress: Progress) -> Iterator[Play]:
        passed = self._probed(trials, part_of(progress, 0, 0.6))
        plays = []
        for done, (lead, sound) in enumerate(passed):
            progress(0.6 + 0.4 * done / len(passed))
            plays.append(scan(self._mix, lead.sound, sound, lead.semitones))
        for play in sorted(plays, key=lambda play: (play.sureness < SURE, -play.weight)):
            own = play.only(~explained(play, self._named, _DOUBLE_MARGIN))
            if play.sureness >= _LEAST_SURENESS and own.weight > _LEAST_OWN_SHARE * play.weight:
                self._named.append(play)
                yield own

    def _probed(self, trials: list[_Trial], progress: Progress) -> list[tuple[Lead, Sound]]:
        """The leads that look best at a few strokes, which is far cheaper than a scan."""
        passed: dict[Lead, tuple[float, Sound]] = {}
        for done, (lead, sound, strokes) in enumerate(self._loaded(trials)):
            progress(done / len(trials))
            likeliest = self._grains.likeliest_strokes(sound, lead.semitones)
            sure = sureness(self._mix, sound, lead.semitones, np.union1d(strokes, likeliest))
            if sure > passed.get(lead, (0, sound))[0]:
                passed[lead] = sure, sound
        best = sorted(passed, key=lambda lead: -passed[lead][0])[:_MOST_SCANS]
        return [(lead, passed[lead][1]) for lead in best]

    def _loaded(self, trials: Iterable[_Trial]) -> Iterator[tuple[Lead, Sound, np.ndarray]]:
        """In order of row, so that each file is read once."""
        row, sound = -1, None
        for lead, strokes in sorted(trials, key=lambda trial: trial[0]):
            if lead.sound != row:
                row, sound = lead.sound, self._load(lead.sound)
            if sound:
                yield lead, sound, strokes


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
