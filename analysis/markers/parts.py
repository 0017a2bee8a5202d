"""A track's sections, with one letter for those that repeat, and a name where the sound makes it plain."""

from dataclasses import dataclass
from itertools import groupby, pairwise
from string import ascii_uppercase

import numpy as np

from analysis.dsp.arrays import peaks_apart
from analysis.markers.marker import Marker
from analysis.markers.structure.boundaries import Structure, structure_of
from analysis.markers.structure.features import TREBLE, Beats, PitchBuilder
from analysis.markers.track import Builder, Request, Track
from analysis.progress import Progress

_SHORTEST_S = 4.5
# A repeat differs from its model by at most this share of what different sections usually do.
_REPEAT_SHARE = 0.74
_REPEAT_SPECTRUM_DB, _SAME_DB = 3.0, 0.25
# A section is only compared with so many on either side, which in a long set is about a song.
_REACH = 24
# Energy below that of the strong sections nearby: of a full one, and of a thin one.
_FULL_DB, _THIN_DB = -2.5, -5.0
_STRONG_PERCENTILE = 70
_LONGEST_BUILD_BEATS = 32
_DROP_BASS_DB, _BUILD_TREBLE_DB = 4.0, 3.0
# An intro starts within this share of the track, and an outro ends within as much of its end.
_OUTER_SHARE = 0.2


@dataclass(frozen=True)
class _Energy:
    """A section's levels in dB."""

    overall: float
    """Of its loudness, its bass and the fullness of its spectrum, since mastering evens out the first."""
    opening_bass: float
    closing_bass: float
    treble_rise: float


def builders(_request: Request) -> list[type[Builder]]:
    return [PitchBuilder]


def find(track: Track, _progress: Progress) -> list[Marker]:
    return find_parts(track.shared(structure_of), track.seconds)


def find_parts(structure: Structure, seconds: float) -> list[Marker]:
    """They cover the track. A drop or a break that repeats at once is one part."""
    if len(beats := structure.beats) < 2:
        return []
    scores = structure.scores()
    cuts = peaks_apart(beats.times_s, np.where(scores > 0, scores, -np.inf), _SHORTEST_S).tolist()
    sections = [beats[start:stop] for start, stop in pairwise([0, *cuts, len(beats)])]
    letters = _letters(sections)
    called = zip(letters, _names(sections, letters), [0.0, *beats.times_s[cuts]], strict=True)
    firsts = [next(run) for _, run in groupby(called, key=lambda each: each[:2] if each[1] else each)]
    ends_s = [*(start_s for _, _, start_s in firsts[1:]), seconds]
    return [
        Marker("part", float(start_s), float(end_s), label=name or letter, letter=letter)
        for (letter, name, start_s), end_s in zip(firsts, ends_s, strict=True)
    ]


def _letters(sections: list[Beats]) -> list[str]:
    """Each section takes the letter whose earlier sections it repeats best, or else the next one."""
    pairs = {
        (earlier, later): _differences_db(sections[earlier], sections[later])
        for later in range(len(sections))
        for earlier in range(max(later - _REACH, 0), later)
    }
    spectra_db = [section.spectrum_db.mean(axis=0) for section in sections]
    numbers = [0]
    for later in range(1, len(sections)):
        nearby_db = [pair for (_, other), pair in pairs.items() if abs(other - later) < _REACH]
        usual_db = np.percentile(nearby_db, 60, axis=0) + _SAME_DB
        shares: dict[int, list[float]] = {}
        for earlier in range(max(later - _REACH, 0), later):
            apart_db = np.sqrt(np.square(spectra_db[later] - spectra_db[earlier]).mean())
            share = max(
                (pairs[earlier, later] / usual_db).mean(), _REPEAT_SHARE * apart_db / _REPEAT_SPECTRUM_DB
            )
            shares.setdefault(numbers[earlier], []).append(share)
        # The nearest alone would chain a slowly changing song into one letter.
        share, number = min(((min(each) + np.mean(each)) / 2, number) for number, each in shares.items())
        numbers.append(number if share < _REPEAT_SHARE else max(numbers) + 1)
    return [ascii_uppercase[n % 26] + (str(n // 26 + 1) if n >= 26 else "") for n in numbers]


def _differences_db(one: Beats, other: Beats) -> np.ndarray:
    """Of timbre and of harmony, beat by beat, with the shorter laid on the longer where it fits best."""
    short, long = sorted((one, other), key=len)
    length = min(len(short), 16 * short.per_bar)
    offsets = range(0, min(len(long) - length, 16 * short.per_bar) + 1, short.per_bar)
    return np.array(
        [
            min(np.sqrt(np.square(own[:length] - others[at : at + length]).mean()) for at in offsets)
            for own, others in ((short.timbre_db, long.timbre_db), (short.harmony_db, long.harmony_db))
        ]
    )


def _energy(section: Beats) -> _Energy:
    bars_db = section.loudness_over(0, section.per_bar)
    level_db, bass_db = np.median(bars_db, axis=0)
    # Medians, since the last bar is often a pause and the first rings with a crash.
    treble_db, third = section.spectrum_db[:, TREBLE].mean(axis=1), -(-len(section) // 3)
    return _Energy(
        overall=(level_db + bass_db / 2 + np.median(section.spectrum_db.mean(axis=1))) / 2,
        opening_bass=bars_db[0, 1],
        closing_bass=bars_db[-section.per_bar :, 1].min(),
        treble_rise=np.median(treble_db[-third:]) - np.median(treble_db[:third]),
    )


def _names(sections: list[Beats], letters: list[str]) -> list[str | None]:
    energies, lengths = [*map(_energy, sections)], np.array([*map(len, sections)])
    overall_db = np.array([energy.overall for energy in energies])
    nearby = (slice(max(at - _REACH, 0), at + _REACH) for at in range(len(sections)))
    below_db = overall_db - [
        np.percentile(overall_db[n].repeat(lengths[n]), _STRONG_PERCENTILE) for n in nearby
    ]
    is_full, is_thin = below_db > _FULL_DB, below_db < _THIN_DB
    ends = lengths.cumsum() / lengths.sum()

    def rises_into_next(at: int) -> bool:
        is_rising = energies[at].treble_rise > _BUILD_TREBLE_DB
        return is_rising and overall_db[at + 1] > overall_db[at] + 1 and is_full[at + 1]

    def is_drop(at: int) -> bool:
        """Full, after the bass or the whole band was held back."""
        bass_db = energies[at].opening_bass - energies[at - 1].closing_bass
        if not is_full[at - 1] or (at > 1 and is_thin[at - 2]):
            return is_full[at] and (bass_db > _DROP_BASS_DB or rises_into_next(at - 1))
        return is_full[at] and bass_db > 3 * _DROP_BASS_DB

    drops = [at > 0 and is_drop(at) for at in range(len(sections))]
    for at in range(len(sections) - 1):
        # What leads straight to another, stronger drop is not the drop yet.
        drops[at] &= not (
            drops[at + 1] and letters[at + 1] != letters[at] and overall_db[at + 1] > overall_db[at]
        )
    names: list[str | None] = []
    for at, drop_follows in enumerate([*drops[1:], False]):
        goes_on = at > 0 and names[-1] == "drop" and letters[at] == letters[at - 1] and is_full[at]
        holds_back = names[-1:] == ["break"] or (not is_full[at] and lengths[at] <= _LONGEST_BUILD_BEATS)
        climbs = drop_follows and (rises_into_next(at) or (holds_back and not is_thin[at]))
        if at and climbs and not drops[at] and not goes_on:
            names.append("build")
        elif drops[at] or goes_on:
            names.append("drop")
        elif not is_full[0] and (at == 0 or (is_thin[: at + 1].all() and ends[at - 1] < _OUTER_SHARE)):
            names.append("intro")
        elif not is_full[-1] and (
            at == len(ends) - 1 or (is_thin[at:].all() and ends[at] > 1 - _OUTER_SHARE)
        ):
            names.append("outro")
        else:
            names.append("break" if is_thin[at] and not is_thin[:at].all() else None)
    return names
