from functools import cache

import numpy as np
import pytest

from analysis.markers.grid.tempo_map import TempoMap
from analysis.markers.structure import boundaries
from analysis.markers.structure.boundaries import find_structure
from analysis.markers.structure.features import PitchBuilder, beats_of
from tests.support.arranging import BPM, GRID, arranged, heard, song, sure_times
from tests.support.playing import RATE


@cache
def mastered():
    return heard(arranged("verse", "chorus", "verse", "chorus"))


def boundaries_on(grid):
    track = mastered()
    structure = find_structure(beats_of(track.spectra, track.measured[PitchBuilder], grid))
    return structure.beats.times_s[structure.probabilities >= 0.5]


def test_sections_of_one_loudness_are_hits_and_events():
    assert sure_times(mastered().markers("event")) == pytest.approx([16, 32, 48])
    assert {round(time_s, 1) for time_s in sure_times(mastered().markers("hit"))} >= {16, 32, 48}


@pytest.mark.parametrize(
    "grid",
    [TempoMap(BPM, 0.5), TempoMap(BPM, 1.0), TempoMap(BPM / 2, 0.0), TempoMap(2 * BPM, 0.0)],
    ids=["a beat late", "two beats late", "half", "double"],
)
def test_a_wrong_downbeat_or_octave_moves_no_boundary(grid):
    assert boundaries_on(grid) == pytest.approx([16, 32, 48])


def test_a_boundary_on_the_seam_between_two_stretches_is_found_once(monkeypatch):
    monkeypatch.setattr(boundaries, "_STRETCH_BEATS", 70)
    monkeypatch.setattr(boundaries, "_MARGIN_BEATS", 40)
    assert boundaries_on(GRID) == pytest.approx([16, 32, 48])


def test_a_band_that_comes_in_an_eighth_early_is_cued_there():
    samples, pushed = song(12, 28, 28), round(11.75 * RATE)
    samples[12 * RATE : round(12.5 * RATE)] = 0
    samples[pushed:] += np.random.default_rng(0).normal(0, 0.08, len(samples) - pushed)
    track = heard(samples)
    for kind in ("hit", "event"):
        assert sure_times(track.markers(kind)) == pytest.approx([11.75], abs=0.01)
    assert track.markers("part")[1].time_s == 12


def parts_of(track):
    return [(round(part.time_s), round(part.end_s), part.name) for part in track.markers("part")]


def test_repeats_share_a_letter_and_parts_of_one_loudness_have_no_name():
    assert parts_of(mastered()) == [(0, 16, "A"), (16, 32, "B"), (32, 48, "A"), (48, 64, "B")]


def test_parts_are_named_where_the_sound_makes_it_plain():
    track = heard(arranged("intro", "build", "chorus", "intro", "chorus", "intro"))
    names = ["A intro", "B build", "C drop", "A break", "C drop", "A outro"]
    assert parts_of(track) == [(16 * place, 16 * place + 16, name) for place, name in enumerate(names)]


def test_a_steady_groove_is_one_part_and_silence_none():
    assert parts_of(heard(song(0, 36, 36))) == [(0, 36, "A")]
    assert parts_of(heard(np.zeros(5 * RATE, np.float32))) == []


@pytest.mark.parametrize("seed", range(8))
def test_any_grid_over_any_length_gives_parts_that_cover_the_track(seed):
    rng = np.random.default_rng(seed)
    seconds = [0.3, 1.2, 3, 9, 17, 17, 30, 30][seed]
    grid = TempoMap(
        np.exp(rng.uniform(np.log(20), np.log(400))),
        rng.uniform(0, seconds),
        int(rng.choice([1, 2, 3, 7, 32])),
    )
    track = heard(song(2, 12, 30)[: round(seconds * RATE)], grid)
    edges_s = [time_s for part in track.markers("part") for time_s in (part.time_s, part.end_s)]
    assert edges_s[1:-1:2] == edges_s[2::2]
    assert edges_s[:: len(edges_s) - 1] in ([], [0, track.seconds])
    for kind in ("hit", "event", "part"):
        assert all(0 <= marker.checked().time_s <= seconds for marker in track.markers(kind))
