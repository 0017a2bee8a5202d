"""The search through a few minutes of a track: shortlist, probe, scan, and let the best claim win."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from analysis.audio.sound import Sound
from analysis.matching.bodies import body_leads
from analysis.matching.grains import Lead, StrokeGrains
from analysis.matching.mix import Mix
from analysis.matching.plays import Play, explained, scan
from analysis.matching.stored import GRAIN_BINS
from analysis.matching.template import sureness
from analysis.progress import Progress, part_of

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
