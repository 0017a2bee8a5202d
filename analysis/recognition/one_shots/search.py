"""From a track's audio to the library's sounds that play in it: shortlist, probe, scan, let the best win."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from analysis.audio.sound import Sound
from analysis.dsp.units import RATE_HZ
from analysis.markers.marker import SURE
from analysis.progress import Progress, no_progress, part_of
from analysis.recognition.one_shots.attacks import RIPPLE_BINS
from analysis.recognition.one_shots.kicks import low_band_leads
from analysis.recognition.one_shots.plays import CLEAR_MARGIN, Play, explained, loudness, scan
from analysis.recognition.one_shots.shortlist import Lead, StrokeRipples
from analysis.recognition.one_shots.template import PRE_ROLL, confidence, lead_in_s, pattern_of, played_attack
from analysis.recognition.one_shots.whitening import PADDING, Mix
from analysis.recognition.sections import LoadSound, Section, on_threads, sections

SECTION_S = 300

_OVERLAP = RATE_HZ // 2
_PREPARING_SHARE = 0.15
_HIT_MARGINS = (1.0, CLEAR_MARGIN, 2.0)
_HIT_CONFIDENCES = (0.15, 0.5, 1.0)
_FURTHER_SEMITONES = range(-24, 25)  # tried for a sound once it is found
_TRIALS_PER_BATCH = 8
_MOST_SCANS = 48  # in each of the two rounds
_LEAST_CONFIDENCE = 0.15
_DOUBLE_MARGIN = 1.15  # a rival must beat a named sound by this much to be more than its double
_LEAST_OWN_SHARE = 0.6  # of its weight

_Trial = tuple[Lead, np.ndarray]  # with strokes to try it at, besides those that its ripple suggests
_NO_STROKES = np.zeros(0, int)


@dataclass(frozen=True)
class Match:
    """Row `sound` of the attacks at one pitch: when its file starts, how surely and how hard (0 to 1)."""

    sound: int
    semitones: int
    times_s: np.ndarray
    confidences: np.ndarray
    strengths: np.ndarray


OnFound = Callable[[Match], None]


def find_matches(
    blocks: Iterable[np.ndarray],
    seconds: float,
    attacks: np.ndarray,
    load: LoadSound,
    progress: Progress = no_progress,
    on_found: OnFound = lambda _match: None,
    section_s: float = SECTION_S,
) -> list[Match]:
    """Search mono blocks at `RATE_HZ`, about `seconds` in all, for int8 attacks (n_sounds, ATTACK_BYTES).

    `on_found` hears of each match at once. A later match may still take a few of its moments.
    """
    matches: list[Match] = []
    known: set[int] = set()
    for section in sections(blocks, seconds, section_s, _OVERLAP, progress):
        found = _search(section, attacks, load, known, on_found) if len(attacks) else []
        known = {match.sound for match in found if match.confidences.max() >= SURE}
        matches += found
    return matches


class _SectionSearch:
    """The mix must have at least one stroke."""

    def __init__(self, mix: Mix, load: LoadSound) -> None:
        self._mix = mix
        self._load = load
        self._ripples = StrokeRipples(mix)
        self._named: list[Play] = []

    def run(self, attacks: np.ndarray, known: set[int], progress: Progress) -> Iterator[Play]:
        """Each play as it is named. `known` are the last section's rows, which need no shortlist."""
        leads = self._ripples.leads(attacks[:, :RIPPLE_BINS], part_of(progress, 0, 0.25))
        trials = [(lead, _NO_STROKES) for lead in leads]
        trials += low_band_leads(self._mix, attacks[:, RIPPLE_BINS:], part_of(progress, 0.25, 0.35))
        yield from self._round(trials, part_of(progress, 0.35, 0.75))

        named = {Lead(play.row, play.semitones) for play in self._named}
        rows = known | {play.row for play in self._named if play.confidence >= SURE}
        further = {Lead(row, semitones) for row in rows for semitones in _FURTHER_SEMITONES} - named
        yield from self._round([(lead, _NO_STROKES) for lead in further], part_of(progress, 0.75, 1))

    def settled(self) -> list[Play]:
        """After `run`: each play without the hits that another fits better."""

        def unrivalled(play: Play) -> Play:
            least = min(SURE, play.confidence)
            rivals = [other for other in self._named if other is not play and other.confidence >= least]
            return play.only(~explained(play, rivals, margin=1))

        return on_threads(unrivalled, self._named)

    def _round(self, trials: list[_Trial], progress: Progress) -> Iterator[Play]:
        passed = self._probed(trials, part_of(progress, 0, 0.6))
        plays = on_threads(self._scan, passed, part_of(progress, 0.6, 1))
        for play in sorted(plays, key=lambda play: (play.confidence < SURE, -play.weight)):
            own = play.only(~explained(play, self._named, _DOUBLE_MARGIN))
            if play.confidence >= _LEAST_CONFIDENCE and own.weight > _LEAST_OWN_SHARE * play.weight:
                self._named.append(play)
                yield own

    def _probed(self, trials: list[_Trial], progress: Progress) -> list[tuple[Lead, Sound]]:
        """The leads that look best at a few strokes, which is far cheaper than a scan."""
        by_lead = sorted(trials, key=lambda trial: trial[0])
        by_row = [[*same] for _, same in groupby(by_lead, lambda trial: trial[0].sound)]
        passed = {
            lead: found
            for of_row in on_threads(self._passed, by_row, progress)
            for lead, found in of_row.items()
        }
        best = sorted(passed, key=lambda lead: -passed[lead][0])[:_MOST_SCANS]
        return [(lead, passed[lead][1]) for lead in best]

    def _passed(self, trials: list[_Trial]) -> dict[Lead, tuple[float, Sound]]:
        """Of one row's trials, so that its file is read once."""
        passed: dict[Lead, tuple[float, Sound]] = {}
        if not (sound := self._load(trials[0][0].sound)):
            return passed
        for start in range(0, len(trials), _TRIALS_PER_BATCH):
            batch = trials[start : start + _TRIALS_PER_BATCH]
            attacks = np.array([played_attack(sound, lead.semitones) for lead, _ in batch])
            patterns, places = (
                pattern_of(attacks, self._mix.typical),
                self._ripples.likeliest_strokes(attacks),
            )
            for (lead, strokes), pattern, likeliest in zip(batch, patterns, places, strict=True):
                sure = confidence(self._mix, sound, lead.semitones, pattern, np.union1d(strokes, likeliest))
                if sure > passed.get(lead, (0, sound))[0]:
                    passed[lead] = sure, sound
        return passed

    def _scan(self, passed: tuple[Lead, Sound]) -> Play:
        lead, sound = passed
        return scan(self._mix, lead.sound, sound, lead.semitones)


def _search(
    section: Section, attacks: np.ndarray, load: LoadSound, known: set[int], on_found: OnFound
) -> list[Match]:
    if not len((mix := Mix(section.mono)).strokes):
        return []
    search = _SectionSearch(mix, load)
    for match in _matches(
        section, mix, search.run(attacks, known, part_of(section.progress, _PREPARING_SHARE, 1))
    ):
        on_found(match)
    return list(_matches(section, mix, search.settled()))


def _matches(section: Section, mix: Mix, plays: Iterable[Play]) -> Iterator[Match]:
    """Of each play, the hits that the section answers for."""
    for play in plays:
        attacks = play.positions + PRE_ROLL - PADDING + section.start - section.lead
        is_own = (np.maximum(attacks, 0) >= section.start) & (attacks < section.start + section.length)
        if is_own.any():
            times_s = attacks[is_own] / RATE_HZ - lead_in_s(play.sound, play.semitones)
            own = play.only(is_own)
            confidences = np.minimum(own.confidence, np.interp(own.margins, _HIT_MARGINS, _HIT_CONFIDENCES))
            yield Match(own.row, own.semitones, times_s.clip(min=0), confidences, loudness(mix, own))
